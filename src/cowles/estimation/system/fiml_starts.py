"""The single-equation estimates from which FIML searches.

They equal those of `ols`, `wls1` and `two_stage`, but share one search over the grid of ρ.
"""

from collections.abc import Callable

import numpy as np

from cowles.errors import InputError, NumericalError, located
from cowles.estimation.rank import dependence
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares import two_stage
from cowles.estimation.single.robust import ITERATIONS, inverse_absolute
from cowles.estimation.single.sum_of_squares import Criterion, Minimum, minimise
from cowles.estimation.system.system import System

# The 1% point of χ²(1): a second minimum within this likelihood ratio of the first is a rival.
_RIVAL_MINIMUM = 6.63


def starts_of(system: System) -> dict[str, np.ndarray]:
    """θ by OLS, WLS-I and 2SLS, and by OLS with one equation at another minimum in ρ that fits nearly as well."""
    minima: dict[Regression, list[Minimum]] = {}

    def stacked(estimator: Callable[[Regression], np.ndarray]) -> np.ndarray:
        parts = []
        for name, regression in system.regressions.items():
            with located(system.model.place(name)):
                parts.append(estimator(regression))
        return np.concatenate(parts)

    def ols(own: Regression) -> np.ndarray:
        nearest = minimise(own, Criterion())
        minima[own] = sorted([nearest, *nearest.others], key=_rank)
        return _identified(own, Criterion(), minima[own][0].theta)

    starts = {"ols": stacked(ols), "wls1": stacked(lambda own: _wls1(own, minima[own][0].theta))}
    if any(equation.instruments for equation in system.model.equations.values()):
        # FIML needs no instruments, so too few of them, or a failure of 2SLS, only cost it this start.
        try:
            starts["2sls"] = stacked(lambda own: _two_stage(own) if own.equation.instruments else minima[own][0].theta)
        except InputError:
            pass
        except NumericalError as error:
            system.notes.append(f"there is no start from 2sls: {error}")
    for name, regression in system.regressions.items():
        best, *others = minima[regression]
        if others and others[0].objective < best.objective * np.exp(_RIVAL_MINIMUM / system.observations):
            start = starts[f"ols with {name} at its second minimum"] = starts["ols"].copy()
            start[system.slices[name]] = others[0].theta
    return starts


def _wls1(regression: Regression, theta: np.ndarray) -> np.ndarray:
    for _ in range(ITERATIONS):
        weighted = Criterion().weighted(inverse_absolute(regression.residuals(theta)))
        theta = minimise(regression, weighted, theta, with_others=False).theta
    return theta


def _two_stage(regression: Regression) -> np.ndarray:
    if not regression.equation.is_linear:
        return two_stage(regression).values[regression.free]
    criterion = Criterion(regression.instrument_basis.T)
    return _identified(regression, criterion, minimise(regression, criterion, with_others=False).theta)


def _identified(regression: Regression, criterion: Criterion, theta: np.ndarray) -> np.ndarray:
    cause = dependence(criterion.times(regression.derivatives(theta)), regression.names)
    if cause:
        raise NumericalError(f"the coefficients are not identified in {regression.span}: at the estimates, {cause}")
    return theta


def _rank(found: Minimum) -> tuple[bool, float]:
    return not found.converged, found.objective
