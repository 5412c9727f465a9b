"""Two special forms in which ALFRED, the St. Louis Fed's archive of vintages, gives its downloads.

"By real-time period" has a row for each value, with the first and last day on which that value was current:

    period_start_date,INV,realtime_start_date,realtime_end_date
    1972-07-01,1.5,1973-04-19,1973-05-16
    1972-07-01,1.6,1973-05-17,

"New and revised observations only" has a column for each vintage, as the usual form does, but an empty cell means that
the value of the vintage before still stands.
"""

import datetime
import re
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.io.data.vintage_dates import Vintage
from cowles.tabular import headings
from cowles.tabular.blocks import Block
from cowles.tabular.data_rows import data_rows
from cowles.tabular.date_cells import Date, is_date, parse_date
from cowles.tabular.grid import Column, Grid, Row, cell_at, columns_except, columns_of
from cowles.tabular.number_cells import MISSING_MARKS, is_value
from cowles.tabular.options import Options
from cowles.tabular.periods import read_periods
from cowles.tabular.reading_log import ReadingLog
from cowles.tabular.values import holds_labels, read_values

# Each pair has the downloads' heading, then the API's.
_START_HEADINGS = ("realtime start date", "realtime start")
_END_HEADINGS = ("realtime end date", "realtime end")
_STILL_CURRENT = datetime.date.max.toordinal()
_LAST_DAY = re.compile("9999|2958465")  # 9999-12-31, as a date or as Excel numbers it


class RealTimeLayout(NamedTuple):
    """The position of the header among the rows, and of the period, the first day and the last day among the columns.

    `end_position` is None in the form "initial release only", which has no last days.
    """

    header_index: int
    period_position: int
    start_position: int
    end_position: int | None


def find_real_time_layout(grid: Grid) -> RealTimeLayout | None:
    """Return the layout if the grid has the form "by real-time period" or "initial release only", or else None."""
    for header_index, (_, cells) in enumerate(grid.rows[:100]):
        # Every file passes through here, so a cheap test comes first.
        if any(type(cell) is str and cell[:4].lower() == "real" for cell in (*cells[:20], *cells[-20:])):
            words = [headings.normalise(cell) for cell in cells]
            if any(heading in words for heading in (*_START_HEADINGS, *_END_HEADINGS)):
                return _layout_under(grid, header_index, words)
    return None


def read_real_time(grid: Grid, layout: RealTimeLayout, options: Options, log: ReadingLog) -> dict[str, pd.DataFrame]:
    """Read the form "by real-time period" into a table of periods by `Vintage` for each series."""
    header = [str(cell) for cell in grid.rows[layout.header_index].cells]
    body, series = _body_and_series(grid, layout, header, log)
    periods, row_periods = _periods_of_rows(body, layout.period_position, header, options, log)
    starts = _day_numbers(body, layout.start_position, header, options.date_order)
    ends = _day_numbers(body, cast(int, layout.end_position), header, options.date_order)
    # A value that is withdrawn makes a vintage too, but the day after the file's last is unknown.
    vintage_days = np.union1d(starts, ends[ends < ends.max()] + 1)
    if len(periods) * len(vintage_days) * len(series) > limits.TABLE_CELLS:
        raise InputError(f"periods times vintages are over the limit of {limits.TABLE_CELLS:,} cells")

    # For each period and vintage, find the row whose value was current then, or −1 if there is none.
    current_row = np.full((len(periods), len(vintage_days)), -1)
    first_vintages, end_vintages = vintage_days.searchsorted(starts), vintage_days.searchsorted(ends + 1)
    for row, (line, _) in enumerate(body):
        if ends[row] < starts[row]:
            raise InputError(f"line {line}: the real-time period ends before it starts")
        while_current = slice(first_vintages[row], end_vintages[row])
        rival_row = current_row[row_periods[row], while_current].max()
        if rival_row >= 0:
            raise InputError(f"line {body[rival_row].line} and line {line}: two values are current on the same day")
        current_row[row_periods[row], while_current] = row

    values = read_values(
        {column.heading: column.cells for column in series},
        lambda name, offset: f"line {body[offset].line}, column {name}",
        grid.delimiter,
        replace(options, strict=True),
        log,
    )
    vintages = [Vintage(datetime.date.fromordinal(day)) for day in vintage_days]
    return {
        name: pd.DataFrame(np.where(current_row < 0, np.nan, numbers[current_row]), periods, vintages)
        for name, numbers in values.items()
    }


