"""Changes that start before the period that is solved, where the endogenous variables keep their data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.experiments.scenarios.paths import reaches
from cowles.experiments.scenarios.texts import Change
from cowles.model.expressions import variables
from cowles.model.model import Model
from cowles.model.periods import Span, label
from cowles.simulation.scenario import aligned


def early_start(model: Model, span: Span, changes: Sequence[Change], paths: Mapping[str, pd.Series]) -> list[str]:
    """A note if a text, or a path that differs from the data, starts before `span`."""
    starts = [(change.span.first, change.name) for change in changes if change.span.first < span.first]
    starts += [(date, name) for name, path in paths.items() for date in _moved_before(model, span, name, path)[:1]]
    if not starts:
        return []
    first, name = min(starts)
    return [
        f"the change to {name} starts in {label(first)}, but before {label(span.first)} the endogenous variables keep "
        "their data; start the period there to see its whole effect"
    ]


def without_false_errors(
    model: Model, span: Span, exogenous: Mapping[str, pd.Series], notes: list[str]
) -> dict[str, pd.Series]:
    """Drop the earlier values that only an error's autoregression would read.

    With G changed and Y as it was, Y − bG would pass for a past error, and be carried forward.
    """
    carried = {name: variables(own.carried_error) for name, own in model.equations.items() if own.rhos}
    if not carried or not any(len(_moved_before(model, span, name, path)) for name, path in exogenous.items()):
        return dict(exogenous)
    reach = reaches(model, span, with_errors=False)
    kept = {name: path[path.index >= reach.get(name, span).first] for name, path in exogenous.items()}
    for name, path in kept.items():
        for date in _moved_before(model, span, name, path)[-1:]:
            steps = span.first.ordinal - date.ordinal
            errors = [
                equation
                for equation, read in carried.items()
                if any(own.name == name and own.lag >= steps for own in read)
                and any(own.name == name and own.lag < steps for own in variables(model.equations[equation].error))
            ]
            if errors:
                notes.append(
                    f"the change to {name} in {label(date)} also moves the past error of {', '.join(errors)}, "
                    "which its autoregression carries forward"
                )
    return kept


def _moved_before(model: Model, span: Span, name: str, path: pd.Series) -> pd.Index:
    index, data = model.series.index, model.series.columns[name]
    gaps = np.abs(aligned(name, path, index) - data)
    return index[(gaps > 1e-12 * np.abs(data)) & (index < span.first)]
