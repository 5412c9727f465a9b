"""Least squares of a linear equation with autoregressive errors, for a tile of problems at once.

The data are A₀ … Aₚ: the regressors, then the left side, at lags 0 to p, already multiplied by weights or
by the instruments' basis. For given ρ the coefficients β follow from a regression on B = A₀ − Σ ρⱼAⱼ. Newton
steps of limited length on the concentrated sum of squares then lead from a start to the nearest minimum.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel, subroutine
from cowles.kernels.lanes import ALL, WIDTH, absolute, fill, load, maximum, minimum, sqrt, store, where

_LONGEST_STEP = 0.17
_TOLERANCE = 1e-10
# The sum of squares cannot tell whether a shorter step helps, but Newton's method is safe by then.
_TRUSTED_STEP = 1e-5
_ITERATIONS = 200
# At Σρ = 1 a constant's column is rounding noise, and a regression on noise has a spuriously low sum of squares.
_VANISHED = 1e-11


@kernel
def minimise_tile(data: Any, starts: Any, free_rhos: Any, best: Any) -> int:
    """`data` is (p + 1, k + 1, rows, WIDTH) and `starts` (starts, p, WIDTH).

    Fill `best` (k + p + 1, WIDTH) with β, ρ and the sum of squares, and return the lanes that converged.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    columns, triangle = np.empty(((k + 1 + p) * rows, WIDTH)), np.empty(((k + 1) * (k + 1), WIDTH))
    trial, accepted, step = np.empty_like(best), np.empty_like(best), np.empty((p, WIDTH))
    newton = np.empty((p * (k + p + 1), WIDTH))
    floors = np.empty((k, WIDTH))
    for a in range(k):
        store(floors, a, sqrt(dot(data, a * rows, data, a * rows, rows)) * _VANISHED)
    total, converged = k + p, 0
    for start in range(len(starts)):
        active = ALL
        for j in range(p):
            store(trial, k + j, load(starts, start * p + j))
        for iteration in range(_ITERATIONS):
            _regress(data, floors, trial, columns, triangle)
            better = active
            if iteration:
                better &= (load(trial, total) <= load(accepted, total)) | (_length(step) < _TRUSTED_STEP)
            _newton_step(data, trial, free_rhos, columns, triangle, newton)
            for row in range(total + 1):
                store(accepted, row, where(better, load(trial, row), load(accepted, row)))
            for j in range(p):
                store(step, j, where(better, load(newton, j), load(step, j) * 0.5))
            length = _length(step)
            active &= length > _TOLERANCE
            if not active:
                break
            for j in range(p):
                store(step, j, load(step, j) * minimum(_LONGEST_STEP / length, 1.0))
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
    return sqrt(dot(step, 0, step, 0, len(step)))


@subroutine
def _regress(data: Any, floors: Any, terms: Any, columns: Any, triangle: Any) -> None:
    """Modified Gram–Schmidt on B, which leaves Q and the residual e in `columns`, and R in `triangle`.

    A column that is no longer than its floor makes the result NaN, and the search then takes a shorter step.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    size = (k + 1) * rows
    for cell in range(size):
        value = load(data, cell)
        for j in range(p):
            value -= load(terms, k + j) * load(data, (j + 1) * size + cell)
        store(columns, cell, value)
    for a in range(k):
        length = sqrt(dot(columns, a * rows, columns, a * rows, rows))
        store(triangle, a * (k + 1) + a, where(length > load(floors, a), length, np.nan))
        scale = 1.0 / load(triangle, a * (k + 1) + a)
        for row in range(rows):
            store(columns, a * rows + row, load(columns, a * rows + row) * scale)
        for b in range(a + 1, k + 1):
            share = dot(columns, a * rows, columns, b * rows, rows)
            store(triangle, a * (k + 1) + b, share)
            for row in range(rows):
                store(
                    columns,
                    b * rows + row,
                    load(columns, b * rows + row) - share * load(columns, a * rows + row),
                )
    for a in range(k - 1, -1, -1):
        value = load(triangle, a * (k + 1) + k)
        for b in range(a + 1, k):
            value -= load(triangle, a * (k + 1) + b) * load(terms, b)
        store(terms, a, value / load(triangle, a * (k + 1) + a))
    store(terms, k + p, dot(columns, k * rows, columns, k * rows, rows))


@subroutine
def _newton_step(data: Any, terms: Any, free_rhos: Any, columns: Any, triangle: Any, work: Any) -> None:
    """Put the step in ρ in the first p rows of `work`.

    With uⱼ the error at lag j, the gradient is −uⱼ′e and the Hessian uᵢ′uⱼ − wᵢ′wⱼ, where
    wⱼ = Q′uⱼ + R′⁻¹Xⱼ′e. Taking pivots in absolute value keeps the step downhill.
    """
    p, k, rows = data.shape[0] - 1, data.shape[1] - 1, data.shape[2]
    residual, errors, hessian, w = k * rows, (k + 1) * rows, p, p + p * p
    for j in range(p):
        lag, u = (j + 1) * (k + 1) * rows, errors + j * rows
        for row in range(rows):
            value = load(data, lag + k * rows + row)
            for a in range(k):
                value -= load(terms, a) * load(data, lag + a * rows + row)
            store(columns, u + row, value)
        for a in range(k):
            value = dot(data, lag + a * rows, columns, residual, rows)
            for b in range(a):
                value -= load(triangle, b * (k + 1) + a) * load(work, w + j * k + b)
            store(work, w + j * k + a, value / load(triangle, a * (k + 1) + a))
        for a in range(k):
            store(work, w + j * k + a, load(work, w + j * k + a) + dot(columns, a * rows, columns, u, rows))
        store(work, j, dot(columns, u, columns, residual, rows) if free_rhos[j] else fill(0.0))
        for i in range(j + 1):
            curvature = dot(columns, u, columns, errors + i * rows, rows) - dot(work, w + j * k, work, w + i * k, k)
            store(work, hessian + j * p + i, curvature if free_rhos[i] and free_rhos[j] else fill(i == j))
    for j in range(p):
        for i in range(j + 1):
            value = load(work, hessian + j * p + i) - dot(work, hessian + j * p, work, hessian + i * p, i)
            pivot = sqrt(maximum(absolute(value), 1e-150))
            store(work, hessian + j * p + i, pivot if i == j else value / load(work, hessian + i * p + i))
        store(
            work,
            j,
            (load(work, j) - dot(work, hessian + j * p, work, 0, j)) / load(work, hessian + j * p + j),
        )
    for j in range(p - 1, -1, -1):
        value = load(work, j)
        for i in range(j + 1, p):
            value -= load(work, hessian + i * p + j) * load(work, i)
        store(work, j, value / load(work, hessian + j * p + j))
