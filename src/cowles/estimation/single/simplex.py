"""Least absolute deviations of one linear regression, by the simplex method of Barrodale and Roberts (1973).

A minimum lies at a *vertex*, where as many observations fit exactly as there are coefficients. Row j of the *tableau*
says how every fitted value moves when the jth of those is let go. Its product with the residuals' signs is the gain gⱼ
from that move, at a cost of 1. So a vertex with all |gⱼ| ≤ 1 is a minimum. Otherwise the move goes on, past residuals
that change sign, for as long as the sum falls, and the observation at which it stops fits exactly from then on. That
exchange is a *pivot*.

This serves the actual data, and needs no compiler. `batch/simplex.py` takes the same steps on many simulated data
sets, and shares the constants below.
"""

import numpy as np

from cowles.errors import NumericalError

# Ties between residuals could make the method cycle. Noise of this share of their mean size decides them, and
# takes no part in the coefficients of the vertex that is found.
_NOISE = 1e-10
# A smaller gain is rounding.
LEAST_GAIN = 1e-9
# A column whose absolute values sum to one, and that has only this much to itself, is a combination of the others.
DEPENDENT_SHARE = 1e-13
# The method gives up after this many pivots for each observation.
PIVOTS_A_ROW = 20


def tie_breakers(rows: int) -> np.ndarray:
    """Return the noise that decides ties, for residuals of mean size one. It is the same at every call."""
    return np.random.default_rng(0).uniform(-_NOISE, _NOISE, rows)


def least_absolute(regressors: np.ndarray, left: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Return the δ that minimises Σ|left − regressors·δ|, with each |δⱼ| at most box[j], which may be infinite."""
    if not (np.isfinite(regressors).all() and np.isfinite(left).all()):
        raise NumericalError("the search left the equation's domain; give other values in start = {...}")
    # Each regressor is scaled so that its absolute values sum to one.
    sizes = np.abs(regressors).sum(axis=0)
    can_move = (box > 0) & (sizes > 0)
    sizes = sizes[can_move]
    limits = box[can_move] * sizes
    # A limit b becomes two more observations. Their |b − δ| + |−b − δ| is flat within the box, and outside it rises
    # faster than all the others can fall.
    bounded = np.flatnonzero(limits < np.inf)
    walls = np.eye(len(sizes))[:, bounded.repeat(2)]
    tableau = np.hstack([(regressors[:, can_move] / sizes).T, walls])
    targets = np.concatenate([left, np.outer(limits[bounded], [1, -1]).ravel()])
    residuals = targets + tie_breakers(len(targets)) * (np.abs(left).mean() or 1.0)
    change = np.zeros(len(box))
    change[can_move] = _best_vertex(tableau, targets, residuals) / sizes
    return np.clip(change, -box, box)


def _best_vertex(tableau: np.ndarray, targets: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Pivot from coefficients of zero to a minimum, and return the coefficients there.

    `tableau` starts as the regressors, of shape (terms, observations). `targets` is the left side, and `residuals` is
    the same with the noise that decides ties.
    """
    terms, observations = tableau.shape
    # The added columns say how the coefficients move, as the tableau's say how the fitted values do. Both names below
    # are views, so a pivot on `augmented` updates them.
    augmented = np.hstack([tableau, np.eye(terms)])
    tableau, inverse = augmented[:, :observations], augmented[:, observations:]
    fitted_targets = np.zeros(terms)
    for pivots in range(PIVOTS_A_ROW * observations):
        gains = tableau @ np.sign(residuals)
        # No observation fits at first, so each coefficient moves once at no cost.
        if pivots < terms:
            j, cost = pivots, 0.0
            if np.abs(tableau[j]).sum() < DEPENDENT_SHARE:
                tableau[j] = 0.0
                continue
        elif np.abs(gains).max(initial=0) > 1 + LEAST_GAIN:
            j, cost = int(np.abs(gains).argmax()), 1.0
        else:
            return fitted_targets @ inverse
        moves = tableau[j] if gains[j] > -DEPENDENT_SHARE else -tableau[j]
        entering = _end_of_move(moves, residuals, net_gain=abs(gains[j]) - cost)
        if entering is None:
            break
        pivot_row = augmented[j] / augmented[j, entering]
        augmented -= np.outer(augmented[:, entering], pivot_row)
        augmented[j], fitted_targets[j] = pivot_row, targets[entering]
        residuals = residuals - residuals[entering] * tableau[j]
    raise NumericalError("the linear programme failed: the simplex method found no minimum")


def _end_of_move(moves: np.ndarray, residuals: np.ndarray, net_gain: float) -> int | None:
    """Return the observation at which the sum stops falling, or None if the move brings no residual nearer to zero.

    The fitted values change by `moves` for each unit of the move, and the sum falls by `net_gain` at first. Each
    residual that passes through zero takes twice its |move| off that rate.
    """
    ahead = np.flatnonzero(moves * np.sign(residuals) > 0)
    if not len(ahead):
        return None
    ahead = ahead[np.argsort(residuals[ahead] / moves[ahead])]
    lost_gain = 2 * np.abs(moves[ahead]).cumsum()
    passed = int(np.searchsorted(lost_gain, net_gain * (1 - LEAST_GAIN)))
    return int(ahead[min(passed, len(ahead) - 1)])
