"""One Jinja template gives a page twice: as Markdown, and as HTML that needs no network.

Every value put into a template is escaped, unless it is `Markdown`. Templates have the filters
`table`, `number` and `markdown` (for what a macro wrote), and the functions
`figure(name, caption)`, `equations(listing)` and `download(name)`.
Math stands between dollars, as on GitHub.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markdown_it import MarkdownIt
from markupsafe import Markup
from matplotlib.figure import Figure
from mdit_py_plugins.dollarmath import dollarmath_plugin

from cowles.io.output.safe_writing import write_file
from cowles.report.downloads import Download
from cowles.report.equations import equations
from cowles.report.markup import styled
from cowles.report.mathml import mathml
from cowles.report.paired import Paired
from cowles.report.style import VERDICT_COLOURS
from cowles.report.tables import Markdown, escape, markdown_table, number

_LOADER = jinja2.FileSystemLoader(Path(__file__).parent / "templates")


def anchor(heading: str) -> str:
    """The fragment that repository browsers give a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@dataclass(frozen=True)
class Page:
    """What a page's module makes of results. `tables` are stored among the results; `downloads` go beside the page."""

    context: Mapping[str, Any]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict)
    downloads: Mapping[str, Download] = field(default_factory=dict)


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
        loader=jinja2.FileSystemLoader(template.parents[:2]),
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value.markdown() if isinstance(value, Paired) else escape(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(table=_table, number=number, markdown=Markdown)
    environment.globals.update(figure=_figure, equations=equations, download=_download)
    return re.sub(r"\n{3,}", "\n\n", environment.get_template(template.name).render(context)).strip() + "\n"


def render_html(text: str, navigation: Sequence[tuple[str, str]], name: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False)
    parser.add_render_rule("math_inline", lambda _, tokens, at, *__: mathml(tokens[at].content.strip("`")))
    parser.add_render_rule("math_block", lambda _, tokens, at, *__: f"<p>{mathml(tokens[at].content, 'block')}</p>\n")
    tokens = parser.parse(text)
    headings = []
    for token, content in pairwise(tokens):
        if token.type == "heading_open":
            title = "".join(child.content for child in content.children or [])
            token.attrSet("id", anchor(title))
            headings.append((token.tag, title, anchor(title)))
    body = styled(parser.renderer.render(tokens, parser.options, {}))
    opening, _, rest = body.partition("<h2")
    layout = jinja2.Environment(loader=_LOADER, autoescape=True, trim_blocks=True).get_template("layout.html.j2")
    return (
        layout.render(
            title=headings[0][1],
            sections=[(title, fragment) for tag, title, fragment in headings if tag == "h2"],
            navigation=navigation,
            name=name,
            verdict_colours=VERDICT_COLOURS,
            opening=Markup(opening),
            rest=Markup(f"<h2{rest}" if rest else ""),
        )
        + "\n"
    )


def _table(table: pd.DataFrame | Paired, formats: str | Mapping[str, str] = ".4g") -> Markdown:
    return table.markdown() if isinstance(table, Paired) else markdown_table(table, formats)


def _download(name: str) -> Markdown:
    return Markdown(f"[CSV](tables/{name}.csv) · [LaTeX](tables/{name}.tex)")


def _figure(name: str, caption: str) -> Markdown:
    return Markdown(f"![{escape(caption.split('. ')[0])}](figures/{name}.svg)\n\n*{escape(caption)}*")
