"""Solving one simultaneous block for a tile of paths.

The block's code maps guesses x of its n feedback variables to gaps F(x), which are zero at the solution.
Broyden's method tries first, from a recent inverse Jacobian H = −F′⁻¹ (or from plain iteration, in a large
block). Paths that it does not settle go to a damped Newton method: the one here, or that of `newton` in a large
block. A path has converged when its next step is small and its equations hold. It then stops moving, so its
result does not depend on its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from cowles.kernels.jit import subroutine
from cowles.kernels.lanes import ALL, absolute, fill, load, maximum, store, where
from cowles.kernels.tiles import empty_lanes
from cowles.simulation.instructions import compute
from cowles.simulation.residuals import (
    EXPLICIT,
    FLOOR,
    FLOOR_SHARE,
    GAP,
    GUESS,
    NEGLIGIBLE,
    PLAIN_STEP,
    RECORDED,
    ROUNDING_LIMIT,
    STRICTNESS,
    measure,
    satisfied,
    set_strictness,
    size_of_gap,
    within_rounding,
)

MAX_BROYDEN_STEPS = 60
_DENSE_BROYDEN_STEPS = 15
NEWTON_STEPS = 60
HALVINGS = 30
# A singular block seems to hold far away, where rounding swallows its constants. So a variable that grows more
# than LEAP times in a period must not be more than SENSITIVITY times as uncertain as the equations' terms.
LEAP, SENSITIVITY = 1e3, 1e6
_DIFFERENCE = 1e-7
# A change below this share of a gap is lost in its rounding, and the difference is then made larger.
_VISIBLE_SHARE = 1e-12
_ENLARGEMENT, _ENLARGEMENTS = 1e4, 4
# Newton's attempts. The third starts as the first does, for a path far below its usual size.
_FROM_LAST_PERIOD, _FROM_RECORD, _WITHOUT_FLOORS, _FROM_USUAL_SIZE = range(4)


class Scratch(NamedTuple):
    """A row a feedback variable: its value at the `start`, one over its size, and a `base` to move from.

    `steps` has such rows for one step after another, and `norms` has a row a step. `jacobian` and its `inverse` have a
    row an entry.
    """

    start: np.ndarray
    weight: np.ndarray
    base: np.ndarray
    steps: np.ndarray
    norms: np.ndarray
    jacobian: np.ndarray
    inverse: np.ndarray

    @classmethod
    def for_blocks_of(cls, n: int, entries: int) -> "Scratch":
        return cls(*map(empty_lanes, (n, n, n, MAX_BROYDEN_STEPS * n, MAX_BROYDEN_STEPS, entries, entries)))


@subroutine
def solve_block(
    code: Any, feedback: Any, r: Any, inverse: Any, refresh: bool, scratch: Any, tolerance: float, alive: int
) -> int:
    """Return the lanes of `alive` that did not converge. `inverse` is H, or empty in a large block."""
    n = len(feedback)
    for i in range(n):
        store(scratch.start, i, load(r, feedback[i, GUESS]))
    _weigh(feedback, r, scratch, 1.0)
    if refresh:
        compute(code, r)
        set_strictness(code, feedback, r, tolerance)
    if refresh and len(inverse):
        _invert_jacobian(code, feedback, r, inverse, scratch)
    unsolved = _broyden(code, feedback, r, inverse, scratch, tolerance, alive)
    if unsolved and len(inverse):
        return _newton(code, feedback, r, inverse, scratch, tolerance, unsolved)
    for i in range(n if unsolved else 0):
        store(r, feedback[i, GUESS], where(unsolved, load(scratch.start, i), load(r, feedback[i, GUESS])))
    return unsolved


@subroutine
def _weigh(feedback: Any, r: Any, scratch: Any, share_of_floor: float) -> None:
    n = len(feedback)
    for i in range(n):
        size = maximum(absolute(load(r, feedback[i, GUESS])), load(r, feedback[i, FLOOR]) * share_of_floor)
        store(scratch.weight, i, 1.0 / size)


@subroutine
def _direction(feedback: Any, r: Any, inverse: Any, scratch: Any, at: int) -> None:
    """Put H·F, in units of each variable's size, in the rows of the steps from `at`."""
    n = len(feedback)
    for i in range(n):
        total = fill(0.0) if len(inverse) else load(r, feedback[i, PLAIN_STEP])
        for j in range(n if len(inverse) else 0):
            total += load(inverse, i * n + j) * load(r, feedback[j, GAP])
        store(scratch.steps, at + i, total * load(scratch.weight, i))


