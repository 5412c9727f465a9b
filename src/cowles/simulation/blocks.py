"""Solving one simultaneous block for a tile of paths.

The block's code maps guesses x of its n feedback variables to gaps F(x), which are zero at the solution.
Broyden's method tries first, from a recent inverse Jacobian H = −F′⁻¹ (or from H = I, which is plain
iteration, in a very large block). Paths that it does not settle go to a damped Newton method.
A path that has converged stops moving, so its result does not depend on its neighbours.

`feedback` has one row a variable, with the columns below.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import subroutine
from cowles.kernels.lanes import ALL, WIDTH, absolute, fill, load, maximum, store, where
from cowles.simulation.instructions import compute

GUESS, GAP, RECORDED, FLOOR, EXPLICIT = range(5)
MAX_BROYDEN_STEPS = 60
_DENSE_BROYDEN_STEPS = 15
_NEWTON_STEPS = 60
_HALVINGS = 30
_LARGEST_NEWTON_BLOCK = 1200
_DIFFERENCE = 1e-7
# Where rounding stops Newton's method short of the tolerance, a step this small still counts as converged.
_ROUNDING_LIMIT = 1e-8
# Sections of the scratch array, n rows each. Broyden's steps follow the last.
_START, _WEIGHT, _BASE, _TRIAL, _STEPS = range(5)


@subroutine
def solve_block(
    code: Any, feedback: Any, r: Any, inverse: Any, refresh: bool, scratch: Any, tolerance: float, alive: int
) -> int:
    """Return the lanes of `alive` that did not converge. `inverse` is H, or empty for H = I."""
    n = len(feedback)
    for i in range(n):
        x = load(r, feedback[i, GUESS])
        store(scratch, _START * n + i, x)
        store(scratch, _WEIGHT * n + i, 1.0 / maximum(absolute(x), load(r, feedback[i, FLOOR])))
    if refresh and len(inverse):
        _invert_jacobian(code, feedback, r, inverse, scratch)
    unsolved = _broyden(code, feedback, r, inverse, scratch, tolerance, alive)
    if unsolved and n <= _LARGEST_NEWTON_BLOCK:
        unsolved = _newton(code, feedback, r, inverse, scratch, tolerance, unsolved)
    for i in range(n):
        if feedback[i, EXPLICIT]:
            # Taking the equation's own value makes floors and held paths exact.
            store(r, feedback[i, GUESS], load(r, feedback[i, GUESS]) + load(r, feedback[i, GAP]))
    return unsolved


@subroutine
def _direction(feedback: Any, r: Any, inverse: Any, scratch: Any, at: int) -> None:
    """Put H·F, in units of each variable's size, in the scratch rows from `at`."""
    n = len(feedback)
    for i in range(n):
        total = fill(0.0) if len(inverse) else load(r, feedback[i, GAP])
        for j in range(n if len(inverse) else 0):
            total += load(inverse, i * n + j) * load(r, feedback[j, GAP])
        store(scratch, at + i, total * load(scratch, _WEIGHT * n + i))


@subroutine
def _dot(scratch: Any, first: int, second: int, n: int) -> Any:
    total = fill(0.0)
    for i in range(n):
        total += load(scratch, first + i) * load(scratch, second + i)
    return total


@subroutine
def _settled(feedback: Any, r: Any, scratch: Any, at: int, tolerance: float) -> int:
    """The lanes in which the step at `at`, and every explicit equation's gap, is within the tolerance."""
    n = len(feedback)
    mask = ALL
    for i in range(n):
        mask &= absolute(load(scratch, at + i)) <= tolerance
        if feedback[i, EXPLICIT]:
            mask &= absolute(load(r, feedback[i, GAP]) * load(scratch, _WEIGHT * n + i)) <= tolerance
    return mask


@subroutine
def _broyden(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any, tolerance: float, active: int) -> int:
    """The product form of the update, which stores steps and no matrices (Kelley 1995, section 7.3)."""
    n = len(feedback)
    norms = (_STEPS + MAX_BROYDEN_STEPS) * n
    for k in range(_DENSE_BROYDEN_STEPS if len(inverse) else MAX_BROYDEN_STEPS):
        at = (_STEPS + k) * n
        compute(code, r)
        _direction(feedback, r, inverse, scratch, at)
        for j in range(k):
            share = _dot(scratch, (_STEPS + j) * n, at, n) / load(scratch, norms + j)
            for i in range(n):
                z = load(scratch, at + i)
                if j < k - 1:
                    store(scratch, at + i, z + share * load(scratch, (_STEPS + j + 1) * n + i))
                else:
                    store(scratch, at + i, z / (1.0 - share))
        active &= ~_settled(feedback, r, scratch, at, tolerance)
        if not active:
            break
        store(scratch, norms + k, _dot(scratch, at, at, n))
        for i in range(n):
            x = load(r, feedback[i, GUESS])
            moved = x + load(scratch, at + i) / load(scratch, _WEIGHT * n + i)
            store(r, feedback[i, GUESS], where(active, moved, x))
    return active


