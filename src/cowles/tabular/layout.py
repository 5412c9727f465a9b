"""A grid's table, whichever way it is laid out."""

import re

from cowles.errors import InputError
from cowles.tabular.account import Account
from cowles.tabular.across import read_across
from cowles.tabular.dates import is_date
from cowles.tabular.down import read_down
from cowles.tabular.finding import Across, Down, find_dates
from cowles.tabular.frequencies import Block
from cowles.tabular.grid import Grid, first_filled
from cowles.tabular.names_row import find_names, leave_rows_above
from cowles.tabular.numbers import is_value
from cowles.tabular.options import Options, spelt

# Western words have no three accents in a row; Ã and a sign is UTF-8.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0€£¥–—‘’“”«»°]{3}|[ÃÂ][\x80-\xbf]|\ufffd")


def read_grid(grid: Grid, options: Options, account: Account) -> list[Block]:
    """The series at each frequency. Every row and column that they lack is in `account`."""
    blocks = _blocks(grid, options, account)
    if grid.is_code_page_guessed:
        _doubt_names([name for block in blocks for name in block.table if not name.isascii()], options, account)
    return blocks


def _blocks(grid: Grid, options: Options, account: Account) -> list[Block]:
    top = 0 if grid.is_frame else _given_top(grid, options, account)
    found = find_dates(grid.rows, top, options.date_column)
    if found is None:
        raise _no_table(grid)
    if isinstance(found, Across):
        return read_across(grid, found, options, account)
    names = find_names(grid, found, options) if top is None else top
    leave_rows_above(grid, names, found, "header_row" in account.followed, account)
    return read_down(grid, names, found, options, account)


def _doubt_names(names: list[str], options: Options, account: Account) -> None:
    """A code page changes names only. A model that uses none of the doubtful ones is not held up."""
    garbled = [name for name in names if _GARBLED.search(name)]
    if names:
        doubt = f"the file is not Unicode, and as Windows-1252 it has the name {(garbled or names)[0]!r}"
        if garbled and not options.named:
            raise InputError(f"{doubt}; set {spelt('encoding')}, such as cp1251")
        account.note(f"{doubt}; if that is wrong, set {spelt('encoding')}")


def _given_top(grid: Grid, options: Options, account: Account) -> int | None:
    if options.header_row is None:
        return None
    top = next((at for at, (line, _) in enumerate(grid.rows) if line == options.header_row), None)
    if top is None:
        account.misfits["header_row"] = f"line {options.header_row} is empty, a comment or past the end"
        return None
    found, cells = find_dates(grid.rows, top, options.date_column), grid.rows[top][1]
    if found is None or (isinstance(found, Down) and found.column < len(cells) and is_date(cells[found.column])):
        account.misfits["header_row"] = f"line {options.header_row} is not a row of names above dates"
        return None
    account.followed.add("header_row")
    return top


def _no_table(grid: Grid) -> InputError:
    example = next(
        (
            f"; {grid.place(line)} starts with {str(cells[first_filled(cells)])[:40]!r}, which is not a date"
            for line, cells in grid.rows[1:200]
            if any(map(is_value, cells[1:])) and not is_date(cells[first_filled(cells)])
        ),
        "",
    )
    return InputError(
        "found no table: it needs a row of names, and under it a column of dates such as 1954Q1 or 1954-01-01, "
        f"or a row of such dates with series under it{example}" + f" (see {spelt('date_column')})" * bool(example)
    )
