"""Data that a model file holds itself: its `periods`, its `[series]` and its `[initial]` values."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.model.periods import Span, label

# One value throughout, or a value for each period or range.
Given = float | Mapping[str, float]


def with_given_values(
    data: pd.DataFrame,
    span: Span | None,
    series: Mapping[str, Given],
    initial: Mapping[str, Given],
    reach: int,
    used: Collection[str],
) -> pd.DataFrame:
    """`data`, which may be empty, widened to `span` and to the `reach` periods before it that lags read."""
    if span is None and (initial or not len(data)):
        cause = "[initial] needs a first period" if len(data) else "a model without data needs its periods"
        raise InputError(f'{cause}: add periods = "2001:2050" at the top of the file')
    if span:
        with located("periods"):
            data = data.reindex(_widened(data, span, reach if initial or not len(data) else 0).index)
    everywhere = np.ones(len(data), bool)
    before = _before(data, span, reach) if span else everywhere
    known = set(used)
    columns: dict[str, np.ndarray] = {}
    for table, entries, default in (("series", series, everywhere), ("initial", initial, before)):
        for name, given in entries.items():
            with located(f"{table} {name}"):
                if name not in known:
                    raise InputError(f"no equation or identity uses {name}.{suggestion(name, used)}")
                values = _values(given, data.index, default)
                if name in columns or name in data:
                    earlier = columns[name] if name in columns else data[name].to_numpy(float)
                    values = _merged(earlier, values, data.index)
                columns[name] = values
    if not columns:
        return data
    # One frame from all the columns: adding them one by one takes time in the square of their number.
    return pd.DataFrame({**dict(data.items()), **columns}, index=data.index)


def _widened(data: pd.DataFrame, span: Span, reach: int) -> Span:
    # Even without lags, the period before the first holds the solver's first guess.
    whole = Span(span.first - max(reach, 0 if len(data) else 1), span.last)
    if len(data):
        whole.overlap(Span.of(data.index))
        whole = Span(min(whole.first, data.index[0]), max(whole.last, data.index[-1]))
    if len(whole) > limits.GIVEN_PERIODS:
        raise InputError(f"{whole} is over the limit of {limits.GIVEN_PERIODS:,} periods")
    return whole


def _before(data: pd.DataFrame, span: Span, reach: int) -> np.ndarray:
    return np.asarray((data.index < span.first) & (data.index >= span.first - max(reach, 1)))


def _values(given: Given, index: pd.PeriodIndex, default: np.ndarray) -> np.ndarray:
    if not isinstance(given, Mapping):
        return np.where(default, given, np.nan)
    values = np.full(len(index), np.nan)
    for key, value in given.items():
        rows = Span.parse(key).rows(index)
        if not np.isnan(values[rows]).all():
            raise InputError(f"{key} overlaps an earlier range")
        values[rows] = value
    return values


def _merged(known: np.ndarray, values: np.ndarray, index: pd.PeriodIndex) -> np.ndarray:
    for row in np.flatnonzero(np.abs(known - values) > 0):
        period = label(index[row])
        raise InputError(f"it is {values[row]:g} here in {period}, and {known[row]:g} in the data; remove one")
    return np.where(np.isnan(known), values, known)
