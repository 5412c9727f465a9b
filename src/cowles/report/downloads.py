"""A page's tables as files to take away."""

from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from markdown_it import MarkdownIt

from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import STORED_DIGITS, csv_text
from cowles.report.paired import Paired
from cowles.report.symbols import for_pdflatex
from cowles.report.tables import Markdown, latex_table

Download: TypeAlias = pd.DataFrame | Paired

# Inside a document LaTeX gives \documentclass and \nofiles one meaning, an error message.
_OPENING = r"""% \input this file, or run pdflatex on it: the lines around the tabular then make a page of its size.
\ifx\documentclass\nofiles\else\documentclass{article}\begin{document}
\def\cowlespage{\egroup\pdfpagewidth\dimexpr\wd0+2in\relax\pdfpageheight\dimexpr\ht0+\dp0+2in\relax
\shipout\box0\end{document}}\setbox0\hbox\bgroup\fi
"""
_CLOSING = "\n\\ifdefined\\cowlespage\\expandafter\\cowlespage\\fi\n"


def write_download(table: Download, path: str | Path) -> None:
    """As CSV or LaTeX, by the suffix of `path`."""
    if Path(path).suffix == ".csv":
        write_file(path, csv_text(_plain(table.frame() if isinstance(table, Paired) else table), STORED_DIGITS))
    else:
        latex = table.latex() if isinstance(table, Paired) else latex_table(_plain(table))
        write_file(path, _OPENING + for_pdflatex(latex) + _CLOSING)


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """With a named index as columns, and without the markup of links and badges."""
    return (table.reset_index() if any(table.index.names) else table).map(_without_markup)


def _without_markup(cell: Any) -> Any:
    if not isinstance(cell, Markdown):
        return cell
    (line,) = MarkdownIt("commonmark", {"html": False}).parseInline(cell)
    return "".join(token.content for token in line.children or [])
