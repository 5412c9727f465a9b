"""Tables with a row for each series and periods across the columns: BEA, the World Bank, Eurostat."""

from collections import Counter

import numpy as np

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account, listed
from cowles.tabular.finding import Across
from cowles.tabular.footnotes import require_no_data
from cowles.tabular.frequencies import Block, blocks_of
from cowles.tabular.grid import Column, Grid, Row, cell_at, columns_of
from cowles.tabular.keys import can_be_key, find_keys, given_keys, leave_labels, names_from, rank
from cowles.tabular.numbers import is_missing, is_value, read_number
from cowles.tabular.options import Options, spelt
from cowles.tabular.periods import read_periods
from cowles.tabular.values import holds_labels, read_values
from cowles.tabular.year_rows import name_in_titles, parts_across, stacked


def read_across(grid: Grid, across: Across, options: Options, account: Account) -> list[Block]:
    account.leave_rows(grid.rows[: across.top], "titles above the periods", grid.unit)
    line, positions = grid.rows[across.top][0], list(across.dates)
    body = _series_rows(grid, across, account)
    if _ends_in_sum(body, positions, options):
        account.leave_rows([body.pop()], "the sum of the rows above; it is read if a model names it", grid.unit)
    body = _one_row_a_series(body, _labels(grid, across, body), positions)
    labels = _labels(grid, across, body)
    names = _names(grid, labels, body, options, account)
    rows = dict(zip(names, body, strict=True))
    values = read_values(
        {name: [cell_at(cells, position) for position in positions] for name, (_, cells) in rows.items()},
        lambda name, offset: f"{grid.place(rows[name][0])}, column {across.dates[positions[offset]]}",
        grid.delimiter,
        options,
        account,
        "series",
    )
    places = [f"{grid.place(line)}, column {position + 1}" for position in positions]
    dates = list(across.dates.values())
    if parts := parts_across([Column(at, name, []) for at, name in enumerate(values)], dates, options, account, "row"):
        stacks = {part.heading: values[part.heading] for part in parts}
        return stacked(name_in_titles(grid.rows[: across.top]), stacks, dates, places, account)
    return blocks_of(values, read_periods(dates, places, options, account), places)


def _series_rows(grid: Grid, across: Across, account: Account) -> list[Row]:
    width, last = len(grid.rows[across.top][1]), max(across.dates)
    body, others = [], []
    for line, cells in grid.rows[across.first :]:
        under = [cell_at(cells, position) for position in across.dates]
        has_label = any(cell != "" and at not in across.dates for at, cell in enumerate(cells))
        if not any(map(is_value, under)) and (_is_note(under) or not has_label):
            others.append((line, cells))
            continue
        if grid.delimiter and (len(cells) <= last or any(cells[max(width, last + 1) :])):
            raise InputError(f"{grid.place(line)}: {len(cells)} cells, where the header has {width}")
        if cells == grid.rows[across.top][1] or under == list(across.dates.values()):
            raise InputError(f"{grid.place(line)}: the periods start again; save each table as a file of its own")
        body.append((line, cells))
    require_no_data(grid, [row for row in others if sum(cell != "" for cell in row[1]) == 1])
    account.leave_rows(others, "headings, notes and series with no values", grid.unit)
    return body


def _one_row_a_series(body: list[Row], labels: list[Column], positions: list[int]) -> list[Row]:
    """Eurostat and the BIS give a series one row for each frequency, with the other periods missing."""
    others = [column.cells for column in labels if headings.plain(column.heading) not in headings.FREQUENCY]
    if len(others) == len(labels):
        return body
    rows: list[Row] = []
    first_with: dict[tuple[object, ...], list[object]] = {}
    for offset, (line, cells) in enumerate(body):
        cells = [*cells, *[""] * (positions[-1] + 1 - len(cells))]
        first = first_with.setdefault(tuple(label[offset] for label in others), cells)
        filled = [] if first is cells else [at for at in positions if not is_missing(cells[at])]
        if first is cells or not all(is_missing(first[at]) and is_value(cells[at]) for at in filled):
            rows.append((line, cells))
        else:
            for at in filled:
                first[at] = cells[at]
    return rows


