"""The search over ρ of `concentrated`, step for step, in NumPy.

FIML needs a few searches an equation for its starts. Loading the compiled kernel takes longer than all of them, and
compiling it far longer.
"""

import numpy as np

_LONGEST_STEP = 0.17
_TOLERANCE = 1e-10
_TRUSTED_STEP = 1e-5
_ITERATIONS = 200
_VANISHED = 1e-11


def search(data: np.ndarray, starts: np.ndarray, free_rhos: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each start, a row of β, ρ and the sum of squares; and whether it converged.

    `data` (p + 1, rows, k + 1) holds the regressors and then the left side, at lags 0 to p. `starts` is (starts, p).
    """
    lags, rows, parts = data.shape
    reduced = np.linalg.qr(data.swapaxes(0, 1).reshape(rows, -1)).R.reshape(-1, lags, parts).swapaxes(0, 1)
    floors = np.linalg.norm(reduced[0, :, :-1], axis=0) * _VANISHED
    with np.errstate(all="ignore"):
        best, steps = _regress(reduced, floors, starts, free_rhos)
        for _ in range(_ITERATIONS - 1):
            lengths = np.linalg.norm(steps, axis=1)
            active = np.flatnonzero(lengths > _TOLERANCE)
            if not len(active):
                break
            taken = steps[active] * np.minimum(_LONGEST_STEP / lengths[active, np.newaxis], 1.0)
            trial, onward = _regress(reduced, floors, best[active, parts - 1 : -1] + taken, free_rhos)
            better = (trial[:, -1] <= best[active, -1]) | (lengths[active] < _TRUSTED_STEP)
            best[active[better]] = trial[better]
            steps[active] = np.where(better[:, np.newaxis], onward, taken / 2)
    return best, ~(np.linalg.norm(steps, axis=1) > _TOLERANCE) & np.isfinite(best[:, -1])


def _regress(data: np.ndarray, floors: np.ndarray, rhos: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `search` at these ρs, NaN where a regressor vanishes, and Newton's step from each.

    With uⱼ the error at lag j, the gradient is −uⱼ′e and the Hessian uᵢ′uⱼ − wᵢ′wⱼ, where wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e.
    """
    k, earlier = len(floors), data[1:]
    filtered = data[0] - np.einsum("sj,jrc->src", rhos, earlier)
    basis, triangle = np.linalg.qr(filtered[:, :, :k])
    vanished = ~(np.abs(triangle.diagonal(0, 1, 2)) > floors).all(axis=1)
    triangle[vanished] = np.eye(k)
    inverse = np.linalg.inv(triangle)
    inverse[vanished] = np.nan
    explained = filtered[:, np.newaxis, :, k] @ basis
    beta, residuals = explained @ inverse.mT, filtered[:, :, k:] - basis @ explained.mT
    residuals[vanished] = np.nan
    errors = earlier[:, :, k] - np.einsum("jrc,sc->sjr", earlier[:, :, :k], beta[:, 0])
    w = errors @ basis + np.einsum("jrc,sr->sjc", earlier[:, :, :k], residuals[:, :, 0]) @ inverse
    hessian = np.where(np.outer(free, free), errors @ errors.mT - w @ w.mT, np.eye(len(free)))
    found = np.concatenate([beta[:, 0], rhos, (residuals.mT @ residuals)[:, 0]], axis=1)
    return found, _downhill(hessian, (errors @ residuals)[:, :, 0] * free)


def _downhill(hessian: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """Solve by Gaussian elimination with the pivots in absolute value. Both arguments are overwritten."""
    size = pull.shape[1]
    for j in range(size):
        pivot = np.maximum(np.abs(hessian[:, j, j]), 1e-150)
        pull[:, j] /= pivot
        for i in range(j + 1, size):
            pull[:, i] -= hessian[:, i, j] * pull[:, j]
            hessian[:, j, i] /= pivot
            hessian[:, j + 1 :, i] -= hessian[:, j + 1 :, j] * hessian[:, j, i, np.newaxis]
    for j in reversed(range(size - 1)):
        pull[:, j] -= np.sum(hessian[:, j, j + 1 :] * pull[:, j + 1 :], axis=1)
    return pull
