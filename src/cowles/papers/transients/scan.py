"""The search for the data that Sims used, which the paper does not name.

His models are estimated on every vintage and on many samples. The *distance* of each estimate is the largest gap
between a lag coefficient and the printed one. Constants are left out, because they change with the base year.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.periods import Span
from cowles.papers.series import Workbooks, as_published
from cowles.papers.transients.data import FIRST_QUARTER
from cowles.timeseries.least_squares import least_squares
from cowles.timeseries.var import Var

# The workbooks of each model's series.
_SERIES = {"ols": ("rcon", "routput"), "ar": ("routput",)}
# How many first and last quarters of a sample are tried.
_FIRST_QUARTERS, _LAST_QUARTERS = 16, 8


def scan(
    workbooks: Workbooks, printed: Mapping[str, Var], chosen: Mapping[str, str], samples: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """Return the distance on each vintage that covers the sample, and on other samples of the chosen vintage.

    `printed` has the paper's VARs, `chosen` the vintages that the study uses and `samples` its samples. Each is by
    model: `ols` for consumption and GNP, and `ar` for GDP.
    """
    by_vintage, by_sample = [], []
    for model, names in _SERIES.items():
        span, var = Span.parse(samples[model]), printed[model]
        for vintage, logs in _vintages(workbooks, names):
            if logs.index[-1] >= span.last:
                distance = _distance(logs[span.first : span.last], var)
                by_vintage.append((model, vintage, distance, vintage == chosen[model]))
            if vintage == chosen[model]:
                by_sample += [(model, *row) for row in _scan_samples(logs, var, span)]
    return {
        "vintage_scan": pd.DataFrame(by_vintage, columns=["model", "vintage", "distance", "chosen"]),
        "sample_scan": pd.DataFrame(by_sample, columns=["model", "first", "last", "distance", "trend_root", "chosen"]),
    }


def _scan_samples(logs: pd.DataFrame, printed: Var, chosen: Span) -> Iterator[tuple[Any, ...]]:
    """Yield each sample's ends, its distance, its largest root with a trend, and whether it is the chosen one."""
    for first, last in product(logs.index[:_FIRST_QUARTERS], logs.index[-_LAST_QUARTERS:]):
        sample = logs[first:last]
        trend_root = abs(least_squares(sample.to_numpy(), printed.order, trend=True).roots[0])
        yield first, last, _distance(sample, printed), trend_root, Span(first, last) == chosen


def _vintages(workbooks: Workbooks, names: tuple[str, ...]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each vintage's name, and the logs of the named series as they stood then."""
    for vintage in workbooks[names[0]].table.columns:
        # A vintage that was never published covers no sample.
        with suppress(InputError):
            series = {name: as_published(workbooks[name], vintage, FIRST_QUARTER) for name in names}
            yield vintage, np.log(pd.DataFrame(series).dropna())


def _distance(logs: pd.DataFrame, printed: Var) -> float:
    return float(np.abs(least_squares(logs.to_numpy(), printed.order).lags - printed.lags).max())
