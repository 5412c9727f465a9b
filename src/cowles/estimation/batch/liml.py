"""Limited-information maximum likelihood (LIML) on a tile.

LIML minimises the ratio e′Pe / e′e, where P projects on the instruments (Anderson and Rubin 1949). Each data set is
first rotated so that the instruments span its first `rank` rows. P then simply keeps those rows, and only one row is
left for each column. In this file, `data` has the shape (paths, p + 1, k + 1, rows) and `thetas` (paths, k + p).
"""

from typing import NamedTuple

import numpy as np

from cowles.estimation.batch.base import Batch
from cowles.estimation.single.least_squares import LARGEST_RATIO

_ITERATIONS = 50
# Shares of the ratio that a Gauss–Newton step promises to take off. Newton's method takes over at the first, and at
# the second the ratio can no longer tell whether a step helps.
_NEAR, _FLAT = 1e-4, 1e-13
# An exactly identified equation has a ratio of zero, but for rounding.
_ZERO = 1e-22
# The search solves normal equations. With a smaller eigenvalue of their scaled matrix, its steps are not to be trusted.
_SMALLEST_CURVATURE = 1e-12


class LimlBatch(Batch):
    """Finds an eigenvector or, with an autoregressive error, searches from the 2SLS estimates."""

    def _search(self, values: np.ndarray) -> np.ndarray:
        rotated = self._orthogonalise(self._sample(values), len(self.columns))[self.parts]
        minima = self._least_squares(np.ascontiguousarray(rotated[:, :, : self.rank]), self.starts)
        if not self.instrumented:
            return minima
        lanes = np.flatnonzero(np.isfinite(minima).all(axis=0) & np.isfinite(rotated).all(axis=(0, 1, 2)))
        data = np.moveaxis(rotated, -1, 0)[lanes]
        if len(self.free_rhos):
            is_free = np.concatenate([np.ones(self.k, dtype=bool), self.free_rhos])
            thetas, ratios = _trust_region_search(data, self.rank, minima[:-1].T[lanes], is_free)
        else:
            thetas, ratios = _smallest_roots(data[:, 0], self.rank)
        minima[:] = np.nan
        minima[:-1, lanes], minima[-1, lanes] = thetas.T, np.where(ratios > LARGEST_RATIO, np.nan, ratios)
        return minima


