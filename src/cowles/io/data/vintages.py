"""Files that hold each series as it was published at many dates: the Philadelphia Fed's and ALFRED's."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.data.cells import read_cells
from cowles.io.data.real_time import find_real_time, read_real_time
from cowles.io.data.unrevised import with_unrevised
from cowles.io.data.vintage_dates import Vintage, VintageLike, choose, split_column
from cowles.io.decoding import read_bytes
from cowles.tabular.account import Account, require_followed
from cowles.tabular.frequencies import Block
from cowles.tabular.layout import read_grid
from cowles.tabular.notes import tell
from cowles.tabular.options import Options

FIRST_RELEASES = (
    "the file is ALFRED's \"initial release only\", which has each period's first value and no vintages; "
    'for those, download "all observations" or "by real-time period"'
)


@dataclass(frozen=True, eq=False, repr=False)
class Vintages:
    """`series` has, for each name, a table of periods by `Vintage`, oldest first.

    `source` names the file, and `notes` say what the reader left out of it.
    """

    series: dict[str, pd.DataFrame]
    source: str = ""
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """Periods by vintages, labelled 1990Q4, 1973M05 or 1973-05-17, of a file with one series."""
        if len(self.series) > 1:
            raise InputError(f"{self.source}: the file has several series, {', '.join(self.series)}; use table_of")
        return self.table_of(next(iter(self.series)))

    def table_of(self, name: str) -> pd.DataFrame:
        if name not in self.series:
            raise InputError(f"{self.source}: no series {name}; the file has {', '.join(self.series)}")
        return self.series[name].rename(columns=str).rename_axis(columns="vintage")

    def taken(self, vintage: VintageLike) -> dict[str, Vintage]:
        """The vintage that `at` takes of each series."""
        asked = Vintage.parse(vintage)
        chosen = {}
        for name, table in self.series.items():
            with located(f"{self.source}: series {name}"):
                chosen[name] = choose(asked, list(table.columns))
                _require_values(table, chosen[name])
        return chosen

    def at(self, vintage: VintageLike) -> pd.DataFrame:
        """One column a series, as known at `vintage`, up to the last period that has a value."""
        columns = {name: self.series[name][chosen] for name, chosen in self.taken(vintage).items()}
        return without_empty_tail(pd.DataFrame(columns))

    def substitutions(self, vintage: VintageLike) -> list[str]:
        """A note for each series of which `at` takes a vintage with another label than the one asked."""
        asked = Vintage.parse(vintage)
        return [
            f"{self.source}: {name} is the vintage {chosen}, taken for {asked}"
            for name, chosen in self.taken(asked).items()
            if chosen != asked
        ]

    def __repr__(self) -> str:
        return "; ".join(f"{name}, {table.columns[0]} to {table.columns[-1]}" for name, table in self.series.items())


@dataclass(frozen=True, eq=False)
class Content:
    """A file's series under their own names, of which the long form of vintages has none, and its vintages."""

    blocks: list[Block]
    vintages: Vintages | None = None
    has_first_releases: bool = False

    @property
    def why_no_vintages(self) -> str | None:
        if self.has_first_releases:
            return FIRST_RELEASES
        return "there are several frequencies" if len(self.blocks) > 1 else why_not_vintages(self.blocks[0].table)


def read_vintages(
    path: str | Path,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    revisions_only: bool | None = None,
) -> Vintages:
    """Read every vintage in a real-time workbook or an ALFRED file.

    Parameters
    ----------
    path
        The file.
    decimal, encoding, date_order, sheet, header_row, revisions_only
        As in `read_data`.
    """
    options = Options(
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        sheet=sheet,
        header_row=header_row,
        revisions_only=revisions_only,
    )
    account, content = Account(), read_bytes(path, limits.DATA_FILE_BYTES)
    with located(str(path)), account.blaming_options():
        found = read_content(content, str(path), options, account)
        if found.vintages is None:
            raise InputError(f"the file has no vintages: {found.why_no_vintages}")
    require_followed(options, {str(path): account})
    notes = tuple(f"{path}: {note}" for note in account.notes)
    tell(notes)
    return replace(found.vintages, notes=notes)


def read_content(content: bytes, source: str, options: Options, account: Account) -> Content:
    """Any data file, whether it has vintages or not."""
    grid, member = read_cells(content, options, account)
    with located(member):
        real_time = find_real_time(grid)
        if real_time and real_time.end is not None:
            return Content([], Vintages(read_real_time(grid, real_time, options, account), source))
        blocks = read_grid(grid, options, account)
        if real_time:
            account.note(
                'each value is a first release (ALFRED\'s "initial release only"), so no one vintage has them all'
            )
        found = Content(blocks, has_first_releases=real_time is not None)
        if found.why_no_vintages:
            return found
        # Were a faulty vintage left out, an earlier one would be taken in its place.
        for fault in (fault for name, fault in account.faults.items() if split_column(name)):
            raise InputError(fault)
        table, names = blocks[0].consecutive(), _names_by_series(blocks[0].table)
        if dated := [list(own.values()) for own in names.values() if all(vintage.kind == "day" for vintage in own)]:
            table = with_unrevised(table, dated, options, account)
    series = {name: table[list(own.values())].set_axis(list(own), axis="columns") for name, own in names.items()}
    return Content([replace(blocks[0], table=table)], Vintages(series, source))


def why_not_vintages(table: pd.DataFrame) -> str | None:
    named = {name: split_column(name) for name in table.columns}
    vintages = {name: found[1] for name, found in named.items() if found}
    if not named:
        return "there is no series"
    for name in (name for name in named if name not in vintages):
        return f"the column {name} is not named like ROUTPUT90Q4 or PNFI_19730517"
    if len(set(named.values())) < len(named):
        return "two columns name the same vintage"
    # Dummies such as D74Q1 run on together past their dates. Only ALFRED has vintages of projections.
    if len({table[name].last_valid_index() for name in named}) == 1:
        for name, vintage in vintages.items():
            last = table[name].last_valid_index()
            if vintage.kind != "day" and last is not None and last >= vintage.period.asfreq(last.freq, "end"):
                return f"the column {name} has values that were not known in {vintage}"
    return None


def without_empty_tail(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[: table.last_valid_index()]


def _names_by_series(table: pd.DataFrame) -> dict[str, dict[Vintage, str]]:
    """Each series' columns, oldest first."""
    columns: dict[str, dict[Vintage, str]] = {}
    for name in table.columns:
        if found := split_column(name):
            columns.setdefault(found[0], {})[found[1]] = name
    return {series: dict(sorted(names.items())) for series, names in columns.items()}


def _require_values(table: pd.DataFrame, vintage: Vintage) -> None:
    if table[vintage].isna().all():
        filled = table.columns[table.notna().any()]
        nearest = sorted(sorted(filled, key=lambda other: abs(other.day - vintage.day))[:3])
        others = f"; the nearest with values are {', '.join(map(str, nearest))}" if nearest else ""
        raise InputError(f"the vintage {vintage} is empty{others}")
