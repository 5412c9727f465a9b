"""The classes and wrappers that the style sheet needs, added to the plain HTML that Markdown gives."""

import re
from itertools import cycle
from pathlib import PurePosixPath

from cowles.report.paired import OURS, PRINTED
from cowles.report.style import VERDICT_COLOURS

# A relative link to a .md file.
_MARKDOWN_LINK = re.compile(r'href="([\w./-]+)\.md(?=["#])')
# An image alone in its paragraph, and under it a paragraph in italics, which is its caption.
_FIGURE = re.compile(r'<p>(<img src="([^"]*)"[^>]*>)</p>\s*<p><em>(.*?)</em></p>', re.DOTALL)
# A paragraph of formulas and nothing else.
_EQUATION = re.compile(r"<p>((?:<math[^>]*>(?:(?!</math>).)*</math>\s*)+)</p>")
# The start of the paragraph of links that follows a table.
_DOWNLOADS = re.compile(r'<p>(?=<a href="tables/[^"]*">CSV</a>)')
# A cell that starts with a verdict in bold, such as "reproduced".
_BADGE = re.compile(rf"(<td[^>]*>)<strong>({'|'.join(VERDICT_COLOURS)})</strong>")
# A row of a paired table that holds the paper's numbers.
_PRINTED_ROW = re.compile(rf"<tr>((?:\s*<td[^>]*></td>)+\s*<td)([^>]*><em>{PRINTED}</em></td>)")
# A row of standard errors: each cell is empty or in brackets.
_ERRORS_ROW = re.compile(r"<tr>((?:\s*<td[^>]*>(?:\([^<()]*\))?</td>)+\s*</tr>)")


def styled(body: str) -> str:
    """Return a page's HTML with the classes and wrappers of `style.css`, and with links that lead to HTML pages."""
    body = _MARKDOWN_LINK.sub(_link_to_html, body)
    body = _FIGURE.sub(
        r'<figure><div class="scroll"><a href="\2">\1</a></div><figcaption>\3</figcaption></figure>', body
    )
    body = _EQUATION.sub(_wrap_equation, body)
    body = _DOWNLOADS.sub('<p class="downloads">', body)
    body = _BADGE.sub(_verdict_badge, body)
    return re.sub(r"<table>.*?</table>", _wrap_table, body, flags=re.DOTALL)


def _link_to_html(link: re.Match[str]) -> str:
    """Point a link to a report page at its HTML twin. The documentation and files like README.md have none."""
    path = PurePosixPath(link[1])
    return link[0] if "docs" in path.parts or path.name.isupper() else f'href="{link[1]}.html'


def _verdict_badge(cell: re.Match[str]) -> str:
    """Give a verdict the class that colours it."""
    cell_tag, verdict = cell.groups()
    css_class = verdict.replace(" ", "-")
    return f'{cell_tag}<strong class="verdict {css_class}">{verdict}</strong>'


def _wrap_equation(paragraph: re.Match[str]) -> str:
    """Put an equation in a box that can scroll, and let its line break between terms."""
    # Operators bring their own spacing.
    terms = re.sub(r"</math>\s+<math", "</math><wbr><math", paragraph[1])
    return f'<div class="scroll equation"><p>{terms}</p></div>'


def _wrap_table(table: re.Match[str]) -> str:
    """Wrap a table so that on a narrow screen one of numbers scrolls, and one of verdicts becomes labelled cards."""
    html = table[0]
    if 'class="verdict' not in html:
        html = _PRINTED_ROW.sub(r'<tr class="printed">\1 class="whose"\2', html)
        html = _ERRORS_ROW.sub(r'<tr class="errors">\1', html)
        if 'class="printed"' in html:
            html = re.sub(rf"<td(?=[^>]*>{OURS}</td>)", '<td class="whose"', html)
        return f'<div class="scroll" tabindex="0">{html}</div>'
    # A card has no line of headings, so each cell carries the heading of its column.
    headings = re.findall(r"<th\b[^>]*>(.*?)</th>", html)
    labels = cycle(re.sub("<[^>]*>", "", heading) for heading in headings)
    html = re.sub("<td", lambda _: f'<td data-label="{next(labels)}"', html)
    return f'<div class="scroll cards">{html}</div>'