@subroutine
def _dot(steps: Any, first: int, second: int, n: int) -> Any:
    total = fill(0.0)
    for i in range(n):
        total += load(steps, first + i) * load(steps, second + i)
    return total


@subroutine
def _settled(code: Any, feedback: Any, r: Any, scratch: Any, at: int, tolerance: float, lanes: int) -> int:
    """Those of `lanes` in which the step at `at` is within the tolerance, and the equations hold."""
    limit = load(r, feedback[0, STRICTNESS]) * tolerance
    for i in range(len(feedback)):
        lanes &= absolute(load(scratch.steps, at + i)) <= limit
        if not lanes:
            return lanes
    return satisfied(code, feedback, r, tolerance, lanes)


@subroutine
def _move(
    feedback: Any, r: Any, scratch: Any, from_base: bool, at: int, length: float, tolerance: float, lanes: int
) -> None:
    """Go along the step at `at`, from the base or from the current guesses."""
    n = len(feedback)
    for i in range(n):
        x = load(r, feedback[i, GUESS])
        start = load(scratch.base, i) if from_base else x
        moved = start + length * load(scratch.steps, at + i) / load(scratch.weight, i)
        near_zero = absolute(moved) <= load(r, feedback[i, FLOOR]) * tolerance
        if near_zero:
            # A floor or a hold at zero is met exactly or not at all, and steps only approach it.
            moved = where(near_zero & (absolute(x + load(r, feedback[i, GAP])) <= 0.0), 0.0, moved)
        store(r, feedback[i, GUESS], where(lanes, moved, x))


@subroutine
def _broyden(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any, tolerance: float, active: int) -> int:
    """The product form of the update, which stores steps and no matrices (Kelley 1995, section 7.3)."""
    n = len(feedback)
    unsolved = active
    for k in range(_DENSE_BROYDEN_STEPS if len(inverse) else MAX_BROYDEN_STEPS):
        at = k * n
        compute(code, r)
        _direction(feedback, r, inverse, scratch, at)
        for j in range(k):
            share = _dot(scratch.steps, j * n, at, n) / load(scratch.norms, j)
            for i in range(n):
                z = load(scratch.steps, at + i)
                if j < k - 1:
                    store(scratch.steps, at + i, z + share * load(scratch.steps, (j + 1) * n + i))
                else:
                    store(scratch.steps, at + i, z / (1.0 - share))
        unsolved &= ~_settled(code, feedback, r, scratch, at, tolerance, active)
        norm = _dot(scratch.steps, at, at, n)
        active &= unsolved & (norm < n * LEAP**2)
        if not active:
            break
        store(scratch.norms, k, norm)
        _move(feedback, r, scratch, np.bool_(False), at, 1.0, tolerance, active)
    return unsolved


