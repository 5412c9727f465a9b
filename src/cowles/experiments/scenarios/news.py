"""The news of a scenario: the parts of its changes that are not known from the start, each with its date.

Only a model with leads looks ahead, so only there does it matter when a change becomes known.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from cowles.errors import located
from cowles.model.periods import Span, parse_period
from cowles.simulation.scenario import Scenario

START, SURPRISE = "start", "surprise"
# One change: its field of `Scenario` (such as "add_factors"), its variable, its path, and when it is announced.
Part = tuple[str, str, pd.Series, str | None]


def news_from_parts(parts: Iterable[Part], span: Span) -> tuple[tuple[pd.Period, Scenario], ...]:
    """Return the pieces of the changes that come as news, each with the period in which it becomes known.

    A surprise is known in its own period, and so at the latest is anything announced.
    """
    return tuple(news for part in parts for news in _split_by_date_known(*part, span))


def _split_by_date_known(
    field: str, name: str, path: pd.Series, announced: str | None, span: Span
) -> Iterator[tuple[pd.Period, Scenario]]:
    """Yield each date at which some values of one path become known, with a scenario of those values."""
    if announced in (None, START):
        return
    # The first period's value is known from the start. Past the span only exogenous series are read, as leads.
    path = path[span.first + 1 :] if field == "exogenous" else path[span.first + 1 : span.last]
    dates_known = list(path.index)
    if announced != SURPRISE:
        with located("announced"):
            announcement = parse_period(str(announced))
            span.require_frequency(announcement)
        dates_known = [min(period, announcement) for period in path.index]
    for date, values in path.groupby(pd.PeriodIndex(dates_known, freq=span.first.freq)):
        paths: dict[str, Any] = {field: {name: values}}
        yield date, Scenario(**paths)
