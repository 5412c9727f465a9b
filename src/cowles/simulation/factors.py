"""A Jacobian, scaled and factorised."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

# Up to this many unknowns a dense inverse is about as quick, and saves importing SciPy.
DENSE_UNKNOWNS = 320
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


def factorised(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, reorder: bool
) -> Factors | None:
    """None if the matrix is singular. Without `reorder`, unknowns are eliminated in their own order."""
    values, scales, shape = values * sizes[columns], np.zeros(len(sizes)), (len(sizes), len(sizes))
    np.maximum.at(scales, rows, np.abs(values))
    if not scales.all():
        return None
    if len(sizes) <= DENSE_UNKNOWNS:
        dense = np.zeros(shape)
        dense[rows, columns] = values / scales[rows]
        with suppress(np.linalg.LinAlgError):
            return Factors(np.linalg.inv(dense).dot, sizes, scales)
        return None
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    matrix, known, factors = csc_array((values / scales[rows], (rows, columns)), shape=shape), uneven(len(sizes)), None
    # Pivots on the diagonal keep the factors sparse, unless a long chain of equations makes them grow.
    for threshold in (0.001, 1.0):
        with suppress(RuntimeError):
            factors = Factors(splu(matrix, "COLAMD" if reorder else "NATURAL", threshold).solve, sizes, scales)
            if np.abs(matrix @ (factors.solve(matrix @ known) - known)).max() < _STABLE:
                break
    return factors


def uneven(count: int) -> np.ndarray:
    """Weights from a half to one, with which effects do not cancel."""
    return 0.5 + np.arange(count) * 0.618 % 0.5
