"""Finding the table among a file's rows: its header, its dates and its series."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.io.reading.cells import Row, described
from cowles.io.reading.dates import is_date, read_periods
from cowles.io.reading.numbers import MISSING, decimal_mark, is_value, read_number
from cowles.model.periods import label

DATE_HEADERS = ("period", "date", "observation_date", "sasdate", "obs", "quarter", "month", "year", "time")


def read_table(
    rows: list[Row],
    delimiter: str | None,
    decimal: str | None,
    date_order: str | None,
    left_out: list[str] | None = None,
) -> pd.DataFrame:
    """Titles above the header and notes below the last date are passed over, and described in `left_out`."""
    left_out = [] if left_out is None else left_out
    top, column = _find_header(rows)
    first = top + 1
    if top and str(cell_at(rows[top - 1][1], column)).lower() in DATE_HEADERS and len(rows[top - 1][1]) > 1:
        top -= 1  # the row under the names gives their units
    header_line, header = rows[top][0], [str(cell) for cell in rows[top][1]]
    left_out += described(rows[:top], "titles above the names") + described(rows[top + 1 : first], "units")
    body = without_footnotes(rows[first:], column, left_out)
    places = [f"line {line}" for line, _ in body]
    dates = [cell_at(cells, column) for _, cells in body]
    lowered = [name.lower() for name in header]
    used = {column}
    for part, letter in (("quarter", "Q"), ("month", "M")):
        if cell_at(lowered, column) == "year" and part in lowered:
            used.add(lowered.index(part))
            dates = [
                f"{cells[column]}{letter}{str(cell_at(cells, lowered.index(part))).upper().lstrip('Q')}"
                for _, cells in body
            ]
    index = read_periods(dates, places, date_order)

    names: dict[str, int] = {}
    for position in range(max(len(cells) for _, cells in body + rows[top : top + 1])):
        name = cell_at(header, position)
        if position in used:
            continue
        if not name and position < column:
            if any(cell_at(cells, position) != "" for _, cells in body):
                left_out.append(f"column {position + 1} (no name, and left of the dates)")
            continue
        if name and holds_remarks(body, position):
            left_out.append(f"the column {name} (remarks, with no numbers)")
            continue
        if name in names:
            raise InputError(f"line {header_line}: two columns are called {name}")
        if name:
            names[name] = position
        for line, cells in () if name else body:
            if cell_at(cells, position) != "":
                raise InputError(
                    f"line {line}: {str(cells[position])!r} is in column {position + 1}, which has no name"
                )
    for line, cells in body if delimiter else ():
        if len(cells) <= max(names.values(), default=0):
            raise InputError(f"line {line}: {len(cells)} cells, where the header has {len(header)}")
    return consecutive(pd.DataFrame(read_values(body, names, delimiter, decimal), index, list(names)), places)


def without_footnotes(body: list[Row], date_column: int, left_out: list[str]) -> list[Row]:
    end = len(body)
    while not is_date(cell_at(body[end - 1][1], date_column)) and not any(map(is_value, body[end - 1][1])):
        end -= 1
    left_out += described(body[end:], "notes below the data")
    return body[:end]


def read_values(body: list[Row], names: dict[str, int], delimiter: str | None, decimal: str | None) -> np.ndarray:
    """Rows by `names`, which give each column's position."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}')
    width = max(names.values(), default=0) + 1
    padded = [(line, cells + [""] * (width - len(cells))) for line, cells in body]
    texts = (
        (cell, f"line {line}, column {name}")
        for line, cells in padded
        for name, position in names.items()
        if isinstance(cell := cells[position], str) and ("." in cell or "," in cell)
    )
    mark = decimal or decimal_mark(texts, delimiter)
    # A file of vintages repeats a few texts, such as #N/A, a million times.
    number = lru_cache(maxsize=4096, typed=True)(lambda cell: read_number(cell, mark))
    values = np.empty((len(body), len(names)))
    for row, (line, cells) in enumerate(padded):
        numbers = [cell if type(cell := cells[position]) is float else number(cell) for position in names.values()]
        values[row] = [np.inf if value is None else value for value in numbers]
        for offset in np.flatnonzero(np.isinf(values[row])):
            name = list(names)[offset]
            text = str(cells[names[name]])
            raise InputError(f"line {line}, column {name}: {text!r} is not a number with the decimal mark {mark!r}")
    return values


def consecutive(table: pd.DataFrame, places: Sequence[str]) -> pd.DataFrame:
    """Oldest first. A repeated or skipped period is an error."""
    order = np.argsort(table.index.asi8, kind="stable")
    table = table.iloc[order]
    for position in np.flatnonzero(np.diff(table.index.asi8) != 1):
        before, after = table.index[position : position + 2]
        where = f"{places[order[position]]} and {places[order[position + 1]]}"
        if before == after:
            raise InputError(f"{where}: the period {label(before)} appears twice")
        raise InputError(
            f"{where}: the period {label(before + 1)} is skipped, between {label(before)} and {label(after)}"
        )
    return table


def cell_at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else ""


def holds_remarks(body: list[Row], position: int) -> bool:
    """Words, and not one number."""
    has_words = False
    for _, cells in body:
        text = str(cell_at(cells, position)).lower()
        if text not in MISSING:
            if is_value(text):
                return False
            has_words = has_words or text[:1].isalpha()
    return has_words


def _find_header(rows: list[Row]) -> tuple[int, int]:
    """The row of names that is followed by a date, and the date's column."""
    for number, ((line, header), (_, cells)) in enumerate(pairwise(rows)):
        lowered = [str(cell).lower() for cell in header]
        named = [lowered.index(name) for name in DATE_HEADERS if name in lowered]
        first_filled = next(position for position, cell in enumerate(cells) if cell != "")
        is_note = not named and not any(is_value(cell) or cell in (".", "NA") for cell in cells[first_filled + 1 :])
        for column in () if is_note else (*named, first_filled):
            if is_date(cell_at(cells, column)):
                if is_date(cell_at(header, column)) or any(map(is_value, header)):
                    raise InputError(f"line {line}: expected a row of series names above the dates")
                return number, column
    raise InputError(
        "found no table: it needs a row of names, and under it a column of dates such as 1954Q1 or 1954-01-01"
    )
