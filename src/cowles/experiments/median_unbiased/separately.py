"""The variant of Fair (1992) that treats each equation as a model of its own, estimated by OLS."""

from typing import Any

import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.estimation.results import Fit
from cowles.experiments.median_unbiased.focus import Focus, choose_focus
from cowles.experiments.median_unbiased.procedure import MedianUnbiased, median_unbiased
from cowles.model.expressions import Expr, variables
from cowles.model.model import Model


def median_unbiased_separately(
    model: Model, repetitions: int = 250, seed: int = 0, *, focus: Focus = None, **options: Any
) -> MedianUnbiased:
    """Find median-unbiased OLS estimates one equation at a time. Every other variable keeps its historical values.

    Parameters
    ----------
    model
        From `load_model`.
    repetitions, seed, focus, **options
        As in `median_unbiased`.
    """
    fit = estimate(model, "ols")
    results = {
        name: median_unbiased(estimate(_alone(model, name), "ols"), repetitions, seed, focus={name: term}, **options)
        for name, term in choose_focus(fit, focus).items()
    }
    return MedianUnbiased(
        pd.concat([result.estimates for result in results.values()], ignore_index=True),
        Fit(
            model,
            "ols",
            {**fit.equations, **{name: result.fit.equations[name] for name, result in results.items()}},
        ),
        pd.concat([result.history for result in results.values()], ignore_index=True),
        pd.concat([result.draws for result in results.values()], axis=1),
        sum(result.failed for result in results.values()),
        [note for result in results.values() for note in result.notes],
    )


def _alone(model: Model, name: str) -> Model:
    """One equation, with the identities that spell its left side and its own past."""
    equation = model.equations[name]
    kept = {link for variable in variables(equation.left) for link in _chain(model, variable.name, name)}
    current = {variable.name for variable in variables(equation.right) if not variable.lag}
    for variable in variables(equation.right):
        lags = [used.lag for used in variables(*_definition(model, variable.name)) if used.name == name]
        if lags and (min(lags) > 0 or variable.name not in current):
            kept.add(variable.name)
    identities = {own: expr for own, expr in model.identities.items() if own in kept}
    return Model(
        {name: equation},
        identities,
        model.data,
        model.sample_of(equation),
        model.title,
        model.source,
        identity_sides=model.identity_sides,
        constants=model.constants,
    )


def _definition(model: Model, name: str) -> list[Expr]:
    return [model.identities[name]] if name in model.identities else []


def _chain(model: Model, start: str, goal: str) -> list[str]:
    """The shortest run of identities by which `start` is computed from the current value of `goal`."""
    paths = {start: list[str]()}
    queue = [start]
    for name in queue:
        for used in variables(*_definition(model, name)):
            if not used.lag and used.name not in paths:
                paths[used.name] = [*paths[name], name]
                queue.append(used.name)
    return paths.get(goal, [])
