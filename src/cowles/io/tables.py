"""The one reader for users' data. docs/data-files.md lists the forms it takes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.decoding import read_bytes
from cowles.io.reading.cells import read_rows
from cowles.io.reading.dates import read_periods
from cowles.io.reading.layout import DATE_HEADERS, consecutive, read_table
from cowles.model.periods import frequency, label


def read_data(
    paths: str | Path | Sequence[str | Path],
    *,
    average_to_quarters: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Float columns over consecutive periods. Several files are joined by period."""
    tables = {}
    for path in [paths] if isinstance(paths, str | Path) else paths:
        content = read_bytes(path, limits.DATA_FILE_BYTES)
        with located(str(path)):
            table = read_table(*read_rows(content, encoding), decimal, date_order)
        tables[str(path)] = to_quarters(table) if average_to_quarters and frequency(table.index) == "monthly" else table
    return _join(tables)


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
