"""The search over ρ for least squares of a linear equation with an autoregressive error, from several starts at once.

The data are A₀ … Aₚ: the k regressors, then the left side, at lags 0 to p, already multiplied by weights or by the
instruments' basis. For given ρ the coefficients β follow from a regression within B = A₀ − Σ ρⱼAⱼ. What is left is a
function of ρ alone, the concentrated sum of squares. Newton steps of limited length on it lead from a start to the
nearest minimum.

This serves the actual data, and needs no compiler. `batch/rho_search.py` takes the same steps on many simulated data
sets at once, and shares the constants below.
"""

import numpy as np

# Steps in ρ are no longer than this, so that a search stays in the valley in which it starts.
LONGEST_STEP = 0.17
# A search has converged when its next step is no longer than this.
TOLERANCE = 1e-10
# The sum of squares cannot tell whether a shorter step helps, but Newton's method is safe by then.
TRUSTED_STEP = 1e-5
# The most regressions of one search.
MOST_REGRESSIONS = 200
# A regressor has vanished if B leaves it this share of its length. At Σρ = 1 a constant's column is rounding noise,
# and a regression on noise has a spuriously low sum of squares.
VANISHED_SHARE = 1e-11
# From farther than this, a step goes only halfway to Σρ = 1: a leap over that ridge could pass a minimum before it.
NEAR_ONE = 0.005
# The values of a lone ρ at which `valleys` looks. They crowd toward ±1, where the sum of squares bends most sharply.
_SCANNED_RHOS = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 122)[1:-1])


def minimise_from_each_start(
    data: np.ndarray, starts: np.ndarray, free_rhos: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Descend from each row of `starts` to the nearest minimum of the concentrated sum of squares.

    `data` has the shape (p + 1, rows, k + 1), `starts` has (starts, p), and `free_rhos` flags the ρs that may move.
    Return a row for each start, of β, then ρ, then the sum of squares; and a flag for each that converged.
    """
    k = data.shape[2] - 1
    floors = np.linalg.norm(data[0, :, :k], axis=0) * VANISHED_SHARE
    with np.errstate(all="ignore"):
        best, next_steps = _regress(data, floors, starts, free_rhos)
        for _ in range(MOST_REGRESSIONS - 1):
            lengths = np.linalg.norm(next_steps, axis=1)
            searching = np.flatnonzero(lengths > TOLERANCE)
            if not len(searching):
                break
            rhos = best[searching, k:-1]
            steps = _shortened(next_steps[searching], lengths[searching], rhos)
            trials, newton_steps = _regress(data, floors, rhos + steps, free_rhos)
            accepted = (trials[:, -1] <= best[searching, -1]) | (lengths[searching] < TRUSTED_STEP)
            best[searching[accepted]] = trials[accepted]
            next_steps[searching] = np.where(accepted[:, np.newaxis], newton_steps, steps / 2)
    still_moving = np.linalg.norm(next_steps, axis=1) > TOLERANCE
    return best, ~still_moving & (best[:, -1] < np.inf)


def valleys(data: np.ndarray) -> np.ndarray:
    """Scan the concentrated sum of squares of a first-order error between −1 and 1, and return a start in each valley.

    `data` and the result have the shapes that `minimise_from_each_start` takes.
    """
    filtered = data[0] - _SCANNED_RHOS[:, np.newaxis, np.newaxis] * data[1]
    # The last element of the triangle of B is the length of the residuals.
    lengths = np.abs(np.asarray(np.linalg.qr(filtered, mode="r"))[:, -1, -1])
    is_low = (lengths[1:-1] < lengths[:-2]) & (lengths[1:-1] <= lengths[2:])
    return _SCANNED_RHOS[1:-1][is_low, np.newaxis]


def _shortened(steps: np.ndarray, lengths: np.ndarray, rhos: np.ndarray) -> np.ndarray:
    """Cut each step to `LONGEST_STEP`, and one that would leap over Σρ = 1 to half of the way there."""
    steps = steps * np.minimum(LONGEST_STEP / lengths[:, np.newaxis], 1)
    room, rise = 1 - rhos.sum(axis=1), steps.sum(axis=1)
    leaps_over_one = (room > NEAR_ONE) & (rise > room)
    return steps * np.where(leaps_over_one, room / rise / 2, 1)[:, np.newaxis]


def _regress(
    data: np.ndarray, floors: np.ndarray, rhos: np.ndarray, free_rhos: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Regress at each row of `rhos`. Return rows of β, ρ and the sum of squares; and Newton's step from each in ρ.

    β and the sum are NaN if a regressor's independent part is no longer than its floor.

    Let QR be the regressors of B, e the residuals, and Xⱼ and uⱼ the regressors and the error at lag j. Half of the
    concentrated sum has the gradient −uⱼ′e and the Hessian uᵢ′uⱼ − wᵢ′wⱼ, where wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e.
    """
    # The subscripts are s for a start, j for a lag, r for a row, and c or a for a column.
    filtered = data[0] - np.einsum("sj,jrc->src", rhos, data[1:])
    regressors, left = filtered[..., :-1], filtered[..., -1:]
    basis, triangle = np.linalg.qr(regressors)
    vanished = ~(np.abs(triangle.diagonal(axis1=1, axis2=2)) > floors).all(axis=1)
    # One singular triangle would make `solve` fail for every start.
    triangle[vanished] = np.eye(len(floors))
    explained = basis.mT @ left
    explained[vanished] = np.nan
    betas = np.linalg.solve(triangle, explained)[..., 0]
    residuals = left - basis @ explained

    lagged = data[1:][free_rhos]
    errors = lagged[..., -1].T - np.einsum("jra,sa->srj", lagged[..., :-1], betas)
    w = basis.mT @ errors + np.linalg.solve(triangle.mT, np.einsum("jra,sr->saj", lagged[..., :-1], residuals[..., 0]))
    steps = np.zeros(rhos.shape)
    steps[:, free_rhos] = _downhill_steps(errors.mT @ errors - w.mT @ w, (errors.mT @ residuals)[..., 0])
    return np.hstack([betas, rhos, np.square(residuals).sum(axis=1)]), steps


def _downhill_steps(hessians: np.ndarray, descents: np.ndarray) -> np.ndarray:
    """Solve Hessian @ step = descent for each start by Cholesky's method, overwriting both arguments.

    A descent is minus a gradient. Unlike a library's Cholesky factorisation this takes each pivot in absolute value,
    which keeps the step downhill where the Hessian is not positive definite.
    """
    # Factorise, and substitute forward.
    for j in range(descents.shape[1]):
        pivots = np.sqrt(np.maximum(np.abs(hessians[:, j, j]), 1e-150))
        below = hessians[:, j + 1 :, j] / pivots[:, np.newaxis]
        hessians[:, j, j], hessians[:, j + 1 :, j] = pivots, below
        hessians[:, j + 1 :, j + 1 :] -= below[:, :, np.newaxis] * below[:, np.newaxis]
        descents[:, j] /= pivots
        descents[:, j + 1 :] -= below * descents[:, j, np.newaxis]
    # Substitute backward.
    for j in reversed(range(descents.shape[1])):
        descents[:, j] -= (hessians[:, j + 1 :, j] * descents[:, j + 1 :]).sum(axis=1)
        descents[:, j] /= hessians[:, j, j]
    return descents
