"""Least absolute deviations, and its two-stage form, by the simplex method. No standard errors are given.

A linear equation is one exact programme. With autoregressive errors or nonlinear coefficients the problem is
not convex: the best of least squares and a grid over ρ₁ is refined by programmes within a shrinking box.
"""

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.rank import unit_columns
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.least_squares import ols, two_stage
from cowles.estimation.single.robust import second_stage
from cowles.estimation.single.simplex import least_absolute
from cowles.estimation.single.sum_of_squares import RHO_GRID, Criterion

# A box that only shrinks can get too small to follow a curved edge, so after `PATIENCE` programmes it grows as well.
PROGRAMMES, PATIENCE = 1000, 300
# A trial must take this share off the sum. The search ends at one that fails within this share of the first box.
LEAST_FALL, SETTLED_SHARE = 1e-12, 1e-7
# For a term without a standard error, such as a ρ that least squares left on the edge of its region.
DEFAULT_BOX = 0.1


def lad(regression: Regression) -> EquationFit:
    return _least_absolute(regression, "lad", Criterion(), ols(regression))


def two_stage_lad(regression: Regression) -> EquationFit:
    if not regression.equation.instruments:
        return lad(regression)
    start = two_stage(regression)
    return _least_absolute(regression, "2slad", second_stage(regression, start, 0.5), start)


def _least_absolute(regression: Regression, method: str, criterion: Criterion, start: EquationFit) -> EquationFit:
    equation = regression.equation
    is_rho = np.isin(regression.names, equation.rhos)
    # Only the terms in which the residuals curve need a box.
    curved = is_rho | (not equation.is_linear)

    region = Region([regression])

    def objective(theta: np.ndarray) -> float:
        if not region.contains(theta):
            return np.inf
        return float(np.nan_to_num(np.abs(criterion.of(regression, theta)).sum(), nan=np.inf))

    def moved(theta: np.ndarray, box: np.ndarray | float) -> np.ndarray:
        slopes = criterion.times(regression.derivatives(theta))
        residuals, limits = criterion.of(regression, theta), np.where(curved, box, np.inf)
        change = least_absolute(slopes, residuals, limits)
        if region.parts:
            edges, room = -region.margin_slopes(theta), np.maximum(region.margins(theta), 0)
            if (edges @ change > room).any():
                change = _within_edges(slopes, residuals, limits, edges, room)
        return theta + change

    def settled(theta: np.ndarray) -> np.ndarray:
        """With the coefficients of a linear equation at their exact optimum for these ρs."""
        return moved(theta, 0.0) if equation.is_linear else theta

    theta = start.values[regression.free]
    grid = [np.where(np.array(regression.names) == "rho1", rho, theta) for rho in RHO_GRID if is_rho.any()]
    theta = min(map(settled, [theta, *grid]), key=objective)
    errors = np.nan_to_num(start.std_errors[regression.free], nan=DEFAULT_BOX)
    box, converged = errors, not curved.any()
    for done in range(0 if converged else PROGRAMMES):
        trial = settled(moved(theta, box))
        if objective(trial) < objective(theta) * (1 - LEAST_FALL):
            theta, box = trial, np.minimum(2 * box, errors) if done >= PATIENCE else box
        elif np.all(np.abs(trial - theta)[curved] <= SETTLED_SHARE * errors[curved]):
            converged = True
            break
        else:
            box = box / 4
    return EquationFit.of(regression, method, theta, converged=converged, objective=objective(theta))


def _within_edges(
    regressors: np.ndarray, left: np.ndarray, box: np.ndarray, edges: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """The δ within ±box, and with edges·δ ≤ room, that minimises Σ|left − regressors·δ|."""
    from scipy import sparse
    from scipy.optimize import linprog

    rows, terms = regressors.shape
    unit, lengths = unit_columns(regressors)
    scale = np.abs(left).mean() or 1.0
    limits = box * lengths / scale
    solution = linprog(
        np.concatenate([np.zeros(terms), np.ones(2 * rows)]),
        A_ub=np.hstack([edges * scale / lengths, np.zeros((len(edges), 2 * rows))]),
        b_ub=room,
        A_eq=sparse.hstack([sparse.csr_array(unit), sparse.eye_array(rows), -sparse.eye_array(rows)]),
        b_eq=left / scale,
        bounds=[*zip(-limits, limits, strict=True), *[(0, None)] * (2 * rows)],
    )
    if not solution.success:
        raise NumericalError(f"the linear programme failed: {solution.message}")
    return np.clip(solution.x[:terms] * scale / lengths, -box, box)
