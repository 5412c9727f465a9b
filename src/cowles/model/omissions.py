"""Periods within a sample that an estimate leaves out."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cowles.model.periods import Span, label


def kept_periods(span: Span, omitted: Iterable[Span]) -> np.ndarray:
    """Return a flag for each period of `span`, which is true unless one of the `omitted` ranges holds the period."""
    kept = np.ones(len(span), dtype=bool)
    for omission in omitted:
        if gap := span.overlap(omission):
            start = gap.first.ordinal - span.first.ordinal
            kept[start : start + len(gap)] = False
    return kept


def runs(index: pd.PeriodIndex, flags: np.ndarray) -> tuple[Span, ...]:
    """Return each run of consecutive flagged periods of `index` as a range."""
    # The flags change where a run starts and just after it ends, so the edges come in pairs.
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return tuple(Span(index[start], index[stop - 1]) for start, stop in edges.reshape(-1, 2))


def listed(spans: Iterable[Span]) -> str:
    """Return the ranges as text for a message, such as "1960Q1, 1974Q1:1975Q2"."""
    return ", ".join(str(span) if len(span) > 1 else label(span.first) for span in spans)
