"""A Jacobian, scaled and factorised."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from weakref import WeakValueDictionary

import numpy as np

# Within these limits dense inverses are as quick as sparse factors, and save importing SciPy.
_LARGEST_PART, _USUAL_PART, _MOST_PARTS = 320, 48, 110
# Above this many unknowns in a single period, the order of the blocks can fill in far more than a general one.
_LARGE_PERIOD = 500
_STABLE = 1e-8


@dataclass(frozen=True)
class Factors:
    """`solve` is for the matrix with its columns multiplied by `sizes`, and its rows divided by `scales`."""

    solve: Callable[[np.ndarray], np.ndarray]
    sizes: np.ndarray
    scales: np.ndarray

    def __call__(self, gaps: np.ndarray) -> np.ndarray:
        """The changes in the variables that cause these changes in the gaps. Both are (variables, periods)."""
        return (self.solve(gaps.T.ravel() / self.scales) * self.sizes).reshape(gaps.shape[::-1]).T


# Sparse factors that some solver still holds. A shock often starts from the very Jacobian that its base ended with.
_IN_USE: WeakValueDictionary[str, Factors] = WeakValueDictionary()


def factorised(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, periods: int = 1
) -> Factors | None:
    """None if the matrix is singular. The unknowns are those of one period after another."""
    values, scales = values * sizes[columns], np.zeros(len(sizes))
    np.maximum.at(scales, rows, np.abs(values))
    if not scales.all():
        return None
    if edges := _dense_parts(rows, columns, len(sizes)):
        with suppress(np.linalg.LinAlgError):
            return Factors(_part_by_part(values / scales[rows], rows, columns, edges), sizes, scales)
        return None
    order = "COLAMD" if periods == 1 and len(sizes) > _LARGE_PERIOD else "NATURAL"
    key = order + "".join(hashlib.sha256(part.tobytes()).hexdigest() for part in (values, rows, columns, sizes))
    if factors := _IN_USE.get(key) or _sparse(values / scales[rows], rows, columns, sizes, scales, order):
        _IN_USE[key] = factors
    return factors


def _sparse(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, scales: np.ndarray, order: str
) -> Factors | None:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    matrix, known, factors = csc_array((values, (rows, columns)), shape=(len(sizes),) * 2), uneven(len(sizes)), None
    # Pivots on the diagonal keep the factors sparse, unless a long chain of equations makes them grow.
    for threshold in (0.001, 1.0):
        with suppress(RuntimeError):
            factors = Factors(splu(matrix, order, threshold).solve, sizes, scales)
            if np.abs(matrix @ (factors.solve(matrix @ known) - known)).max() < _STABLE:
                break
    return factors


def _dense_parts(rows: np.ndarray, columns: np.ndarray, size: int) -> list[int] | None:
    """Where to cut the unknowns so that no part depends on a later one, if that gives few and small parts."""
    reach = np.arange(size)
    np.maximum.at(reach, rows, columns)
    cuts, edges = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(size)) + 1, [0]
    while edges[-1] < size:
        nearest, furthest = np.searchsorted(cuts, [edges[-1], edges[-1] + _USUAL_PART], "right")
        edges.append(int(cuts[max(nearest, furthest - 1)]))
        if edges[-1] - edges[-2] > _LARGEST_PART or len(edges) > _MOST_PARTS:
            return None
    return edges


def _part_by_part(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, edges: list[int]
) -> Callable[[np.ndarray], np.ndarray]:
    """Forward substitution, with the inverse of each part."""
    order = np.argsort(rows, kind="stable")
    entries, steps = np.split(order, np.searchsorted(rows[order], edges[1:-1])), []
    for own, (first, stop) in zip(entries, pairwise(edges), strict=True):
        inner, outer = own[columns[own] >= first], own[columns[own] < first]
        part = np.zeros((stop - first, stop - first))
        part[rows[inner] - first, columns[inner] - first] = values[inner]
        starts = np.flatnonzero(np.diff(rows[outer], prepend=-1))
        inverse = np.linalg.inv(part)
        steps.append((slice(first, stop), inverse, values[outer], columns[outer], starts, rows[outer][starts]))

    def solve(right: np.ndarray) -> np.ndarray:
        found = np.array(right, dtype=float)
        for own, inverse, weights, read, starts, readers in steps:
            if len(read):
                found[readers] -= np.add.reduceat((found[read].T * weights).T, starts)
            found[own] = inverse @ found[own]
        return found

    return solve


def uneven(count: int) -> np.ndarray:
    """Weights from a half to one, with which effects do not cancel."""
    return 0.5 + np.arange(count) * 0.618 % 0.5
