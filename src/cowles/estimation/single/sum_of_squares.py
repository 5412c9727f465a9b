"""Minimising the length of a linear transformation of an equation's residuals."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.rank import unit_columns
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.rho_search import nearest_minima

# Values of ρ₁ to search from. The sum of squares often has a second minimum, with the roots of the lagged
# left side and of the error exchanged. Exactly 1 is avoided: the constant term vanishes there.
RHO_GRID = (-1.1, -0.8, -0.5, -0.25, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.05, 1.15)
Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Criterion:
    """The vector `matrix` @ residuals + `offset`. No matrix is the identity."""

    matrix: np.ndarray | None = None
    offset: np.ndarray | float = 0.0

    def times(self, array: np.ndarray) -> np.ndarray:
        return array if self.matrix is None else self.matrix @ array

    def of(self, regression: Regression, theta: np.ndarray) -> np.ndarray:
        return self.times(regression.residuals(theta)) + self.offset

    def weighted(self, weights: np.ndarray) -> "Criterion":
        roots = np.sqrt(weights)
        return Criterion(
            np.diag(roots) if self.matrix is None else roots[:, np.newaxis] * self.matrix, roots * self.offset
        )


@dataclass(frozen=True)
class Minimum:
    """`others` are further local minima that a search came on."""

    theta: np.ndarray
    objective: float
    converged: bool = True
    others: list["Minimum"] = field(default_factory=list)


def minimise(
    regression: Regression, criterion: Criterion, start: np.ndarray | None = None, *, with_others: bool = True
) -> Minimum:
    """The minimum of the criterion's sum of squares that is nearest to `start`, within any stationary region."""
    start, region = regression.start if start is None else start, Region([regression])

    def vector(theta: np.ndarray) -> np.ndarray:
        return criterion.of(regression, theta)

    def jacobian(theta: np.ndarray) -> np.ndarray:
        return -criterion.times(regression.derivatives(theta))

    if not regression.equation.is_linear:
        return confined(region, vector, jacobian, nonlinear_least_squares(vector, jacobian, start))
    data = criterion.times(regression.linear_data).copy()
    data[0, :, -1] += criterion.offset
    if regression.equation.ar:
        found = _minimise_over_rho(regression, data, rho_starts(regression, start)[: None if with_others else 1])
        if not region.parts:
            return found
        # A minimum outside that is higher than the nearest one has no lower point on the edge beside it.
        first = confined(region, vector, jacobian, found)
        others = [other for other in found.others if region.contains(other.theta) or other.objective < first.objective]
        others = [confined(region, vector, jacobian, other) for other in others]
        return _with_distinct(regression, first, others)
    regressors, lengths = unit_columns(data[0, :, :-1])
    scaled = np.linalg.lstsq(regressors, data[0, :, -1])[0]
    return Minimum(scaled / lengths, float(np.sum((data[0, :, -1] - regressors @ scaled) ** 2)))


def confined(region: Region, vector: Function, jacobian: Function, found: Minimum) -> Minimum:
    """`found` if it is in the region, and otherwise the minimum of the vector's squares that is nearest within it."""
    if region.contains(found.theta):
        return found
    from cowles.estimation.search.intercepts import Intercepts
    from cowles.estimation.search.within_stationary_region import climb_within

    coordinates = Intercepts(region.regressions, region.ties)
    start = coordinates.theta(region.inside(coordinates.point(found.theta)))
    variance, slopes = np.mean(vector(start) ** 2), jacobian(start)

    def objective(theta: np.ndarray) -> tuple[float, np.ndarray]:
        values = vector(theta)
        return -(values @ values) / (2 * variance), -values @ jacobian(theta) / variance

    near = climb_within(region, objective, start, slopes.T @ slopes / variance)
    if not region.contains(near):
        # At a double root, missing an edge by 1e-12 moves the root by 1e-6.
        margins = region.margins(near)
        touched = np.abs(margins) < 1e-7
        near = near - np.linalg.lstsq(region.margin_slopes(near)[touched], margins[touched])[0]
    moves = region.along_edge(near)
    # A search that is scaled by its start needs one away from zero.
    origin = near - moves @ (moves.T @ near)
    final = nonlinear_least_squares(
        lambda z: vector(origin + moves @ z), lambda z: jacobian(origin + moves @ z) @ moves, moves.T @ near
    )
    theta = origin + moves @ final.theta
    if not region.contains(theta):
        raise NumericalError("the search found no minimum at which the error's autoregression is stationary")
    return Minimum(theta, final.objective, final.converged)


def rho_starts(regression: Regression, start: np.ndarray) -> np.ndarray:
    """The ρs of `start`, then a row for each value of `RHO_GRID` if ρ₁ is free."""
    equation = regression.equation
    rhos = regression.values(start)[len(equation.coefficients) :]
    return np.array([rhos, *([first, *rhos[1:]] for first in RHO_GRID if "rho1" in regression.names and equation.ar)])


def nonlinear_least_squares(vector: Function, jacobian: Function, start: np.ndarray) -> Minimum:
    if not len(start):
        return Minimum(start, float(np.sum(vector(start) ** 2)))
    from scipy.optimize import least_squares

    with np.errstate(all="ignore"):
        try:
            found = least_squares(
                vector, start, jacobian, x_scale="jac", ftol=1e-15, xtol=1e-14, gtol=None, max_nfev=3000
            )
        except (ValueError, np.linalg.LinAlgError):
            raise NumericalError("the search left the equation's domain; give other values in start = {...}") from None
    return Minimum(found.x, 2 * float(found.cost), found.status > 0)


def _minimise_over_rho(regression: Regression, data: np.ndarray, starts: np.ndarray) -> Minimum:
    lags, rows, parts = data.shape
    reduced = np.linalg.qr(data.transpose(1, 0, 2).reshape(rows, -1)).R.reshape(-1, lags, parts)
    free_rhos = regression.free[1 - lags :]
    found, converged = nearest_minima(reduced.transpose(1, 0, 2), starts, free_rhos)
    is_free = np.concatenate([np.ones(parts - 1, dtype=bool), free_rhos])
    first, *rest = (
        Minimum(own[:-1][is_free], float(own[-1]), bool(flag)) for own, flag in zip(found, converged, strict=True)
    )
    if not np.isfinite(first.theta).all():
        raise NumericalError("the regressors are collinear once the error's autoregression is taken out")
    return _with_distinct(regression, first, rest)


def _with_distinct(regression: Regression, first: Minimum, rest: list[Minimum]) -> Minimum:
    """`first`, with those of the rest that converged to other ρs, lowest first."""
    rhos, others = np.isin(regression.names, regression.equation.rhos), list[Minimum]()
    for found in sorted((found for found in rest if found.converged), key=lambda found: found.objective):
        if all(abs(found.theta - known.theta)[rhos].max() > 1e-4 for known in (first, *others)):
            others.append(found)
    return Minimum(first.theta, first.objective, first.converged, others)
