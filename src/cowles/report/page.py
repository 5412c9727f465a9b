"""One Jinja template gives a page twice: as Markdown, and as HTML that needs no network.

Every value put into a template is escaped, unless it is `Markdown`. Templates have the filters
`table` and `number`, and the function `figure(name, caption)`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup
from matplotlib.figure import Figure

from cowles.io.output import write_file
from cowles.report.tables import Markdown, escape, markdown_table, number

_LOADER = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
_FIGURE = re.compile(r"<p>(<img [^>]*>)</p>\s*<p><em>(.*?)</em></p>", re.DOTALL)
# A table cell that is all bold is drawn as a badge.
_BADGE = re.compile(r"(<td[^>]*>)<strong>([^<]*)</strong></td>")


def anchor(heading: str) -> str:
    """The fragment that repository browsers give a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@dataclass(frozen=True)
class Page:
    """What a page's module makes of results. `tables` are stored among the results."""

    context: Mapping[str, Any]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict)


def write_page(
    template: Path,
    context: Mapping[str, Any],
    markdown: str | Path,
    navigation: Sequence[tuple[str, str]] = (),
) -> None:
    """Render `template` to the file `markdown`, and to the .html file beside it."""
    text = render_markdown(template, context)
    page = Path(markdown).with_suffix(".html")
    html = render_html(text, navigation, page.name)
    write_file(markdown, text)
    write_file(page, html)


def render_markdown(template: Path, context: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        undefined=jinja2.StrictUndefined,
        finalize=escape,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(table=markdown_table, number=number)
    environment.globals.update(figure=_figure)
    return re.sub(r"\n{3,}", "\n\n", environment.get_template(template.name).render(context)).strip() + "\n"


def render_html(text: str, navigation: Sequence[tuple[str, str]], name: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(text)
    headings = []
    for token, content in pairwise(tokens):
        if token.type == "heading_open":
            title = "".join(child.content for child in content.children or [])
            token.attrSet("id", anchor(title))
            headings.append((token.tag, title, anchor(title)))
    body = parser.renderer.render(tokens, parser.options, {})
    body = re.sub(r'href="([\w/]+)\.md(["#])', r'href="\1.html\2', body)
    body = _FIGURE.sub(r"<figure>\1<figcaption>\2</figcaption></figure>", body)
    body = _BADGE.sub(lambda cell: f'{cell[1]}<strong class="verdict {anchor(cell[2])}">{cell[2]}</strong></td>', body)
    body = re.sub(r"<table>.*?</table>", _responsive, body, flags=re.DOTALL)
    opening, _, rest = body.partition("<h2")
    layout = jinja2.Environment(loader=_LOADER, autoescape=True, trim_blocks=True).get_template("layout.html.j2")
    return (
        layout.render(
            title=headings[0][1],
            sections=[(title, fragment) for tag, title, fragment in headings if tag == "h2"],
            navigation=navigation,
            name=name,
            opening=Markup(opening),
            rest=Markup(f"<h2{rest}" if rest else ""),
        )
        + "\n"
    )


def _responsive(table: re.Match[str]) -> str:
    """On a narrow screen a table of figures scrolls, and a table of verdicts becomes labelled cards."""
    html = table[0]
    if 'class="verdict' not in html:
        return f'<div class="scroll" tabindex="0">{html}</div>'
    labels = cycle(re.findall(r"<th[^>]*>([^<]*)</th>", html.replace("<thead>", "")))
    html = re.sub("<td", lambda _: f'<td data-label="{next(labels)}"', html)
    return f'<div class="cards">{html}</div>'


def _figure(name: str, caption: str) -> Markdown:
    return Markdown(f"![{escape(caption.split('. ')[0])}](figures/{name}.svg)\n\n*{escape(caption)}*")
