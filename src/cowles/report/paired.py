"""A paper's table with our numbers, and the paper's printed ones on a line of their own under each row.

    | Equation | Term |           |    OLS |
    | C        | X    | ours      |   1.23 |
    |          |      | *printed* | *1.20* |

A row's *key* is its label in the index. With several *levels*, as here, it is a tuple such as ("C", "X").
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cowles.report.symbols import latex_text
from cowles.report.tables import Markdown, escape, format_number, markdown_rows, tabular

# One format for all cells, or one for each column, or a function of a cell's row key and column.
Formats = str | Mapping[Any, str] | Callable[[Any, Any], str]
OURS, PRINTED = "ours", "printed"


@dataclass(frozen=True, eq=False)
class Paired:
    """Our table and a paper's, with the same rows and columns. Make one with `paired`, which aligns them."""

    ours: pd.DataFrame
    printed: pd.DataFrame
    formats: Formats

    def markdown(self) -> Markdown:
        """Return the table as Markdown, with the printed lines in italics."""
        return markdown_rows(*self._cells(lambda cell: Markdown(f"*{escape(cell)}*"), escape))

    def latex(self) -> str:
        """Return the table as a LaTeX `tabular`, with the printed lines in italics."""
        return tabular(*self._cells(lambda cell: rf"\textit{{{latex_text(cell)}}}", latex_text))

    def frame(self) -> pd.DataFrame:
        """Return plain numbers with every label, and a column `figures` that says whose they are."""
        rows = [[*_levels(key), origin, *values] for key, origin, values in self._lines()]
        return pd.DataFrame(rows, columns=[*self._row_headings("row"), "figures", *self._column_headings()])

    def _lines(self) -> Iterator[tuple[Any, str, list[float]]]:
        """Yield each line's row key, OURS or PRINTED, and numbers. A row that the paper lacks has our line alone."""
        for key, ours, printed in zip(self.ours.index, self.ours.to_numpy(), self.printed.to_numpy(), strict=True):
            yield key, OURS, list(ours)
            if pd.notna(printed).any():
                yield key, PRINTED, list(printed)

    def _cells(
        self, italic: Callable[[str], str], upright: Callable[[str], str]
    ) -> tuple[list[str], list[bool], list[list[str]]]:
        """Return the header, whether each column is numeric, and the rows, all as text.

        `italic` and `upright` write one cell in the markup at hand.
        """
        rows = []
        levels_above: tuple[Any, ...] = ()
        for key, origin, values in self._lines():
            levels = _levels(key)
            # A label that repeats the line above is left blank.
            labels = [
                "" if levels[: depth + 1] == levels_above[: depth + 1] else upright(_label(level))
                for depth, level in enumerate(levels)
            ]
            figures = [
                "" if origin == PRINTED and pd.isna(value) else format_number(value, self._format(key, column))
                for column, value in zip(self.ours.columns, values, strict=True)
            ]
            style = italic if origin == PRINTED else upright
            rows.append(labels + [style(cell) if cell else "" for cell in (origin, *figures)])
            levels_above = levels
        label_headings = [*self._row_headings(""), ""]
        header = [upright(heading) for heading in (*label_headings, *self._column_headings())]
        numeric = [False] * len(label_headings) + [True] * len(self.ours.columns)
        return header, numeric, rows

    def _format(self, key: Any, column: Any) -> str:
        """Return the format of one cell."""
        if isinstance(self.formats, str):
            spec = self.formats
        elif callable(self.formats):
            spec = self.formats(key, column)
        else:
            spec = self.formats.get(column, ".4g")
        # Gaps make every column float, counts too.
        return spec.removesuffix("d") + ".0f" if spec.endswith("d") else spec

    def _row_headings(self, unnamed: str) -> list[str]:
        """Return the names of the index's levels, with `unnamed` for a level that has none."""
        return [unnamed if name is None else str(name) for name in self.ours.index.names]

    def _column_headings(self) -> list[str]:
        """Return a heading for each column, with its levels joined by spaces."""
        return [" ".join(map(_label, _levels(column))).strip() for column in self.ours.columns]


def paired(ours: pd.DataFrame, printed: pd.DataFrame, formats: Formats = ".4g") -> Paired:
    """Match two tables of numbers by their labels; either may lack rows, columns or cells.

    `formats` is one format, a mapping by column, or a function of the row's key and the column.
    """
    for table in (ours, printed):
        if table.index.has_duplicates or table.columns.has_duplicates:
            raise ValueError("a paired table needs each row and column label once")
    keys = _merged_row_keys(list(ours.index), list(printed.index))
    names = ours.index.names if len(ours) else printed.index.names
    rows = pd.MultiIndex.from_tuples(keys, names=names) if len(names) > 1 else pd.Index(keys, name=names[0])
    columns = list(dict.fromkeys([*ours.columns, *printed.columns]))

    def aligned(table: pd.DataFrame) -> pd.DataFrame:
        cells = table.astype(float).to_dict("index")
        records = [cells.get(key, {}) for key in keys]
        values = [[record.get(column) for column in columns] for record in records]
        return pd.DataFrame(values, index=rows, columns=columns, dtype=float)

    return Paired(aligned(ours), aligned(printed), formats)


def _merged_row_keys(ours: list[Any], printed: list[Any]) -> list[Any]:
    """Return the keys of both tables, in our order.

    A row that only the paper has follows its neighbour there, within its group: the rows whose keys differ from it in
    the last level alone.
    """
    keys = list(ours)
    for position, key in enumerate(printed):
        if key in keys:
            continue
        group = [other for other in keys if _levels(other)[:-1] == _levels(key)[:-1]]
        printed_above = [other for other in printed[:position] if other in group]
        if printed_above:
            keys.insert(keys.index(printed_above[-1]) + 1, key)
        elif group:
            keys.insert(keys.index(group[0]), key)
        else:
            keys.append(key)
    return keys


def _levels(key: Any) -> tuple[Any, ...]:
    """Return a key as a tuple, even if it has only one level."""
    return key if isinstance(key, tuple) else (key,)


def _label(level: Any) -> str:
    """Write one level of a key as text. Text stays as it is, so that `Markdown` is not escaped later."""
    if isinstance(level, str):
        return level
    return "" if pd.isna(level) else str(level)
