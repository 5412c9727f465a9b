"""Annual, quarterly and monthly periods (1954, 1954Q1, 1954M01) and inclusive ranges of them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import InputError

_PERIOD = re.compile(r"([1-9][0-9]{3})(?:Q([1-4])|M(0?[1-9]|1[0-2]))?", re.IGNORECASE)
_FREQUENCIES = {"Y": "annual", "Q": "quarterly", "M": "monthly"}


def parse_period(text: str) -> pd.Period:
    """Read a period that is written as 1954, 1954Q1 or 1954M01, in either letter case."""
    match = _PERIOD.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text!r} is not a period; write 1954, 1954Q1 or 1954M01")
    year, quarter, month = match.groups()
    if quarter:
        return pd.Period(year=int(year), quarter=int(quarter), freq="Q")
    if month:
        return pd.Period(year=int(year), month=int(month), freq="M")
    return pd.Period(year=int(year), freq="Y")


def frequency(periods: pd.Period | pd.PeriodIndex) -> str:
    """Return the frequency of a period or an index as a word: "annual", "quarterly" or "monthly"."""
    return _FREQUENCIES.get(periods.freqstr[0], periods.freqstr)


def period_label(period: pd.Period) -> str:
    """Write a period as 1954, 1954Q1 or 1954M01, which `parse_period` reads back."""
    return f"{period.year}M{period.month:02d}" if frequency(period) == "monthly" else str(period)


@dataclass(frozen=True)
class Span:
    """The periods from `first` to `last`, both included."""

    first: pd.Period
    last: pd.Period

    def __post_init__(self) -> None:
        if self.first.freqstr != self.last.freqstr:
            raise InputError(f"the range {self} mixes frequencies")
        if self.last < self.first:
            raise InputError(f"the range {self} ends before it starts")

    @classmethod
    def parse(cls, text: "str | Span") -> "Span":
        """Read `first:last`, or one period."""
        if isinstance(text, Span):
            return text
        first, colon, last = str(text).partition(":")
        return cls(parse_period(first), parse_period(last if colon else first))

    @classmethod
    def of(cls, index: pd.PeriodIndex) -> "Span":
        """Return the range from the first to the last period of `index`."""
        return cls(index[0], index[-1])

    @property
    def index(self) -> pd.PeriodIndex:
        """Every period of the range, as a pandas index."""
        return pd.period_range(self.first, self.last, name="period")

    def overlap(self, other: "Span") -> "Span | None":
        """Return the periods that both ranges hold, or None if there are none."""
        self.require_frequency(other.first)
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Span(first, last) if first <= last else None

    def rows(self, index: pd.PeriodIndex) -> range:
        """Return the positions of this range in `index`, a run of consecutive periods that must cover it."""
        origin = index[0]
        self.require_frequency(origin)
        start = self.first.ordinal - origin.ordinal
        if start < 0 or start + len(self) > len(index):
            raise InputError(f"the range {self} is not within the data, which cover {Span.of(index)}")
        return range(start, start + len(self))

    def require_frequency(self, other: pd.Period) -> None:
        """Raise unless the range has the frequency of `other`, a period of the data."""
        if self.first.freqstr != other.freqstr:
            raise InputError(f"the range {self} is {frequency(self.first)}, but the data are {frequency(other)}")

    def __len__(self) -> int:
        return int(self.last.ordinal - self.first.ordinal + 1)

    def __str__(self) -> str:
        return f"{period_label(self.first)}:{period_label(self.last)}"


def kept_periods(span: Span, omitted: Iterable[Span]) -> np.ndarray:
    """Return a flag for each period of `span`, which is true unless one of the `omitted` ranges holds the period."""
    kept = np.ones(len(span), dtype=bool)
    for omission in omitted:
        if gap := span.overlap(omission):
            start = gap.first.ordinal - span.first.ordinal
            kept[start : start + len(gap)] = False
    return kept


def flagged_spans(index: pd.PeriodIndex, flags: np.ndarray) -> tuple[Span, ...]:
    """Return each run of consecutive flagged periods of `index` as a range."""
    # The flags change where a run starts and just after it ends, so the edges come in pairs.
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return tuple(Span(index[start], index[stop - 1]) for start, stop in edges.reshape(-1, 2))


def spans_text(spans: Iterable[Span]) -> str:
    """Return the ranges as text for a message, such as "1960Q1, 1974Q1:1975Q2"."""
    return ", ".join(str(span) if len(span) > 1 else period_label(span.first) for span in spans)
