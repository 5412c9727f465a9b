"""The covariance between the estimates of equations that were fitted one at a time.

With Ĝ an equation's derivatives, fitted on its instruments if it has any, its estimation error is about
(Ĝ′Ĝ)⁻¹Ĝ′e. So, summing over the periods that two equations share,

    Vᵢⱼ = sᵢⱼ (Ĝᵢ′Ĝᵢ)⁻¹ Ĝᵢ′Ĝⱼ (Ĝⱼ′Ĝⱼ)⁻¹ = rᵢⱼ Bᵢ′Bⱼ,

where sᵢⱼ is the residuals' covariance, rᵢⱼ their correlation, and Bᵢ = sᵢĜᵢ(Ĝᵢ′Ĝᵢ)⁻¹ the *influence* of each period's
standardised residual on the estimates. V is an elementwise product of two positive semi-definite matrices, and so is
one itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cowles.estimation.rank import unit_columns
from cowles.estimation.regression import Regression
from cowles.model.model import Model
from cowles.model.periods import Span

# Random numbers are drawn in chunks of about this many, to bound the memory that they take.
_NORMALS_AT_ONCE = 2_000_000


class SeparateEstimate(NamedTuple):
    """One equation's estimates of all its terms, with their covariance, and the method and periods behind them."""

    variable: str
    method: str
    span: Span
    values: np.ndarray
    covariance: np.ndarray


class AcrossEquations:
    """The covariance V of all equations' estimates, kept as its factors because the whole matrix can be huge.

    `residuals` has a column for each of `estimates`, which is NaN outside that equation's sample.
    """

    def __init__(self, model: Model, estimates: Sequence[SeparateEstimate], residuals: pd.DataFrame) -> None:
        self.diagonal_blocks = [estimate.covariance for estimate in estimates]
        self.influences = [_influence(model, estimate, residuals.index) for estimate in estimates]
        self.correlation_factor, self.rotation = _correlation_factors(residuals.to_numpy())

    def matrix(self) -> np.ndarray:
        """Return V, with a row and a column for each term of each equation."""
        sizes = [len(block) for block in self.diagonal_blocks]
        influences = np.hstack(self.influences)
        correlation = self.correlation_factor @ self.correlation_factor.T
        matrix = influences.T @ influences
        for block, correlations, end in zip(self.diagonal_blocks, correlation, np.cumsum(sizes), strict=True):
            terms = slice(end - len(block), end)
            matrix[terms] *= correlations.repeat(sizes)
            matrix[terms, terms] = block
        return matrix

    def deviations(self, repetitions: int, generator: np.random.Generator) -> np.ndarray:
        """Draw normal vectors with mean zero and covariance V, one a row, as Bᵢ′ times correlated errors."""
        periods, equations = len(self.influences[0]), len(self.influences)
        chunk_size = max(_NORMALS_AT_ONCE // (periods * equations), 1)
        chunks = []
        for first in range(0, repetitions, chunk_size):
            draws = min(chunk_size, repetitions - first)
            normals = generator.standard_normal((draws * periods, equations))
            errors = (self.correlation_factor @ (self.rotation @ normals.T)).reshape(equations, draws, periods)
            chunks.append(np.hstack([errors[i] @ influence for i, influence in enumerate(self.influences)]))
        return np.vstack(chunks)


def _influence(model: Model, estimate: SeparateEstimate, index: pd.Index) -> np.ndarray:
    """Return B, of shape (periods of `index`, terms). It is zero outside the sample and for a term without variance."""
    influence = np.zeros((len(index), len(estimate.values)))
    varies = np.diag(estimate.covariance) > 0
    if not varies.any():
        return influence
    regression = Regression(model, model.equations[estimate.variable], estimate.span)
    varies &= regression.free
    slopes = regression.derivatives(estimate.values[regression.free])[:, varies[regression.free]]
    if estimate.method in ("2sls", "liml"):
        slopes = regression.instrument_basis @ (regression.instrument_basis.T @ slopes)
    unit_slopes, lengths = unit_columns(slopes)
    basis, triangle = np.linalg.qr(unit_slopes)

    # With Ĝ = QR, RVR′ is s² times the identity for OLS and 2SLS. Taking its root in place of s makes B′B the
    # equation's own covariance, whatever the divisor, and for LIML too.
    covariance = estimate.covariance[np.ix_(varies, varies)]
    eigenvalues, eigenvectors = np.linalg.eigh(triangle * lengths @ covariance @ (triangle * lengths).T)
    root = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)) @ eigenvectors.T
    sample_rows = index.get_indexer(regression.periods)
    influence[np.ix_(sample_rows, varies)] = basis @ np.linalg.solve(triangle, root).T / lengths
    # A coefficient that restrictions determine moves with the free ones.
    influence[:, regression.following] = influence[:, regression.free] @ regression.loadings[regression.following].T
    return influence


def _correlation_factors(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return L, with LL′ the residuals' correlation matrix, and a matrix U of orthonormal rows.

    LU is a root of the correlation matrix that does not depend on the signs of its eigenvectors, so neither do draws.
    Each pair's correlation is from the periods that it shares. With unequal samples the pairs can contradict each
    other, so negative eigenvalues are dropped and the diagonal is put back to one.
    """
    present, filled = ~np.isnan(residuals), np.nan_to_num(residuals)
    shared_squares = (filled**2).T @ present
    scale = np.sqrt(shared_squares * shared_squares.T)
    correlation = filled.T @ filled / np.where(scale > 0, scale, 1.0)
    np.fill_diagonal(correlation, 1.0)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    positive = eigenvalues > 1e-12 * eigenvalues[-1]
    factor = eigenvectors[:, positive] * np.sqrt(eigenvalues[positive])
    return factor / np.linalg.norm(factor, axis=1, keepdims=True), eigenvectors[:, positive].T
