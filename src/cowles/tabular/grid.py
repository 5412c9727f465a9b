"""The grid: numbered rows of trimmed cells, which is what a source of any format is first turned into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

# What is trimmed from a cell: white space, the no-break and zero-width spaces, and a stray byte-order mark.
BLANKS = " \t\n\u00a0\u200b\ufeff"


class Row(NamedTuple):
    """A row's cells, and the number from 1 of its line in the source, by which messages name it."""

    line: int
    cells: list[Any]


@dataclass(frozen=True)
class Grid:
    """The rows of one source, not yet interpreted.

    Empty rows are dropped, so a row's position in `rows` is not its line. An empty cell is "". Cells from a text file
    are strings, while those from a workbook or a frame may be numbers and dates too.

    Only a text file has a `delimiter`. `is_code_page_guessed` says that it was not Unicode and was read as
    Windows-1252.
    """

    rows: list[Row]
    delimiter: str | None = None
    is_code_page_guessed: bool = False

    @property
    def is_frame(self) -> bool:
        """Whether the grid came from a frame, whose column names make up line 0."""
        return bool(self.rows) and self.rows[0].line == 0

    @property
    def row_word(self) -> str:
        """The word for a row in messages: "line" in a file, and "row" in a frame."""
        return "row" if self.is_frame else "line"

    def place(self, line: int) -> str:
        """Name a line for a message, such as "line 7"."""
        return f"{self.row_word} {line}" if line else "the column names"


class Column(NamedTuple):
    """A column's position from 0, its heading, and its cell in each row of data."""

    position: int
    heading: str
    cells: Sequence[Any]

    @property
    def title(self) -> str:
        """The column's name in messages: its heading, or else its number from 1."""
        return self.heading or str(self.position + 1)


def filled_rows(numbered_rows: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    """Trim every cell, and drop the rows that are empty."""
    rows = []
    for line, cells in numbered_rows:
        # Most cells are floats, and passing over them saves a call each.
        trimmed = [cell if type(cell) is float else trim(cell) for cell in cells]
        if any(cell != "" for cell in trimmed):
            rows.append(Row(line, trimmed))
    return rows


def trim(cell: Any) -> Any:
    """Strip the blanks from a text, turn None into "", and leave any other cell as it is."""
    if cell is None:
        return ""
    return cell.strip(BLANKS) if isinstance(cell, str) else cell


def cell_at(cells: Sequence[Any], position: int) -> Any:
    """Return the cell at a position, or "" past the end of a short row."""
    return cells[position] if position < len(cells) else ""


def first_filled(cells: Sequence[Any]) -> int:
    """Return the position of the first cell that is not empty, or 0 if all are."""
    return next((position for position, cell in enumerate(cells) if cell != ""), 0)


def columns_of(header: Sequence[Any], body: Sequence[Row]) -> list[Column]:
    """Turn a header and the rows under it into columns, padding short rows with empty cells."""
    transposed = zip_longest(header, *(row.cells for row in body), fillvalue="")
    return [Column(position, str(cells[0]), cells[1:]) for position, cells in enumerate(transposed)]


def columns_except(columns: Sequence[Column], excluded: Sequence[Column]) -> list[Column]:
    """Return the columns that are not among `excluded`.

    They are compared by identity: comparing cells is slow, and positions can repeat where one column was split.
    """
    return [column for column in columns if all(column is not other for other in excluded)]


def find_column(columns: Sequence[Column], name_or_number: str | int) -> Column | None:
    """Find a column by its name, then by its name in any letter case, then by its number from 1."""
    text = str(name_or_number).strip()
    matches = (
        [column for column in columns if column.heading == text]
        or [column for column in columns if column.heading.casefold() == text.casefold()]
        or [column for column in columns if str(column.position + 1) == text]
    )
    return matches[0] if matches else None
