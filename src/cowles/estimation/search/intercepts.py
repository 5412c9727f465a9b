"""Coordinates in which each constant c is replaced by c·(1 − Σρ), the intercept of the transformed equation.

As Σρ nears one the constant runs off to infinity, and a search in c can never cross to the other side.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from cowles.estimation.regression import Regression
from cowles.estimation.search.quasi_newton import Objective
from cowles.estimation.tied_coefficients import Ties
from cowles.model.expressions import Number


class Intercepts:
    """θ stacks the free terms of `regressions`. A constant that `ties` involve stays, so that they remain linear."""

    def __init__(self, regressions: Sequence[Regression], ties: Ties | None = None) -> None:
        # Row i picks the ρs that go with term i, if it is a constant.
        self.rhos = block_diag(*map(_rhos_of_constants, regressions))
        if ties:
            self.rhos[ties.involved] = 0.0

    def point(self, theta: np.ndarray) -> np.ndarray:
        return theta * (1 - self.rhos @ theta)

    def theta(self, point: np.ndarray) -> np.ndarray:
        return point / (1 - self.rhos @ point)

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        """Of θ in the point."""
        slopes = np.eye(len(point)) + self.theta(point)[:, np.newaxis] * self.rhos
        return slopes / (1 - self.rhos @ point)[:, np.newaxis]

    def curvature(self, point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """Minus the Hessian in the point, from the gradient and minus the Hessian in θ."""
        slopes = self.jacobian(point)
        bend = slopes.T @ ((gradient / (1 - self.rhos @ point))[:, np.newaxis] * self.rhos)
        return slopes.T @ curvature @ slopes - bend - bend.T

    def objective(self, in_theta: Objective) -> Objective:
        def in_point(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = in_theta(self.theta(point))
            return value, gradient @ self.jacobian(point)

        return in_point


def _rhos_of_constants(regression: Regression) -> np.ndarray:
    equation = regression.equation
    constants = [isinstance(regression.regressors.get(term), Number) for term in regression.names]
    all_free = not set(equation.rhos) & set(regression.held)
    return np.outer(constants, np.isin(regression.names, equation.rhos)) * float(all_free)
