"""Simulating a model whose equations start at different dates, because its series do."""

from dataclasses import replace

import numpy as np

from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import residual_of
from cowles.model.equation import Equation
from cowles.model.model import Model
from cowles.simulation.scenario import Scenario

NOTE = "not every series covers the whole span, so outside its own sample an estimated equation follows its data"


def staggered(fit: Fit, model: Model) -> tuple[Model, Scenario]:
    """A variable is held to its data outside its estimated equation's sample, or where any other rule lacks data.

    The gaps in the data are filled, with values that only held variables' rules read.
    """
    filled, held = model.data.bfill().ffill().fillna(1.0), {}
    for name in model.endogenous:
        if name in model.equations and is_estimated(model.equations[name]):
            is_free = model.data.index.isin(model.sample_of(model.equations[name]).index)
        else:
            residual, coefficients = residual_of(fit, model, name)
            is_free = np.isfinite(model.series.evaluate(residual, None, coefficients))
        if not is_free[model.span.rows(model.data.index)].all():
            held[name] = filled[name][~is_free]
    return replace(model, data=filled), Scenario(held=held)


def is_staggered(model: Model) -> bool:
    return len({model.sample_of(equation) for equation in model.equations.values()}) > 1


def is_estimated(equation: Equation) -> bool:
    """Whether any term is left free by the restrictions and the held values."""
    return bool(set(equation.terms) - {*equation.fixed, *equation.elimination.pinned})