@subroutine
def _newton(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any, tolerance: float, lanes: int) -> int:
    """From last period's values, and failing that from the recorded ones. Steps shrink until H·F does."""
    n = len(feedback)
    step, trial, base = _STEPS * n, _TRIAL * n, _BASE * n
    fresh = np.empty((n * n, WIDTH))
    for attempt in range(2):
        for i in range(n):
            start = load(r, feedback[i, RECORDED]) if attempt else load(scratch, _START * n + i)
            known = lanes & (absolute(start) < np.inf)
            store(r, feedback[i, GUESS], where(known, start, load(r, feedback[i, GUESS])))
        active = lanes
        for _ in range(_NEWTON_STEPS):
            if not active:
                break
            _invert_jacobian(code, feedback, r, fresh, scratch)
            for row in range(len(inverse)):
                store(inverse, row, where(active, load(fresh, row), load(inverse, row)))
            compute(code, r)
            _direction(feedback, r, fresh, scratch, step)
            nearly = _settled(feedback, r, scratch, step, _ROUNDING_LIMIT)
            lanes &= ~(active & _settled(feedback, r, scratch, step, tolerance))
            size = _dot(scratch, step, step, n)
            active &= lanes & (size < np.inf)
            for i in range(n):
                store(scratch, base + i, load(r, feedback[i, GUESS]))
            searching = active
            for halving in range(_HALVINGS + 1):
                if not searching:
                    break
                length = 0.5**halving if halving < _HALVINGS else 0.0
                for i in range(n):
                    moved = load(scratch, base + i) + length * load(scratch, step + i) / load(scratch, _WEIGHT * n + i)
                    store(r, feedback[i, GUESS], where(searching, moved, load(r, feedback[i, GUESS])))
                compute(code, r)
                _direction(feedback, r, fresh, scratch, trial)
                if length:
                    searching &= ~(_dot(scratch, trial, trial, n) < size * (1 - length / 2))
            lanes &= ~(searching & nearly)
            active &= ~searching
    compute(code, r)
    return lanes


@subroutine
def _invert_jacobian(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any) -> None:
    """H by forward differences and Gauss–Jordan elimination, with each lane's own pivots."""
    n = len(feedback)
    matrix = np.empty((n * n, WIDTH))
    compute(code, r)
    for i in range(n):
        store(scratch, _BASE * n + i, load(r, feedback[i, GAP]))
    for j in range(n):
        x = load(r, feedback[j, GUESS])
        moved = x + maximum(absolute(x), load(r, feedback[j, FLOOR])) * _DIFFERENCE
        store(r, feedback[j, GUESS], moved)
        compute(code, r)
        store(r, feedback[j, GUESS], x)
        for i in range(n):
            # Rows in units of their own variables make pivots comparable.
            weight = load(scratch, _WEIGHT * n + i)
            change = load(scratch, _BASE * n + i) - load(r, feedback[i, GAP])
            store(matrix, i * n + j, change * weight / (moved - x))
            store(inverse, i * n + j, weight if i == j else fill(0.0))
    for k in range(n):
        for i in range(k + 1, n):
            larger = absolute(load(matrix, i * n + k)) > absolute(load(matrix, k * n + k))
            for j in range(n if larger else 0):
                for array in (matrix, inverse):
                    upper, lower = load(array, k * n + j), load(array, i * n + j)
                    store(array, k * n + j, where(larger, lower, upper))
                    store(array, i * n + j, where(larger, upper, lower))
        scale = 1.0 / load(matrix, k * n + k)
        for array in (matrix, inverse):
            for j in range(n):
                store(array, k * n + j, load(array, k * n + j) * scale)
        for i in range(n):
            factor = load(matrix, i * n + k)
            for array in (matrix, inverse):
                for j in range(n if i != k else 0):
                    store(array, i * n + j, load(array, i * n + j) - factor * load(array, k * n + j))


def scratch_rows(n: int) -> int:
    return (_STEPS + MAX_BROYDEN_STEPS) * n + MAX_BROYDEN_STEPS
