"""Least squares with an autoregressive error, compiled for a tile of data sets.

This takes the steps of `single/rho_search.py`, which is the same search in NumPy and easier to read first. The data are
A₀ … Aₚ: the regressors and then the left side, at lags 0 to p. For given ρ, the coefficients β follow from a regression
on B = A₀ − ΣρⱼAⱼ. Newton steps in ρ then lead from each start to the nearest minimum of the sum of squares.

`load` and `store` see every array as rows of lanes, so matrices are flat here: element (i, j) of one with n columns is
row i·n + j. A `point` holds β, then ρ, then the sum of squares.
"""

from typing import Any

import numpy as np

from cowles.estimation.single.rho_search import (
    LONGEST_STEP,
    MOST_REGRESSIONS,
    NEAR_ONE,
    TOLERANCE,
    TRUSTED_STEP,
    VANISHED_SHARE,
)
from cowles.kernels.borrowing import borrowed
from cowles.kernels.jit import kernel, subroutine
from cowles.kernels.lanes import ALL, absolute, fill, load, maximum, minimum, sqrt, store, where
from cowles.kernels.tiles import WIDTH

_WORK_ARRAYS = 11
# A later start must do better than rounding, so that ties go to the first.
_LEAST_IMPROVEMENT = 1e-9


def minimise_tile(data: np.ndarray, starts: np.ndarray, free_rhos: np.ndarray, best: np.ndarray) -> int:
    """Fill `best` (k + p + 1, WIDTH) with the lowest minimum from any start, and return the lanes that have one.

    `data` is (p + 1, k + 1, rows, WIDTH), and `starts` (starts, p, WIDTH). `free_rhos` flags the ρs that may move.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    longest = max(k, p, 1) * max(k, p, rows) + p + 1
    return _lowest_minimum(data, starts, free_rhos, best, np.empty((_WORK_ARRAYS, longest, WIDTH)))


@kernel
def _lowest_minimum(data: Any, starts: Any, free_rhos: Any, best: Any, work: Any) -> int:
    """Do the work of `minimise_tile`."""
    data, work = borrowed(data), borrowed(work)
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    trial, accepted, floors = work[8], work[9], work[10]
    for a in range(k):
        store(floors, a, sqrt(dot(data, a * rows, data, a * rows, rows)) * VANISHED_SHARE)
    squares, converged = k + p, 0
    for start in range(len(starts)):
        for j in range(p):
            store(trial, k + j, load(starts, start * p + j))
        at_minimum = _descend(data, free_rhos, work) & (load(accepted, squares) < np.inf)
        is_lower = load(accepted, squares) < load(best, squares) * (1 - _LEAST_IMPROVEMENT)
        wins = at_minimum & (~converged | is_lower) if start else ALL
        for row in range(squares + 1):
            store(best, row, where(wins, load(accepted, row), load(best, row)))
        converged |= at_minimum
    return converged


@subroutine
def _descend(data: Any, free_rhos: Any, work: Any) -> int:
    """Move from the ρs of the trial point to the nearest minimum, and return the lanes whose steps came to an end.

    A trial that lowers the sum of squares becomes the accepted point. After any other, the step is halved.
    """
    p, k = data.shape[0] - 1, data.shape[1] - 1
    basis, triangle, residual, errors, w, hessian = work[0], work[1], work[2], work[3], work[4], work[5]
    step, newton_step, trial, accepted, floors = work[6, :p], work[7, :p], work[8], work[9], work[10]
    squares, searching = k + p, ALL
    for iteration in range(MOST_REGRESSIONS):
        _regress(data, floors, trial, basis, triangle, residual)
        better = searching
        if iteration:
            better &= (load(trial, squares) <= load(accepted, squares)) | (_length(step) < TRUSTED_STEP)
        _derivatives(data, trial, free_rhos, basis, triangle, residual, errors, w, hessian, newton_step)
        _solve_downhill(hessian, newton_step)
        for row in range(squares + 1):
            store(accepted, row, where(better, load(trial, row), load(accepted, row)))
        for j in range(p):
            store(step, j, where(better, load(newton_step, j), load(step, j) * 0.5))
        searching &= _length(step) > TOLERANCE
        if not searching:
            break
        _shorten(step, accepted, k)
        for j in range(p):
            store(trial, k + j, load(accepted, k + j) + where(searching, load(step, j), 0.0))
    return ~searching


@subroutine
def _shorten(step: Any, point: Any, k: int) -> None:
    """Cut the step to the longest allowed, and to half the way to Σρ = 1 if it would leap over that ridge."""
    fraction, room, rise = minimum(LONGEST_STEP / _length(step), 1.0), fill(1.0), fill(0.0)
    for j in range(len(step)):
        room, rise = room - load(point, k + j), rise + load(step, j)
    fraction = where((room > NEAR_ONE) & (rise * fraction > room), room / rise * 0.5, fraction)
    for j in range(len(step)):
        store(step, j, load(step, j) * fraction)


@subroutine
def dot(first: Any, first_at: int, second: Any, second_at: int, rows: int) -> Any:
    """Return each lane's inner product of two runs of `rows` rows, which start at `first_at` and `second_at`."""
    total = fill(0.0)
    for row in range(rows):
        total += load(first, first_at + row) * load(second, second_at + row)
    return total