def fill_unrevised(
    table: pd.DataFrame, columns_by_series: list[list[str]], options: Options, log: ReadingLog
) -> pd.DataFrame:
    """Carry each value into later vintages if `revisions_only` says that the form is "new and revised only".

    That form has the same headings as the full one, so without the option a table that looks like it is an error.
    `columns_by_series` lists the names of each series' vintages, oldest first.
    """
    if options.revisions_only is None:
        _require_all_observations(table, columns_by_series)
        return table
    log.followed_options.add("revisions_only")
    if not options.revisions_only:
        return table
    log.note("an empty cell is read as the value of the vintage before it")
    carried = pd.concat([table[names].ffill(axis="columns") for names in columns_by_series], axis="columns")
    return pd.concat([carried, table.drop(columns=carried.columns)], axis="columns")[table.columns]


def _require_all_observations(table: pd.DataFrame, columns_by_series: list[list[str]]) -> None:
    """Raise an error if values vanish from one vintage to the next and hardly any repeat, unlike in the full form."""
    repeat_count, vanished_count, example = 0, 0, ""
    for names in columns_by_series:
        values = table[names].to_numpy()
        earlier, later = values[:, :-1], values[:, 1:]
        vanished = np.isfinite(earlier) & np.isnan(later)
        repeat_count += int((earlier == later).sum())
        vanished_count += int(vanished.sum())
        if vanished.any() and not example:
            row, column = np.argwhere(vanished)[0]
            example = f"{names[column + 1]} lacks {table.index[row]}, which {names[column]} has"
    if vanished_count > 20 * repeat_count:
        raise InputError(
            f'this looks like ALFRED\'s "new and revised observations only": {example}, and values do not repeat. '
            "If so, set revisions_only = true (--revisions-only) to carry values forward; if the empty cells are "
            "missing values, set it to false (--all-observations)"
        )


def _layout_under(grid: Grid, header_index: int, words: list[str]) -> RealTimeLayout | None:
    """Check the table under a header, normalised as `words`, that has a real-time heading."""
    place = grid.place(grid.rows[header_index].line)
    start, end = _position_of(words, _START_HEADINGS), _position_of(words, _END_HEADINGS)
    period = _position_of(words, ("period start date", *headings.DATES))
    below = grid.rows[header_index + 1 :]
    body = [] if period is None else [cells for _, cells in below if is_date(cell_at(cells, period))]
    if period is None or not body:
        raise InputError(f"{place}: expected the column period_start_date, a series, and rows of values below")
    series_id = _position_of(words, headings.SERIES_IDS)
    observations = {(cells[period], None if series_id is None else cell_at(cells, series_id)) for cells in body}
    has_revisions = len(observations) < len(body)
    if start is None or (end is None and has_revisions):
        absent = "realtime_start_date" if start is None else "realtime_end_date"
        raise InputError(
            f"{place}: this is ALFRED's form by real-time period, but it lacks the column {absent}; "
            "download it again with all its columns"
        )
    # The API gives both days with ordinary data too.
    is_from_api = words[start] != _START_HEADINGS[0]
    if is_from_api and (not has_revisions or len({name for _, name in observations}) > 1):
        return None
    return RealTimeLayout(header_index, period, start, end)


def _position_of(words: list[str], alternatives: tuple[str, ...]) -> int | None:
    return next((words.index(word) for word in alternatives if word in words), None)


