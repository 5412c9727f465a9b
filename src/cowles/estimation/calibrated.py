"""The fit of an equation that has nothing to estimate, and no data to leave residuals on."""

import numpy as np
import pandas as pd

from cowles.estimation.results import EquationFit
from cowles.model.equation import Equation
from cowles.model.model import Model

_STATISTICS = ("sum_of_squares", "sum_of_absolute_values", "residual_sd", "r_squared", "durbin_watson")


def is_without_data(model: Model, equation: Equation) -> bool:
    """Whether it is calibrated, and one of its endogenous variables has no value in its sample."""
    if not equation.is_calibrated:
        return False
    names = {equation.variable, *(variable.name for variable in equation.inputs)}.intersection(model.endogenous)
    return any(model.lacks_data(name, model.sample_of(equation)) for name in names)


def calibrated_fit(model: Model, equation: Equation) -> EquationFit:
    given, size = {**equation.fixed, **equation.elimination.offsets}, len(equation.terms)
    return EquationFit(
        equation,
        "calibrated",
        np.array([given[term] for term in equation.terms], dtype=float),
        np.zeros((size, size)),
        None,
        pd.Series(np.nan, model.sample_of(equation).index, name=equation.variable),
        {"observations": 0, **dict.fromkeys(_STATISTICS, np.nan)},
        notes=("it is calibrated and has no data, so it has no residuals, and simulations give it no shocks",),
    )
