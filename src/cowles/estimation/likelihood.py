"""The full-information likelihood of a nonlinear simultaneous model, and its exact derivatives.

    L = −(T/2)(m·log 2π + m + log|S|) + Σₜ log|det Jₜ|

S is the covariance of the m equations' residuals, and Jₜ the Jacobian of equations and identities in the
current endogenous variables.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.jacobian import Jacobian
from cowles.estimation.system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import Coefficient, Expr, coefficient_names


@dataclass(frozen=True)
class _Point:
    """What the gradient and the Hessian share. The residuals and their `slopes` G, side by side, are weighted."""

    value: float
    gradient: np.ndarray
    residuals: np.ndarray
    slopes: np.ndarray
    precision: np.ndarray
    inverses: np.ndarray
    moves: np.ndarray


class Likelihood:
    """`weights` (periods, equations) multiply the residuals in S."""

    def __init__(self, system: System, weights: np.ndarray | float = 1.0) -> None:
        periods, m = system.observations, len(system.regressions)
        self.system, self.jacobian = system, Jacobian(system)
        self.weights = np.broadcast_to(weights, (periods, m))
        self.constant = self.jacobian.constant - periods * m / 2 * (np.log(2 * np.pi) + 1)
        self._latest: tuple[bytes, _Point | None] | None = None

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """L and its gradient; −∞ where L is not defined."""
        point = self._at(theta)
        return (point.value, point.gradient) if point else (-np.inf, np.zeros(len(theta)))

    def curvature(self, theta: np.ndarray) -> np.ndarray:
        """Minus the Hessian; NaN where L is not defined.

        With E the residuals, A = S⁻¹, F = EA and i, j the equations of terms k, l, its element (k, l) is
        Aᵢⱼ(Gₖ′Gₗ − Gₖ′FE′Gₗ/T) − (Fⱼ′Gₖ)(Fᵢ′Gₗ)/T − Fᵢ′∂Gₖ/∂θₗ, and the Jacobian's part.
        """
        point = self._at(theta)
        if point is None:
            return np.full((len(theta), len(theta)), np.nan)
        owner, periods, terms = self.system.owner, self.system.observations, self.jacobian.terms
        residuals, slopes, scores = point.residuals, point.slopes, point.residuals @ point.precision
        products = scores.T @ slopes
        result = point.precision[owner][:, owner] * (slopes.T @ slopes - products.T @ (residuals.T @ slopes) / periods)
        result -= products[owner] * products[owner].T / periods
        result[np.ix_(terms, terms)] += self.jacobian.curvature(theta, point.inverses, point.moves)
        self._add_bends(result, theta, (scores * self.weights).T)
        return result

    def information(self, theta: np.ndarray) -> np.ndarray:
        """The Gauss–Newton part of minus the Hessian, which is positive wherever the equations are identified."""
        residuals, slopes, owner = self.system.residuals(theta) * self.weights, self._slopes(theta), self.system.owner
        return np.linalg.inv(residuals.T @ residuals / len(residuals))[np.ix_(owner, owner)] * (slopes.T @ slopes)

    def require_defined(self, theta: np.ndarray) -> None:
        self.system.require_full_rank(theta)
        if self(theta)[0] == -np.inf:
            with located(self.system.model.source):
                raise InputError(
                    f"the model's Jacobian is singular in {self.system.span}: it does not determine every variable"
                )

    def _at(self, theta: np.ndarray) -> _Point | None:
        # A search asks for the Hessian where it has just had the gradient.
        if self._latest is None or self._latest[0] != theta.tobytes():
            self._latest = theta.tobytes(), self._evaluated(theta)
        return self._latest[1]

    def _evaluated(self, theta: np.ndarray) -> _Point | None:
        periods = self.system.observations
        with np.errstate(all="ignore"):
            jacobians, moves = self.jacobian.at(theta)
            residuals = self.system.residuals(theta) * self.weights
            covariance = residuals.T @ residuals / periods
            value = (
                self.constant - periods / 2 * np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(jacobians)[1].sum()
            )
        if not np.isfinite(value):
            return None
        slopes, precision, inverses = self._slopes(theta), np.linalg.inv(covariance), np.linalg.inv(jacobians)
        gradient = np.einsum("tk,tk->k", (residuals @ precision)[:, self.system.owner], slopes)
        gradient[self.jacobian.terms] += self.jacobian.gradient(inverses, moves)
        return _Point(float(value), gradient, residuals, slopes, precision, inverses, moves)

    def _slopes(self, theta: np.ndarray) -> np.ndarray:
        return np.hstack(self.system.derivatives(theta)) * self.weights[:, self.system.owner]

    def _add_bends(self, result: np.ndarray, theta: np.ndarray, scores: np.ndarray) -> None:
        """Add −Fᵢ′∂Gₖ/∂θₗ. In a linear equation, only a coefficient with a ρ has one."""
        named = self.system.named(theta) if self._bends else []
        for row, ((name, own), score) in enumerate(zip(self.system.regressions.items(), scores, strict=True)):
            block = result[self.system.slices[name], self.system.slices[name]]
            if not own.equation.is_linear:
                for first, second, bend in self._bends[name]:
                    block[first, second] += score @ own.evaluate(bend, named[row])
                continue
            for lag, rho in enumerate(own.equation.rhos, 1):
                if rho in own.names:
                    cross, at = score @ own.linear_data[lag, :, :-1], own.names.index(rho)
                    block[at, : len(cross)] += cross
                    block[: len(cross), at] += cross

    @cached_property
    def _bends(self) -> dict[str, list[tuple[int, int, Expr]]]:
        """The second derivatives of each nonlinear equation's residual, with the positions of their two terms."""
        return {
            name: [
                (first, second, bend)
                for first, slope in _derivatives(own.in_free_terms(own.equation.innovation), own.names)
                for second, bend in _derivatives(slope, own.names)
            ]
            for name, own in self.system.regressions.items()
            if not own.equation.is_linear
        }


def _derivatives(expr: Expr, free: list[str]) -> list[tuple[int, Expr]]:
    return [(free.index(name), derivative(expr, Coefficient(name))) for name in coefficient_names(expr) if name in free]
