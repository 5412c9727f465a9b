"""Data that a model file holds itself: its `periods`, its `[series]` and its `[initial]` values.

A calibrated model needs no data file: `G = 20` under [series] gives G in every period, and `H = 0` under [initial]
gives H in the periods before the first, which its lags read.
"""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.model.periods import Span, period_label

# One value throughout, or a value for each period or range.
InlineValues = float | Mapping[str, float]


def with_inline_data(
    data: pd.DataFrame,
    span: Span | None,
    series: Mapping[str, InlineValues],
    initial: Mapping[str, InlineValues],
    longest_lag: int,
    model_names: Collection[str],
) -> pd.DataFrame:
    """Return `data`, which may be empty, with the values of the file's [series] and [initial] tables.

    The data are widened to `span` and, for starting values, to the `longest_lag` periods before it. The tables may
    name only the variables in `model_names`, and may fill gaps in the data but not contradict them.
    """
    has_data = len(data) > 0
    if span is None and (initial or not has_data):
        cause = "[initial] needs a first period" if has_data else "a model without data needs its periods"
        raise InputError(f'{cause}: add periods = "2001:2050" at the top of the file')
    if span:
        # Even without lags, the period before the first holds the solver's first guess.
        periods_before = max(longest_lag, 1)
        if has_data:
            periods_before = max(longest_lag, 0) if initial else 0
        with located("periods"):
            data = data.reindex(_widened(data, Span(span.first - periods_before, span.last)).index)
    every_row = np.ones(len(data), bool)
    starting_rows = _starting_rows(data.index, span, longest_lag) if span else every_row
    known = set(model_names)
    columns: dict[str, np.ndarray] = {}
    for heading, table, default_rows in (("series", series, every_row), ("initial", initial, starting_rows)):
        for name, inline_values in table.items():
            with located(f"{heading} {name}"):
                if name not in known:
                    raise InputError(f"no equation or identity uses {name}.{suggestion(name, model_names)}")
                values = _column(inline_values, data.index, default_rows)
                if name in columns or name in data:
                    earlier = columns[name] if name in columns else data[name].to_numpy(float)
                    values = _merged(earlier, values, data.index)
                columns[name] = values
    if not columns:
        return data
    # One frame from all the columns: adding them one by one takes time in the square of their number.
    return pd.DataFrame({**dict(data.items()), **columns}, index=data.index)


def _widened(data: pd.DataFrame, span: Span) -> Span:
    """Return the shortest range that covers both `span` and the data."""
    if len(data):
        span.require_frequency(data.index[0])
        span = Span(min(span.first, data.index[0]), max(span.last, data.index[-1]))
    if len(span) > limits.GIVEN_PERIODS:
        raise InputError(f"{span} is over the limit of {limits.GIVEN_PERIODS:,} periods")
    return span


def _starting_rows(index: pd.PeriodIndex, span: Span, longest_lag: int) -> np.ndarray:
    """Flag the periods before `span` that its lags read, and at least one."""
    return np.asarray((index < span.first) & (index >= span.first - max(longest_lag, 1)))


def _column(inline_values: InlineValues, index: pd.PeriodIndex, default_rows: np.ndarray) -> np.ndarray:
    """Spread inline values over `index`, with NaN elsewhere. A single number goes into the flagged `default_rows`."""
    if not isinstance(inline_values, Mapping):
        return np.where(default_rows, inline_values, np.nan)
    values = np.full(len(index), np.nan)
    for periods, value in inline_values.items():
        rows = Span.parse(periods).rows(index)
        if not np.isnan(values[rows]).all():
            raise InputError(f"{periods} overlaps an earlier range")
        values[rows] = value
    return values


def _merged(known: np.ndarray, values: np.ndarray, index: pd.PeriodIndex) -> np.ndarray:
    """Fill the gaps of `known` from `values`, and raise if both have a value for a period and these differ."""
    conflicts = np.flatnonzero(np.abs(known - values) > 0)
    if len(conflicts):
        row = conflicts[0]
        period = period_label(index[row])
        raise InputError(f"it is {values[row]:g} here in {period}, and {known[row]:g} in the data; remove one")
    return np.where(np.isnan(known), values, known)
