"""Which of the rows above the data names the series."""

from dataclasses import dataclass
from typing import Any

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account, quoted
from cowles.tabular.dates import is_date
from cowles.tabular.finding import Down
from cowles.tabular.grid import Grid, Row, cell_at, first_filled
from cowles.tabular.numbers import is_missing, is_number, is_value
from cowles.tabular.options import Options, spelt


@dataclass(frozen=True)
class _Candidate:
    """A row above the data: its cell over the dates, and its cells over the numbers."""

    at: int
    row: Row
    label: str
    names: list[Any]

    @property
    def has_only_words(self) -> bool:
        return not any(is_number(name) or is_date(name) for name in self.names)

    @property
    def could_name_all(self) -> bool:
        marks = all(is_missing(name) and not str(name).isalpha() for name in self.names)
        return self.has_only_words and not marks and "" not in self.names and len(set(self.names)) == len(self.names)

    @property
    def gives_details(self) -> bool:
        return self.label in headings.DETAILS or (not self.label and all(map(headings.is_unit, self.names)))

    @property
    def likeness(self) -> int:
        return headings.likeness_to_codes([str(name) for name in self.names])


def find_names(grid: Grid, down: Down, options: Options) -> int:
    """The position of the row of names."""
    rows = grid.rows
    if not down.first:
        raise InputError(f"{grid.place(rows[0][0])}: expected a row of series names above the dates")
    if down.first == 1:
        return _last_resort(grid, down)
    columns = _columns_with_numbers(rows[down.first :], down.column)
    above = [
        _Candidate(at, row, headings.plain(cell_at(row[1], down.column)), [cell_at(row[1], c) for c in columns])
        for at, row in enumerate(rows[: down.first])
    ]
    above = [row for row in above if any(name != "" for name in row.names)]
    for row in above:
        if any(f"{name}_FLAGS" in row.row[1] for name in row.names[:1]):
            return row.at
    dated = [row for row in above if headings.heads_dates(row.label) or row.label == options.date_column]
    if worded := [row for row in dated if row.has_only_words]:
        # Of two such rows together, the second gives units: "date, Y" and then "quarter, bn".
        pair = len(worded) > 1 and worded[-2].at == worded[-1].at - 1 == down.first - 2
        return worded[
            -2 if pair and worded[-2].could_name_all and worded[-2].row[0] + 1 == worded[-1].row[0] else -1
        ].at
    full = [row for row in above if row.could_name_all]
    if dated and not (full and full[-1].at > dated[-1].at):
        return dated[-1].at
    plain = [row for row in full if not row.gives_details and row.label not in headings.TITLES]
    coded = [row for row in full if row.label in headings.NAMES]
    if coded and (not plain or plain[-1].label in ("", *headings.NAMES) or plain[-1].at < coded[-1].at):
        return min(coded, key=lambda row: headings.NAMES.index(row.label)).at
    choices = plain or [row for row in full if row.label not in headings.DETAILS]
    return _likeliest(_last_block(choices, above), above, grid, options).at if choices else _last_resort(grid, down)


def leave_rows_above(grid: Grid, top: int, down: Down, chosen: bool, account: Account) -> None:
    """Titles, and details between the names and the data. Unless the row was `chosen`, none may look like data."""
    titles, details = grid.rows[:top], grid.rows[top + 1 : down.first]
    for line, cells in details:
        label = str(cell_at(cells, down.column))
        numbers = [cell for at, cell in enumerate(cells) if at != down.column and is_value(cell)]
        lost_date = any(map(str.isdigit, label)) and headings.plain(label) not in headings.DETAILS
        if numbers and (lost_date or not (chosen or _gives_details(cells, down.column, numbers))):
            fix = "" if lost_date else f", or set {spelt('header_row')} to {grid.rows[top][0]} to leave this row out"
            raise InputError(
                f"{grid.place(line)}: {label!r} is not a date; write 1954, 1954Q1, 1954M01 or 1954-01-01{fix}"
            )
    account.leave_rows(titles, "titles above the names", grid.unit)
    only_units = len(details) == 1 and headings.plain(cell_at(details[0][1], down.column)) in ("", *headings.UNITS)
    account.leave_rows(details, "units" if only_units else "details under the names", grid.unit)


def _gives_details(cells: list[Any], date_column: int, numbers: list[Any]) -> bool:
    """Known labels, and any other over whole numbers such as FRED-MD's codes."""
    label = str(cell_at(cells, date_column) or cells[first_filled(cells)])
    if headings.plain(label) in (*headings.DETAILS, *headings.SUMMARIES, *headings.NAMES) or label.endswith(":"):
        return True
    return any(map(str.isalpha, label)) and all(str(number).removesuffix(".0").isdigit() for number in numbers)


def _columns_with_numbers(body: list[Row], date_column: int) -> list[int]:
    sample = [cells for _, cells in (*body[:3], *body[3 :: len(body) // 8 + 1]) if is_date(cell_at(cells, date_column))]
    others = [at for at in range(max(map(len, sample))) if at != date_column]
    numbered = [at for at in others if any(is_value(cell_at(cells, at)) for cells in sample)]
    # Rows may be numbered to the left of their dates, in a column with no name.
    return [at for at in numbered if at > date_column] or numbered or others


def _last_block(choices: list[_Candidate], above: list[_Candidate]) -> list[_Candidate]:
    """An empty line sets titles apart from the table, though one may also stand among the details under the names."""

    def adjoins_last(row: _Candidate) -> bool:
        return choices[-1].row[0] - row.row[0] == choices[-1].at - row.at

    if any(row.label in headings.DETAILS and adjoins_last(row) for row in above):
        return choices
    return list(filter(adjoins_last, choices))


def _likeliest(choices: list[_Candidate], above: list[_Candidate], grid: Grid, options: Options) -> _Candidate:
    used = [row for row in choices if any(options.uses(str(name)) for name in row.names)]
    if len(choices) == 1 or len(used) == 1:
        return (used or choices)[0]
    labelled = [row for row in choices if row.label and (row.likeness or " " not in row.label)]
    best = [row for row in choices if row.likeness == max(row.likeness for row in choices)]
    has_details_below = any(row.label in headings.DETAILS and row.at > best[0].at for row in above)
    if len(best) == 1 and best[0].likeness == 2 and not best[0].label and has_details_below:
        return best[0]
    is_over_data = all(not row.label for row in above if row.at > choices[-1].at)
    if len(labelled) == 1 and (labelled[0] in best or (labelled[0] is choices[-1] and is_over_data)):
        return labelled[0]
    # One labelled row of plain words above could be the names; several, or phrases, are titles.
    under_titles = best[0] in labelled or len(labelled) > 1 or not any(row.likeness for row in labelled)
    if len(best) == 1 and (not labelled or (best[0] is choices[-1] and under_titles)):
        return best[0]
    offers = " or ".join(f"{grid.place(row.row[0])} ({quoted(row.row)})" for row in choices[-4:])
    raise InputError(f"the names could be in {offers}; set {spelt('header_row')} to the line's number")


def _last_resort(grid: Grid, down: Down) -> int:
    line, cells = grid.rows[down.first - 1]
    label = cell_at(cells, down.column)
    if not headings.heads_dates(label) and (is_date(label) or any(map(is_number, cells))):
        raise InputError(
            f"{grid.place(line)}: expected a row of series names above the dates; "
            f"if there is one, set {spelt('header_row')} to its line"
        )
    if down.first > 1 and headings.plain(label) in headings.DETAILS:
        raise InputError(
            f"{grid.place(line)}: no row above the dates gives each series a name of its own; set {spelt('header_row')}"
        )
    return down.first - 1
