"""A change of coordinates that lets a search cross Σρ = 1.

With its autoregression taken out, an equation with the constant c has the intercept c·(1 − Σρ). The data determine
that intercept. So as Σρ nears one the constant runs off to infinity, and a search in c can never cross to the other
side. A search in the intercept can.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from cowles.estimation.regression import Regression
from cowles.estimation.search.quasi_newton import Objective
from cowles.estimation.tied_coefficients import Ties
from cowles.model.expressions import Number


class InterceptCoordinates:
    """The map between θ and a *point*, which is θ with each constant c replaced by its intercept c·(1 − Σρ).

    θ stacks the free terms of `regressions`. `ties` are linear restrictions across equations. A constant that is in
    one of them stays as it is, since the restriction would not be linear in the intercept.
    """

    def __init__(self, regressions: Sequence[Regression], ties: Ties | None = None) -> None:
        # Element i of `sum_rhos @ θ` is the Σρ of its equation if term i is a constant, and otherwise zero. The ρs are
        # the same in both coordinates, so `sum_rhos @ point` is the same.
        self.sum_rhos = block_diag(*map(_rhos_of_constants, regressions))
        if ties:
            self.sum_rhos[ties.involved] = 0.0

    def point(self, theta: np.ndarray) -> np.ndarray:
        """Convert constants to intercepts."""
        return theta * (1 - self.sum_rhos @ theta)

    def theta(self, point: np.ndarray) -> np.ndarray:
        """Convert intercepts to constants."""
        return point / (1 - self.sum_rhos @ point)

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        """Return ∂θ/∂point."""
        slopes = np.eye(len(point)) + self.theta(point)[:, np.newaxis] * self.sum_rhos
        return slopes / (1 - self.sum_rhos @ point)[:, np.newaxis]

    def curvature(self, point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """Return minus an objective's Hessian in the point, given its gradient and minus its Hessian in θ."""
        slopes = self.jacobian(point)
        # Added to its transpose, this is the gradient times the second derivatives of θ in the point.
        second_order = slopes.T @ ((gradient / (1 - self.sum_rhos @ point))[:, np.newaxis] * self.sum_rhos)
        return slopes.T @ curvature @ slopes - second_order - second_order.T

    def objective(self, objective_in_theta: Objective) -> Objective:
        """Turn an objective that takes θ into one that takes a point."""

        def objective_in_point(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = objective_in_theta(self.theta(point))
            return value, gradient @ self.jacobian(point)

        return objective_in_point


def _rhos_of_constants(regression: Regression) -> np.ndarray:
    """Return a square matrix with a one where the row is a constant and the column a ρ, unless any ρ is held."""
    # A held ρ is not in θ, so Σρ could not be read from the point. Such an equation keeps its constant.
    if any(rho in regression.held for rho in regression.equation.rhos):
        return np.zeros((len(regression.names), len(regression.names)))
    is_constant = [isinstance(regression.regressors.get(term), Number) for term in regression.names]
    return np.outer(is_constant, regression.is_rho).astype(float)
