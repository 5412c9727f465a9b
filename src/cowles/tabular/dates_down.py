"""The reading of tables whose dates run down a column, as most do.

    date,Y,C
    2019Q1,100.5,60.1
    2019Q2,101.2,60.7

Long tables, and tables with years down and months across, have a column of dates too. They are recognised here and
passed on to `long_format.py` and `years_by_months.py`.
"""

from dataclasses import replace

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.blocks import Block, blocks_of
from cowles.tabular.data_rows import data_rows
from cowles.tabular.date_cells import is_plainly_date
from cowles.tabular.date_columns import row_dates
from cowles.tabular.grid import Column, Grid, Row, columns_of
from cowles.tabular.locate_dates import DatesDown
from cowles.tabular.long_format import find_long_columns, read_long_format
from cowles.tabular.number_cells import is_value
from cowles.tabular.options import Options, with_flag
from cowles.tabular.periods import read_periods
from cowles.tabular.reading_log import ReadingLog
from cowles.tabular.values import holds_labels, read_values
from cowles.tabular.years_by_months import month_or_quarter_columns, series_name_in_titles, stack_years


def read_dates_down(
    grid: Grid, header_index: int, layout: DatesDown, options: Options, log: ReadingLog, dates_are_certain: bool = False
) -> list[Block]:
    """Read the series under the header at `header_index`, as one block for each frequency.

    With `dates_are_certain`, as for a frame's index, no other column is considered for the dates.
    """
    header = grid.rows[header_index]
    body = data_rows(grid, header_index, layout.first_data_index, layout.date_position, log)
    columns = columns_of(header.cells, body)
    chosen_column = log.column_for_option("date_column", options.date_column, columns)
    date_position = chosen_column.position if chosen_column else layout.date_position
    dates, date_positions = row_dates(columns, date_position, dates_are_certain or bool(chosen_column), options)
    date_columns = [columns[position] for position in date_positions]
    other_columns = [column for column in columns if column.position not in date_positions]
    places = [grid.place(row.line) for row in body]
    if grid.delimiter and len({len(row.cells) for row in body}) > 1:
        # In a ragged file, text among numbers may be the only sign that a row's cells have slipped.
        options = replace(options, strict=True)

    if long_columns := find_long_columns(other_columns, date_columns, dates, options, log):
        _require_whole_rows(grid, header, body, [*long_columns.keys, *long_columns.values])
        return read_long_format(long_columns, dates, places, grid.delimiter, options, log)

    period_groups = read_periods(dates, places, options, log)
    series_columns = _series_columns(grid, header, body, other_columns, min(date_positions), log)
    _require_whole_rows(grid, header, body, series_columns)
    parts_of_year = month_or_quarter_columns(series_columns, dates, options, log)
    values = read_values(
        {column.heading: column.cells for column in parts_of_year or series_columns},
        lambda name, offset: f"{places[offset]}, column {name}",
        grid.delimiter,
        replace(options, strict=True) if parts_of_year else options,
        log,
    )
    if parts_of_year:
        return stack_years(series_name_in_titles(grid.rows[:header_index]), values, dates, places, log)

    # If a period turns out to be repeated, the table may be a long one whose key was not recognised.
    has_labels = len(series_columns) < sum(bool(column.heading) for column in other_columns)
    may_be_long = has_labels or 2 * len(set(dates)) <= len(dates)
    hint = f"; if a column tells series apart, name it with {with_flag('key_column')}" if may_be_long else ""
    return blocks_of(values, period_groups, places, hint)


def _series_columns(
    grid: Grid, header: Row, body: list[Row], columns: list[Column], date_position: int, log: ReadingLog
) -> list[Column]:
    """Return the columns that hold series, and note the others."""
    all_headings = {column.heading for column in columns}
    series: dict[str, Column] = {}
    titles_by_reason: dict[str, list[str]] = {}
    for column in columns:
        if reason := _why_not_a_series(column, all_headings, date_position):
            titles_by_reason.setdefault(reason, []).append(column.title)
        elif column.heading in series:
            raise InputError(f"{grid.place(header.line)}: two columns are called {column.heading}")
        elif column.heading:
            series[column.heading] = column
        else:
            _require_empty(grid, body, column)
    for reason, titles in titles_by_reason.items():
        log.left_out_named("column", titles, reason)
    if titles_by_reason and not series:
        raise InputError(f"{grid.place(header.line)}: no column with a name holds numbers")
    return list(series.values())


def _why_not_a_series(column: Column, all_headings: set[str], date_position: int) -> str | None:
    """Return the reason, for a note, why a column is left out, or None if there is none."""
    if not column.heading and column.position < date_position:
        return "no name, and left of the dates" if any(cell != "" for cell in column.cells) else None
    stem, _, suffix = column.heading.rpartition("_")
    if stem in all_headings and headings.normalise(suffix) == "flags" and not any(map(is_value, column.cells)):
        return "flags"
    if holds_labels(column.cells):
        are_dates = all(cell == "" or is_plainly_date(cell) for cell in column.cells)
        return "more dates" if are_dates else "remarks, with no numbers"
    return None


def _require_empty(grid: Grid, body: list[Row], unnamed: Column) -> None:
    for (line, _), cell in zip(body, unnamed.cells, strict=True):
        if cell != "":
            raise InputError(
                f"{grid.place(line)}: {str(cell)!r} is in column {unnamed.position + 1}, which has no name"
            )


def _require_whole_rows(grid: Grid, header: Row, body: list[Row], columns_read: list[Column]) -> None:
    """Raise an error for a line of text with too few or too many cells, whose values are under the wrong names."""
    if not grid.delimiter:
        return
    width = len(header.cells)
    last_position = max((column.position for column in columns_read), default=0)
    for line, cells in body:
        if len(cells) <= last_position or any(cells[width:]):
            raise InputError(f"{grid.place(line)}: {len(cells)} cells, where the header has {width}")
