"""Damped Newton steps on a large block, for the paths that Broyden's method does not settle.

It works on the registers of the paused kernel, and accepts a path by the same test as `blocks`.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import ALL, WIDTH
from cowles.simulation.blocks import HALVINGS, NEWTON_STEPS
from cowles.simulation.instructions import compute
from cowles.simulation.program import Code
from cowles.simulation.residuals import (
    FLOOR,
    FLOOR_SHARE,
    GAP,
    GUESS,
    RECORDED,
    ROUNDING_LIMIT,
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
                    unsolved &= ~self._iterate(unsolved.copy())
        return int(_BITS[unsolved].sum())

    def _iterate(self, active: np.ndarray) -> np.ndarray:
        """Return the lanes that converge. Steps shrink until the next one does."""
        solved, floors = np.zeros(WIDTH, dtype=bool), self._column(FLOOR)
        for _ in range(NEWTON_STEPS):
            if not active.any():
                break
            base, inverses = self._column(GUESS), self.jacobian.inverses(self.registers, active)
            sizes = np.maximum(np.abs(base), floors)
            step = self._step(inverses)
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
                following = np.abs(self._step(inverses) / sizes)
                solved |= stalled & holds & (following.max(axis=0) <= self.tolerance)
                stalled &= ~solved & ~(_norm(following) < merit * (1 - length / 2))
            if stalled.any():
                nearly = self._go_to(base, stalled, ROUNDING_LIMIT) & (
                    np.abs(step / sizes).max(axis=0) <= ROUNDING_LIMIT
                )
                solved |= stalled & (nearly | self._go_to(base, stalled, 0.0))
            active &= ~solved & ~stalled
        return solved

    def _column(self, column: int) -> np.ndarray:
        return self.registers[self.feedback[:, column]]

    def _step(self, inverses: dict[Inverse, list[int]]) -> np.ndarray:
        gaps = self._column(GAP)
        step = np.full_like(gaps, np.nan)
        for inverse, lanes in inverses.items():
            step[:, lanes] = inverse(-gaps[:, lanes])
        return step

    def _go_to(self, guesses: np.ndarray, lanes: np.ndarray, tolerance: float | None = None) -> np.ndarray:
        """Move `lanes`, and say where the equations then hold. A tolerance of zero allows rounding only."""
        self.registers[self.feedback[:, GUESS]] = np.where(lanes, guesses, self._column(GUESS))
        mask = _evaluate(self.lines, self.feedback, self.registers, self.tolerance if tolerance is None else tolerance)
        return (mask & _BITS) != 0


def _norm(steps: np.ndarray) -> np.ndarray:
    return np.square(steps).sum(axis=0)


@kernel
def _evaluate(lines: Any, feedback: Any, registers: Any, tolerance: float) -> int:
    compute(lines, registers)
    if tolerance:
        return satisfied(lines, feedback, registers, tolerance, np.int64(ALL))
    return within_rounding(lines, feedback, registers, np.int64(ALL))
