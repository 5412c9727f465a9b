"""Searching within the stationary region, for an estimate that would otherwise leave it."""

import numpy as np
from scipy.optimize import minimize

from cowles.estimation.search.intercepts import Intercepts
from cowles.estimation.search.quasi_newton import Objective, inverse_root
from cowles.estimation.search.stationary_region import Region


def climb_within(region: Region, objective: Objective, theta: np.ndarray, information: np.ndarray) -> np.ndarray:
    """A point near a maximum over the region, and on any edge that the maximum is on.

    `theta` is inside, and `information` is about minus the Hessian there. The caller finishes along the edge.
    """
    coordinates = Intercepts(region.regressions, region.ties)
    origin, in_point = coordinates.point(theta), coordinates.objective(objective)
    slopes = coordinates.jacobian(origin)
    if region.ties:
        slopes = slopes @ region.ties.basis
    information = slopes.T @ information @ slopes
    lengths = np.sqrt(np.diag(information))
    scale = inverse_root(information / np.outer(lengths, lengths))[0] / lengths[:, np.newaxis]
    if region.ties:
        scale = region.ties.basis @ scale
    level = in_point(origin)[0]

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = in_point(origin + scale @ move)
        return level - value if np.isfinite(value) else 1e3, -scale.T @ np.nan_to_num(gradient)

    # The ρs are the same in both coordinates, and the margins depend on nothing else.
    margins = {
        "type": "ineq",
        "fun": lambda move: region.margins(origin + scale @ move),
        "jac": lambda move: region.margin_slopes(origin + scale @ move) @ scale,
    }
    with np.errstate(all="ignore"):
        options = {"ftol": 1e-8, "maxiter": 1000}
        found = minimize(loss, np.zeros(len(lengths)), jac=True, method="SLSQP", constraints=margins, options=options)
    return coordinates.theta(origin + scale @ found.x)
