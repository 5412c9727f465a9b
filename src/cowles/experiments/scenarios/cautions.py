"""Notes on options that do less than their user is likely to expect."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import residual_of
from cowles.experiments.scenarios.extension import first_names
from cowles.experiments.scenarios.paths import bears_on
from cowles.experiments.scenarios.texts import Change
from cowles.model.assignments import data_series
from cowles.model.evaluation import Series
from cowles.model.expressions import variables
from cowles.model.model import Model
from cowles.model.periods import Span, label


def idle_amendments(
    model: Model, amendments: Sequence[Change], span: Span, reach: Mapping[str, Span], residuals: bool
) -> list[str]:
    notes = []
    for change in amendments:
        if change.name not in model.endogenous:
            if not bears_on(change.span.index, reach.get(change.name, span)):
                notes.append(f"{change.place}: its period {change.span} has no effect on {span}")
        elif not residuals and change.span.overlap(span) == change.span:
            if change.name in data_series(model).values():
                continue
            notes.append(
                f"{change.place}: a dynamic solution follows the data of {change.name} only with --residuals; "
                "--hold fixes its path"
            )
    return notes


def untracked(fit: Fit, model: Model, series: Series, span: Span, terminal: str) -> list[str]:
    """Where the baseline, `series`, has a value that adding residuals back does not give."""
    notes, rows = [], span.rows(series.index)
    if model.has_endogenous_leads and terminal != "data":
        notes.append(
            f"residuals take leads from the data, so with terminal {terminal} the base path can leave the baseline"
        )
    is_known = {name: ~np.isnan(series.columns[name]) for name in model.endogenous}
    # A baseline without gaps is the usual case, and evaluating every residual again would slow a large model.
    read = slice(max(rows.start - 1, 0), None if model.has_endogenous_leads else rows.stop)
    if all(known[read].all() for known in is_known.values()):
        return notes
    lacking = {}
    for name in (name for name, known in is_known.items() if known[rows].any()):
        expr, coefficients = residual_of(fit, model, name)
        lacks = is_known[name] & ~np.isfinite(series.evaluate(expr, None, coefficients))
        if lacks[rows].any():
            lacking[name] = rows[int(lacks[rows].argmax())]
    if lacking:
        names = first_names(lacking)
        notes.append(
            f"the baseline lacks values for the residuals of {names}, first in {series.period(min(lacking.values()))}; "
            "those are zero, so the base path does not track it there. --hold fixes a path"
        )
    return notes


def uncompounded(shocks: Sequence[Change], supplied: Mapping[str, np.ndarray]) -> list[str]:
    """`supplied` flags the periods in which a shock gives the baseline, which it does period by period."""
    return [
        f"{shock.place}: it reads the lag of {shock.name} on the base path, so it does not compound; --set does"
        for shock in shocks
        if not supplied[shock.name].any()
        and any(own.name == shock.name and 0 < own.lag < len(shock.span) for own in variables(shock.expr))
        and not any(own.name == shock.name and own.lag == 0 for own in variables(shock.expr))
    ]


def overruled(factors: Mapping[str, pd.Series], held: Mapping[str, pd.Series], span: Span) -> list[str]:
    both = {name: factors[name].dropna().index.intersection(held[name].index) for name in held if name in factors}
    return [
        f"the add factor of {name} has no effect where {name} is held, as in {label(period)}"
        for name, periods in both.items()
        for period in periods.intersection(span.index)[:1]
    ]
