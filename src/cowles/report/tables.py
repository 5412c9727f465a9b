"""Tables as Markdown and LaTeX, escaped so that a user's text is never taken for markup."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.estimation.methods import ESTIMATORS
from cowles.io.output.tables import with_period_labels
from cowles.report.symbols import latex_text

METHOD_NAMES = {name: method.display_name for name, method in ESTIMATORS.items()} | {
    "wls1-once": "WLS-I, one iteration"
}
MISSING = "–"
# An underscore inside a word is not emphasis, and is easier to read unescaped.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|#$~&]|(?<![^\W_])_|_(?![^\W_])")
# Formatted numbers such as −1.5, (0.02) and 3/4, the word that stands for a dropped coefficient, or an empty cell.
_NUMERIC_TEXT = re.compile(rf"[−+(]?[0-9{MISSING}][0-9.,%()−+e /{MISSING}]*|dropped|")


class Markdown(str):
    """Text that is Markdown already, and must not be escaped again."""


def escape(text: Any) -> Markdown:
    """Return any value as Markdown that reads as its text does, on one line. `Markdown` passes unchanged."""
    if isinstance(text, Markdown):
        return text
    return Markdown(_MARKDOWN_SPECIAL.sub(r"\\\g<0>", " ".join(str(text).split())))


def link(text: str, target: str) -> Markdown:
    """Return a Markdown link to `target`, with `text` escaped."""
    return Markdown(f"[{escape(text)}]({target})")


def format_number(value: Any, spec: str = ".4g") -> str:
    """Format a number by `spec`, with a true minus sign, or return a dash if it is missing.

    A value below 10⁹ is written in full where the format `g` would give it an exponent, and a zero has no sign.
    """
    if pd.isna(value):
        return MISSING
    text = format(value, spec)
    if spec.endswith("g") and "e+" in text and abs(value) < 1e9:
        text = format(value, ".0f")
    if re.fullmatch(r"[-+][0.]+%?", text):
        text = text[1:]
    return text.replace("-", "−")


def markdown_table(table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> Markdown:
    """Return a table as Markdown. `formats` is one format for all floats, or a mapping by column."""
    return markdown_rows(*_cells(table, formats))


def markdown_rows(header: list[str], numeric: list[bool], rows: list[list[str]]) -> Markdown:
    """Lay out cells of text as a Markdown table. The columns that `numeric` marks are aligned to the right."""
    rule: list[str] = [Markdown("--:" if is_numeric else ":--") for is_numeric in numeric]
    return Markdown("\n".join(f"| {' | '.join(map(escape, row))} |" for row in (header, rule, *rows)))


def latex_table(table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> str:
    """Return a table as a LaTeX `tabular` that needs no package. `formats` is as in `markdown_table`."""
    header, numeric, rows = _cells(table, formats)
    return tabular(list(map(latex_text, header)), numeric, [list(map(latex_text, row)) for row in rows])


def tabular(header: list[str], numeric: list[bool], rows: list[list[str]]) -> str:
    """Lay out cells that are LaTeX already as a `tabular`. Columns that `numeric` marks are aligned to the right."""
    lines = [" & ".join(row) + r" \\" for row in (header, *rows)]
    opening = r"\begin{tabular}{" + "".join("r" if is_numeric else "l" for is_numeric in numeric) + "}"
    return "\n".join([opening, r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}"])


def _cells(table: pd.DataFrame, formats: str | Mapping[str, str]) -> tuple[list[str], list[bool], list[list[str]]]:
    """Return the header, whether each column is numeric, and the rows, all as text."""
    table = with_period_labels(table)
    specs = [formats if isinstance(formats, str) else formats.get(name, ".4g") for name in table.columns]
    numeric = [
        dtype.kind in "iuf" or all(map(_reads_as_number, table.iloc[:, position]))
        for position, dtype in enumerate(table.dtypes)
    ]
    rows = [list(map(_cell_text, row, specs)) for row in table.itertuples(index=False)]
    return [_cell_text(name, "g") for name in table.columns], numeric, rows


def _reads_as_number(cell: Any) -> bool:
    """Tell whether a cell may stand in a column that is aligned as numbers are."""
    return isinstance(cell, float) or bool(_NUMERIC_TEXT.fullmatch(str(cell)))


def _cell_text(value: Any, spec: str) -> str:
    """Write a value as text. The format `spec` applies to floats alone."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format_number(value, "d" if isinstance(value, numbers.Integral) else spec)