def _ends_in_sum(body: list[Row], positions: list[int], options: Options) -> bool:
    """A spreadsheet's row of totals. A published total that is not the plain sum is a series like any other."""
    words = [str(cell) for at, cell in enumerate(body[-1][1]) if at not in positions and cell != ""]
    if len(body) < 3 or len(words) != 1 or headings.plain(words[0]) not in headings.SUMMARIES or options.uses(words[0]):
        return False
    for mark in ".,":
        numbers = np.array([[read_number(cell_at(cells, at), mark) for at in positions] for _, cells in body], float)
        if np.allclose(np.nansum(numbers[:-1], axis=0), numbers[-1], rtol=1e-9):
            return True
    return False


def _is_note(under: list[object]) -> bool:
    """A row of missing marks is a series; an empty row, or one of words, is not."""
    filled = [cell for cell in under if cell != ""]
    return not filled or (not all(map(is_missing, filled)) and (holds_labels(filled) or len(filled) == 1))


def _labels(grid: Grid, across: Across, body: list[Row]) -> list[Column]:
    upper, lower = grid.rows[across.top][1], grid.rows[across.first - 1][1]
    header = [cell_at(lower, at) or cell_at(upper, at) for at in range(max(len(upper), len(lower)))]
    labels: list[Column] = []
    for column in columns_of(header, body):
        if column.position in across.dates:
            continue
        lacks_date = column.heading[:1].isdigit() or (not column.heading and column.position > min(across.dates))
        if lacks_date and any(map(is_value, column.cells)) and not _numbers_rows(column):
            raise InputError(
                f"{grid.place(grid.rows[across.top][0])}, column {column.position + 1}: {column.heading!r} is not "
                "a date, but has numbers under it; write 1954, 1954Q1, 1954M01 or 1954-01-01"
            )
        labels += _unpacked(column)
    return labels


def _numbers_rows(column: Column) -> bool:
    return not column.heading and [str(cell) for cell in column.cells] == [str(n + 1) for n in range(len(column.cells))]


def _unpacked(column: Column) -> list[Column]:
    r"""Eurostat packs its dimensions into one cell, under `freq,unit,geo\TIME_PERIOD`."""
    if "\\" not in column.heading:
        return [column]
    names = column.heading.partition("\\")[0].split(",")
    parts = [str(cell).split(",") for cell in column.cells]
    if any(len(row) != len(names) for row in parts):
        return [column]
    return [Column(column.position, name.strip(), [row[at].strip() for row in parts]) for at, name in enumerate(names)]


def _names(grid: Grid, labels: list[Column], body: list[Row], options: Options, account: Account) -> list[str]:
    usable = sorted(filter(can_be_key, labels), key=lambda key: (len(set(key.cells)), rank(key, options)), reverse=True)
    keys = given_keys(labels, options, account) or find_keys(labels, [0] * len(body), options) or usable[:1]
    if not keys:
        gaps = [column for column in labels if holds_labels(column.cells) and "" in column.cells]
        where = grid.place(body[gaps[0].cells.index("")][0] if gaps else body[0][0])
        raise InputError(f"{where}: no column names every series; add the name, or set {spelt('key_column')}")
    names = names_from(keys)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    numbers = [column for column in labels if headings.plain(column.heading) in headings.LINE_NUMBERS]
    if repeated and numbers:
        # BEA's tables have Goods under consumption, exports and imports.
        numbered = names_from([*keys, numbers[0]])
        names = [long if name in repeated else name for name, long in zip(names, numbered, strict=True)]
        account.note(f"several rows have {listed('name', repeated)}, so each has a point and its line's number added")
    first_lines: dict[str, int] = {}
    for name, (line, _) in zip(names, body, strict=True):
        if not name:
            raise InputError(f"{grid.place(line)}: the column {keys[0].title}, which names the series, is empty")
        if first_lines.setdefault(name, line) != line:
            raise InputError(
                f"{grid.place(first_lines[name])} and {grid.place(line)}: two series are called {name}; "
                f"rename one, or set {spelt('key_column')}"
            )
    leave_labels(labels, keys, account)
    return names
