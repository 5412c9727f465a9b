"""The search of `rho_search.py`, compiled, for a tile of data sets at once."""

from typing import Any

import numpy as np

from cowles.estimation.single.rho_search import ITERATIONS, LONGEST_STEP, NEAR_ONE, TOLERANCE, TRUSTED_STEP, VANISHED
from cowles.kernels.jit import kernel, subroutine
from cowles.kernels.lanes import ALL, absolute, fill, load, maximum, minimum, sqrt, store, where
from cowles.kernels.tiles import WIDTH

# For a literal 0, Numba would compile each subroutine once more.
_START: Any = np.intp(0)
_WORK_ARRAYS = 11


def minimise_tile(data: np.ndarray, starts: np.ndarray, free_rhos: np.ndarray, best: np.ndarray) -> int:
    """`data` is (p + 1, k + 1, rows, WIDTH) and `starts` (starts, p, WIDTH).

    Fill `best` (k + p + 1, WIDTH) with β, ρ and the sum of squares, and return the lanes that converged.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    longest = max(k, p, 1) * max(k, p, rows) + p + 1
    return _search(data, starts, free_rhos, best, np.empty((_WORK_ARRAYS, longest, WIDTH)))


@kernel
def _search(data: Any, starts: Any, free_rhos: Any, best: Any, work: Any) -> int:
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    basis, triangle, residual, errors, w, hessian = work[0], work[1], work[2], work[3], work[4], work[5]
    step, newton, trial, accepted, floors = work[6, :p], work[7, :p], work[8], work[9], work[10]
    for a in range(k):
        store(floors, a, sqrt(dot(data, a * rows, data, a * rows, rows)) * VANISHED)
    total, converged = k + p, 0
    for start in range(len(starts)):
        active = ALL
        for j in range(p):
            store(trial, k + j, load(starts, start * p + j))
        for iteration in range(ITERATIONS):
            _regress(data, floors, trial, basis, triangle, residual)
            better = active
            if iteration:
                better &= (load(trial, total) <= load(accepted, total)) | (_length(step) < TRUSTED_STEP)
            _derivatives(data, trial, free_rhos, basis, triangle, residual, errors, w, hessian, newton)
            _solve_downhill(hessian, newton)
            for row in range(total + 1):
                store(accepted, row, where(better, load(trial, row), load(accepted, row)))
            for j in range(p):
                store(step, j, where(better, load(newton, j), load(step, j) * 0.5))
            length = _length(step)
            active &= length > TOLERANCE
            if not active:
                break
            share, room, rise = minimum(LONGEST_STEP / length, 1.0), fill(1.0), fill(0.0)
            for j in range(p):
                room, rise = room - load(accepted, k + j), rise + load(step, j)
            share = where((room > NEAR_ONE) & (rise * share > room), room / rise * 0.5, share)
            for j in range(p):
                store(step, j, load(step, j) * share)
                store(trial, k + j, load(accepted, k + j) + where(active, load(step, j), 0.0))
        # A later start must do better than rounding, so that ties go to the first.
        found = ~active & (load(accepted, total) < np.inf)
        wins = found & (~converged | (load(accepted, total) < load(best, total) * (1 - 1e-9))) if start else ALL
        for row in range(total + 1):
            store(best, row, where(wins, load(accepted, row), load(best, row)))
        converged |= found
    return converged


@subroutine
def dot(first: Any, at: int, second: Any, second_at: int, rows: int) -> Any:
    total = fill(0.0)
    for row in range(rows):
        total += load(first, at + row) * load(second, second_at + row)
    return total


@subroutine
def _length(step: Any) -> Any:
    return sqrt(dot(step, _START, step, _START, len(step)))


@subroutine
def _filter(data: Any, terms: Any, part: int, target: Any, at: int) -> None:
    """One column of B."""
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    for row in range(rows):
        value = load(data, part * rows + row)
        for j in range(p):
            value -= load(terms, k + j) * load(data, ((j + 1) * (k + 1) + part) * rows + row)
        store(target, at + row, value)


@subroutine
def _take_out(direction: Any, at: int, target: Any, target_at: int, rows: int) -> Any:
    """Remove from the target its share along a unit direction, and return the share."""
    share = dot(direction, at, target, target_at, rows)
    for row in range(rows):
        store(target, target_at + row, load(target, target_at + row) - share * load(direction, at + row))
    return share


@subroutine
def _regress(data: Any, floors: Any, terms: Any, basis: Any, triangle: Any, residual: Any) -> None:
    """Modified Gram–Schmidt on B, which gives Q in `basis`, R in `triangle`, and e in `residual`.

    A column that is no longer than its floor makes the result NaN, and the search then takes a shorter step.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    _filter(data, terms, k, residual, _START)
    for a in range(k):
        _filter(data, terms, a, basis, a * rows)
        for b in range(a):
            store(triangle, b * k + a, _take_out(basis, b * rows, basis, a * rows, rows))
        length = sqrt(dot(basis, a * rows, basis, a * rows, rows))
        store(triangle, a * k + a, where(length > load(floors, a), length, np.nan))
        scale = 1.0 / load(triangle, a * k + a)
        for row in range(rows):
            store(basis, a * rows + row, load(basis, a * rows + row) * scale)
        store(terms, a, _take_out(basis, a * rows, residual, _START, rows))
    for a in range(k - 1, -1, -1):
        value = load(terms, a)
        for b in range(a + 1, k):
            value -= load(triangle, a * k + b) * load(terms, b)
        store(terms, a, value / load(triangle, a * k + a))
    store(terms, k + p, dot(residual, _START, residual, _START, rows))


