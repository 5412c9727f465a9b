"""One series with a row for each year and a column for each month or quarter, as BLS prints it, or the reverse."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import in_year, is_part_of_year, parse_date, year_of
from cowles.tabular.frequencies import Block, blocks_of
from cowles.tabular.grid import Column, Row
from cowles.tabular.options import Options, spelt
from cowles.tabular.periods import read_periods


def parts_across(
    columns: list[Column], dates: Sequence[Any], options: Options, account: Account, noun: str = "column"
) -> list[Column]:
    """The twelve columns of months or the four of quarters, if the table has this form."""
    if options.frequency == "annual" or not all(map(year_of, dates)) or any(options.uses(c.heading) for c in columns):
        return []
    parts = [
        (column, parse_date(in_year(2000, column.heading))) for column in columns if is_part_of_year(column.heading)
    ]
    for kind, count in (("month name", 12), ("month", 12), ("quarter", 4)):
        found = [(column, date.part) for column, date in parts if date and date.kind == kind]
        if sorted(part for _, part in found) != list(range(1, count + 1)):
            continue
        # Q1 to Q4 could be four quantities.
        if options.frequency or not re.fullmatch(r"[a-z]\d|i+|iv", found[0][0].heading, re.IGNORECASE):
            rest = [column.heading for column in columns if all(column is not part for part, _ in found)]
            account.leave_named(noun, rest, "beside the months or quarters of one series")
            return [column for column, _ in found]
        account.note(
            f"{found[0][0].heading} to {found[-1][0].heading} are read as annual series; if they are the "
            f"parts of one, set {spelt('frequency')}"
        )
    return []


def name_in_titles(titles: list[Row]) -> str:
    """What follows a label such as `Series Id:`; otherwise `value`."""
    for _, cells in titles:
        label, _, name = " ".join(map(str, cells)).partition(":")
        if headings.plain(label) in headings.SERIES_IDS and name.strip():
            return name.strip()
    return "value"


def stacked(
    name: str, parts: dict[str, np.ndarray], years: list[Any], places: list[str], account: Account
) -> list[Block]:
    dates = [in_year(year, part) for year in years for part in parts]
    places = [place for place in places for _ in parts]
    values = {name: np.column_stack(list(parts.values())).ravel()}
    return blocks_of(values, read_periods(dates, places, Options(), account), places)
