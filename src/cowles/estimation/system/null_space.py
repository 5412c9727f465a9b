"""The moves of the current variables that keep a model's identities true, from the sparse rows of their Jacobian."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

# rows[i][j] is the derivative of variable i's identity in variable j, one value a period.
Rows = Mapping[int, Mapping[int, np.ndarray]]


def null_space(rows: Rows, sizes: np.ndarray, periods: int) -> tuple[np.ndarray, float]:
    """N, of shape (variables, periods, m), and the c for which Σₜ log|det Jₜ| = c + Σₜ log|det AₜNₜ|.

    Jₜ is any m rows Aₜ on top of the identities' rows. Most identities give their variable from earlier ones, and are
    substituted out. Only those that close a loop need a QR factorisation, which `sizes`, the variables' units, keep
    accurate.
    """
    recursive, loops = _order(rows)
    core = [position for position in range(len(sizes)) if position not in rows] + loops
    moves = np.zeros((len(sizes), periods, len(core)))
    moves[core, :, range(len(core))] = sizes[core, np.newaxis]

    def gap(row: int) -> np.ndarray:
        return sum((slope[:, np.newaxis] * moves[j] for j, slope in rows[row].items()), np.zeros(moves.shape[1:]))

    for row in recursive:
        # Its own move is still zero, and its own slope is one.
        moves[row] = -gap(row)
    constant = -periods * float(np.log(sizes[core]).sum())
    if not loops:
        return moves, constant
    orthonormal, triangle = np.linalg.qr(np.stack([gap(row) for row in loops], axis=2), mode="complete")
    with np.errstate(divide="ignore"):
        constant += np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum()
    return (moves.swapaxes(0, 1) @ orthonormal[:, :, len(loops) :]).swapaxes(0, 1), constant


def _order(rows: Rows) -> tuple[list[int], list[int]]:
    """The identities that follow one from another, in that order, once the others' variables are given."""
    loops = [row for row, slopes in rows.items() if not np.all(slopes.get(row, 0.0) == 1)]
    while True:
        rest = rows.keys() - loops
        needs = {row: [j for j in rows[row] if j in rest and j != row] for row in sorted(rest)}
        try:
            return list(TopologicalSorter(needs).static_order()), loops
        except CycleError as error:
            loops.append(error.args[1][0])