@subroutine
def _length(step: Any) -> Any:
    return sqrt(dot(step, 0, step, 0, len(step)))


@subroutine
def _filter(data: Any, point: Any, part: int, target: Any, target_at: int) -> None:
    """Write one column of B = A₀ − ΣρⱼAⱼ into `target`, from row `target_at` on."""
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    for row in range(rows):
        value = load(data, part * rows + row)
        for j in range(p):
            value -= load(point, k + j) * load(data, ((j + 1) * (k + 1) + part) * rows + row)
        store(target, target_at + row, value)


@subroutine
def _take_out(direction: Any, direction_at: int, target: Any, target_at: int, rows: int) -> Any:
    """Remove from the target its projection on a unit direction, and return its coordinate in that direction."""
    coordinate = dot(direction, direction_at, target, target_at, rows)
    for row in range(rows):
        store(target, target_at + row, load(target, target_at + row) - coordinate * load(direction, direction_at + row))
    return coordinate


@subroutine
def _regress(data: Any, floors: Any, point: Any, basis: Any, triangle: Any, residual: Any) -> None:
    """Complete the point with the β and the sum of squares that go with its ρs.

    Modified Gram–Schmidt on B gives Q in `basis`, R in `triangle`, and e in `residual`. A column that is no longer than
    its floor makes the result NaN, and the search then takes a shorter step.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    _filter(data, point, k, residual, 0)
    for a in range(k):
        _filter(data, point, a, basis, a * rows)
        for b in range(a):
            store(triangle, b * k + a, _take_out(basis, b * rows, basis, a * rows, rows))
        length = sqrt(dot(basis, a * rows, basis, a * rows, rows))
        store(triangle, a * k + a, where(length > load(floors, a), length, np.nan))
        scale = 1.0 / load(triangle, a * k + a)
        for row in range(rows):
            store(basis, a * rows + row, load(basis, a * rows + row) * scale)
        store(point, a, _take_out(basis, a * rows, residual, 0, rows))
    # The point now holds Q′y, and back-substitution in R turns that into β.
    for a in range(k - 1, -1, -1):
        value = load(point, a)
        for b in range(a + 1, k):
            value -= load(triangle, a * k + b) * load(point, b)
        store(point, a, value / load(triangle, a * k + a))
    store(point, k + p, dot(residual, 0, residual, 0, rows))


@subroutine
def _derivatives(
    data: Any,
    point: Any,
    free_rhos: Any,
    basis: Any,
    triangle: Any,
    residual: Any,
    errors: Any,
    w: Any,
    hessian: Any,
    descent: Any,
) -> None:
    """Fill `descent` and the lower triangle of `hessian` with the derivatives in ρ of half the sum of squares.

    With uⱼ the error and Xⱼ the regressors at lag j, the descent (minus the gradient) is uⱼ′e. The Hessian is
    uᵢ′uⱼ − wᵢ′wⱼ, where wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e. A held ρ gets no descent and a row of the identity, so it stays put.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    for j in range(p):
        lag_at = (j + 1) * (k + 1) * rows
        for row in range(rows):
            value = load(data, lag_at + k * rows + row)
            for a in range(k):
                value -= load(point, a) * load(data, lag_at + a * rows + row)
            store(errors, j * rows + row, value)
        for a in range(k):
            value = dot(data, lag_at + a * rows, residual, 0, rows)
            for b in range(a):
                value -= load(triangle, b * k + a) * load(w, j * k + b)
            store(w, j * k + a, value / load(triangle, a * k + a))
        for a in range(k):
            store(w, j * k + a, load(w, j * k + a) + dot(basis, a * rows, errors, j * rows, rows))
        store(descent, j, dot(errors, j * rows, residual, 0, rows) if free_rhos[j] else fill(0.0))
        for i in range(j + 1):
            curvature = dot(errors, j * rows, errors, i * rows, rows) - dot(w, j * k, w, i * k, k)
            store(hessian, j * p + i, curvature if free_rhos[i] and free_rhos[j] else fill(i == j))


@subroutine
def _solve_downhill(hessian: Any, step: Any) -> None:
    """Turn the descent in `step` into Newton's step, by Cholesky's method in place.

    Taking the pivots in absolute value keeps the step downhill where the Hessian is not positive.
    """
    p = len(step)
    for j in range(p):
        for i in range(j + 1):
            value = load(hessian, j * p + i) - dot(hessian, j * p, hessian, i * p, i)
            pivot = sqrt(maximum(absolute(value), 1e-150))
            store(hessian, j * p + i, pivot if i == j else value / load(hessian, i * p + i))
        store(step, j, (load(step, j) - dot(hessian, j * p, step, 0, j)) / load(hessian, j * p + j))
    for j in range(p - 1, -1, -1):
        value = load(step, j)
        for i in range(j + 1, p):
            value -= load(hessian, i * p + j) * load(step, i)
        store(step, j, value / load(hessian, j * p + j))
