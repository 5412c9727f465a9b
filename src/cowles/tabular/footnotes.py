"""The rows among and below the data that hold none."""

import re
from typing import Any

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import is_date, is_part_of_year
from cowles.tabular.grid import Grid, Row, cell_at, first_filled
from cowles.tabular.numbers import is_missing, is_value


def data_rows(grid: Grid, top: int, first: int, date_column: int, account: Account) -> list[Row]:
    """The rows from `first` on, without subheadings, repeats of the names at `top`, totals and notes."""
    rows, header = grid.rows[first:], grid.rows[top][1]
    end = len(rows)
    while end > 1 and _is_footnote(rows[end - 1][1], date_column):
        end -= 1
    body: list[Row] = []
    between: list[Row] = []
    for row in rows[:end]:
        is_data = is_date(cell_at(row[1], date_column)) or not (row[1] == header or _is_subheading(row[1], date_column))
        (body if is_data else between).append(row)
    require_no_data(grid, [*between, *rows[end:]])
    account.leave_rows(between, "headings among the data", grid.unit)
    account.leave_rows(rows[end:], "notes below the data", grid.unit)
    return body


def require_no_data(grid: Grid, notes: list[Row]) -> None:
    """Rows that were added with another delimiter look like notes, because each is one cell."""
    for line, cells in notes:
        text = (grid.delimiter or " ").join(str(cell) for cell in cells if cell != "")
        for delimiter in {";", "\t", "|", ",", " "} - {grid.delimiter}:
            parts = [part.strip(' "') for part in text.split(delimiter) if part.strip()]
            rest = parts[1:]
            numbers = sum(map(is_value, rest))
            all_numbers = all(is_value(part) or is_missing(part) for part in rest)
            if numbers and (
                (is_date(parts[0]) and (all_numbers or delimiter in ";\t|")) or (numbers > 2 and all_numbers)
            ):
                raise InputError(
                    f"{grid.place(line)}: {text[:60]!r} looks like data, but its cells are apart by {delimiter!r}, "
                    "unlike those above; use one delimiter throughout"
                )


def _is_footnote(cells: list[Any], date_column: int) -> bool:
    if is_date(cell_at(cells, date_column)):
        return False
    others = [cell for at, cell in enumerate(cells) if at != date_column and cell != ""]
    if not any(map(is_value, others)):
        return True
    label = str(cell_at(cells, date_column) or cells[first_filled(cells)])
    word = headings.plain(re.split("[:(]", label)[0])
    return word in headings.SUMMARIES or word in headings.DETAILS


def _is_subheading(cells: list[Any], date_column: int) -> bool:
    filled = [at for at, cell in enumerate(cells) if cell != ""]
    text = str(cells[filled[0]])
    return len(filled) == 1 and filled[0] <= date_column and not re.search(r"\d", text) and not is_part_of_year(text)
