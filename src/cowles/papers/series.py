"""Tools with which the studies build their quarterly series: rebasing, splicing and reading a vintage."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.io.data.vintages import Vintages
from cowles.model.periods import frequency
from cowles.tabular.frequencies import to_quarters

# The snapshots of data/raw by file name, with monthly series averaged to quarters.
Snapshots = Mapping[str, pd.DataFrame]
# The Philadelphia Fed's real-time workbooks, each with every vintage of one series, by its name in lower case.
Workbooks = Mapping[str, Vintages]


def year_mean(series: pd.Series, year: int) -> float:
    """Return the mean of a series over one calendar year."""
    return float(series[series.index.year == year].mean())


def rebase(series: pd.Series, year: int, level: float = 1.0) -> pd.Series:
    """Scale a series so that its mean in `year` is `level`."""
    return series * level / year_mean(series, year)


def splice(early: pd.Series, late: pd.Series) -> pd.Series:
    """Return `late`, carried back before its first value by the growth rates of `early`."""
    join = late.first_valid_index()
    return late.combine_first(early[:join] * late[join] / early[join])


def extend(series: pd.Series, guide: pd.Series) -> pd.Series:
    """Return `series`, carried both backward and forward by the growth rates of `guide`."""
    last = series.last_valid_index()
    return splice(guide, series).combine_first(guide[last:] * series[last] / guide[last])


def peak_to_peak(series: pd.Series) -> pd.Series:
    """Return the trend that joins the peaks of a series, as a measure of its potential.

    In logs, it is the lowest path of straight lines, each no steeper than the last, that no value exceeds.
    """
    logs = np.log(series.to_numpy())
    peaks = [0]
    while peaks[-1] < len(logs) - 1:
        # The next peak is the later value to which the line from this peak is steepest.
        rises = logs[peaks[-1] + 1 :] - logs[peaks[-1]]
        slopes = rises / np.arange(1, len(rises) + 1)
        peaks.append(peaks[-1] + 1 + int(np.argmax(slopes)))
    return pd.Series(np.exp(np.interp(np.arange(len(logs)), peaks, logs[peaks])), series.index)


def investment_price(accounts: pd.DataFrame) -> pd.Series:
    """Return the deflator of all private investment, which stands in for those of its fixed parts."""
    return accounts["gpdi"] / accounts["gpdic1"]


def as_published(vintages: Vintages, vintage: str, first: str) -> pd.Series:
    """Return a series by quarter, from the quarter `first`, as it stood at `vintage`.

    A benchmark revision often came without the early years. They are then carried back to `first` by the growth rates
    of the latest vintage before it that has them.
    """
    table, series = vintages.table, vintages.at(vintage).iloc[:, 0]
    start = pd.Period(first).asfreq(table.index.freq, "start")
    if series.first_valid_index() > start:
        (vintage_in_force,) = vintages.taken(vintage).values()
        earlier = table.loc[:, : str(vintage_in_force)].dropna(axis="columns", subset=[start])
        if earlier.empty:
            raise InputError(f"{vintages.source}: no vintage by {vintage} reaches back to {first}")
        series = splice(earlier.iloc[:, -1], series)
    quarterly = to_quarters(series.to_frame()).iloc[:, 0] if frequency(series.index) == "monthly" else series
    return quarterly[first:].dropna()
