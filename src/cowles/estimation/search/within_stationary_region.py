"""The search within the stationary region, for an estimate that would otherwise leave it.

This module loads SciPy's optimisers, which most estimates do without, so its callers import it only when they need it.
"""

import numpy as np
from scipy.optimize import minimize

from cowles.estimation.search.intercepts import InterceptCoordinates
from cowles.estimation.search.quasi_newton import Objective, standard_error_axes
from cowles.estimation.search.stationary_region import StationaryRegion


def climb_within(
    region: StationaryRegion, objective: Objective, theta: np.ndarray, information: np.ndarray
) -> np.ndarray:
    """Return a θ near a maximum over the region, and on any edge that the maximum is on.

    The search is SciPy's SLSQP, with the region's margins as its constraints. It starts from `theta`, which is inside,
    and `information` is about minus the Hessian there. It serves to find the edges that bind: the caller finishes with
    a more exact search along them.
    """
    coordinates = InterceptCoordinates(region.regressions, region.ties)
    origin, objective_in_point = coordinates.point(theta), coordinates.objective(objective)
    # The search is over the move in origin + scale @ move, which is in standard errors and keeps to the ties.
    slopes = coordinates.jacobian(origin)
    if region.ties:
        slopes = slopes @ region.ties.basis
    scale = standard_error_axes(slopes.T @ information @ slopes)
    if region.ties:
        scale = region.ties.basis @ scale
    value_at_origin = objective_in_point(origin)[0]

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective_in_point(origin + scale @ move)
        return value_at_origin - value if np.isfinite(value) else 1e3, -scale.T @ np.nan_to_num(gradient)

    # The ρs are the same in both coordinates, and the margins depend on nothing else.
    margins = {
        "type": "ineq",
        "fun": lambda move: region.margins(origin + scale @ move),
        "jac": lambda move: region.margin_slopes(origin + scale @ move) @ scale,
    }
    no_move, options = np.zeros(scale.shape[1]), {"ftol": 1e-8, "maxiter": 1000}
    with np.errstate(all="ignore"):
        solution = minimize(loss, no_move, jac=True, method="SLSQP", constraints=margins, options=options)
    return coordinates.theta(origin + scale @ solution.x)