def _smallest_roots(data: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Return coefficients and ratios without an autoregression, from `data` of shape (paths, k + 1, rows).

    The residual is the combination of the parts that the instruments explain least, which is an eigenvector.
    """
    orthonormal, triangle = np.linalg.qr(data.mT)
    ratios, directions = np.linalg.eigh(orthonormal[:, :rank].mT @ orthonormal[:, :rank])
    combinations = _solve(triangle, directions[:, :, 0])
    return -combinations[:, :-1] / combinations[:, -1:], ratios[:, 0]


def _trust_region_search(
    data: np.ndarray, rank: int, starts: np.ndarray, is_free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the minimum nearest to each row of `starts`, and its ratio, which is NaN if the search did not settle.

    The ratio can have several minima. To reach the one that the estimator would, this follows the same rules (Moré
    1978): each term is scaled by the largest length that its derivative has had, and a step stays within a radius,
    which grows or shrinks with how well the last step kept its promise. A path leaves the search once it has settled.
    """
    thetas, ratios, paths = starts.copy(), np.full(len(data), np.nan), np.arange(len(data))
    scales, radii = np.zeros((len(data), is_free.sum())), np.zeros(len(data))
    for iteration in range(_ITERATIONS):
        if not len(paths):
            break
        theta = thetas[paths]
        expansion = _expansion(data, rank, theta, is_free)
        scales = np.fmax(scales, np.sqrt(expansion.gauss_newton.diagonal(axis1=1, axis2=2)))
        if iteration == 0:
            scales[scales == 0] = 1.0
            radii = np.linalg.norm(theta[:, is_free] * scales, axis=1)
            radii[radii == 0] = 1.0
        expansion = expansion.in_units_of(scales)
        is_sound = _is_well_conditioned(expansion.gauss_newton) if iteration == 0 else True
        step, expected_fall, is_settled = _step_within(radii, expansion)
        is_settled &= is_sound

        trial, length = theta.copy(), np.linalg.norm(step, axis=1)
        trial[:, is_free] += step / scales
        fall = expansion.ratio - _ratio(_residuals_and_errors(data, trial)[0], rank)
        is_accepted = (fall > 0) | is_settled
        thetas[paths[is_accepted]] = trial[is_accepted]
        ratios[paths[is_settled]] = expansion.ratio[is_settled]

        grows = (fall > 0.75 * expected_fall) & (length > 0.95 * radii)
        radii = np.where(fall >= 0.25 * expected_fall, np.where(grows, 2 * radii, radii), length / 4)
        goes_on = ~is_settled & np.isfinite(length) & is_sound
        paths, data, scales, radii = paths[goes_on], data[goes_on], scales[goes_on], radii[goes_on]
    return thetas, ratios


class _Expansion(NamedTuple):
    """The ratio at each path's θ, half its gradient, and half its Hessian: as Gauss–Newton has it, and exactly."""

    ratio: np.ndarray
    gradient: np.ndarray
    gauss_newton: np.ndarray
    hessian: np.ndarray

    def in_units_of(self, scales: np.ndarray) -> "_Expansion":
        """Return the expansion in θ × scales."""
        products = scales[:, :, np.newaxis] * scales[:, np.newaxis]
        return _Expansion(self.ratio, self.gradient / scales, self.gauss_newton / products, self.hessian / products)


def _is_well_conditioned(matrices: np.ndarray) -> np.ndarray:
    """Flag the scaled matrices whose normal equations can be solved accurately."""
    return np.linalg.eigvalsh(np.nan_to_num(matrices)).min(axis=1, initial=1) > _SMALLEST_CURVATURE


def _step_within(radii: np.ndarray, expansion: _Expansion) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each path's step, the fall of the ratio that it promises, and whether the path is at its minimum.

    The step is that of Gauss–Newton, or Newton's near a minimum, where that converges faster.
    """
    ratio, gradient, gauss_newton, hessian = expansion
    curvature, step = gauss_newton.copy(), -_solve(gauss_newton, gradient)
    near = np.flatnonzero(-np.vecdot(gradient, step) < _NEAR * ratio)
    if len(near):
        near = near[np.linalg.eigvalsh(hessian[near])[:, :1].min(axis=1, initial=1) > 0]
        curvature[near], step[near] = hessian[near], -_solve(hessian[near], gradient[near])
    is_too_long = np.linalg.norm(step, axis=1) > radii
    is_settled = ~is_too_long & (np.abs(np.vecdot(gradient, step)) < _FLAT * ratio + _ZERO)
    if is_too_long.any():
        step[is_too_long] = _step_on_sphere(curvature[is_too_long], gradient[is_too_long], radii[is_too_long])
    expected_fall = -np.vecdot(step, 2 * gradient + (curvature @ step[..., np.newaxis])[..., 0])
    return step, expected_fall, is_settled


def _expansion(data: np.ndarray, rank: int, thetas: np.ndarray, is_free: np.ndarray) -> _Expansion:
    """Expand the ratio to second order in the free terms. It is the sum of squares of the first rows of e/|e|."""
    k = data.shape[2] - 1
    residuals, errors = _residuals_and_errors(data, thetas)
    regressors = data[:, 0, :k] - np.einsum("wj,wjar->war", thetas[:, k:], data[:, 1:, :k])
    length = np.linalg.norm(residuals, axis=1, keepdims=True)
    unit, ratio = residuals / length, _ratio(residuals, rank)
    # A change of θ stretches e along itself, which leaves the ratio alone, and turns e/|e|, which does not.
    slopes = -np.concatenate([regressors, errors[:, 1:]], axis=1)[:, is_free] / length[..., np.newaxis]
    stretch = slopes @ unit[..., np.newaxis]
    turning = slopes - stretch * unit[:, np.newaxis]
    jacobian = turning[..., :rank]
    gradient, gauss_newton = jacobian @ unit[:, :rank, np.newaxis], jacobian @ jacobian.mT
    # The residuals' only second derivatives are between a coefficient and a ρ.
    ratio_by_residual = ((np.arange(unit.shape[1]) < rank) - ratio[:, np.newaxis]) * unit / length
    cross_terms = np.zeros((len(data), len(is_free), len(is_free)))
    cross_terms[:, k:, :k] = np.einsum("wjar,wr->wja", data[:, 1:, :k], ratio_by_residual)
    cross_terms = cross_terms[:, is_free][:, :, is_free] - stretch * gradient.mT
    hessian = gauss_newton - ratio[:, np.newaxis, np.newaxis] * (turning @ turning.mT) + cross_terms + cross_terms.mT
    return _Expansion(ratio, gradient[..., 0], gauss_newton, hessian)


def _residuals_and_errors(data: np.ndarray, thetas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the residuals e = u − Σρⱼuⱼ as (paths, rows), and the errors u at lags 0 to p as (paths, p + 1, rows)."""
    k = data.shape[2] - 1
    errors = data[:, :, k] - np.einsum("wa,wjar->wjr", thetas[:, :k], data[:, :, :k])
    return errors[:, 0] - np.einsum("wj,wjr->wr", thetas[:, k:], errors[:, 1:]), errors


def _ratio(residuals: np.ndarray, rank: int) -> np.ndarray:
    return np.vecdot(residuals[:, :rank], residuals[:, :rank]) / np.vecdot(residuals, residuals)


def _step_on_sphere(curvature: np.ndarray, gradient: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return the step of a given length that lowers the quadratic most.

    It is −(curvature + λI)⁻¹·gradient, and λ is found by Newton's method on one over the step's length (Moré 1978).
    """
    eigenvalues, eigenvectors = np.linalg.eigh(curvature)
    eigenvalues, rotated_gradient = np.maximum(eigenvalues, 1e-18), np.vecdot(eigenvectors.mT, gradient[:, np.newaxis])
    for _ in range(6):
        step = rotated_gradient / eigenvalues
        squares = np.vecdot(step, step)
        shift = (np.sqrt(squares) / radii - 1) * squares / np.vecdot(step, step / eigenvalues)
        eigenvalues = eigenvalues + np.maximum(shift, 0)[:, np.newaxis]
    step = np.vecdot(eigenvectors, (rotated_gradient / eigenvalues)[:, np.newaxis])
    return -step * (radii / np.linalg.norm(step, axis=1))[:, np.newaxis]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Solve each path's linear system, with NaN where it is singular, so that one path cannot stop the others."""
    try:
        return np.linalg.solve(matrices, vectors[..., np.newaxis])[..., 0]
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(matrices).sign == 0
        solutions = np.full(vectors.shape, np.nan)
        solutions[~singular] = np.linalg.solve(matrices[~singular], vectors[~singular, :, np.newaxis])[..., 0]
        return solutions
