"""Tables whose dates run down a column, as most do."""

from dataclasses import replace

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.date_columns import row_dates
from cowles.tabular.dates import is_plainly_date
from cowles.tabular.finding import Down
from cowles.tabular.footnotes import data_rows
from cowles.tabular.frequencies import Block, blocks_of
from cowles.tabular.grid import Column, Grid, Row, columns_of
from cowles.tabular.long import find_long, read_long
from cowles.tabular.numbers import is_value
from cowles.tabular.options import Options, spelt
from cowles.tabular.periods import read_periods
from cowles.tabular.values import holds_labels, read_values
from cowles.tabular.year_rows import name_in_titles, parts_across, stacked


def read_down(
    grid: Grid, top: int, down: Down, options: Options, account: Account, is_settled: bool = False
) -> list[Block]:
    """`top` is the row of names. `is_settled` says that the column of dates is beyond doubt."""
    body = data_rows(grid, top, down.first, down.column, account)
    columns = columns_of(grid.rows[top][1], body)
    given = account.column("date_column", options.date_column, columns)
    dates, used = row_dates(columns, given.position if given else down.column, is_settled or bool(given), options)
    places = [grid.place(line) for line, _ in body]
    others = [column for column in columns if column.position not in used]
    if grid.delimiter and len({len(cells) for _, cells in body}) > 1:
        # In a ragged file, text among numbers may be the only sign that a row's cells have slipped.
        options = replace(options, strict=True)

    if long := find_long(others, [columns[position] for position in used], dates, options, account):
        _require_whole_rows(grid, top, body, [*long.keys, *long.values])
        return read_long(long, dates, places, grid.delimiter, options, account)
    runs = read_periods(dates, places, options, account)
    series = _series(grid, top, body, others, min(used), account)
    _require_whole_rows(grid, top, body, series)
    parts = parts_across(series, dates, options, account)
    values = read_values(
        {column.heading: column.cells for column in parts or series},
        lambda name, offset: f"{places[offset]}, column {name}",
        grid.delimiter,
        replace(options, strict=True) if parts else options,
        account,
    )
    if parts:
        return stacked(name_in_titles(grid.rows[:top]), values, dates, places, account)
    has_labels = len(series) < sum(bool(column.heading) for column in others)
    hint = f"; if a column tells series apart, name it with {spelt('key_column')}"
    return blocks_of(values, runs, places, hint if has_labels or 2 * len(set(dates)) <= len(dates) else "")


def _series(
    grid: Grid, top: int, body: list[Row], columns: list[Column], date_column: int, account: Account
) -> list[Column]:
    names = {column.heading for column in columns}
    series: dict[str, Column] = {}
    left_out: dict[str, list[str]] = {}
    for column in columns:
        if why := _why_no_series(column, names, date_column):
            left_out.setdefault(why, []).append(column.title)
        elif column.heading in series:
            raise InputError(f"{grid.place(grid.rows[top][0])}: two columns are called {column.heading}")
        elif column.heading:
            series[column.heading] = column
        else:
            _require_empty(grid, body, column)
    for why, titles in left_out.items():
        account.leave_named("column", titles, why)
    if left_out and not series:
        raise InputError(f"{grid.place(grid.rows[top][0])}: no column with a name holds numbers")
    return list(series.values())


def _why_no_series(column: Column, names: set[str], date_column: int) -> str | None:
    if not column.heading and column.position < date_column:
        return "no name, and left of the dates" if any(cell != "" for cell in column.cells) else None
    stem, _, suffix = column.heading.rpartition("_")
    if stem in names and headings.plain(suffix) == "flags" and not any(map(is_value, column.cells)):
        return "flags"
    if holds_labels(column.cells):
        are_dates = all(cell == "" or is_plainly_date(cell) for cell in column.cells)
        return "more dates" if are_dates else "remarks, with no numbers"
    return None


def _require_empty(grid: Grid, body: list[Row], column: Column) -> None:
    for (line, _), cell in zip(body, column.cells, strict=True):
        if cell != "":
            raise InputError(f"{grid.place(line)}: {str(cell)!r} is in column {column.position + 1}, which has no name")


def _require_whole_rows(grid: Grid, top: int, body: list[Row], read: list[Column]) -> None:
    """In text, a row with a cell too few or too many has its values under the wrong names."""
    if not grid.delimiter:
        return
    width, needed = len(grid.rows[top][1]), max((column.position for column in read), default=0)
    for line, cells in body:
        if len(cells) <= needed or any(cells[width:]):
            raise InputError(f"{grid.place(line)}: {len(cells)} cells, where the header has {width}")
