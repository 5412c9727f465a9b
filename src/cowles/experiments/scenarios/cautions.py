"""Notes on options that do less than their user is likely to expect."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import residual_of
from cowles.experiments.scenarios.extension import abridged_names
from cowles.experiments.scenarios.paths import any_within
from cowles.experiments.scenarios.texts import Change
from cowles.model.assignments import data_series
from cowles.model.evaluation import Series
from cowles.model.expressions import variables
from cowles.model.model import Model
from cowles.model.periods import Span, period_label


def ineffective_set_notes(
    model: Model, amendments: Sequence[Change], span: Span, reach: Mapping[str, Span], residuals: bool
) -> list[str]:
    """Return a note on each `--set` that the solution over `span` will not show.

    That is one of an exogenous series outside its reach, or one of an endogenous variable, which a dynamic solution
    overwrites unless residuals are added back or an identity reads its data.
    """
    notes = []
    for change in amendments:
        if change.name not in model.endogenous:
            if not any_within(change.span.index, reach.get(change.name, span)):
                notes.append(f"{change.place}: its period {change.span} has no effect on {span}")
        elif not residuals and change.span.overlap(span) == change.span:
            if change.name in data_series(model).values():
                continue
            notes.append(
                f"{change.place}: a dynamic solution follows the data of {change.name} only with --residuals; "
                "--hold fixes its path"
            )
    return notes


def untracked_baseline_notes(fit: Fit, model: Model, series: Series, span: Span, terminal: str) -> list[str]:
    """Return notes on where the base path will leave the baseline, `series`, although residuals are added back."""
    notes, rows = [], span.rows(series.index)
    if model.has_endogenous_leads and terminal != "data":
        notes.append(
            f"residuals take leads from the data, so with terminal {terminal} the base path can leave the baseline"
        )
    is_known = {name: ~np.isnan(series.columns[name]) for name in model.endogenous}
    # A baseline without gaps is the usual case, and evaluating every residual again would slow a large model.
    rows_read = slice(max(rows.start - 1, 0), None if model.has_endogenous_leads else rows.stop)
    if all(known[rows_read].all() for known in is_known.values()):
        return notes
    first_rows_lacking = {}
    for name in (name for name, known in is_known.items() if known[rows].any()):
        expr, coefficients = residual_of(fit, model, name)
        lacks_residual = is_known[name] & ~np.isfinite(series.evaluate(expr, None, coefficients))
        if lacks_residual[rows].any():
            first_rows_lacking[name] = rows[int(lacks_residual[rows].argmax())]
    if first_rows_lacking:
        names = abridged_names(first_rows_lacking)
        first_period = series.period(min(first_rows_lacking.values()))
        notes.append(
            f"the baseline lacks values for the residuals of {names}, first in {first_period}; "
            "those are zero, so the base path does not track it there. --hold fixes a path"
        )
    return notes


def uncompounded_shock_notes(shocks: Sequence[Change], supplied: Mapping[str, np.ndarray]) -> list[str]:
    """Return a note on each shock such as G = 1.01*G(-1), which looks like steady growth but reads the base path.

    `supplied` flags the periods in which a shock gives the baseline. It does that period by period, and so compounds.
    """
    return [
        f"{shock.place}: it reads the lag of {shock.name} on the base path, so it does not compound; --set does"
        for shock in shocks
        if not supplied[shock.name].any()
        and any(read.name == shock.name and 0 < read.lag < len(shock.span) for read in variables(shock.expr))
        and not any(read.name == shock.name and read.lag == 0 for read in variables(shock.expr))
    ]


def overruled_add_factor_notes(
    add_factors: Mapping[str, pd.Series], held: Mapping[str, pd.Series], span: Span
) -> list[str]:
    """Return a note on each variable that has an add factor in a period in which it is also held."""
    shared_periods = {
        name: add_factors[name].dropna().index.intersection(held[name].index) for name in held if name in add_factors
    }
    return [
        f"the add factor of {name} has no effect where {name} is held, as in {period_label(period)}"
        for name, periods in shared_periods.items()
        for period in periods.intersection(span.index)[:1]
    ]
