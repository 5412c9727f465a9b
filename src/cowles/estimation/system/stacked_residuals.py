"""A system's residuals side by side, with their exact first and second derivatives in θ."""

import numpy as np

from cowles.estimation.system.system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import Coefficient, Expr, coefficient_names


class Stacked:
    """Any equations, one at a time."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.second = [
            (row, own, part.start + first, part.start + second, bend)
            for row, (own, part) in enumerate(zip(system.regressions.values(), system.slices.values(), strict=True))
            for first, slope in _derivatives(own.in_free_terms(own.equation.innovation), own.names)
            for second, bend in _derivatives(slope, own.names)
        ]

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals e, (periods, equations), and G = −∂e/∂θ, (periods, terms), each term in its own equation."""
        return self.system.residuals(theta), np.hstack(self.system.derivatives(theta))

    def bends(self, theta: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """The Hessian of Σ scores·e, with the scores held."""
        result, named = np.zeros((len(theta), len(theta))), self.system.named(theta)
        for row, own, first, second, bend in self.second:
            result[first, second] = scores[:, row] @ own.evaluate(bend, named[row])
        return result


class LinearStacked:
    """As `Stacked`, all at once, for equations that are linear in their coefficients."""

    def __init__(self, system: System) -> None:
        self.owner, m = system.owner, len(system.regressions)
        lags = 1 + max(own.equation.ar for own in system.regressions.values())
        # At each lag of the error. A ρ's column of `right` is zero.
        self.left, self.right = (np.zeros((lags, system.observations, size)) for size in (m, len(self.owner)))
        # 1, −ρ₁, … for each equation, but for its free ρs.
        self.held, free = np.zeros((lags, m)), []
        for row, (own, part) in enumerate(zip(system.regressions.values(), system.slices.values(), strict=True)):
            data, rhos = own.linear_data, own.equation.rhos
            self.left[: len(data), :, row] = data[:, :, -1]
            self.right[: len(data), :, part.start : part.start + data.shape[2] - 1] = data[:, :, :-1]
            self.held[: len(data), row] = [1.0, *(-own.held.get(rho, 0.0) for rho in rhos)]
            free += [(part.start + own.names.index(rho), lag) for lag, rho in enumerate(rhos, 1) if rho in own.names]
        self.rhos, self.lags = np.array(free, dtype=int).reshape(-1, 2).T
        self.member = self.owner[:, np.newaxis] == np.arange(m)

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        errors = self.left - self.right @ (self.member * theta[:, np.newaxis])
        filters, rows = self.held.copy(), self.owner[self.rhos]
        filters[self.lags, rows] = -theta[self.rhos]
        slopes = np.einsum("ltk,lk->tk", self.right, filters[:, self.owner])
        slopes[:, self.rhos] = errors[self.lags, :, rows].T
        return np.einsum("lti,li->ti", errors, filters), slopes

    def bends(self, theta: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Only a coefficient with one of its equation's ρs has a second derivative."""
        products = np.einsum("ltk,tk->lk", self.right, scores[:, self.owner])
        half = np.zeros((len(theta), len(theta)))
        half[self.rhos] = products[self.lags] * self.member.T[self.owner[self.rhos]]
        return half + half.T


def _derivatives(expr: Expr, free: list[str]) -> list[tuple[int, Expr]]:
    return [(free.index(name), derivative(expr, Coefficient(name))) for name in coefficient_names(expr) if name in free]
