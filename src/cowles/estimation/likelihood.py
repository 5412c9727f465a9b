"""The full-information likelihood of a nonlinear simultaneous model, and its analytic derivatives.

    L = −(T/2)(m·log 2π + m + log|S|) + Σₜ log|det Jₜ|

S is the covariance of the m equations' residuals, and Jₜ the Jacobian of equations and identities in the
current endogenous variables. The identities' rows hold no coefficients. So with Nₜ an orthonormal basis of
their null space, det Jₜ is a constant times the determinant of the m × m matrix (equations' rows)·Nₜ.
"""

from functools import cached_property

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import ZERO, Coefficient, Expr, Variable, coefficient_names, sub, variables


class Likelihood:
    """`weights` (periods, equations) multiply the residuals in S."""

    def __init__(self, system: System, weights: np.ndarray | float = 1.0) -> None:
        self.system = system
        self.weights = np.broadcast_to(weights, (system.observations, len(system.regressions)))
        # All the regressions have the same periods.
        self.sample = next(iter(system.regressions.values()))
        gaps = self._gaps()
        column = {name: position for position, name in enumerate(gaps)}
        for name, regression in system.regressions.items():
            gaps[name] = regression.in_free_terms(gaps[name])
        entries = [
            (row, column[used.name], derivative(gap, used))
            for row, gap in enumerate(gaps.values())
            for used in variables(gap)
            if not used.lag and used.name in column
        ]
        m = len(system.regressions)
        # Variables in units of their own size keep the null space accurate.
        sizes = np.array([np.abs(self.sample.evaluate(Variable(name))).mean() for name in gaps])
        sizes = np.where(sizes > 0, sizes, 1.0)
        identities = np.zeros((self.sample.observations, len(gaps), len(gaps) - m))
        for row, position, slope in entries:
            if row >= m:
                with located(system.model.place(list(gaps)[row])):
                    identities[:, position, row - m] = self.sample.require(slope) * sizes[position]
        orthonormal, triangle = np.linalg.qr(identities, mode="complete")
        self.null = orthonormal[:, :, len(gaps) - m :] * sizes[:, np.newaxis]
        with np.errstate(divide="ignore"):
            self.constant = np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum()
        self.constant -= self.sample.observations * (np.log(sizes).sum() + m / 2 * (np.log(2 * np.pi) + 1))
        for row, position, slope in entries:
            if row == position and list(gaps)[row] in system.model.identity_sides:
                # As if the identity were solved for its variable, so that L does not depend on how it is written.
                own = np.abs(self.sample.evaluate(slope))
                self.constant -= np.log(own[own > 0]).sum()

        regressions, parts = list(system.regressions.values()), list(system.slices.values())
        self.entries = [entry for entry in entries if entry[0] < m and entry[2] != ZERO]
        self.cross_derivatives = [
            (
                parts[row].start + regressions[row].names.index(name),
                row,
                position,
                derivative(slope, Coefficient(name)),
            )
            for row, position, slope in self.entries
            for name in coefficient_names(slope)
            if name in regressions[row].names
        ]
        self.in_jacobian = np.unique(np.array([term for term, *_ in self.cross_derivatives], dtype=int))
        self.owner = np.repeat(np.arange(m), [len(regression.names) for regression in regressions])
        self.is_linear = all(regression.equation.is_linear for regression in regressions)

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """L and its gradient; −∞ where L is not defined."""
        periods = self.sample.observations
        with np.errstate(all="ignore"):
            jacobians, moves = self._jacobians(theta)
            residuals = self.system.residuals(theta) * self.weights
            covariance = residuals.T @ residuals / periods
            value = (
                self.constant - periods / 2 * np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(jacobians)[1].sum()
            )
        if not np.isfinite(value):
            return -np.inf, np.zeros(len(theta))

        scores = np.linalg.solve(covariance, residuals.T) * self.weights.T
        gradient = np.concatenate([score @ g for score, g in zip(scores, self.system.derivatives(theta), strict=True)])
        columns = np.linalg.inv(jacobians)[:, :, self.owner[self.in_jacobian]]
        gradient[self.in_jacobian] += np.einsum("tkj,tjk->k", moves, columns)
        return float(value), gradient

    def curvature(self, theta: np.ndarray) -> np.ndarray:
        """Minus the Hessian, exactly, if every equation is linear in its coefficients.

        With E the residuals, A = S⁻¹, F = EA and i, j the equations of terms k, l, its element (k, l) is
        Aᵢⱼ(Gₖ′Gₗ − Gₖ′FE′Gₗ/T) − (Fⱼ′Gₖ)(Fᵢ′Gₗ)/T − Fᵢ′∂Gₖ/∂θₗ + Σₜ tr(J⁻¹∂ₖJ J⁻¹∂ₗJ).
        """
        system, owner, periods = self.system, self.owner, self.sample.observations
        residuals = system.residuals(theta) * self.weights
        stacked = np.hstack(system.derivatives(theta)) * self.weights[:, owner]
        precision = np.linalg.inv(residuals.T @ residuals / periods)
        scores = residuals @ precision
        products = scores.T @ stacked
        result = precision[np.ix_(owner, owner)] * (
            stacked.T @ stacked - products.T @ (residuals.T @ stacked) / periods
        )
        result -= products[owner] * products[owner].T / periods
        for (name, own), score in zip(system.regressions.items(), (scores * self.weights).T, strict=True):
            first, rhos = system.slices[name].start, own.equation.rhos
            for lag in (lag for lag, rho in enumerate(rhos, 1) if rho in own.names):
                cross, at = score @ own.linear_data[lag, :, :-1], first + own.names.index(rhos[lag - 1])
                result[at, first : first + len(cross)] += cross
                result[first : first + len(cross), at] += cross
        jacobians, moves = self._jacobians(theta)
        relative = (moves @ np.linalg.inv(jacobians))[:, :, owner[self.in_jacobian]]
        result[np.ix_(self.in_jacobian, self.in_jacobian)] += np.einsum("tkl,tlk->kl", relative, relative)
        return result

    def _jacobians(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(periods, m, m), and the derivative of its own row in each term of `in_jacobian`, (periods, terms, m)."""
        if not self.is_linear:
            return self._evaluate_jacobians(theta)
        at_zero, moves = self._at_zero
        rows = (self.owner[self.in_jacobian] == np.arange(at_zero.shape[1])[:, np.newaxis]) * theta[self.in_jacobian]
        return at_zero + rows @ moves, moves

    @cached_property
    def _at_zero(self) -> tuple[np.ndarray, np.ndarray]:
        return self._evaluate_jacobians(np.zeros(len(self.owner)))

    def _evaluate_jacobians(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        evaluate, periods = self.sample.evaluate, self.sample.observations
        named = [
            dict(zip(regression.equation.terms, regression.values(theta[part]), strict=True))
            for regression, part in zip(self.system.regressions.values(), self.system.slices.values(), strict=True)
        ]
        jacobians = np.zeros((periods, len(named), len(named)))
        moves = np.zeros((periods, len(self.in_jacobian), len(named)))
        for row, position, slope in self.entries:
            jacobians[:, row] += evaluate(slope, named[row])[:, np.newaxis] * self.null[:, position]
        for term, row, position, slope in self.cross_derivatives:
            move = evaluate(slope, named[row])[:, np.newaxis] * self.null[:, position]
            moves[:, np.searchsorted(self.in_jacobian, term)] += move
        return jacobians, moves

    def information(self, theta: np.ndarray) -> np.ndarray:
        """The Gauss–Newton part of minus the Hessian, which is positive wherever the equations are identified."""
        residuals, owner = self.system.residuals(theta) * self.weights, self.owner
        stacked = np.hstack(self.system.derivatives(theta)) * self.weights[:, owner]
        return np.linalg.inv(residuals.T @ residuals / len(residuals))[np.ix_(owner, owner)] * (stacked.T @ stacked)

    def require_defined(self, theta: np.ndarray) -> None:
        self.system.require_full_rank(theta)
        if self(theta)[0] == -np.inf:
            with located(self.system.model.source):
                raise InputError(
                    f"the model's Jacobian is singular in {self.system.span}: it does not determine every variable"
                )

    def _gaps(self) -> dict[str, Expr]:
        """The equations' errors, then the identities that they reach within the period, as left − right."""
        model = self.system.model.as_estimated()
        gaps = {name: equation.error for name, equation in model.equations.items()}
        pending = list(gaps.values())
        while pending:
            for used in variables(pending.pop()):
                if not used.lag and used.name in model.identities and used.name not in gaps:
                    gaps[used.name] = sub(used, model.identities[used.name])
                    pending.append(gaps[used.name])
        return gaps
