"""Least squares of a linear equation with autoregressive errors, on one data set and from several starts.

The data are A₀ … Aₚ: the regressors, then the left side, at lags 0 to p, already multiplied by weights or
by the instruments' basis. For given ρ the coefficients β follow from a regression on B = A₀ − Σ ρⱼAⱼ. Newton
steps of limited length on the concentrated sum of squares then lead from a start to the nearest minimum.

This needs no compiler. `concentrated.py` takes the same steps on a tile of data sets.
"""

import numpy as np

LONGEST_STEP = 0.17
TOLERANCE = 1e-10
# The sum of squares cannot tell whether a shorter step helps, but Newton's method is safe by then.
TRUSTED_STEP = 1e-5
ITERATIONS = 200
# At Σρ = 1 a constant's column is rounding noise, and a regression on noise has a spuriously low sum of squares.
VANISHED = 1e-11
# From farther than this, a step goes only halfway to Σρ = 1: a leap over that ridge could pass a minimum before it.
NEAR_ONE = 0.005


def nearest_minima(data: np.ndarray, starts: np.ndarray, free_rhos: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`data` is (p + 1, rows, k + 1). For each start: a row of β, ρ and the sum of squares, and if it converged."""
    k = data.shape[2] - 1
    floors = np.linalg.norm(data[0, :, :k], axis=0) * VANISHED
    with np.errstate(all="ignore"):
        accepted, steps = _regress(data, floors, starts, free_rhos)
        for _ in range(ITERATIONS - 1):
            lengths = np.linalg.norm(steps, axis=1)
            active = np.flatnonzero(lengths > TOLERANCE)
            if not len(active):
                break
            step = steps[active] * np.minimum(LONGEST_STEP / lengths[active, np.newaxis], 1)
            room, rise = 1 - accepted[active, k:-1].sum(axis=1), step.sum(axis=1)
            step *= np.where((room > NEAR_ONE) & (rise > room), room / rise / 2, 1)[:, np.newaxis]
            trial, newton = _regress(data, floors, accepted[active, k:-1] + step, free_rhos)
            better = (trial[:, -1] <= accepted[active, -1]) | (lengths[active] < TRUSTED_STEP)
            accepted[active[better]] = trial[better]
            steps[active] = np.where(better[:, np.newaxis], newton, step / 2)
    return accepted, ~(np.linalg.norm(steps, axis=1) > TOLERANCE) & (accepted[:, -1] < np.inf)


def _regress(
    data: np.ndarray, floors: np.ndarray, rhos: np.ndarray, free_rhos: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """β, ρ and the sum of squares, which are NaN if a column is no longer than its floor; and Newton's step in ρ.

    With B = QR and uⱼ the error at lag j, the gradient is −uⱼ′e and the Hessian uᵢ′uⱼ − wᵢ′wⱼ, where
    wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e.
    """
    filtered = data[0] - np.einsum("sj,jrc->src", rhos, data[1:])
    basis, triangle = np.linalg.qr(filtered[..., :-1])
    vanished = ~(np.abs(triangle.diagonal(axis1=1, axis2=2)) > floors).all(axis=1)
    triangle[vanished] = np.eye(len(floors))
    explained = basis.mT @ filtered[..., -1:]
    explained[vanished] = np.nan
    betas, residuals = np.linalg.solve(triangle, explained)[..., 0], filtered[..., -1:] - basis @ explained
    lags = data[1:][free_rhos]
    errors = lags[..., -1].T - np.einsum("jra,sa->srj", lags[..., :-1], betas)
    w = basis.mT @ errors + np.linalg.solve(triangle.mT, np.einsum("jra,sr->saj", lags[..., :-1], residuals[..., 0]))
    steps = np.zeros(rhos.shape)
    steps[:, free_rhos] = _downhill(errors.mT @ errors - w.mT @ w, (errors.mT @ residuals)[..., 0])
    return np.hstack([betas, rhos, np.square(residuals).sum(axis=1)]), steps


def _downhill(hessians: np.ndarray, descents: np.ndarray) -> np.ndarray:
    """Solve by Cholesky's method, in place. Taking pivots in absolute value keeps the step downhill."""
    for j in range(descents.shape[1]):
        pivots = np.sqrt(np.maximum(np.abs(hessians[:, j, j]), 1e-150))
        below = hessians[:, j + 1 :, j] / pivots[:, np.newaxis]
        hessians[:, j, j], hessians[:, j + 1 :, j] = pivots, below
        hessians[:, j + 1 :, j + 1 :] -= below[:, :, np.newaxis] * below[:, np.newaxis]
        descents[:, j] /= pivots
        descents[:, j + 1 :] -= below * descents[:, j, np.newaxis]
    for j in reversed(range(descents.shape[1])):
        descents[:, j] -= (hessians[:, j + 1 :, j] * descents[:, j + 1 :]).sum(axis=1)
        descents[:, j] /= hessians[:, j, j]
    return descents
