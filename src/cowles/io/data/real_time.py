"""ALFRED's long form, "by real-time period": a row for each value, with the days on which it was current."""

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.io.data.vintage_dates import Vintage
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import is_date, parse_date
from cowles.tabular.footnotes import data_rows
from cowles.tabular.frequencies import Block
from cowles.tabular.grid import Grid, Row, cell_at, columns_of
from cowles.tabular.numbers import MISSING, is_value
from cowles.tabular.options import Options
from cowles.tabular.periods import read_periods
from cowles.tabular.values import holds_labels, read_values

# The downloads' headings, then the API's.
_STARTS, _ENDS = ("realtime start date", "realtime start"), ("realtime end date", "realtime end")
_STILL_CURRENT = datetime.date.max.toordinal()
_LAST_DAY = re.compile("9999|2958465")  # 9999-12-31, as a date or as Excel numbers it


class RealTime(NamedTuple):
    """The row of names, and the columns of the period and of the first and last day. `end` may be absent."""

    top: int
    dated: int
    start: int
    end: int | None


def find_real_time(grid: Grid) -> RealTime | None:
    """Where the file has this form, or that of "initial release only", which has no last days."""
    for top, (line, cells) in enumerate(grid.rows[:100]):
        if not any(type(cell) is str and cell[:4].lower() == "real" for cell in (*cells[:20], *cells[-20:])):
            continue
        words = [headings.plain(cell) for cell in cells]
        start, end, dated = (
            _position(words, names) for names in (_STARTS, _ENDS, ("period start date", *headings.DATES))
        )
        if start is None and end is None:
            continue
        body = [cells for _, cells in grid.rows[top + 1 :] if dated is not None and is_date(cell_at(cells, dated))]
        if dated is None or not body:
            raise InputError(
                f"{grid.place(line)}: expected the column period_start_date, a series, and rows of values below"
            )
        series = _position(words, headings.SERIES_IDS)
        observations = {(cells[dated], None if series is None else cell_at(cells, series)) for cells in body}
        has_revisions = len(observations) < len(body)
        if start is None or (end is None and has_revisions):
            absent = "realtime_start_date" if start is None else "realtime_end_date"
            raise InputError(
                f"{grid.place(line)}: this is ALFRED's form by real-time period, but it lacks the column {absent}; "
                "download it again with all its columns"
            )
        # The API gives both days with ordinary data too.
        if words[start] != _STARTS[0] and (not has_revisions or len({name for _, name in observations}) > 1):
            return None
        return RealTime(top, dated, start, end)
    return None


def read_real_time(grid: Grid, found: RealTime, options: Options, account: Account) -> dict[str, pd.DataFrame]:
    """For each series, a table of periods by `Vintage`."""
    top, dated, start, end = found.top, found.dated, found.start, cast(int, found.end)
    line, header = grid.rows[top][0], [str(cell) for cell in grid.rows[top][1]]
    named = [name for name in header if name]
    if len(set(named)) < len(named):
        raise InputError(f"line {line}: two columns have the same name")
    account.leave_rows(grid.rows[:top], "above the names")
    first, under = top + 1, grid.rows[top + 1][1]
    if cell_at(under, dated) == cell_at(under, start) == "" and not any(map(is_value, under)):
        account.leave_rows([grid.rows[first]], "units")
        first += 1
    body = data_rows(grid, top, first, dated, account)
    columns = [column for column in columns_of(header, body) if column.position not in (dated, start, end)]
    series = [column for column in columns if column.heading and not holds_labels(column.cells)]
    if not series:
        raise InputError(f"line {line}: no column holds numbers")
    for line, cells in body if grid.delimiter else ():
        if len(cells) <= max(start, end, series[-1].position) or any(cells[len(header) :]):
            raise InputError(f"line {line}: {len(cells)} cells, where the header has {len(header)}")
    names = [column.heading for column in series]
    others = [column for column in columns if column.heading not in names]
    account.leave_named("column", [column.heading for column in others if column.heading], "remarks, with no numbers")
    account.leave_named(
        "column", [other.title for other in others if not other.heading and any(other.cells)], "no name"
    )

    places = {cell_at(cells, dated): f"line {line}" for line, cells in body}
    (_, periods, _), *other_runs = read_periods(list(places), list(places.values()), options, account)
    if other_runs or len(periods) < len(places):
        raise InputError(f"the column {header[dated]} has dates of several frequencies")
    index = Block.of(pd.DataFrame(index=periods), list(places.values())).consecutive().index
    row_of = dict(zip(places, index.get_indexer(periods), strict=True))
    starts, ends = (_days(body, position, header[position], options.date_order) for position in (start, end))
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
    values = read_values(
        {column.heading: column.cells for column in series},
        lambda name, offset: f"line {body[offset][0]}, column {name}",
        grid.delimiter,
        replace(options, strict=True),
        account,
    )
    vintages = [Vintage(datetime.date.fromordinal(day)) for day in days]
    return {name: pd.DataFrame(np.where(source < 0, np.nan, values[name][source]), index, vintages) for name in names}


def _position(words: list[str], wanted: tuple[str, ...]) -> int | None:
    return next((words.index(word) for word in wanted if word in words), None)


def _days(body: list[Row], position: int, name: str, date_order: str | None) -> np.ndarray:
    lines = {cell_at(cells, position): line for line, cells in reversed(body)}
    parsed = {cell: parse_date(cell) for cell in lines}
    slashed = [date for date in parsed.values() if date and date[0] == "slashed"]
    if not date_order and any(max(date[2:]) > 12 for date in slashed):
        date_order = "dmy" if any(date[2] > 12 for date in slashed) else "mdy"
    days: dict[Any, int] = {}
    for cell, date in parsed.items():
        if headings.plain(name) in _ENDS and (str(cell).lower() in MISSING or _LAST_DAY.search(str(cell))):
            days[cell] = _STILL_CURRENT
        elif date and date.year > 99 and (date[0] == "day" or (date[0] == "slashed" and date_order)):
            kind, year, month, day = date
            if kind == "slashed" and date_order == "dmy":
                month, day = day, month
            with suppress(ValueError):
                days[cell] = datetime.date(year, month, day).toordinal()
        if cell not in days:
            fix = "set date_order (--date-order) to mdy or dmy, or " if date in slashed else ""
            raise InputError(f"line {lines[cell]}, column {name}: {str(cell)!r} is not one day; {fix}write 1973-05-17")
    return np.array([days[cell_at(cells, position)] for _, cells in body])
