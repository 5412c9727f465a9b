"""The LU factors of a Jacobian, with which Newton's method solves its linear systems.

A model's variables differ in size by many powers of ten, so the Jacobian J is scaled first. The matrix that is
factorised is diag(1/scales)·J·diag(sizes), where `sizes` are the sizes of the unknowns and `scales` make the largest
entry of each row one. SciPy is imported on first use, since many commands load this module and solve nothing.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

# Up to this many unknowns, dense factors take less time than setting up sparse ones.
_LARGEST_DENSE = 64
# Above this many unknowns in a single period, the order of the blocks can fill in far more than a general one.
_LARGE_PERIOD = 500
# Sparse factors are accurate enough if they solve a test system with residuals below this.
_LARGEST_TEST_RESIDUAL = 1e-8

LinearSolver = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Factors:
    """A factorised Jacobian, whose unknowns are those of one period after another.

    `solve` takes a vector, or a matrix with a column for each right side. It solves the scaled system, in which the
    Jacobian's columns are multiplied by `sizes` and its rows divided by `scales`. Calling the object itself works in
    the model's units.
    """

    solve: LinearSolver
    sizes: np.ndarray
    scales: np.ndarray

    def __call__(self, gaps: np.ndarray) -> np.ndarray:
        """Return the changes in the variables that cause these changes in the gaps. Both are (variables, periods)."""
        changes = self.solve(gaps.T.ravel() / self.scales) * self.sizes
        return changes.reshape(gaps.shape[::-1]).T


# Sparse factors that some solver still holds. A shock often starts from the very Jacobian that its base ended with.
_IN_USE: WeakValueDictionary[str, Factors] = WeakValueDictionary()


def factorise(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, sizes: np.ndarray, periods: int = 1
) -> Factors | None:
    """Factorise the square matrix that has `values` at (`rows`, `columns`), or return None if it is singular.

    `sizes` has the size of each unknown, for one of the `periods` after another. A matrix that is singular only up to
    rounding gets factors, so the caller must test how much they magnify an error.
    """
    values, scales = values * sizes[columns], np.zeros(len(sizes))
    np.maximum.at(scales, rows, np.abs(values))
    if not scales.all():
        return None
    scaled_values = values / scales[rows]
    if len(sizes) <= _LARGEST_DENSE:
        solve = _dense_lu(scaled_values, rows, columns, len(sizes))
        return Factors(solve, sizes, scales) if solve else None

    ordering = "COLAMD" if periods == 1 and len(sizes) > _LARGE_PERIOD else "NATURAL"
    key = ordering + "".join(hashlib.sha256(array.tobytes()).hexdigest() for array in (values, rows, columns, sizes))
    if shared_factors := _IN_USE.get(key):
        return shared_factors
    solve = _sparse_lu(scaled_values, rows, columns, len(sizes), ordering)
    if solve is None:
        return None
    factors = _IN_USE[key] = Factors(solve, sizes, scales)
    return factors


def _dense_lu(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> LinearSolver | None:
    """Return a solver from LAPACK's LU factors, or None if a pivot is zero."""
    # `lu_factor` calls the same routine, but reports a zero pivot only by a warning.
    from scipy.linalg.lapack import dgetrf, dgetrs

    matrix = np.zeros((size, size))
    matrix[rows, columns] = values
    lu, pivots, zero_pivot = dgetrf(matrix)
    if zero_pivot:
        return None
    return lambda right_side: dgetrs(lu, pivots, right_side)[0]


def _sparse_lu(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int, ordering: str
) -> LinearSolver | None:
    """Return a solver from SuperLU's factors, with the columns in this `ordering`, or None if a pivot is zero."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    matrix = csc_array((values, (rows, columns)), shape=(size, size))
    test_solution, solve = probe_vector(size), None
    # Pivots on the diagonal keep the factors sparse. Where a long chain of equations makes their entries grow, the
    # test fails, and the second threshold takes the largest pivot of each column instead.
    for pivot_threshold in (0.001, 1.0):
        try:
            solve = splu(matrix, ordering, pivot_threshold).solve
        except RuntimeError:
            continue
        residuals = matrix @ (solve(matrix @ test_solution) - test_solution)
        if np.abs(residuals).max() < _LARGEST_TEST_RESIDUAL:
            break
    return solve


def probe_vector(length: int) -> np.ndarray:
    """Return fixed, irregular numbers from a half to one, with which to test a matrix.

    The effects of equal numbers could cancel, and random ones would make a result depend on a seed.
    """
    return 0.5 + np.arange(length) * 0.618 % 0.5
