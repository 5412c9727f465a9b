"""Estimators that give large residuals less weight. None has valid standard errors.

Fair's (1973) weighted least squares renews its weights from the residuals u, with k = median|u| / 0.6745:

    wls1   1 / max(|u|, 0.00001)            from OLS
    wls2   1 / max(|u|, k)                  from WLS-I
    wls3   (1 − (u/6k)²)², or 0 past 6k     from WLS-I

The two-stage forms put first-stage fitted values in place of the right side: u = Pe + q·My, for the left
side y. Fair's footnote 7 has q = 1, and 2SLAD has the q = ½ of Amemiya (1982) and Fair's program.
"""

from collections.abc import Callable

import numpy as np

from cowles.errors import InputError, NumericalError
from cowles.estimation.rank import first_dependent
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit
from cowles.estimation.single.least_squares import ols, two_stage
from cowles.estimation.single.sum_of_squares import Criterion, minimise

ITERATIONS = 4
_SMALLEST_RESIDUAL = 1e-5
Weights = Callable[[np.ndarray], np.ndarray]


def inverse_absolute(residuals: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(np.abs(residuals), _SMALLEST_RESIDUAL)


def huber(residuals: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(np.abs(residuals), _robust_scale(residuals))


def biweight(residuals: np.ndarray) -> np.ndarray:
    return np.maximum(1 - (residuals / (6 * _robust_scale(residuals))) ** 2, 0) ** 2


def wls1(regression: Regression, iterations: int = ITERATIONS) -> EquationFit:
    return _reweight(regression, "wls1", Criterion(), ols(regression), inverse_absolute, iterations)


def wls2(regression: Regression, iterations: int = ITERATIONS) -> EquationFit:
    return _reweight(regression, "wls2", Criterion(), wls1(regression), huber, iterations)


def wls3(regression: Regression, iterations: int = ITERATIONS) -> EquationFit:
    return _reweight(regression, "wls3", Criterion(), wls1(regression), biweight, iterations)


def two_stage_wls1(regression: Regression, iterations: int = ITERATIONS) -> EquationFit:
    if not regression.equation.instruments:
        return wls1(regression, iterations)
    start = two_stage(regression)
    return _reweight(regression, "2sls-wls1", second_stage(regression, start, 1.0), start, inverse_absolute, iterations)


def second_stage(regression: Regression, start: EquationFit, q: float) -> Criterion:
    projection = regression.instrument_basis @ regression.instrument_basis.T
    left = regression.left(start.values[regression.free])
    return Criterion(projection, q * (left - projection @ left))


def _robust_scale(residuals: np.ndarray) -> np.ndarray:
    """Of one data set, or of each column of a tile, where a lane without a scale gets NaN."""
    sizes, count = np.sort(np.abs(residuals), axis=0), len(residuals)
    scale = (sizes[(count - 1) // 2] + sizes[count // 2]) / 2 / 0.6745
    if residuals.ndim == 1 and scale == 0:
        raise NumericalError("half of the residuals are zero, so they have no robust scale")
    return np.where(scale > 0, scale, np.nan)


def _reweight(
    regression: Regression,
    method: str,
    criterion: Criterion,
    start: EquationFit,
    weights: Weights,
    iterations: int,
) -> EquationFit:
    if iterations < 1:
        raise InputError(f"iterations must be at least 1, not {iterations}")
    theta, converged = start.values[regression.free], start.converged
    for _ in range(iterations):
        renewed = weights(criterion.of(regression, theta))
        if not renewed.all() and first_dependent(regression.derivatives(theta)[renewed > 0]) is not None:
            raise NumericalError(f"{method} gives zero weight to all periods that identify one of the coefficients")
        found = minimise(regression, criterion.weighted(renewed), theta, with_others=False)
        theta, converged = found.theta, converged and found.converged
    return EquationFit.of(regression, method, theta, converged=converged)
