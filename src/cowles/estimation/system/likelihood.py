"""The full-information likelihood of a nonlinear simultaneous model, and its exact derivatives.

    L = −(T/2)(m·log 2π + m + log|S|) + Σₜ log|det Jₜ|

S is the covariance of the m equations' residuals, and Jₜ the Jacobian of equations and identities in the
current endogenous variables.
"""

from functools import cached_property

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.system.log_determinant import Jacobian
from cowles.estimation.system.stacked_residuals import LinearStacked, Stacked
from cowles.estimation.system.system import System


class Likelihood:
    """`weights` (periods, equations) multiply the residuals in S."""

    def __init__(self, system: System, weights: np.ndarray | float = 1.0) -> None:
        periods, m = system.observations, len(system.regressions)
        self.system, self.jacobian = system, Jacobian(system)
        self.stacked = LinearStacked(system) if system.is_linear else Stacked(system)
        self.weights = np.broadcast_to(weights, (periods, m))
        self.constant = self.jacobian.constant - periods * m / 2 * (np.log(2 * np.pi) + 1)
        self._latest: _Point | None = None

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """L and its gradient; −∞ where L is not defined."""
        point = self._at(theta)
        return (point.value, point.gradient) if np.isfinite(point.value) else (-np.inf, np.zeros(len(theta)))

    def curvature(self, theta: np.ndarray) -> np.ndarray:
        """Minus the Hessian, where L is defined.

        With E the residuals, A = S⁻¹, F = EA and i, j the equations of terms k, l, its element (k, l) is
        Aᵢⱼ(Gₖ′Gₗ − Gₖ′FE′Gₗ/T) − (Fⱼ′Gₖ)(Fᵢ′Gₗ)/T − Fᵢ′∂Gₖ/∂θₗ, and the Jacobian's part.
        """
        point, owner, terms = self._at(theta), self.system.owner, self.jacobian.terms
        products = point.scores.T @ point.slopes
        explained = point.precision[owner][:, owner] * (products.T @ (point.residuals.T @ point.slopes))
        result = point.information - (explained + products[owner] * products[owner].T) / self.system.observations
        result[np.ix_(terms, terms)] += self.jacobian.curvature(theta, point.inverses, point.moves)
        return result + self.stacked.bends(theta, point.scores * self.weights)

    def information(self, theta: np.ndarray) -> np.ndarray:
        """The Gauss–Newton part of minus the Hessian, which is positive wherever the equations are identified."""
        return self._at(theta).information

    def require_defined(self, theta: np.ndarray) -> None:
        self.system.require_full_rank(theta)
        if self(theta)[0] == -np.inf:
            with located(self.system.model.source):
                raise InputError(
                    f"the model's Jacobian is singular in {self.system.span}: it does not determine every variable"
                )

    def _at(self, theta: np.ndarray) -> "_Point":
        # A search asks for the Hessian where it has just had the gradient.
        if self._latest is None or not np.array_equal(self._latest.theta, theta):
            self._latest = _Point(self, theta)
        return self._latest


class _Point:
    """What L and its derivatives share at one θ. The residuals and their `slopes` G are weighted."""

    def __init__(self, likelihood: Likelihood, theta: np.ndarray) -> None:
        self.theta, self.owner, self.jacobian = theta.copy(), likelihood.system.owner, likelihood.jacobian
        with np.errstate(all="ignore"):
            self.matrices, self.moves = self.jacobian.at(theta)
            residuals, slopes = likelihood.stacked.at(theta)
            self.residuals, self.slopes = residuals * likelihood.weights, slopes * likelihood.weights[:, self.owner]
            self.covariance = self.residuals.T @ self.residuals / len(residuals)
            spread = len(residuals) / 2 * np.linalg.slogdet(self.covariance)[1]
            self.value = float(likelihood.constant - spread + np.linalg.slogdet(self.matrices)[1].sum())

    @cached_property
    def precision(self) -> np.ndarray:
        return np.linalg.inv(self.covariance)

    @cached_property
    def scores(self) -> np.ndarray:
        return self.residuals @ self.precision

    @cached_property
    def inverses(self) -> np.ndarray:
        return np.linalg.inv(self.matrices)

    @cached_property
    def gradient(self) -> np.ndarray:
        gradient = np.einsum("tk,tk->k", self.scores[:, self.owner], self.slopes)
        gradient[self.jacobian.terms] += self.jacobian.gradient(self.inverses, self.moves)
        return gradient

    @cached_property
    def information(self) -> np.ndarray:
        return self.precision[self.owner][:, self.owner] * (self.slopes.T @ self.slopes)
