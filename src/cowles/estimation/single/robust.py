"""Fair's (1973) robust estimators, which give large residuals less weight. None has valid standard errors.

Each round minimises Σ weight·e², with weights from the last round's residuals u and their scale k = median|u| / 0.6745:

    method   weight                           the first u are from
    wls1     1 / max(|u|, 0.00001)            OLS
    wls2     1 / max(|u|, k)                  WLS-I
    wls3     (1 − (u/6k)²)², or 0 past 6k     WLS-I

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
from cowles.estimation.single.least_squares_solver import Criterion, minimise_squares

# The default number of rounds of reweighting.
DEFAULT_ROUNDS = 4
_SMALLEST_RESIDUAL = 1e-5
# The median of |z| for a standard normal z. Dividing by it makes the scale of normal errors their standard deviation.
_NORMAL_MEDIAN_SIZE = 0.6745
# A function from residuals to their weights. The residuals may have a column for each of several data sets.
WeightFunction = Callable[[np.ndarray], np.ndarray]


def inverse_absolute_weights(residuals: np.ndarray) -> np.ndarray:
    """Return the weights of WLS-I, 1 / max(|u|, 0.00001), under which a weighted square is an absolute value."""
    return 1 / np.maximum(np.abs(residuals), _SMALLEST_RESIDUAL)


def huber_weights(residuals: np.ndarray) -> np.ndarray:
    """Return the weights of WLS-II, 1 / max(|u|, k), which are those of Huber's (1964) loss."""
    return 1 / np.maximum(np.abs(residuals), _robust_scale(residuals))


def biweight_weights(residuals: np.ndarray) -> np.ndarray:
    """Return the weights of WLS-III, Tukey's biweight: (1 − (u/6k)²)² within ±6k, and zero beyond."""
    return np.maximum(1 - (residuals / (6 * _robust_scale(residuals))) ** 2, 0) ** 2


def wls1(regression: Regression, iterations: int = DEFAULT_ROUNDS) -> EquationFit:
    """Estimate by WLS-I, starting from OLS. As the rounds go on, it approaches least absolute deviations."""
    return reweighted_from(ols(regression), regression, "wls1", iterations)


def wls2(regression: Regression, iterations: int = DEFAULT_ROUNDS) -> EquationFit:
    """Estimate by WLS-II, starting from WLS-I. Small residuals count by their squares, and large ones by their size."""
    return reweighted_from(wls1(regression), regression, "wls2", iterations)


def wls3(regression: Regression, iterations: int = DEFAULT_ROUNDS) -> EquationFit:
    """Estimate by WLS-III, starting from WLS-I. The largest residuals do not count at all."""
    return reweighted_from(wls1(regression), regression, "wls3", iterations)


def reweighted_from(
    start: EquationFit, regression: Regression, method: str, iterations: int = DEFAULT_ROUNDS
) -> EquationFit:
    """Run rounds of wls1, wls2 or wls3 from the fit `start`, so that several methods can share their first steps."""
    weights_of = {"wls1": inverse_absolute_weights, "wls2": huber_weights, "wls3": biweight_weights}[method]
    return _reweight(regression, method, Criterion(), start, weights_of, iterations)


def two_stage_wls1(regression: Regression, iterations: int = DEFAULT_ROUNDS) -> EquationFit:
    """Estimate by WLS-I on Pe + My, starting from 2SLS. Without instruments it is plain WLS-I."""
    if not regression.equation.instruments:
        return wls1(regression, iterations)
    start = two_stage(regression)
    criterion = second_stage_criterion(regression, start, q=1.0)
    return _reweight(regression, "2sls-wls1", criterion, start, inverse_absolute_weights, iterations)


def second_stage_criterion(regression: Regression, start: EquationFit, q: float) -> Criterion:
    """Return the criterion Pe + q·My. If the left side y has coefficients, they take their values in `start`."""
    projection = regression.instrument_basis @ regression.instrument_basis.T
    left = regression.left(start.values[regression.free])
    return Criterion(projection, q * (left - projection @ left))


def _robust_scale(residuals: np.ndarray) -> np.ndarray:
    """Return k = median|u| / 0.6745, for one data set or for each column of several.

    A scale of zero is an error for one data set. Among several it gives NaN, so that the others can go on.
    """
    sizes, count = np.sort(np.abs(residuals), axis=0), len(residuals)
    median = (sizes[(count - 1) // 2] + sizes[count // 2]) / 2
    scale = median / _NORMAL_MEDIAN_SIZE
    if residuals.ndim == 1 and scale == 0:
        raise NumericalError("half of the residuals are zero, so they have no robust scale")
    return np.where(scale > 0, scale, np.nan)


def _reweight(
    regression: Regression,
    method: str,
    criterion: Criterion,
    start: EquationFit,
    weights_of: WeightFunction,
    iterations: int,
) -> EquationFit:
    """Run `iterations` rounds of weighted least squares on the criterion's vector, from the fit `start`."""
    if iterations < 1:
        raise InputError(f"iterations must be at least 1, not {iterations}")
    theta, converged = start.values[regression.free], start.converged
    for _ in range(iterations):
        weights = weights_of(criterion.vector(regression, theta))
        if not weights.all() and first_dependent(regression.derivatives(theta)[weights > 0]) is not None:
            raise NumericalError(f"{method} gives zero weight to all periods that identify one of the coefficients")
        minimum = minimise_squares(regression, criterion.weighted(weights), theta, with_others=False)
        theta, converged = minimum.theta, converged and minimum.converged
    return EquationFit.of(regression, method, theta, converged=converged)
