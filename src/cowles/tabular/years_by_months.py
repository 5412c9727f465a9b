"""The reading of one series with a row for each year and a column for each month or quarter, or the reverse.

BLS prints its series in this way:

    Series Id:,LNS14000000
    Year,Jan,Feb,...,Dec
    2019,4.0,3.8,...,3.6
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cowles.tabular import headings
from cowles.tabular.blocks import Block, blocks_of
from cowles.tabular.date_cells import date_in_year, is_part_of_year, parse_date, year_of
from cowles.tabular.grid import Column, Row, columns_except
from cowles.tabular.options import Options, with_flag
from cowles.tabular.periods import read_periods
from cowles.tabular.reading_log import ReadingLog

# Q1 to Q4, M1 or I could be the names of series, such as four quantities.
_COULD_NAME_A_SERIES = re.compile(r"[a-z]\d|i+|iv", re.IGNORECASE)


def month_or_quarter_columns(
    columns: list[Column], dates: Sequence[Any], options: Options, log: ReadingLog, noun: str = "column"
) -> list[Column]:
    """Return the twelve columns of months or the four of quarters, or none if the table does not have this form.

    `noun` is what the notes call a column, since the caller may pass rows as columns.
    """
    if options.frequency == "annual" or not all(map(year_of, dates)):
        return []
    if any(options.uses(column.heading) for column in columns):
        return []
    # Any year serves to parse a heading such as Jan.
    headed_by_part = [column for column in columns if is_part_of_year(column.heading)]
    parsed = [(column, date) for column in headed_by_part if (date := parse_date(date_in_year(2000, column.heading)))]
    for kind, count in (("month name", 12), ("month", 12), ("quarter", 4)):
        if sorted(date.part for _, date in parsed if date.kind == kind) != list(range(1, count + 1)):
            continue
        parts = [column for column, date in parsed if date.kind == kind]
        if options.frequency or not _COULD_NAME_A_SERIES.fullmatch(parts[0].heading):
            other_headings = [column.heading for column in columns_except(columns, parts)]
            log.left_out_named(noun, other_headings, "beside the months or quarters of one series")
            return parts
        log.note(
            f"{parts[0].heading} to {parts[-1].heading} are read as annual series; if they are the "
            f"parts of one, set {with_flag('frequency')}"
        )
    return []


def series_name_in_titles(titles: list[Row]) -> str:
    """Return what follows a label such as `Series Id:` in the rows above the table, or else "value"."""
    for _, cells in titles:
        label, _, name = " ".join(map(str, cells)).partition(":")
        if headings.normalise(label) in headings.SERIES_IDS and name.strip():
            return name.strip()
    return "value"


def stack_years(
    name: str, values_by_part: dict[str, np.ndarray], years: list[Any], year_places: list[str], log: ReadingLog
) -> list[Block]:
    """Lay the years end to end as one series. `values_by_part` has, for each month or quarter, one value a year."""
    dates = [date_in_year(year, part) for year in years for part in values_by_part]
    places = [place for place in year_places for _ in values_by_part]
    values = {name: np.column_stack(list(values_by_part.values())).ravel()}
    return blocks_of(values, read_periods(dates, places, Options(), log), places)
