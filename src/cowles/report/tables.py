"""Tables as Markdown and LaTeX, in which users' text stays text."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.io.output.tables import flatten
from cowles.report.symbols import latex_text

MISSING = "–"
# An underscore inside a word is not emphasis, and is easier to read unescaped.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|#$~&]|(?<![^\W_])_|_(?![^\W_])")


class Markdown(str):
    """Text that is Markdown already, and must not be escaped again."""


def escape(text: Any) -> Markdown:
    if isinstance(text, Markdown):
        return text
    return Markdown(_MARKDOWN_SPECIAL.sub(r"\\\g<0>", " ".join(str(text).split())))


def link(text: str, target: str) -> Markdown:
    return Markdown(f"[{escape(text)}]({target})")


def number(value: Any, spec: str = ".4g") -> str:
    """A number with a true minus sign; a dash where there is none. Large values lose no digits to `g`."""
    if pd.isna(value):
        return MISSING
    text = format(value, spec)
    if spec.endswith("g") and "e+" in text and abs(value) < 1e9:
        text = format(value, ".0f")
    if re.fullmatch(r"[-+][0.]+%?", text):
        text = text[1:]
    return text.replace("-", "−")


def markdown_table(table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> Markdown:
    """`formats` is one format for all floats, or one by column."""
    return markdown_rows(*_cells(table, formats))


def markdown_rows(header: list[str], numeric: list[bool], rows: list[list[str]]) -> Markdown:
    rule: list[str] = [Markdown("--:" if right else ":--") for right in numeric]
    return Markdown("\n".join(f"| {' | '.join(map(escape, row))} |" for row in (header, rule, *rows)))


def latex_table(table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> str:
    """A `tabular` that needs no package."""
    header, numeric, rows = _cells(table, formats)
    return tabular(list(map(latex_text, header)), numeric, [list(map(latex_text, row)) for row in rows])


def tabular(header: list[str], numeric: list[bool], rows: list[list[str]]) -> str:
    """The cells are LaTeX already."""
    lines = [" & ".join(row) + r" \\" for row in (header, *rows)]
    opening = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join([opening, r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}"])


def _cells(table: pd.DataFrame, formats: str | Mapping[str, str]) -> tuple[list[str], list[bool], list[list[str]]]:
    table = flatten(table)
    specs = [formats if isinstance(formats, str) else formats.get(name, ".4g") for name in table.columns]
    numeric = [
        dtype.kind in "iuf" or all(map(_reads_as_number, table.iloc[:, position]))
        for position, dtype in enumerate(table.dtypes)
    ]
    rows = [list(map(_cell, row, specs)) for row in table.itertuples(index=False)]
    return [_cell(name, "g") for name in table.columns], numeric, rows


def _reads_as_number(cell: Any) -> bool:
    return isinstance(cell, float) or bool(
        re.fullmatch(rf"[−+(]?[0-9{MISSING}][0-9.,%()−+e /{MISSING}]*|dropped|", str(cell))
    )


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value, "d" if isinstance(value, numbers.Integral) else spec)
