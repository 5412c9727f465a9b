"""A system's residuals with their exact first and second derivatives in θ, as FIML's likelihood needs them.

The two classes give the same numbers. `GeneralResiduals` takes any equations, one at a time. `LinearResiduals` is
faster, and takes all at once if every one is linear in its coefficients.
"""

from typing import NamedTuple

import numpy as np

from cowles.estimation.regression import Regression
from cowles.estimation.system.equation_system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import Coefficient, Expr, coefficient_names


class _SecondDerivative(NamedTuple):
    """The expression for ∂²e/∂θₖ∂θₗ in the equation at position `row`. `terms` is (k, l)."""

    row: int
    regression: Regression
    terms: tuple[int, int]
    expr: Expr


class GeneralResiduals:
    """The residuals of any equations, with second derivatives that are worked out symbolically."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.second_derivatives: list[_SecondDerivative] = []
        for row, (name, regression) in enumerate(system.regressions.items()):
            offset = system.slices[name].start
            residual = regression.in_free_terms(regression.equation.innovation)
            for first, slope in _derivatives(residual, regression.names):
                self.second_derivatives += [
                    _SecondDerivative(row, regression, (offset + first, offset + second), expr)
                    for second, expr in _derivatives(slope, regression.names)
                ]

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the residuals e, of shape (periods, equations), and G = −∂e/∂θ, of shape (periods, terms).

        A term moves only the residual of its own equation, so G needs only one column for it.
        """
        return self.system.residuals(theta), np.hstack(self.system.derivatives(theta))

    def weighted_hessian(self, theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the Hessian in θ of Σ weights·e, summed over periods and equations, for constant weights."""
        hessian, values = np.zeros((len(theta), len(theta))), self.system.values_by_name(theta)
        for row, regression, terms, expr in self.second_derivatives:
            hessian[terms] = weights[:, row] @ regression.evaluate(expr, values[row])
        return hessian


class LinearResiduals:
    """The residuals of equations that are all linear in their coefficients, from data that are evaluated once.

    Attributes
    ----------
    left, regressors
        The data at each lag of the error, of shapes (lags, periods, equations) and (lags, periods, terms). The column
        of a ρ in `regressors` is zero.
    held_filters
        The weights 1, −ρ₁, … that turn each equation's errors into its residual, of shape (lags, equations). They are
        zero at the lags of free ρs.
    rho_positions, rho_lags
        The position in θ of each free ρ, and its lag.
    membership
        Flags of shape (terms, equations) that say which equation each term is in.
    """

    def __init__(self, system: System) -> None:
        self.equation_of_term = system.equation_of_term
        equation_count = len(system.regressions)
        lag_count = 1 + max(regression.equation.ar for regression in system.regressions.values())
        self.left = np.zeros((lag_count, system.observations, equation_count))
        self.regressors = np.zeros((lag_count, system.observations, len(self.equation_of_term)))
        self.held_filters = np.zeros((lag_count, equation_count))
        rho_positions, rho_lags = [], []
        for row, (name, regression) in enumerate(system.regressions.items()):
            data, rhos, offset = regression.linear_data, regression.equation.rhos, system.slices[name].start
            self.left[: len(data), :, row] = data[:, :, -1]
            self.regressors[: len(data), :, offset : offset + data.shape[2] - 1] = data[:, :, :-1]
            self.held_filters[: len(data), row] = [1.0, *(-regression.held.get(rho, 0.0) for rho in rhos)]
            for lag, rho in enumerate(rhos, 1):
                if rho in regression.names:
                    rho_positions.append(offset + regression.names.index(rho))
                    rho_lags.append(lag)
        self.rho_positions, self.rho_lags = np.array(rho_positions, dtype=int), np.array(rho_lags, dtype=int)
        self.membership = self.equation_of_term[:, np.newaxis] == np.arange(equation_count)

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the residuals e and G = −∂e/∂θ, as `GeneralResiduals.at` does."""
        errors = self.left - self.regressors @ (self.membership * theta[:, np.newaxis])
        filters, rho_equations = self.held_filters.copy(), self.equation_of_term[self.rho_positions]
        filters[self.rho_lags, rho_equations] = -theta[self.rho_positions]
        # The subscripts are l for a lag, t for a period, k for a term and i for an equation.
        slopes = np.einsum("ltk,lk->tk", self.regressors, filters[:, self.equation_of_term])
        slopes[:, self.rho_positions] = errors[self.rho_lags, :, rho_equations].T
        return np.einsum("lti,li->ti", errors, filters), slopes

    def weighted_hessian(self, theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the Hessian in θ of Σ weights·e, for constant weights.

        The only second derivatives are in a coefficient and a ρⱼ of the same equation: its regressor at lag j.
        """
        products = np.einsum("ltk,tk->lk", self.regressors, weights[:, self.equation_of_term])
        in_same_equation = self.membership.T[self.equation_of_term[self.rho_positions]]
        rho_rows = np.zeros((len(theta), len(theta)))
        rho_rows[self.rho_positions] = products[self.rho_lags] * in_same_equation
        return rho_rows + rho_rows.T


def _derivatives(expr: Expr, free_names: list[str]) -> list[tuple[int, Expr]]:
    """Differentiate `expr` in each free term that it holds. Each derivative comes with that term's position."""
    names = [name for name in coefficient_names(expr) if name in free_names]
    return [(free_names.index(name), derivative(expr, Coefficient(name))) for name in names]
