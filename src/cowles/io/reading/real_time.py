"""ALFRED's long form, "by real-time period": a row for each value, with the days on which it was current."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.io.reading.cells import Row, described
from cowles.io.reading.dates import is_date, parse_date, read_periods
from cowles.io.reading.layout import DATE_HEADERS, cell_at, consecutive, holds_remarks, read_values, without_footnotes
from cowles.io.reading.numbers import MISSING, is_value
from cowles.io.reading.vintage_dates import Vintage

_START, _END = "realtime_start_date", "realtime_end_date"
_STILL_CURRENT = datetime.date.max.toordinal()
_LAST_DAY = re.compile("9999|2958465")  # 9999-12-31, as a date or as Excel numbers it


def real_time_header(rows: list[Row]) -> int | None:
    """The position of the row of names, if the file has this form."""
    for number, (_, cells) in enumerate(rows[:100]):
        if {_START, _END} <= {_key(cell) for cell in cells if isinstance(cell, str)}:
            return number
    return None


def read_real_time(
    rows: list[Row], top: int, delimiter: str | None, decimal: str | None, date_order: str | None, left_out: list[str]
) -> dict[str, pd.DataFrame]:
    """For each series, a table of periods by `Vintage`."""
    line, header = rows[top][0], [str(cell) for cell in rows[top][1]]
    lowered = [_key(name) for name in header]
    start, end = lowered.index(_START), lowered.index(_END)
    dated = next((lowered.index(name) for name in ("period_start_date", *DATE_HEADERS) if name in lowered), None)
    names = {name: position for position, name in enumerate(header) if name and position not in (dated, start, end)}
    if dated is None or not names or not any(is_date(cell_at(cells, dated)) for _, cells in rows[top + 1 :]):
        raise InputError(f"line {line}: expected the column period_start_date, a series, and rows of values below")
    if len(names) + 3 < sum(map(bool, header)):
        raise InputError(f"line {line}: two columns have the same name")
    left_out += described(rows[:top], "above the names")
    body = without_footnotes(rows[top + 1 :], dated, left_out)
    if cell_at(body[0][1], dated) == cell_at(body[0][1], start) == "" and not any(map(is_value, body[0][1])):
        left_out += described([body.pop(0)], "units")
    for name in [name for name, position in names.items() if holds_remarks(body, position)]:
        left_out.append(f"the column {name} (remarks, with no numbers)")
        del names[name]
    if not names:
        raise InputError(f"line {line}: no column holds numbers")
    for line, cells in body if delimiter else ():
        if len(cells) <= max(start, end, *names.values()) or any(cells[len(header) :]):
            raise InputError(f"line {line}: {len(cells)} cells, where the header has {len(header)}")

    places = {cell_at(cells, dated): f"line {line}" for line, cells in body}
    periods = read_periods(list(places), list(places.values()), date_order)
    index = consecutive(pd.DataFrame(index=periods), list(places.values())).index
    row_of = dict(zip(places, index.get_indexer(periods), strict=True))
    starts, ends = (_days(body, position, header[position], date_order) for position in (start, end))
    # A value that is withdrawn makes a vintage too, but the day after the file's last is unknown.
    days = np.union1d(starts, ends[ends < ends.max()] + 1)
    if len(index) * len(days) * len(names) > limits.TABLE_CELLS:
        raise InputError(f"periods times vintages are over the limit of {limits.TABLE_CELLS:,} cells")

    source = np.full((len(index), len(days)), -1)
    for number, (line, cells) in enumerate(body):
        if ends[number] < starts[number]:
            raise InputError(f"line {line}: the real-time period ends before it starts")
        current = source[row_of[cells[dated]], days.searchsorted(starts[number]) : days.searchsorted(ends[number] + 1)]
        if current.max() >= 0:
            raise InputError(f"line {body[current.max()][0]} and line {line}: two values are current on the same day")
        current[:] = number
    values = read_values(body, names, delimiter, decimal)
    vintages = [Vintage(datetime.date.fromordinal(day)) for day in days]
    return {
        name: pd.DataFrame(np.where(source < 0, np.nan, values[source, offset]), index, vintages)
        for offset, name in enumerate(names)
    }


def _key(name: str) -> str:
    return name.lower().replace(" ", "_")


def _days(body: list[Row], position: int, name: str, date_order: str | None) -> np.ndarray:
    lines = {cell_at(cells, position): line for line, cells in reversed(body)}
    parsed = {cell: parse_date(cell) for cell in lines}
    slashed = [date for date in parsed.values() if date and date[0] == "slashed"]
    if not date_order and any(max(date[2:]) > 12 for date in slashed):
        date_order = "dmy" if any(date[2] > 12 for date in slashed) else "mdy"
    days: dict[Any, int] = {}
    for cell, date in parsed.items():
        if _key(name) == _END and (str(cell).lower() in MISSING or _LAST_DAY.search(str(cell))):
            days[cell] = _STILL_CURRENT
        elif date and (date[0] == "day" or (date[0] == "slashed" and date_order)):
            kind, year, month, day = date
            if kind == "slashed" and date_order == "dmy":
                month, day = day, month
            with suppress(ValueError):
                days[cell] = datetime.date(year, month, day).toordinal()
        if cell not in days:
            fix = "set date_order (--date-order) to mdy or dmy, or " if date in slashed else ""
            raise InputError(f"line {lines[cell]}, column {name}: {str(cell)!r} is not one day; {fix}write 1973-05-17")
    return np.array([days[cell_at(cells, position)] for _, cells in body])
