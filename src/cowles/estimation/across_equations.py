"""The covariance between the estimates of equations that were fitted one at a time.

With Ĝ an equation's derivatives, fitted on its instruments if it has any, its estimation error is about
(Ĝ′Ĝ)⁻¹Ĝ′e. So, summing over the periods that two equations share,

    Vᵢⱼ = sᵢⱼ (Ĝᵢ′Ĝᵢ)⁻¹ Ĝᵢ′Ĝⱼ (Ĝⱼ′Ĝⱼ)⁻¹ = rᵢⱼ Bᵢ′Bⱼ,

where r is the residuals' correlation and Bᵢ = sᵢĜᵢ(Ĝᵢ′Ĝᵢ)⁻¹. This is an elementwise product of two positive
semi-definite matrices, and so is one itself.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cowles.estimation.rank import unit_columns
from cowles.estimation.regression import Regression
from cowles.model.model import Model

if TYPE_CHECKING:
    from cowles.estimation.results import EquationFit

_NORMALS_AT_ONCE = 2_000_000


class AcrossEquations:
    """Every equation must have a covariance of its own. `residuals` is NaN outside an equation's sample."""

    def __init__(self, model: Model, equations: Mapping[str, "EquationFit"], residuals: pd.DataFrame) -> None:
        self.blocks = [np.asarray(fitted.covariance) for fitted in equations.values()]
        self.loadings = [_loadings(model, fitted, residuals.index) for fitted in equations.values()]
        self.left, self.right = _correlation_factors(residuals.to_numpy())

    def matrix(self) -> np.ndarray:
        sizes = list(map(len, self.blocks))
        stacked, correlation = np.hstack(self.loadings), self.left @ self.left.T
        matrix = stacked.T @ stacked
        for block, row, end in zip(self.blocks, correlation, np.cumsum(sizes), strict=True):
            own = slice(end - len(block), end)
            matrix[own] *= row.repeat(sizes)
            matrix[own, own] = block
        return matrix

    def deviations(self, repetitions: int, generator: np.random.Generator) -> np.ndarray:
        """Normal draws with this covariance, as Bᵢ′ times correlated errors: the matrix itself can be huge."""
        shape = len(self.loadings[0]), len(self.loadings)
        chunk, parts = max(_NORMALS_AT_ONCE // (shape[0] * shape[1]), 1), []
        for first in range(0, repetitions, chunk):
            normals = generator.standard_normal((min(chunk, repetitions - first) * shape[0], shape[1]))
            errors = (self.left @ (self.right @ normals.T)).reshape(shape[1], -1, shape[0])
            parts.append(np.hstack([own @ loadings for own, loadings in zip(errors, self.loadings, strict=True)]))
        return np.vstack(parts)


def _loadings(model: Model, fitted: "EquationFit", index: pd.Index) -> np.ndarray:
    """B, of shape (periods of `index`, terms): zero outside the sample, and for a term without variance."""
    covariance, loadings = np.asarray(fitted.covariance), np.zeros((len(index), len(fitted.values)))
    varies = np.diag(covariance) > 0
    if not varies.any():
        return loadings
    regression = Regression(model, model.equations[fitted.equation.variable], fitted.span)
    varies &= regression.free
    slopes = regression.derivatives(fitted.values[regression.free])[:, varies[regression.free]]
    if fitted.method in ("2sls", "liml"):
        slopes = regression.instrument_basis @ (regression.instrument_basis.T @ slopes)
    unit, lengths = unit_columns(slopes)
    basis, triangle = np.linalg.qr(unit)
    # This is s² times the identity for OLS and 2SLS. Taking its root makes B′B the equation's own block,
    # whatever the divisor, and for LIML too.
    values, vectors = np.linalg.eigh(triangle * lengths @ covariance[np.ix_(varies, varies)] @ (triangle * lengths).T)
    scale = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    loadings[np.ix_(index.get_indexer(fitted.span.index[regression.kept]), varies)] = (
        basis @ np.linalg.solve(triangle, scale).T / lengths
    )
    loadings[:, regression.following] = loadings[:, regression.free] @ regression.loadings[regression.following].T
    return loadings


def _correlation_factors(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L and orthonormal rows U, with LL′ the correlation matrix and LU a root that no choice of signs affects.

    Each pair's correlation is from the periods it shares. With unequal samples the pairs can contradict each
    other, so negative eigenvalues are dropped and the diagonal is put back to one.
    """
    present, filled = ~np.isnan(residuals), np.nan_to_num(residuals)
    squares = (filled**2).T @ present
    scale = np.sqrt(squares * squares.T)
    correlation = filled.T @ filled / np.where(scale > 0, scale, 1.0)
    np.fill_diagonal(correlation, 1.0)
    values, vectors = np.linalg.eigh(correlation)
    kept = values > 1e-12 * values[-1]
    left = vectors[:, kept] * np.sqrt(values[kept])
    return left / np.linalg.norm(left, axis=1, keepdims=True), vectors[:, kept].T
