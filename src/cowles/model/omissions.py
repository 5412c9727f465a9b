"""Periods within a sample that an estimate leaves out."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cowles.model.periods import Span, label


def kept_periods(span: Span, omitted: Iterable[Span]) -> np.ndarray:
    """One flag for each period of `span`."""
    kept = np.ones(len(span), dtype=bool)
    for gap in filter(None, map(span.overlap, omitted)):
        start = gap.first.ordinal - span.first.ordinal
        kept[start : start + len(gap)] = False
    return kept


def runs(index: pd.PeriodIndex, flags: np.ndarray) -> tuple[Span, ...]:
    """The flagged periods, as ranges."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return tuple(Span(index[start], index[stop - 1]) for start, stop in edges.reshape(-1, 2))


def listed(spans: Iterable[Span]) -> str:
    """For a message."""
    return ", ".join(str(span) if len(span) > 1 else label(span.first) for span in spans)
