"""Least absolute deviations of one linear regression, by a simplex method with the long steps of Barrodale and Roberts.

At a vertex, as many rows fit exactly as there are coefficients. Row j of the tableau says how every fitted value moves
when the jth of them is let go, and its product with the residuals' signs is the gain gⱼ from that move, at a cost of 1.
So a vertex with all |gⱼ| ≤ 1 is a minimum. Otherwise the move goes on, past residuals that change sign, for as long
as the sum falls, and the row at which it stops fits exactly from then on.

This needs no compiler. `simplex_kernel.py` takes the same steps on many data sets.
"""

import numpy as np

from cowles.errors import NumericalError

# Ties between residuals could make the method cycle. Noise of this share of their mean size decides them, and
# takes no part in the coefficients of the vertex that is found.
NOISE = 1e-10
# A smaller gain is rounding.
LEAST_GAIN = 1e-9
# A column whose absolute values sum to one, and that has only this much to itself, is a combination of the others.
DEPENDENT = 1e-13
PIVOTS_A_ROW = 20


def tie_breakers(rows: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-NOISE, NOISE, rows)


def least_absolute(regressors: np.ndarray, left: np.ndarray, box: np.ndarray) -> np.ndarray:
    """The δ within ±box that minimises Σ|left − regressors·δ|."""
    if not (np.isfinite(regressors).all() and np.isfinite(left).all()):
        raise NumericalError("the search left the equation's domain; give other values in start = {...}")
    sizes = np.abs(regressors).sum(axis=0)
    moving = (box > 0) & (sizes > 0)
    sizes, limits = sizes[moving], (box * np.where(moving, sizes, 1))[moving]
    # |b − δ| + |−b − δ| is flat within the box, and outside rises faster than all other rows can fall.
    bounded = np.flatnonzero(limits < np.inf)
    walls = np.eye(len(sizes))[:, bounded.repeat(2)]
    tableau = np.hstack([(regressors[:, moving] / sizes).T, walls])
    targets = np.concatenate([left, np.outer(limits[bounded], [1, -1]).ravel()])
    residuals = targets + tie_breakers(len(targets)) * (np.abs(left).mean() or 1.0)
    change = np.zeros(len(box))
    change[moving] = _best_vertex(tableau, targets, residuals) / sizes
    return np.clip(change, -box, box)


def _best_vertex(tableau: np.ndarray, targets: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    terms, rows = tableau.shape
    # Further columns follow the coefficients, as the first follow the fitted values.
    whole = np.hstack([tableau, np.eye(terms)])
    tableau, inverse, fitted_targets = whole[:, :rows], whole[:, rows:], np.zeros(terms)
    for pivots in range(PIVOTS_A_ROW * rows):
        gains = tableau @ np.sign(residuals)
        # No row fits at first, so each coefficient moves once at no cost.
        if pivots < terms:
            j, cost = pivots, 0.0
            if np.abs(tableau[j]).sum() < DEPENDENT:
                tableau[j] = 0.0
                continue
        elif np.abs(gains).max(initial=0) > 1 + LEAST_GAIN:
            j, cost = int(np.abs(gains).argmax()), 1.0
        else:
            return fitted_targets @ inverse
        moves = tableau[j] if gains[j] > -DEPENDENT else -tableau[j]
        ahead = np.flatnonzero(moves * np.sign(residuals) > 0)
        ahead = ahead[np.argsort(residuals[ahead] / moves[ahead])]
        if not len(ahead):
            break
        spent = 2 * np.abs(moves[ahead]).cumsum()
        row = ahead[min(np.searchsorted(spent, (abs(gains[j]) - cost) * (1 - LEAST_GAIN)), len(ahead) - 1)]
        leading = whole[j] / whole[j, row]
        whole -= np.outer(whole[:, row], leading)
        whole[j], fitted_targets[j] = leading, targets[row]
        residuals = residuals - residuals[row] * tableau[j]
    raise NumericalError("the linear programme failed: the simplex method found no minimum")
