"""Damped Newton steps on a large block, for the paths that Broyden's method does not settle.

It works on the registers of the paused kernel, and accepts a path by the same test as `blocks`.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import ALL, WIDTH
from cowles.simulation.blocks import HALVINGS, LEAP, NEWTON_STEPS, SENSITIVITY
from cowles.simulation.instructions import compute
from cowles.simulation.program import Code
from cowles.simulation.residuals import (
    FLOOR,
    FLOOR_SHARE,
    GAP,
    GUESS,
    RECORDED,
    ROUNDING_LIMIT,
    STRICTNESS,
    satisfied,
    within_rounding,
)
from cowles.simulation.sparse_jacobian import Inverse, SparseJacobian

_BITS = 1 << np.arange(WIDTH, dtype=np.int64)


class SparseNewton:
    """Lanes are flags here, and masks in what is passed to and from kernels."""

    def __init__(self, code: Code, segment: int, registers: np.ndarray, tolerance: float) -> None:
        first, last, row, end_row = code.segments[segment, :4]
        self.lines, self.feedback = code.arithmetic[first:last], code.feedback[row:end_row]
        self.registers, self.tolerance = registers, tolerance
        self.jacobian = SparseJacobian(self.lines, self.feedback)

    def solve(self, mask: int) -> int:
        """From last period's values, the recorded ones, then the usual sizes. Return the lanes that remain."""
        unsolved, last_period, recorded = (mask & _BITS) != 0, self._column(GUESS), self._column(RECORDED)
        starts = last_period, np.where(np.isfinite(recorded), recorded, last_period), self._column(FLOOR) / FLOOR_SHARE
        with np.errstate(all="ignore"):
            for start in starts:
                if unsolved.any():
                    self._go_to(start, unsolved)
                    unsolved &= ~self._determined(self._iterate(unsolved.copy()), last_period)
        return int(_BITS[unsolved].sum())

    def _iterate(self, active: np.ndarray) -> np.ndarray:
        """Return the lanes that converge. Steps shrink until the next one does."""
        solved, floors = np.zeros(WIDTH, dtype=bool), self._column(FLOOR)
        strictness = self.registers[self.feedback[0, STRICTNESS]]
        for _ in range(NEWTON_STEPS):
            if not active.any():
                break
            base, inverses = self._column(GUESS), self.jacobian.inverses(self.registers, active)
            sizes = np.maximum(np.abs(base), floors)
            step = _applied(inverses, -self._column(GAP))
            merit = _norm(step / sizes)
            active &= np.isfinite(merit)
            stalled = active.copy()
            for length in 0.5 ** np.arange(HALVINGS):
                if not stalled.any():
                    break
                moved = base + length * step
                # A floor or a hold at zero is met exactly or not at all, and steps only approach it.
                on_zero = (np.abs(moved) <= floors * self.tolerance) & (self._column(GUESS) == -self._column(GAP))
                holds = self._go_to(np.where(on_zero, 0.0, moved), stalled)
                following = np.abs(_applied(inverses, -self._column(GAP)) / sizes)
                solved |= stalled & holds & (following.max(axis=0) <= self.tolerance * strictness)
                stalled &= ~solved & ~(_norm(following) < merit * (1 - length / 2))
            if stalled.any():
                nearly = self._go_to(base, stalled, ROUNDING_LIMIT) & (
                    np.abs(step / sizes).max(axis=0) <= ROUNDING_LIMIT
                )
                solved |= stalled & (nearly | self._go_to(base, stalled, 0.0))
            active &= ~solved & ~stalled
        return solved

    def _determined(self, lanes: np.ndarray, last_period: np.ndarray) -> np.ndarray:
        """Those of `lanes` in which no variable has leapt to a value that the equations leave uncertain."""
        x = self._column(GUESS)
        leapt = lanes & (np.abs(x) > LEAP * np.maximum(np.abs(last_period), self._column(FLOOR)))
        if not leapt.any():
            return lanes
        self._go_to(x, lanes, 0.0)
        # Uneven weights keep the terms' effects from cancelling.
        weights = np.random.default_rng(0).uniform(0.5, 1, (len(x), 1))
        terms = weights * self.registers[len(self.registers) // 2 + self.feedback[:, GAP]]
        uncertainty = _applied(self.jacobian.inverses(self.registers, leapt.any(axis=0)), terms)
        return lanes & (~leapt | (np.abs(uncertainty) < SENSITIVITY * np.abs(x))).all(axis=0)

    def _column(self, column: int) -> np.ndarray:
        return self.registers[self.feedback[:, column]]

    def _go_to(self, guesses: np.ndarray, lanes: np.ndarray, tolerance: float | None = None) -> np.ndarray:
        """Move `lanes`, and say where the equations then hold. A tolerance of zero allows rounding only."""
        self.registers[self.feedback[:, GUESS]] = np.where(lanes, guesses, self._column(GUESS))
        mask = _evaluate(self.lines, self.feedback, self.registers, self.tolerance if tolerance is None else tolerance)
        return (mask & _BITS) != 0


def _applied(inverses: dict[Inverse, list[int]], changes: np.ndarray) -> np.ndarray:
    """NaN in a lane that has no inverse."""
    effects = np.full_like(changes, np.nan)
    for inverse, lanes in inverses.items():
        effects[:, lanes] = inverse(changes[:, lanes])
    return effects


def _norm(steps: np.ndarray) -> np.ndarray:
    return np.square(steps).sum(axis=0)


@kernel
def _evaluate(lines: Any, feedback: Any, registers: Any, tolerance: float) -> int:
    compute(lines, registers)
    if tolerance:
        return satisfied(lines, feedback, registers, tolerance, np.int64(ALL))
    return within_rounding(lines, feedback, registers, np.int64(ALL))
