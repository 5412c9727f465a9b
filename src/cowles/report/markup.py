"""The classes and wrappers that the style sheet needs, added to the plain HTML that Markdown gives."""

import re
from itertools import cycle
from pathlib import PurePosixPath

from cowles.report.paired import OURS, PRINTED
from cowles.report.style import VERDICT_COLOURS

_LINK = re.compile(r'href="([\w./-]+)\.md(?=["#])')
_FIGURE = re.compile(r'<p>(<img src="([^"]*)"[^>]*>)</p>\s*<p><em>(.*?)</em></p>', re.DOTALL)
_EQUATION = re.compile(r"<p>((?:<math[^>]*>(?:(?!</math>).)*</math>\s*)+)</p>")
_DOWNLOADS = re.compile(r'<p>(?=<a href="tables/[^"]*">CSV</a>)')
_BADGE = re.compile(rf"(<td[^>]*>)<strong>({'|'.join(VERDICT_COLOURS)})</strong>")
_PRINTED_ROW = re.compile(rf"<tr>((?:\s*<td[^>]*></td>)+\s*<td)([^>]*><em>{PRINTED}</em></td>)")
_ERRORS_ROW = re.compile(r"<tr>((?:\s*<td[^>]*>(?:\([^<()]*\))?</td>)+\s*</tr>)")


def styled(body: str) -> str:
    body = _LINK.sub(_page_link, body)
    body = _FIGURE.sub(
        r'<figure><div class="scroll"><a href="\2">\1</a></div><figcaption>\3</figcaption></figure>', body
    )
    body = _EQUATION.sub(_equation, body)
    body = _DOWNLOADS.sub('<p class="downloads">', body)
    body = _BADGE.sub(
        lambda cell: f'{cell[1]}<strong class="verdict {cell[2].replace(" ", "-")}">{cell[2]}</strong>', body
    )
    return re.sub(r"<table>.*?</table>", _table, body, flags=re.DOTALL)


def _page_link(link: re.Match[str]) -> str:
    """Report pages have an HTML twin. The documentation and files like README.md have none."""
    path = PurePosixPath(link[1])
    return link[0] if "docs" in path.parts or path.name.isupper() else f'href="{link[1]}.html'


def _equation(paragraph: re.Match[str]) -> str:
    # Operators bring their own spacing.
    terms = re.sub(r"</math>\s+<math", "</math><wbr><math", paragraph[1])
    return f'<div class="scroll equation"><p>{terms}</p></div>'


def _table(table: re.Match[str]) -> str:
    """On a narrow screen a table of figures scrolls, and a table of verdicts becomes labelled cards."""
    html = table[0]
    if 'class="verdict' not in html:
        html = _PRINTED_ROW.sub(r'<tr class="printed">\1 class="whose"\2', html)
        html = _ERRORS_ROW.sub(r'<tr class="errors">\1', html)
        if 'class="printed"' in html:
            html = re.sub(rf"<td(?=[^>]*>{OURS}</td>)", '<td class="whose"', html)
        return f'<div class="scroll" tabindex="0">{html}</div>'
    labels = cycle(re.sub("<[^>]*>", "", heading) for heading in re.findall(r"<th\b[^>]*>(.*?)</th>", html))
    html = re.sub("<td", lambda _: f'<td data-label="{next(labels)}"', html)
    return f'<div class="scroll cards">{html}</div>'
