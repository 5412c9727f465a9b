"""Files that hold each series as it was published at many dates: the Philadelphia Fed's and ALFRED's."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.decoding import read_bytes
from cowles.io.reading.cells import read_rows
from cowles.io.reading.layout import read_table
from cowles.io.reading.real_time import read_real_time, real_time_header
from cowles.io.reading.vintage_dates import Vintage, VintageLike, choose, split_column


@dataclass(frozen=True, eq=False, repr=False)
class Vintages:
    """`series` has, for each name, a table of periods by `Vintage`, oldest first. `source` names the file."""

    series: dict[str, pd.DataFrame]
    source: str = ""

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


def read_vintages(
    path: str | Path, *, decimal: str | None = None, encoding: str | None = None, date_order: str | None = None
) -> Vintages:
    """Every vintage in a file. The options are those of `read_data`."""
    content = read_bytes(path, limits.DATA_FILE_BYTES)
    table, vintages = read_content(content, str(path), decimal, encoding, date_order)
    if vintages is None:
        raise InputError(f"{path}: the file has no vintages: {why_not_vintages(table)}")
    return vintages


def read_content(
    content: bytes,
    source: str,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    left_out: list[str] | None = None,
) -> tuple[pd.DataFrame, Vintages | None]:
    """Any data file's columns under their own names, of which the long form has none, and the vintages among them."""
    left_out = [] if left_out is None else left_out
    with located(source):
        rows, delimiter = read_rows(content, encoding, left_out)
        if (top := real_time_header(rows)) is not None:
            return pd.DataFrame(), Vintages(read_real_time(rows, top, delimiter, decimal, date_order, left_out), source)
        table = read_table(rows, delimiter, decimal, date_order, left_out)
    return table, None if why_not_vintages(table) else Vintages(_by_series(table), source)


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


def _by_series(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    columns: dict[str, dict[Vintage, str]] = {}
    for name in table.columns:
        if found := split_column(name):
            columns.setdefault(found[0], {})[found[1]] = name
    return {
        series: table[[names[vintage] for vintage in sorted(names)]].set_axis(sorted(names), axis="columns")
        for series, names in columns.items()
    }


def _require_values(table: pd.DataFrame, vintage: Vintage) -> None:
    if table[vintage].isna().all():
        filled = table.columns[table.notna().any()]
        nearest = sorted(sorted(filled, key=lambda other: abs(other.day - vintage.day))[:3])
        others = f"; the nearest with values are {', '.join(map(str, nearest))}" if nearest else ""
        raise InputError(f"the vintage {vintage} is empty{others}")
