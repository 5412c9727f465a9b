"""The one reader for users' data. docs/data-files.md lists the forms it takes."""

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.decoding import read_bytes
from cowles.io.reading.dates import read_periods
from cowles.io.reading.layout import DATE_HEADERS, consecutive
from cowles.io.reading.vintage_dates import Vintage, VintageLike
from cowles.io.vintages import read_content, why_not_vintages, without_empty_tail
from cowles.model.periods import frequency, label


@dataclass(frozen=True)
class Reading:
    """Data, which vintages stood in for the one asked, and which rows, columns and sheets were left out."""

    table: pd.DataFrame
    vintage_notes: list[str]
    left_out: list[str]


def read_data(
    paths: str | Path | Sequence[str | Path],
    *,
    average_to_quarters: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    vintage: VintageLike | None = None,
    named: Collection[str] = (),
) -> pd.DataFrame:
    """Float columns over consecutive periods. Several files are joined by period.

    A file of vintages gives each series as known at `vintage`, with a note on standard error where that is another
    vintage than the one asked. It needs no `vintage` if `named`, the series that the caller will use, has one of its
    own columns, such as ROUTPUT90Q4.
    """
    reading = read_files(
        paths,
        average_to_quarters=average_to_quarters,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        vintage=vintage,
        named=named,
    )
    for note in reading.vintage_notes:
        print(f"note: {note}", file=sys.stderr)
    return reading.table


def read_files(
    paths: str | Path | Sequence[str | Path],
    *,
    average_to_quarters: bool = False,
    vintage: VintageLike | None = None,
    named: Collection[str] = (),
    **spelling: str | None,
) -> Reading:
    """`read_data`, with its notes returned and not printed."""
    with located("vintage"):
        asked = None if vintage is None else Vintage.parse(vintage)
    wanted = {name.casefold() for name in ([named] if isinstance(named, str) else named)}
    tables, vintage_notes, left_out, ordinary = {}, [], [], {}
    for path in map(str, [paths] if isinstance(paths, str | Path) else paths):
        passed_over: list[str] = []
        table, vintages = read_content(read_bytes(path, limits.DATA_FILE_BYTES), path, left_out=passed_over, **spelling)
        left_out += [f"{path}: left out {what}" for what in passed_over]
        own_columns = [name for name in table.columns if name.casefold() in wanted]
        if vintages is None:
            ordinary[path] = table
        elif asked:
            chosen = vintages.at(asked)
            table = chosen.join(table[own_columns], how="outer") if own_columns else chosen
            vintage_notes += vintages.substitutions(asked)
        elif not own_columns and len(table.columns) != len(vintages.series):
            raise InputError(
                f"{path}: the file holds vintages ({vintages}); choose one with vintage (--vintage), "
                f"such as {max(columns.columns[-1] for columns in vintages.series.values())}"
            )
        if average_to_quarters and frequency(table.index) == "monthly":
            table = to_quarters(table)
        tables[path] = without_empty_tail(table) if vintages and asked else table
    if asked and tables and len(ordinary) == len(tables):
        reasons = "; ".join(f"in {path}, {why_not_vintages(table)}" for path, table in ordinary.items())
        raise InputError(f"vintage {asked} is given, but no data file has vintages: {reasons}")
    return Reading(_join(tables), vintage_notes, left_out)


def from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """A user's own table, with its dates in the index or in a column such as `date`."""
    with located("the data"):
        frame = frame.rename(columns=lambda name: str(name).strip())
        if frame.empty or frame.columns.has_duplicates:
            raise InputError("the table is empty, or two of its columns have the same name")
        dated = [name for header in DATE_HEADERS for name in frame.columns if name.lower() == header]
        if dated and isinstance(frame.index, pd.RangeIndex) and frame.index[0] < 1000:
            frame = frame.set_index(dated[0])
        places = [f"row {number + 1}" for number in range(len(frame))]
        dates = frame.index.map(label) if isinstance(frame.index, pd.PeriodIndex) else frame.index
        index = read_periods(list(dates), places, None)
        for name, column in frame.items():
            if column.dtype.kind not in "biuf" or np.isinf(column.astype(float)).any():
                raise InputError(f"the column {name} is not all finite numbers and missing values")
        return consecutive(frame.astype(float).set_axis(index), places)


def to_quarters(monthly: pd.DataFrame) -> pd.DataFrame:
    """A quarter that lacks a month is missing."""
    quarters = monthly.groupby(monthly.index.asfreq("Q"))
    return quarters.mean().where(quarters.count() == 3)


def _join(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not tables:
        raise InputError("no data file is given")
    (first, joined), *others = tables.items()
    for path, table in others:
        if table.index.freqstr != joined.index.freqstr:
            kinds = frequency(table.index), frequency(joined.index)
            fix = "; set average_to_quarters (--average-to-quarters)" if "annual" not in kinds else ""
            raise InputError(f"{path}: the data are {kinds[0]}, but {first} is {kinds[1]}{fix}")
        for name in table.columns.intersection(joined.columns):
            differences = (table[name] - joined[name]).dropna()
            for period in differences.index[differences != 0]:
                raise InputError(f"{path}: {name} is in an earlier file too, with another value in {label(period)}")
        joined = joined.combine_first(table)[list(dict.fromkeys([*joined.columns, *table.columns]))]
    return joined.reindex(pd.period_range(joined.index.min(), joined.index.max(), name="period"))
