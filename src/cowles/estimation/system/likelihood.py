"""The full-information likelihood of a nonlinear simultaneous model, and its exact derivatives.

    L = −(T/2)(m·log 2π + m + log det S) + Σₜ log|det Jₜ|

S = E′E/T is the covariance of the m equations' residuals E, and Jₜ the Jacobian of equations and identities in the
current endogenous variables. The errors' covariance has been concentrated out, so L depends on θ alone. The last term
is the job of `log_determinant.py`.
"""

from functools import cached_property

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.system.equation_system import System
from cowles.estimation.system.log_determinant import JacobianTerm
from cowles.estimation.system.residual_derivatives import GeneralResiduals, LinearResiduals


class Likelihood:
    """The log likelihood L as a function of θ. Calling it gives the value and the gradient.

    `weights`, of shape (periods, equations), multiply the residuals in S. FIMLWLS-I uses them.
    """

    def __init__(self, system: System, weights: np.ndarray | float = 1.0) -> None:
        periods, m = system.observations, len(system.regressions)
        self.system, self.jacobian_term = system, JacobianTerm(system)
        self.residuals = LinearResiduals(system) if system.is_linear else GeneralResiduals(system)
        self.weights = np.broadcast_to(weights, (periods, m))
        self.constant = self.jacobian_term.constant - periods * m / 2 * (np.log(2 * np.pi) + 1)
        self._latest: _Evaluation | None = None

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Return L and its gradient, or −∞ and zeros where L is not defined."""
        point = self._at(theta)
        return (point.value, point.gradient) if np.isfinite(point.value) else (-np.inf, np.zeros(len(theta)))

    def curvature(self, theta: np.ndarray) -> np.ndarray:
        """Return minus the Hessian, at a θ where L is defined.

        Let A = S⁻¹, F = EA and G = −∂e/∂θ, and let terms k and l be in equations i and j. Element (k, l) is

            AᵢⱼGₖ′Gₗ − (AᵢⱼGₖ′FE′Gₗ + (Fⱼ′Gₖ)(Fᵢ′Gₗ))/T − Fᵢ′∂Gₖ/∂θₗ,

        plus the part of the Jacobian term. The first piece is `information`, and the second comes from the change in S.
        """
        point, equation_of_term = self._at(theta), self.system.equation_of_term
        products = point.scores.T @ point.slopes
        explained = point.precision_by_term * (products.T @ (point.residuals.T @ point.slopes))
        crossed = products[equation_of_term] * products[equation_of_term].T
        curvature = point.information - (explained + crossed) / self.system.observations
        in_jacobian = np.ix_(self.jacobian_term.terms, self.jacobian_term.terms)
        curvature[in_jacobian] += self.jacobian_term.curvature(theta, point.inverse_jacobians, point.jacobian_slopes)
        return curvature + self.residuals.weighted_hessian(theta, point.scores * self.weights)

    def information(self, theta: np.ndarray) -> np.ndarray:
        """Return the Gauss–Newton part of minus the Hessian, which is positive definite if θ is identified."""
        return self._at(theta).information

    def require_defined(self, theta: np.ndarray) -> None:
        """Raise an error that gives the cause if L has no value at θ, because S or some Jₜ is singular."""
        self.system.require_independent_residuals(theta)
        if self(theta)[0] == -np.inf:
            with located(self.system.model.source):
                raise InputError(
                    f"the model's Jacobian is singular in {self.system.span}: it does not determine every variable"
                )

    def _at(self, theta: np.ndarray) -> "_Evaluation":
        # A search asks for the Hessian where it has just had the gradient, so the latest evaluation is kept.
        if self._latest is None or not np.array_equal(self._latest.theta, theta):
            self._latest = _Evaluation(self, theta)
        return self._latest


class _Evaluation:
    """The value of L at one θ, and the arrays that its derivatives share, each worked out when it is first needed.

    `residuals` is E and `slopes` is G, both times the likelihood's weights. `covariance` is S.
    """

    def __init__(self, likelihood: Likelihood, theta: np.ndarray) -> None:
        self.theta = theta.copy()
        self.equation_of_term, self.jacobian_term = likelihood.system.equation_of_term, likelihood.jacobian_term
        with np.errstate(all="ignore"):
            self.jacobians, self.jacobian_slopes = self.jacobian_term.at(theta)
            residuals, slopes = likelihood.residuals.at(theta)
            self.residuals = residuals * likelihood.weights
            self.slopes = slopes * likelihood.weights[:, self.equation_of_term]
            self.covariance = self.residuals.T @ self.residuals / len(residuals)
            covariance_part = len(residuals) / 2 * np.linalg.slogdet(self.covariance).logabsdet
            jacobian_part = self.jacobian_term.repeats * np.linalg.slogdet(self.jacobians).logabsdet.sum()
            self.value = float(likelihood.constant - covariance_part + jacobian_part)

    @cached_property
    def precision(self) -> np.ndarray:
        """A = S⁻¹."""
        return np.linalg.inv(self.covariance)

    @property
    def precision_by_term(self) -> np.ndarray:
        """The matrix whose element (k, l) is Aᵢⱼ, for the equations i and j of terms k and l."""
        return self.precision[self.equation_of_term][:, self.equation_of_term]

    @cached_property
    def scores(self) -> np.ndarray:
        """F = EA, which is minus the derivative of L in the residuals."""
        return self.residuals @ self.precision

    @cached_property
    def inverse_jacobians(self) -> np.ndarray:
        """The inverse of each period's reduced Jacobian."""
        return np.linalg.inv(self.jacobians)

    @cached_property
    def gradient(self) -> np.ndarray:
        """The gradient of L: Fᵢ′Gₖ for term k in equation i, plus the part of the Jacobian term."""
        gradient = np.einsum("tk,tk->k", self.scores[:, self.equation_of_term], self.slopes)
        gradient[self.jacobian_term.terms] += self.jacobian_term.gradient(self.inverse_jacobians, self.jacobian_slopes)
        return gradient

    @cached_property
    def information(self) -> np.ndarray:
        """The matrix of AᵢⱼGₖ′Gₗ."""
        return self.precision_by_term * (self.slopes.T @ self.slopes)
