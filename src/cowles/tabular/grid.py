"""Numbered rows of trimmed cells, which is what every format is first turned into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

Row = tuple[int, list[Any]]
BLANKS = " \t\n\u00a0\u200b\ufeff"


@dataclass(frozen=True)
class Grid:
    """No row is empty, and an empty cell is "". Only text has a `delimiter`. A frame's names are its row 0."""

    rows: list[Row]
    delimiter: str | None = None
    is_code_page_guessed: bool = False

    @property
    def is_frame(self) -> bool:
        return bool(self.rows) and self.rows[0][0] == 0

    @property
    def unit(self) -> str:
        return "row" if self.is_frame else "line"

    def place(self, line: int) -> str:
        return f"{self.unit} {line}" if line else "the column names"


class Column(NamedTuple):
    position: int
    heading: str
    cells: Sequence[Any]

    @property
    def title(self) -> str:
        return self.heading or str(self.position + 1)


def filled_rows(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    trimmed = ((line, [cell if type(cell) is float else trim(cell) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in trimmed if any(cell != "" for cell in cells)]


def trim(cell: Any) -> Any:
    return "" if cell is None else cell.strip(BLANKS) if isinstance(cell, str) else cell


def cell_at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else ""


def first_filled(cells: Sequence[Any]) -> int:
    return next((position for position, cell in enumerate(cells) if cell != ""), 0)


def columns_of(header: Sequence[Any], body: Sequence[Row]) -> list[Column]:
    stacks = zip_longest(header, *(cells for _, cells in body), fillvalue="")
    return [Column(position, str(stack[0]), stack[1:]) for position, stack in enumerate(stacks)]


def find_column(columns: Sequence[Column], wanted: str | int) -> Column | None:
    """By its name, then by its name in any letter case, then by its number from 1."""
    text = str(wanted).strip()
    matches = (
        [column for column in columns if column.heading == text]
        or [column for column in columns if column.heading.casefold() == text.casefold()]
        or [column for column in columns if str(column.position + 1) == text]
    )
    return matches[0] if matches else None
