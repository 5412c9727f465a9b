"""The full-information likelihood of a nonlinear simultaneous model, and its analytic gradient.

    L = −(T/2)(m·log 2π + m + log|S|) + Σₜ log|det Jₜ|

S is the covariance of the m equations' residuals, and Jₜ the Jacobian of equations and identities in the
current endogenous variables. The identities' rows hold no coefficients. So with Nₜ an orthonormal basis of
their null space, det Jₜ is a constant times the determinant of the m × m matrix (equations' rows)·Nₜ.
"""

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import ZERO, Coefficient, Expr, Variable, coefficient_names, sub, variables


class Likelihood:
    """`weights` (periods, equations) multiply the residuals in S."""

    def __init__(self, system: System, weights: np.ndarray | float = 1.0) -> None:
        self.system = system
        self.weights = np.broadcast_to(weights, (len(system.span), len(system.regressions)))
        self.rows = system.span.rows(system.model.series.index)
        gaps = self._gaps()
        column = {name: position for position, name in enumerate(gaps)}
        entries = [
            (row, column[used.name], derivative(gap, used))
            for row, gap in enumerate(gaps.values())
            for used in variables(gap)
            if not used.lag and used.name in column
        ]
        m = len(system.regressions)
        # Variables in units of their own size keep the null space accurate.
        sizes = np.array([np.abs(system.model.series.evaluate(Variable(name), self.rows)).mean() for name in gaps])
        sizes = np.where(sizes > 0, sizes, 1.0)
        identities = np.zeros((len(self.rows), len(gaps), len(gaps) - m))
        for row, position, slope in entries:
            if row >= m:
                with located(system.model.place(list(gaps)[row])):
                    identities[:, position, row - m] = system.model.require(slope, self.rows) * sizes[position]
        orthonormal, triangle = np.linalg.qr(identities, mode="complete")
        self.null = orthonormal[:, :, len(gaps) - m :] * sizes[:, np.newaxis]
        with np.errstate(divide="ignore"):
            self.constant = np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum()
        self.constant -= len(self.rows) * (np.log(sizes).sum() + m / 2 * (np.log(2 * np.pi) + 1))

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

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """L and its gradient; −∞ where L is not defined."""
        evaluate, periods = self.system.model.series.evaluate, len(self.rows)
        named = [
            dict(zip(regression.equation.terms, regression.values(theta[part]), strict=True))
            for regression, part in zip(self.system.regressions.values(), self.system.slices.values(), strict=True)
        ]
        jacobians = np.zeros((periods, len(named), len(named)))
        with np.errstate(all="ignore"):
            for row, position, slope in self.entries:
                jacobians[:, row] += evaluate(slope, self.rows, named[row])[:, np.newaxis] * self.null[:, position]
            residuals = self.system.residuals(theta) * self.weights
            covariance = residuals.T @ residuals / periods
            value = (
                self.constant - periods / 2 * np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(jacobians)[1].sum()
            )
        if not np.isfinite(value):
            return -np.inf, np.zeros(len(theta))

        scores = np.linalg.solve(covariance, residuals.T) * self.weights.T
        gradient = np.concatenate([score @ g for score, g in zip(scores, self.system.derivatives(theta), strict=True)])
        inverses = np.linalg.inv(jacobians)
        for term, row, position, slope in self.cross_derivatives:
            cofactors = np.sum(self.null[:, position] * inverses[:, :, row], axis=1)
            gradient[term] += cofactors @ evaluate(slope, self.rows, named[row])
        return float(value), gradient

    def information(self, theta: np.ndarray) -> np.ndarray:
        """The Gauss–Newton part of minus the Hessian, which is positive wherever the equations are identified."""
        residuals, slopes = self.system.residuals(theta) * self.weights, self.system.derivatives(theta)
        owner = np.repeat(np.arange(len(slopes)), [block.shape[1] for block in slopes])
        stacked = np.hstack(slopes) * self.weights[:, owner]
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
        model = self.system.model
        gaps = {name: equation.error for name, equation in model.equations.items()}
        pending = list(gaps.values())
        while pending:
            for used in variables(pending.pop()):
                if not used.lag and used.name in model.identities and used.name not in gaps:
                    gaps[used.name] = sub(used, model.identities[used.name])
                    pending.append(gaps[used.name])
        return gaps
