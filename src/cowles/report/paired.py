"""A paper's table with our figures, and the printed ones on a line of their own under each row."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cowles.report.symbols import latex_text
from cowles.report.tables import Markdown, escape, markdown_rows, number, tabular

Formats = str | Mapping[Any, str] | Callable[[Any, Any], str]
OURS, PRINTED = "ours", "printed"


@dataclass(frozen=True, eq=False)
class Paired:
    """`ours` and `printed` have the same rows and columns; `paired` sees to that."""

    ours: pd.DataFrame
    printed: pd.DataFrame
    formats: Formats

    def markdown(self) -> Markdown:
        return markdown_rows(*self._cells(lambda cell: Markdown(f"*{escape(cell)}*"), escape))

    def latex(self) -> str:
        return tabular(*self._cells(lambda cell: rf"\textit{{{latex_text(cell)}}}", latex_text))

    def frame(self) -> pd.DataFrame:
        """Plain numbers with every label, and a column `figures` that says whose they are."""
        rows = [[*_levels(key), whose, *values] for key, whose, values in self._lines()]
        return pd.DataFrame(rows, columns=[*self._row_headings("row"), "figures", *self._column_headings()])

    def _lines(self) -> Iterator[tuple[Any, str, list[float]]]:
        for key, ours, printed in zip(self.ours.index, self.ours.to_numpy(), self.printed.to_numpy(), strict=True):
            yield key, OURS, list(ours)
            if pd.notna(printed).any():
                yield key, PRINTED, list(printed)

    def _cells(
        self, italic: Callable[[str], str], upright: Callable[[str], str]
    ) -> tuple[list[str], list[bool], list[list[str]]]:
        rows, above = [], tuple[Any, ...]()
        for key, whose, values in self._lines():
            levels = _levels(key)
            labels = [
                "" if levels[: depth + 1] == above[: depth + 1] else upright(_label(level))
                for depth, level in enumerate(levels)
            ]
            figures = [
                "" if whose == PRINTED and pd.isna(value) else number(value, self._format(key, column))
                for column, value in zip(self.ours.columns, values, strict=True)
            ]
            style = italic if whose == PRINTED else upright
            rows.append([*labels, *(cell and style(cell) for cell in (whose, *figures))])
            above = levels
        stub = [*self._row_headings(""), ""]
        numeric = [False] * len(stub) + [True] * len(self.ours.columns)
        return list(map(upright, [*stub, *self._column_headings()])), numeric, rows

    def _format(self, key: Any, column: Any) -> str:
        if isinstance(self.formats, str):
            spec = self.formats
        else:
            spec = self.formats(key, column) if callable(self.formats) else self.formats.get(column, ".4g")
        # Gaps make every column float, counts too.
        return spec.removesuffix("d") + ".0f" if spec.endswith("d") else spec

    def _row_headings(self, unnamed: str) -> list[str]:
        return [unnamed if name is None else str(name) for name in self.ours.index.names]

    def _column_headings(self) -> list[str]:
        return [" ".join(map(_label, _levels(column))).strip() for column in self.ours.columns]


def paired(ours: pd.DataFrame, printed: pd.DataFrame, formats: Formats = ".4g") -> Paired:
    """Two tables of numbers, matched by their labels; either may lack rows, columns or cells.

    `formats` is one format, a mapping by column, or a function of the row's key and the column.
    """
    for table in (ours, printed):
        if table.index.has_duplicates or table.columns.has_duplicates:
            raise ValueError("a paired table needs each row and column label once")
    keys = _merged(list(ours.index), list(printed.index))
    names = ours.index.names if len(ours) else printed.index.names
    rows = pd.MultiIndex.from_tuples(keys, names=names) if len(names) > 1 else pd.Index(keys, name=names[0])
    columns = list(dict.fromkeys([*ours.columns, *printed.columns]))

    def aligned(table: pd.DataFrame) -> pd.DataFrame:
        cells = table.astype(float).to_dict("index")
        return pd.DataFrame([[cells.get(key, {}).get(name) for name in columns] for key in keys], rows, columns, float)

    return Paired(aligned(ours), aligned(printed), formats)


def _merged(ours: list[Any], printed: list[Any]) -> list[Any]:
    """Our order. A row that only the paper has follows its neighbour there, within its own group."""
    keys = list(ours)
    for position, key in enumerate(printed):
        if key not in keys:
            group = [other for other in keys if _levels(other)[:-1] == _levels(key)[:-1]]
            earlier = [other for other in printed[:position] if other in group]
            keys.insert(keys.index(earlier[-1]) + 1 if earlier else keys.index(group[0]) if group else len(keys), key)
    return keys


def _levels(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _label(level: Any) -> str:
    return level if isinstance(level, str) else "" if pd.isna(level) else str(level)