def _body_and_series(
    grid: Grid, layout: RealTimeLayout, header: list[str], log: ReadingLog
) -> tuple[list[Row], list[Column]]:
    """Return the rows of data and the columns of series, and note the other rows and columns."""
    header_index, period, start, end = layout
    header_line = grid.rows[header_index].line
    names = [name for name in header if name]
    if len(set(names)) < len(names):
        raise InputError(f"line {header_line}: two columns have the same name")
    log.left_out_rows(grid.rows[:header_index], "above the names")
    first_data_index = header_index + 1
    under_header = grid.rows[first_data_index].cells
    if cell_at(under_header, period) == cell_at(under_header, start) == "" and not any(map(is_value, under_header)):
        log.left_out_rows([grid.rows[first_data_index]], "units")
        first_data_index += 1
    body = data_rows(grid, header_index, first_data_index, period, log)

    columns = [column for column in columns_of(header, body) if column.position not in (period, start, end)]
    series = [column for column in columns if column.heading and not holds_labels(column.cells)]
    if not series:
        raise InputError(f"line {header_line}: no column holds numbers")
    if grid.delimiter:
        last_position = max(start, cast(int, end), series[-1].position)
        for line, cells in body:
            if len(cells) <= last_position or any(cells[len(header) :]):
                raise InputError(f"line {line}: {len(cells)} cells, where the header has {len(header)}")
    others = columns_except(columns, series)
    log.left_out_named("column", [column.heading for column in others if column.heading], "remarks, with no numbers")
    unnamed = [column.title for column in others if not column.heading and any(column.cells)]
    log.left_out_named("column", unnamed, "no name")
    return body, series


def _periods_of_rows(
    body: list[Row], position: int, header: list[str], options: Options, log: ReadingLog
) -> tuple[pd.PeriodIndex, list[int]]:
    """Return the file's consecutive periods, and for each row the position of its period among them."""
    place_of_date = {cell_at(cells, position): f"line {line}" for line, cells in body}
    dates, places = list(place_of_date), list(place_of_date.values())
    group, *other_groups = read_periods(dates, places, options, log)
    if other_groups or len(group.periods) < len(dates):
        raise InputError(f"the column {header[position]} has dates of several frequencies")
    periods = Block.from_unsorted(pd.DataFrame(index=group.periods), places).consecutive_table().index
    period_of_date = dict(zip(dates, periods.get_indexer(group.periods), strict=True))
    return periods, [period_of_date[cell_at(cells, position)] for _, cells in body]


def _day_numbers(body: list[Row], position: int, header: list[str], date_order: str | None) -> np.ndarray:
    """Read a column of first or last days as ordinal numbers. A missing last day means that the value still stands."""
    heading = header[position]
    holds_last_days = headings.normalise(heading) in _END_HEADINGS
    first_line_of = {cell_at(cells, position): line for line, cells in reversed(body)}
    date_of = {cell: parse_date(cell) for cell in first_line_of}
    slashed = [date for date in date_of.values() if date and date.kind == "slashed"]
    if not date_order and any(max(date.part, date.day) > 12 for date in slashed):
        date_order = "dmy" if any(date.part > 12 for date in slashed) else "mdy"
    number_of: dict[Any, int] = {}
    for cell, date in date_of.items():
        if holds_last_days and (str(cell).lower() in MISSING_MARKS or _LAST_DAY.search(str(cell))):
            number_of[cell] = _STILL_CURRENT
        elif day := _calendar_day(date, date_order):
            number_of[cell] = day.toordinal()
        else:
            advice = "set date_order (--date-order) to mdy or dmy, or " if date in slashed else ""
            raise InputError(
                f"line {first_line_of[cell]}, column {heading}: {str(cell)!r} is not one day; {advice}write 1973-05-17"
            )
    return np.array([number_of[cell_at(cells, position)] for _, cells in body])


def _calendar_day(date: Date | None, date_order: str | None) -> datetime.date | None:
    """Return the day that a date means, or None if it is no day, is impossible, or leaves its century or order open."""
    if not date or date.year < 100 or not (date.kind == "day" or (date.kind == "slashed" and date_order)):
        return None
    is_day_first = date.kind == "slashed" and date_order == "dmy"
    month, day = (date.day, date.part) if is_day_first else (date.part, date.day)
    try:
        return datetime.date(date.year, month, day)
    except ValueError:
        return None
