"""Which data did Sims use? The distance from his lag coefficients, over every vintage and many samples."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.periods import Span
from cowles.papers.series import Workbooks, as_published
from cowles.papers.transients.data import FIRST_QUARTER
from cowles.timeseries.conditional import least_squares
from cowles.timeseries.var import Var

_SERIES = {"ols": ("rcon", "routput"), "ar": ("routput",)}
_FIRST_QUARTERS, _LAST_QUARTERS = 16, 8


def scan(
    books: Workbooks, printed: Mapping[str, Var], chosen: Mapping[str, str], samples: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """Each mapping is by model. Constants are left out of the distance, because they change with the base year."""
    by_vintage, by_sample = [], []
    for model, names in _SERIES.items():
        span, var = Span.parse(samples[model]), printed[model]
        for vintage, logs in _vintages(books, names):
            if logs.index[-1] >= span.last:
                distance = _distance(logs[span.first : span.last], var)
                by_vintage.append((model, vintage, distance, vintage == chosen[model]))
            if vintage != chosen[model]:
                continue
            for first in logs.index[:_FIRST_QUARTERS]:
                for last in logs.index[-_LAST_QUARTERS:]:
                    part = logs[first:last]
                    root = abs(least_squares(part.to_numpy(), var.order, trend=True).roots[0])
                    by_sample.append((model, first, last, _distance(part, var), root, Span(first, last) == span))
    return {
        "vintage_scan": pd.DataFrame(by_vintage, columns=["model", "vintage", "distance", "chosen"]),
        "sample_scan": pd.DataFrame(by_sample, columns=["model", "first", "last", "distance", "trend_root", "chosen"]),
    }


def _vintages(books: Workbooks, names: tuple[str, ...]) -> Iterator[tuple[str, pd.DataFrame]]:
    for vintage in books[names[0]].table.columns:
        # A vintage that was never published covers no sample.
        with suppress(InputError):
            series = {name: as_published(books[name], vintage, FIRST_QUARTER) for name in names}
            yield vintage, np.log(pd.DataFrame(series).dropna())


def _distance(logs: pd.DataFrame, printed: Var) -> float:
    return float(np.abs(least_squares(logs.to_numpy(), printed.order).lags - printed.lags).max())