@subroutine
def _newton(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any, tolerance: float, lanes: int) -> int:
    """From one start after another. Steps shrink until H·F does."""
    n = len(feedback)
    step, trial, fresh = np.int64(0), n, scratch.inverse
    for attempt in range(_FROM_USUAL_SIZE + 1):
        for i in range(n):
            start = load(scratch.start, i)
            if attempt == _FROM_RECORD:
                start = where(absolute(load(r, feedback[i, RECORDED])) < np.inf, load(r, feedback[i, RECORDED]), start)
            elif attempt == _FROM_USUAL_SIZE:
                start = load(r, feedback[i, FLOOR]) / FLOOR_SHARE
            store(r, feedback[i, GUESS], where(lanes, start, load(r, feedback[i, GUESS])))
        active = lanes
        for _ in range(NEWTON_STEPS):
            if not active:
                break
            _weigh(feedback, r, scratch, NEGLIGIBLE if attempt == _WITHOUT_FLOORS else 1.0)
            _invert_jacobian(code, feedback, r, fresh, scratch)
            for row in range(len(inverse)):
                store(inverse, row, where(active, load(fresh, row), load(inverse, row)))
            compute(code, r)
            _direction(feedback, r, fresh, scratch, step)
            found = _settled(code, feedback, r, scratch, step, tolerance, active)
            size = _dot(scratch.steps, step, step, n)
            active &= ~found & (size < np.inf)
            for i in range(n):
                store(scratch.base, i, load(r, feedback[i, GUESS]))
            stalled = active
            for halving in range(HALVINGS + 1):
                if not stalled:
                    break
                length = 0.5**halving if halving < HALVINGS else 0.0
                _move(feedback, r, scratch, np.bool_(True), step, length, tolerance, stalled)
                compute(code, r)
                _direction(feedback, r, fresh, scratch, trial)
                if length:
                    stalled &= ~(_dot(scratch.steps, trial, trial, n) < size * (1 - length / 2))
            if stalled:
                found |= _settled(code, feedback, r, scratch, step, ROUNDING_LIMIT, stalled)
                found |= within_rounding(code, feedback, r, stalled)
            active &= ~stalled
            if found:
                lanes &= ~_determined(code, feedback, r, fresh, scratch, found)
    compute(code, r)
    return lanes


@subroutine
def _determined(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any, lanes: int) -> int:
    """Those of `lanes` in which no variable has leapt to a value that the equations leave uncertain."""
    n = len(feedback)
    measure(code, feedback, r)
    for i in range(n):
        x, uncertainty = absolute(load(r, feedback[i, GUESS])), fill(0.0)
        for j in range(n):
            uncertainty += absolute(load(inverse, i * n + j)) * size_of_gap(feedback, r, j)
        start = maximum(absolute(load(scratch.start, i)), load(r, feedback[i, FLOOR]))
        lanes &= ~(x > start * LEAP) | (uncertainty < x * SENSITIVITY)
    return lanes


@subroutine
def _invert_jacobian(code: Any, feedback: Any, r: Any, inverse: Any, scratch: Any) -> None:
    """H by forward differences and Gauss–Jordan elimination, with each lane's own pivots."""
    n, matrix = len(feedback), scratch.jacobian
    compute(code, r)
    for i in range(n):
        store(scratch.base, i, load(r, feedback[i, GAP]))
    for j in range(n):
        x, difference = load(r, feedback[j, GUESS]), _DIFFERENCE / load(scratch.weight, j)
        if feedback[j, EXPLICIT]:
            difference = maximum(difference, absolute(load(scratch.base, j)) * _VISIBLE_SHARE)
        for _ in range(_ENLARGEMENTS + 1):
            moved = x + difference
            store(r, feedback[j, GUESS], moved)
            compute(code, r)
            unseen, off = ALL, 0
            for i in range(n):
                gap = load(scratch.base, i)
                change = gap - load(r, feedback[i, GAP])
                store(matrix, i * n + j, change / (moved - x))
                unseen &= absolute(change) <= absolute(gap) * _VISIBLE_SHARE
                off |= absolute(gap) > 0.0
            if feedback[j, EXPLICIT] or not unseen & off:
                break
            difference = where(unseen & off, difference * _ENLARGEMENT, difference)
        store(r, feedback[j, GUESS], x)
    for i in range(n):
        # Each row in units of its largest effect, which makes pivots comparable.
        largest = fill(0.0)
        for j in range(n):
            largest = maximum(largest, absolute(load(matrix, i * n + j)) / load(scratch.weight, j))
        weight = 1.0 / largest
        for j in range(n):
            store(matrix, i * n + j, load(matrix, i * n + j) * weight)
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
