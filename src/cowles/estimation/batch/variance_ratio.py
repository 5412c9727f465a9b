"""Minimising LIML's ratio e′Pe / e′e on many small data sets, in which P keeps the first `rank` rows."""

from typing import NamedTuple

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.single.least_squares import explained_share
from cowles.estimation.single.sum_of_squares import nonlinear_least_squares

_ITERATIONS = 50
# Shares of the ratio that a Gauss–Newton step promises to take off: Newton's method takes over at the first, and
# at the second the ratio can no longer tell whether a step helps.
_NEAR, _FLAT = 1e-4, 1e-13
# An exactly identified equation has a ratio of zero, but for rounding.
_ZERO = 1e-22


def smallest_roots(data: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and ratios without an autoregression. `data` is (paths, k + 1, rows)."""
    orthonormal, triangle = np.linalg.qr(data.mT)
    ratios, directions = np.linalg.eigh(orthonormal[:, :rank].mT @ orthonormal[:, :rank])
    combinations = _solve(triangle, directions[:, :, 0])
    return -combinations[:, :-1] / combinations[:, -1:], ratios[:, 0]


def nearest_minima(data: np.ndarray, rank: int, starts: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each row of `starts` (paths, k + p) to a minimum, and its ratio: NaN if none is found.

    `data` is (paths, p + 1, k + 1, rows). The ratio can have several minima. To reach the one that `liml` does, this
    follows the same trust-region rules as its search until it is near one. A path that this does not settle, most
    often because its coefficients grow without bound, gets that search itself.
    """
    thetas, ratios = _search_together(data, rank, starts, free)
    for path in np.flatnonzero(np.isnan(ratios)):
        thetas[path, free], ratios[path] = _search_alone(data[path], rank, starts[path], free)
    return thetas, ratios


def _search_alone(data: np.ndarray, rank: int, start: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, float]:
    k, terms = data.shape[1] - 1, start.copy()

    def errors_and_weights(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms[free] = theta
        return data[:, k] - terms[:k] @ data[:, :k], np.concatenate([[1.0], -terms[k:]])

    def residuals(theta: np.ndarray) -> np.ndarray:
        errors, weights = errors_and_weights(theta)
        return weights @ errors

    def derivatives(theta: np.ndarray) -> np.ndarray:
        errors, weights = errors_and_weights(theta)
        return np.concatenate([weights @ data[:, :k].swapaxes(0, 1), errors[1:]])[free].T

    try:
        found = nonlinear_least_squares(
            *explained_share(residuals, derivatives, np.eye(data.shape[2], rank)), start[free]
        )
    except NumericalError:
        return start[free], np.nan
    return found.theta, found.objective if found.converged else np.nan


def _search_together(
    data: np.ndarray, rank: int, thetas: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    thetas, ratios, paths = thetas.copy(), np.full(len(data), np.nan), np.arange(len(data))
    scales, radii = np.zeros((len(data), free.sum())), np.zeros(len(data))
    for iteration in range(_ITERATIONS):
        if not len(paths):
            break
        theta = thetas[paths]
        ratio, gradient, outer, hessian = _expansion(data, rank, theta, free)
        scales = np.fmax(scales, np.sqrt(outer.diagonal(axis1=1, axis2=2)))
        if not iteration:
            scales[scales == 0] = 1.0
            radii = np.linalg.norm(theta[:, free] * scales, axis=1)
            radii[radii == 0] = 1.0
        squares = scales[:, :, np.newaxis] * scales[:, np.newaxis]
        gradient, outer, hessian = gradient / scales, outer / squares, hessian / squares
        step = -_solve(outer, gradient)
        promised = -np.vecdot(gradient, step)
        near = np.flatnonzero(promised < _NEAR * ratio)
        if len(near):
            near = near[np.linalg.eigvalsh(hessian[near])[:, :1].min(axis=1, initial=1) > 0]
            outer[near], step[near] = hessian[near], -_solve(hessian[near], gradient[near])
            promised = -np.vecdot(gradient, step)
        long = np.linalg.norm(step, axis=1) > radii
        if long.any():
            step[long] = _on_sphere(outer[long], gradient[long], radii[long])
        trial, length = theta.copy(), np.linalg.norm(step, axis=1)
        trial[:, free] += step / scales
        fall = ratio - _ratio(_residuals(data, trial)[0], rank)
        expected = -np.vecdot(step, 2 * gradient + (outer @ step[..., np.newaxis])[..., 0])
        flat = ~long & (np.abs(promised) < _FLAT * ratio + _ZERO)
        better = (fall > 0) | flat
        thetas[paths[better]] = trial[better]
        grows = (fall > 0.75 * expected) & (length > 0.95 * radii)
        radii = np.where(fall >= 0.25 * expected, radii * (1 + grows), length / 4)
        ratios[paths[flat]] = ratio[flat]
        going = ~flat & np.isfinite(length)
        paths, data, scales, radii = paths[going], data[going], scales[going], radii[going]
    return thetas, ratios


class _Expansion(NamedTuple):
    """The ratio, half its gradient, and half its Hessian: first as Gauss–Newton has it, then exactly."""

    ratio: np.ndarray
    gradient: np.ndarray
    outer: np.ndarray
    hessian: np.ndarray


def _expansion(data: np.ndarray, rank: int, thetas: np.ndarray, free: np.ndarray) -> _Expansion:
    k = data.shape[2] - 1
    residuals, errors = _residuals(data, thetas)
    regressors = data[:, 0, :k] - np.einsum("wj,wjar->war", thetas[:, k:], data[:, 1:, :k])
    length = np.linalg.norm(residuals, axis=1, keepdims=True)
    unit, ratio = residuals / length, _ratio(residuals, rank)
    slopes = -np.concatenate([regressors, errors[:, 1:]], axis=1)[:, free] / length[..., np.newaxis]
    stretch = slopes @ unit[..., np.newaxis]
    # The derivatives of e/|e|, whose first rows are the Jacobian.
    turning = slopes - stretch * unit[:, np.newaxis]
    jacobian = turning[..., :rank]
    gradient, outer = jacobian @ unit[:, :rank, np.newaxis], jacobian @ jacobian.mT
    # The residuals' only second derivatives are between a coefficient and a ρ.
    pulls = ((np.arange(unit.shape[1]) < rank) - ratio[:, np.newaxis]) * unit / length
    half = np.zeros((len(data), len(free), len(free)))
    half[:, k:, :k] = np.einsum("wjar,wr->wja", data[:, 1:, :k], pulls)
    half = half[:, free][:, :, free] - stretch * gradient.mT
    hessian = outer - ratio[:, np.newaxis, np.newaxis] * (turning @ turning.mT) + half + half.mT
    return _Expansion(ratio, gradient[..., 0], outer, hessian)


def _residuals(data: np.ndarray, thetas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And the errors at lags 0 to p."""
    k = data.shape[2] - 1
    errors = data[:, :, k] - np.einsum("wa,wjar->wjr", thetas[:, :k], data[:, :, :k])
    return errors[:, 0] - np.einsum("wj,wjr->wr", thetas[:, k:], errors[:, 1:]), errors


def _ratio(residuals: np.ndarray, rank: int) -> np.ndarray:
    return np.vecdot(residuals[:, :rank], residuals[:, :rank]) / np.vecdot(residuals, residuals)


def _on_sphere(curvature: np.ndarray, gradient: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The step of a given length that lowers the quadratic most, by Newton's method on one over the length."""
    values, vectors = np.linalg.eigh(curvature)
    values, along = np.maximum(values, 1e-18), np.vecdot(vectors.mT, gradient[:, np.newaxis])
    for _ in range(6):
        step = along / values
        squares = np.vecdot(step, step)
        shift = (np.sqrt(squares) / radii - 1) * squares / np.vecdot(step, step / values)
        values = values + np.maximum(shift, 0)[:, np.newaxis]
    step = np.vecdot(vectors, (along / values)[:, np.newaxis])
    return -step * (radii / np.linalg.norm(step, axis=1))[:, np.newaxis]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular, so that one path cannot stop the others."""
    try:
        return np.linalg.solve(matrices, vectors[..., np.newaxis])[..., 0]
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(matrices).sign == 0
        solutions = np.full(vectors.shape, np.nan)
        solutions[~singular] = np.linalg.solve(matrices[~singular], vectors[~singular, :, np.newaxis])[..., 0]
        return solutions
