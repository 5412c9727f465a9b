"""Each row's date, from one column or from a year beside a quarter or a month."""

from collections.abc import Sequence
from typing import Any

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import in_year, is_part_of_year, is_plainly_date, parse_date, year_of
from cowles.tabular.grid import Column
from cowles.tabular.options import Options, spelt
from cowles.tabular.periods import read_periods


def row_dates(columns: list[Column], position: int, is_settled: bool, options: Options) -> tuple[list[Any], list[int]]:
    """The dates, and the positions of their columns. Unless `is_settled`, a better column may replace `position`."""
    column = columns[position]
    others = [other for other in columns if other is not column]
    if all(cell == "" or year_of(cell) for cell in column.cells) and (parts := _parts_of_year(column, others)):
        part, letter = parts
        years = _filled_down(column.cells)
        dates = [in_year(year, cell, letter) for year, cell in zip(years, part.cells, strict=True)]
        return dates, [position, part.position]
    if not is_settled:
        column = _among_rivals(column, [other for other in others if _holds_dates(other)], options)
    return _with_years(column.cells), [column.position]


def _holds_dates(column: Column) -> bool:
    return all(map(is_plainly_date, column.cells))


def _parts_of_year(years: Column, others: list[Column]) -> tuple[Column, str] | None:
    """Q and M may well be series, so their bare numbers count only where a year has several rows."""
    repeats = len(set(years.cells)) < len(years.cells) or "" in years.cells
    for letter, words in (("M", headings.MONTHS), ("Q", headings.QUARTERS), ("", ("period", "per", "subperiod"))):
        for column in others:
            word = headings.plain(column.heading)
            is_named = word in words and (repeats or word in ("month", "quarter"))
            if is_named and any(column.cells) and not _holds_dates(column) and _could_be_parts(column, word):
                return column, letter
    for column in others:
        parts = set(column.cells) - {""}
        is_likely = headings.plain(column.heading) == "period" or (repeats and len(parts) > 1 and not _is_key(column))
        if is_likely and parts and all(map(is_part_of_year, parts)):
            return column, ""
    return None


def _could_be_parts(column: Column, word: str) -> bool:
    small = all(is_part_of_year(cell) or len(str(cell).removesuffix(".0")) <= 2 for cell in set(column.cells))
    return small or word in ("month", "quarter")


def _is_key(column: Column) -> bool:
    """M1 and M2 under `series` are money, not months."""
    return headings.plain(column.heading) in headings.NAMES


def _filled_down(cells: Sequence[Any]) -> list[Any]:
    filled: list[Any] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


def _with_years(cells: Sequence[Any]) -> list[Any]:
    """Printed tables state the year once: 2019 Q1, Q2, Q3."""
    dates, year = [], None
    for cell in cells:
        if date := parse_date(cell):
            year = date.year
        dates.append(in_year(year, cell) if not date and year and is_part_of_year(cell) else cell)
    return dates


def _among_rivals(column: Column, rivals: list[Column], options: Options) -> Column:
    """Other columns of dates may repeat the periods, or give the days of release."""
    if not rivals:
        return column
    is_headed, count = headings.heads_dates(column.heading), len(set(column.cells))
    finer = [rival for rival in rivals if len(set(rival.cells)) > count]
    if finer and all(map(year_of, column.cells)):
        finer = [rival for rival in finer if list(map(year_of, column.cells)) == _years(rival)]
    elif is_headed or count > 1:
        finer = []
    if finer:
        column = finer[0]
    periods = _periods(column, options)
    for rival in rivals:
        is_equal_claim = headings.heads_dates(rival.heading) or not headings.heads_dates(column.heading)
        other = _periods(rival, options) if is_equal_claim and rival is not column else None
        if other and len(set(other)) == len(other) and periods and not _agree(periods, other):
            raise InputError(
                f"the columns {column.title} and {rival.title} give different periods; choose one with "
                f"{spelt('date_column')}"
            )
    return column


def _years(column: Column) -> list[int | None]:
    return [date.year if (date := parse_date(cell)) else None for cell in column.cells]


def _periods(column: Column, options: Options) -> list[Any] | None:
    try:
        runs = read_periods(column.cells, [""] * len(column.cells), options, Account())
    except InputError:
        return None
    return list(runs[0].periods) if len(runs) == 1 else None


def _agree(periods: list[Any], others: list[Any]) -> bool:
    """Whether each pair overlaps, as a quarter does its last month."""
    return all(
        one.asfreq("M", "start") <= other.asfreq("M", "end") and other.asfreq("M", "start") <= one.asfreq("M", "end")
        for one, other in zip(periods, others, strict=True)
    )
