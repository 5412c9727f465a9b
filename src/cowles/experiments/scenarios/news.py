"""When the changes of a scenario become known, which matters only to a model with leads."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from cowles.errors import located
from cowles.model.periods import Span, parse_period
from cowles.simulation.scenario import Scenario

START, SURPRISE = "start", "surprise"
# The field of a scenario, a variable, its path, and when that is announced.
Part = tuple[str, str, pd.Series, str | None]


def news_of(parts: Iterable[Part], span: Span) -> tuple[tuple[pd.Period, Scenario], ...]:
    """A surprise is known in its own period, and so at the latest is anything announced."""
    return tuple(item for part in parts for item in _items(*part, span))


def _items(
    field: str, name: str, path: pd.Series, announced: str | None, span: Span
) -> Iterator[tuple[pd.Period, Scenario]]:
    if announced in (None, START):
        return
    path = path[span.first + 1 : span.last] if field != "exogenous" else path[span.first + 1 :]
    dates = list(path.index)
    if announced != SURPRISE:
        with located("announced"):
            span.require_frequency(date := parse_period(str(announced)))
        dates = [min(own, date) for own in dates]
    for date, own in path.groupby(pd.PeriodIndex(dates, freq=span.first.freq)):
        paths: dict[str, Any] = {field: {name: own}}
        yield date, Scenario(**paths)
