"""The treatment of changes that start before the solved period, where the endogenous variables keep their data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.experiments.scenarios.paths import exogenous_reach
from cowles.experiments.scenarios.texts import Change
from cowles.model.expressions import variables
from cowles.model.model import Model
from cowles.model.periods import Span, period_label
from cowles.simulation.scenario import values_on_index


def early_start_notes(model: Model, span: Span, changes: Sequence[Change], paths: Mapping[str, pd.Series]) -> list[str]:
    """Return a note if the scenario starts before `span`, the periods to be solved.

    `changes` were given as text, and `paths` as series, which start where they first differ from the data.
    """
    starts = [(change.span.first, change.name) for change in changes if change.span.first < span.first]
    starts += [
        (date, name) for name, path in paths.items() for date in _periods_changed_before(model, span, name, path)[:1]
    ]
    if not starts:
        return []
    first, name = min(starts)
    return [
        f"the change to {name} starts in {period_label(first)}, but before {period_label(span.first)} the endogenous "
        "variables keep their data; start the period there to see its whole effect"
    ]


def without_false_errors(
    model: Model, span: Span, exogenous: Mapping[str, pd.Series], notes: list[str]
) -> dict[str, pd.Series]:
    """Return the exogenous paths without the earlier values that only an error's autoregression would read.

    With G changed and Y as it was, Y − bG would pass for a past error, and be carried forward. An earlier value that an
    equation reads as a lag must stay. If it moves a past error too, `notes` gains a note.
    """
    # An equation's `error` is u = left − right, and its `carried_error` is ρ₁u(−1) + … + ρₚu(−p).
    read_by_past_errors = {
        name: variables(equation.carried_error) for name, equation in model.equations.items() if equation.rhos
    }
    if not read_by_past_errors or not any(
        len(_periods_changed_before(model, span, name, path)) for name, path in exogenous.items()
    ):
        return dict(exogenous)
    # The periods in which the equations themselves, without their errors, read each exogenous series.
    reach = exogenous_reach(model, span, with_errors=False)
    kept = {name: path[path.index >= reach.get(name, span).first] for name, path in exogenous.items()}
    for name, path in kept.items():
        for date in _periods_changed_before(model, span, name, path)[-1:]:
            periods_back = span.first.ordinal - date.ordinal
            # The carried error must reach back to the changed date, and an error before the span must read that date.
            moved_errors = [
                explained
                for explained, error_reads in read_by_past_errors.items()
                if any(read.name == name and read.lag >= periods_back for read in error_reads)
                and any(
                    read.name == name and read.lag < periods_back
                    for read in variables(model.equations[explained].error)
                )
            ]
            if moved_errors:
                notes.append(
                    f"the change to {name} in {period_label(date)} also moves the past error of "
                    f"{', '.join(moved_errors)}, which its autoregression carries forward"
                )
    return kept


def _periods_changed_before(model: Model, span: Span, name: str, path: pd.Series) -> pd.Index:
    """Return the periods before `span` in which a path differs from the data by more than rounding."""
    index, data = model.series.index, model.series.columns[name]
    gaps = np.abs(values_on_index(name, path, index) - data)
    return index[(gaps > 1e-12 * np.abs(data)) & (index < span.first)]
