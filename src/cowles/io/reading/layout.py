"""Finding the table among a file's rows: its header, its dates and its series."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.io.reading.cells import Row
from cowles.io.reading.dates import is_date, read_periods
from cowles.io.reading.numbers import MISSING, decimal_mark, is_value, read_number
from cowles.model.periods import label

DATE_HEADERS = ("period", "date", "observation_date", "sasdate", "obs", "quarter", "month", "year", "time")


def read_table(rows: list[Row], delimiter: str | None, decimal: str | None, date_order: str | None) -> pd.DataFrame:
    """Titles above the header and notes below the last date are passed over."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}')
    top, column = _find_header(rows)
    body = rows[top + 1 :]
    if top and str(_cell(rows[top - 1][1], column)).lower() in DATE_HEADERS and len(rows[top - 1][1]) > 1:
        top -= 1  # the row under the names gives their units
    header_line, header = rows[top][0], [str(cell) for cell in rows[top][1]]
    while not is_date(_cell(body[-1][1], column)) and not any(map(is_value, body[-1][1])):
        body.pop()
    places = [f"line {line}" for line, _ in body]
    dates = [_cell(cells, column) for _, cells in body]
    lowered = [name.lower() for name in header]
    used = {column}
    for part, letter in (("quarter", "Q"), ("month", "M")):
        if _cell(lowered, column) == "year" and part in lowered:
            used.add(lowered.index(part))
            dates = [
                f"{cells[column]}{letter}{str(_cell(cells, lowered.index(part))).upper().lstrip('Q')}"
                for _, cells in body
            ]
    index = read_periods(dates, places, date_order)

    names: dict[str, int] = {}
    for position in range(max(len(cells) for _, cells in body + rows[top : top + 1])):
        name = _cell(header, position)
        if position in used or (not name and position < column) or (name and _holds_remarks(body, position)):
            continue
        if name in names:
            raise InputError(f"line {header_line}: two columns are called {name}")
        if name:
            names[name] = position
        for line, cells in () if name else body:
            if _cell(cells, position) != "":
                raise InputError(
                    f"line {line}: {str(cells[position])!r} is in column {position + 1}, which has no name"
                )
    for line, cells in body if delimiter else ():
        if len(cells) <= max(names.values(), default=0):
            raise InputError(f"line {line}: {len(cells)} cells, where the header has {len(header)}")
    texts = (
        (cells[position], f"line {line}, column {name}")
        for line, cells in body
        for name, position in names.items()
        if isinstance(_cell(cells, position), str) and position < len(cells)
    )
    mark = decimal or decimal_mark(texts, delimiter)
    values = np.empty((len(body), len(names)))
    for row, (line, cells) in enumerate(body):
        for offset, (name, position) in enumerate(names.items()):
            value = read_number(_cell(cells, position), mark)
            if value is None or abs(value) == np.inf:
                raise InputError(
                    f"line {line}, column {name}: "
                    f"{str(cells[position])!r} is not a number with the decimal mark {mark!r}"
                )
            values[row, offset] = value
    return consecutive(pd.DataFrame(values, index, list(names)), places)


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


def _cell(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else ""


def _holds_remarks(body: list[Row], position: int) -> bool:
    """Words, and not one number."""
    texts = [str(_cell(cells, position)).lower() for _, cells in body]
    return not any(map(is_value, texts)) and any(text[:1].isalpha() and text not in MISSING for text in texts)


def _find_header(rows: list[Row]) -> tuple[int, int]:
    """The row of names that is followed by a date, and the date's column."""
    for number, ((line, header), (_, cells)) in enumerate(pairwise(rows)):
        lowered = [str(cell).lower() for cell in header]
        named = [lowered.index(name) for name in DATE_HEADERS if name in lowered]
        first_filled = next(position for position, cell in enumerate(cells) if cell != "")
        is_note = not named and not any(is_value(cell) or cell in (".", "NA") for cell in cells[first_filled + 1 :])
        for column in () if is_note else (*named, first_filled):
            if is_date(_cell(cells, column)):
                if is_date(_cell(header, column)) or any(map(is_value, header)):
                    raise InputError(f"line {line}: expected a row of series names above the dates")
                return number, column
    raise InputError(
        "found no table: it needs a row of names, and under it a column of dates such as 1954Q1 or 1954-01-01"
    )