@subroutine
def _derivatives(
    data: Any,
    terms: Any,
    free_rhos: Any,
    basis: Any,
    triangle: Any,
    residual: Any,
    errors: Any,
    w: Any,
    hessian: Any,
    descent: Any,
) -> None:
    """With uⱼ the error at lag j, the descent is uⱼ′e and the Hessian uᵢ′uⱼ − wᵢ′wⱼ, where wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e."""
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    for j in range(p):
        lag = (j + 1) * (k + 1) * rows
        for row in range(rows):
            value = load(data, lag + k * rows + row)
            for a in range(k):
                value -= load(terms, a) * load(data, lag + a * rows + row)
            store(errors, j * rows + row, value)
        for a in range(k):
            value = dot(data, lag + a * rows, residual, _START, rows)
            for b in range(a):
                value -= load(triangle, b * k + a) * load(w, j * k + b)
            store(w, j * k + a, value / load(triangle, a * k + a))
        for a in range(k):
            store(w, j * k + a, load(w, j * k + a) + dot(basis, a * rows, errors, j * rows, rows))
        store(descent, j, dot(errors, j * rows, residual, _START, rows) if free_rhos[j] else fill(0.0))
        for i in range(j + 1):
            curvature = dot(errors, j * rows, errors, i * rows, rows) - dot(w, j * k, w, i * k, k)
            store(hessian, j * p + i, curvature if free_rhos[i] and free_rhos[j] else fill(i == j))


@subroutine
def _solve_downhill(hessian: Any, step: Any) -> None:
    """From the descent to Newton's step, by Cholesky's method. Taking pivots in absolute value keeps it downhill."""
    p = len(step)
    for j in range(p):
        for i in range(j + 1):
            value = load(hessian, j * p + i) - dot(hessian, j * p, hessian, i * p, i)
            pivot = sqrt(maximum(absolute(value), 1e-150))
            store(hessian, j * p + i, pivot if i == j else value / load(hessian, i * p + i))
        store(step, j, (load(step, j) - dot(hessian, j * p, step, _START, j)) / load(hessian, j * p + j))
    for j in range(p - 1, -1, -1):
        value = load(step, j)
        for i in range(j + 1, p):
            value -= load(hessian, i * p + j) * load(step, i)
        store(step, j, value / load(hessian, j * p + j))
