"""The CSV and LaTeX files that a page offers for download under each of its tables."""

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

# These lines let one file serve both as part of a paper and as a document of its own. They tell which it is from
# \documentclass and \nofiles: inside a document LaTeX gives the two one meaning, an error message.
_TEX_OPENING = r"""% \input this file, or run pdflatex on it: the lines around the tabular then make a page of its size.
\ifx\documentclass\nofiles\else\documentclass{article}\begin{document}
\def\cowlespage{\egroup\pdfpagewidth\dimexpr\wd0+2in\relax\pdfpageheight\dimexpr\ht0+\dp0+2in\relax
\shipout\box0\end{document}}\setbox0\hbox\bgroup\fi
"""
_TEX_CLOSING = "\n\\ifdefined\\cowlespage\\expandafter\\cowlespage\\fi\n"


def write_download(table: Download, path: str | Path) -> None:
    """Write a table as CSV if `path` ends in .csv, and otherwise as LaTeX."""
    if Path(path).suffix == ".csv":
        frame = table.frame() if isinstance(table, Paired) else table
        write_file(path, csv_text(_without_index_and_markup(frame), STORED_DIGITS))
    else:
        latex = table.latex() if isinstance(table, Paired) else latex_table(_without_index_and_markup(table))
        write_file(path, _TEX_OPENING + for_pdflatex(latex) + _TEX_CLOSING)


def _without_index_and_markup(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with a named index as columns, and without the markup of links and badges."""
    if any(table.index.names):
        table = table.reset_index()
    return table.map(_without_markup)


def _without_markup(cell: Any) -> Any:
    """Return the words of a Markdown cell, and any other cell as it is."""
    if not isinstance(cell, Markdown):
        return cell
    (line,) = MarkdownIt("commonmark", {"html": False}).parseInline(cell)
    return "".join(token.content for token in line.children or [])
