"""Where a table's dates are: down a column, or across a row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import in_year, is_date, is_part_of_year, is_plainly_date, year_of
from cowles.tabular.grid import Row, cell_at, first_filled
from cowles.tabular.numbers import is_number, is_value
from cowles.tabular.options import Options
from cowles.tabular.periods import read_periods

_MOST_ROWS_ABOVE = 2000
_MOST_DETAIL_ROWS = 40
_MOST_DATE_COLUMNS = 8


@dataclass(frozen=True)
class Down:
    """The first row of data, and the column of dates. `sure` is false for an unheaded column of numbers like years."""

    first: int
    column: int
    sure: bool = True


@dataclass(frozen=True)
class Across:
    """The row of periods, the first row under it and under any row of quarters or months, and each column's date."""

    top: int
    first: int
    dates: dict[int, Any]


def find_dates(rows: list[Row], top: int | None = None, date_column: str | int | None = None) -> Down | Across | None:
    """`top` is the position of the row of names or periods, where that is known."""
    across: Across | None = None
    doubtful: Down | None = None
    header: Sequence[Any] = ()
    for at in range(top or 0, min(len(rows), (top or 0) + _MOST_ROWS_ABOVE)):
        cells = rows[at][1]
        if across and at > across.first + _MOST_DETAIL_ROWS:
            break
        down = None if at == top else _starts_data(rows, at, header, date_column)
        if down and down.sure:
            return down
        if (top is None or at == top) and (found := _periods_across(rows, at)):
            across = found if not across or len(found.dates) > len(across.dates) else across
        if down and not (across and (at <= across.first or not is_date(_below(rows, at, down.column)))):
            if not _precedes_names(rows, at):
                return down
            doubtful = doubtful or down
        if at == top or (top is None and any(_names_dates(cell, date_column) for cell in cells)):
            header = cells
    return across or doubtful


def _names_dates(cell: Any, date_column: str | int | None) -> bool:
    return isinstance(cell, str) and (headings.heads_dates(cell) or cell.casefold() == str(date_column).casefold())


def _starts_data(rows: list[Row], at: int, header: Sequence[Any], date_column: str | int | None) -> Down | None:
    cells = rows[at][1]
    if _dates_details(cells):
        return None
    first = first_filled(cells)
    for column, how in _candidates(cells, header, date_column):
        cell = cell_at(cells, column)
        if not is_date(cell):
            continue
        # "Frequency, Quarter" further up is no heading for a value that looks like a year.
        is_distant = how == "headed" and header is not rows[at - 1][1] and date_column is None
        if is_distant and is_plainly_date(cells[first]) and not is_plainly_date(cell):
            continue
        others = [*cells[:column], *cells[column + 1 :]]
        runs_on = (is_plainly_date if is_plainly_date(cell) else is_date)(_below(rows, at, column))
        if how == "headed" and (runs_on or header is rows[at - 1][1] or any(map(is_value, others))):
            return Down(at, column)
        if how == "first" and (runs_on or any(is_value(other) or other in (".", "NA") for other in others)):
            return Down(at, column, runs_on and is_plainly_date(cell))
        if how == "elsewhere" and runs_on and _dates_values(rows, at, column):
            return Down(at, column, sure=False)
    return None


def _dates_details(cells: list[Any]) -> bool:
    """Such as the days of release under the names."""
    return not any(map(is_value, cells)) and any(headings.plain(cell) in headings.DATED_DETAILS for cell in cells)


def _candidates(cells: list[Any], header: Sequence[Any], date_column: str | int | None) -> Iterator[tuple[int, str]]:
    words = [headings.plain(cell) for cell in header]
    if date_column is not None:
        if headings.plain(date_column) in words:
            yield words.index(headings.plain(date_column)), "headed"
        elif str(date_column).isdecimal() and int(date_column) > 0:
            yield int(date_column) - 1, "first"
    yield from ((words.index(word), "headed") for word in headings.DATES if word in words)
    first = first_filled(cells)
    if is_plainly_date(cells[first]) and cell_at(words, first) not in headings.OTHER_DATES:
        yield first, "first"
    yield from ((words.index(word), "headed") for word in headings.OTHER_DATES if word in words)
    yield first, "first"
    elsewhere = (column for column, cell in enumerate(cells) if is_plainly_date(cell))
    yield from ((column, "elsewhere") for column in islice(elsewhere, _MOST_DATE_COLUMNS))


def _below(rows: list[Row], at: int, column: int) -> Any:
    return cell_at(rows[at + 1][1], column) if at + 1 < len(rows) else ""


def _dates_values(rows: list[Row], at: int, column: int) -> bool:
    """Whether a run of dates changes and has numbers beside it, unlike the dates of release above a table."""
    dates, has_values = set(), False
    for _, cells in islice(rows, at, at + _MOST_ROWS_ABOVE):
        if not is_date(cell_at(cells, column)):
            break
        dates.add(cells[column])
        has_values = has_values or any(map(is_value, cells))
        if has_values and len(dates) > 1:
            return True
    return False


def _precedes_names(rows: list[Row], at: int) -> bool:
    """A title may hold a date and a number, but data are not followed by a row of words."""
    below = rows[at + 1][1] if at + 1 < len(rows) else []
    return any(below[1:]) and not any(is_value(cell) or is_date(cell) or is_part_of_year(cell) for cell in below)


def _periods_across(rows: list[Row], at: int) -> Across | None:
    cells = rows[at][1]
    if at + 1 == len(rows) or any(is_number(cell) and not is_date(cell) for cell in cells):
        return None
    dates = {column: cell for column, cell in enumerate(cells) if is_date(cell)}
    if not dates:
        return None
    across = _with_parts(rows, at, dates) or Across(at, at + 1, dates)
    distinct = list(dict.fromkeys(across.dates.values()))
    below = islice(rows, across.first, across.first + _MOST_ROWS_ABOVE)
    if len(distinct) < 2 or not (all(map(is_plainly_date, distinct)) or _step_by_one(distinct)):
        return None
    return across if any(is_value(cell_at(row, column)) for _, row in below for column in across.dates) else None


def _with_parts(rows: list[Row], at: int, years: dict[int, Any]) -> Across | None:
    """Years above quarters or months. A merged cell gives its year in the first of its columns only."""
    cells, parts = rows[at][1], rows[at + 1][1]
    label = headings.plain(parts[first_filled(parts)])
    letter = "Q" * (label in headings.QUARTERS) + "M" * (label in headings.MONTHS) if len(label) > 1 else ""
    if not all(map(year_of, years.values())):
        return None
    dates, year = {}, ""
    for column in range(min(years), max(len(cells), len(parts))):
        year, part = cell_at(cells, column) or year, cell_at(parts, column)
        if year_of(year) and (is_part_of_year(part) or (letter and is_number(part)) or (not part and column in years)):
            dates[column] = in_year(year, part, letter)
        elif column in years:
            return None
    return Across(at, at + 2, dates) if sum(not year_of(date) for date in dates.values()) > 1 else None


def _step_by_one(cells: list[Any]) -> bool:
    try:
        runs = read_periods(cells, [""] * len(cells), Options(), Account())
    except InputError:
        return False
    steps = np.concatenate([np.abs(np.diff(run.periods.asi8)) for run in runs])
    return bool(len(steps) and np.median(steps) == 1)
