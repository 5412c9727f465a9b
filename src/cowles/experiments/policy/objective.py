"""A control problem's loss and bounds as functions of the instruments' values, with their derivatives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cowles.experiments.policy.loss import smooth_and_kinks
from cowles.experiments.policy.problem import Problem
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr
from cowles.simulation.tape import Tape

# A finite difference of the loss's own gradient moves no series by more than this share.
_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Bounds:
    """sign × (the value of each of `cells` − its limit) may not be negative. `sizes` are the values' usual ones."""

    cells: np.ndarray
    signs: np.ndarray
    limits: np.ndarray
    sizes: np.ndarray


@dataclass(frozen=True)
class Parts:
    """Values or, with one more axis, derivatives. `pieces` has a row for each piece of a kink in each period."""

    smooth: np.ndarray
    pieces: np.ndarray
    margins: np.ndarray


class Objective:
    """`given` holds the series that the loss reads beside those of the problem. `kink_of` groups the pieces."""

    def __init__(self, problem: Problem, loss: Expr, given: Mapping[str, np.ndarray], bounds: Bounds) -> None:
        self.problem, self.bounds, rows = problem, bounds, problem.rows
        names = [*problem.position, *given]
        self.given = np.array(list(given.values())).reshape(-1, problem.table.shape[1])
        series = Series(problem.model.series.index, dict(zip(names, self._table(), strict=True)))
        series.require(loss, rows)
        moving = {*names[: problem.newton.n], *(own.series for own in problem.instruments)}
        smooth, kinks = smooth_and_kinks(loss, moving, lambda weight: series.evaluate(weight, rows))
        self.tape = Tape(
            [smooth, *(piece for kink in kinks for piece in kink)], {own: at for at, own in enumerate(names)}
        )
        owners = np.repeat(np.arange(len(kinks)), [len(kink) for kink in kinks])
        self.kink_of, self.kinks = (
            (owners[:, np.newaxis] * len(rows) + np.arange(len(rows))).ravel(),
            len(kinks) * len(rows),
        )
        read = np.broadcast_arrays(self.tape.series[:, np.newaxis], np.array(rows) - self.tape.lags[:, np.newaxis])
        self.cells, cell_of = np.unique(
            np.hstack([np.reshape(read, (2, -1)), bounds.cells]), axis=1, return_inverse=True
        )
        self.read, self.bounded = cell_of[: read[0].size].reshape(read[0].shape), cell_of[read[0].size :]
        # The sign of each bound on each of the instruments' own values, and otherwise zero.
        self.own_bounds = bounds.signs[:, np.newaxis] * (bounds.cells.T[:, np.newaxis] == problem.cells.T).all(axis=2)

    def values(self) -> Parts:
        values = self.tape.values(self._table(), self.problem.rows)
        margins = self.bounds.signs * (self.problem.table[*self.bounds.cells] - self.bounds.limits)
        return Parts(values[0].sum(), values[1:].ravel(), margins)

    def largest(self, pieces: np.ndarray) -> np.ndarray:
        """Of each kink in each period."""
        found = np.full(self.kinks, -np.inf)
        np.maximum.at(found, self.kink_of, pieces)
        return found

    def loss(self) -> float:
        values = self.values()
        return float(values.smooth + self.largest(values.pieces).sum())

    def slopes(self, effects: np.ndarray) -> Parts:
        """`effects` are the problem's, on `cells`."""
        slopes, total = self.tape.slopes(self._table(), self.problem.rows).slopes, effects.shape[1]
        by_owner = np.zeros((len(self.tape.roots), len(self.problem.rows), total))
        np.add.at(by_owner, self.tape.owners, slopes[..., np.newaxis] * effects[self.read])
        margins = self.bounds.signs[:, np.newaxis] * effects[self.bounded]
        return Parts(by_owner[0].sum(axis=0), by_owner[1:].reshape(-1, total), margins)

    def curvature(self, effects: np.ndarray) -> np.ndarray:
        """The smooth part's Hessian if the model were linear."""
        table, is_smooth = self._table(), self.tape.owners == 0
        here = table[*self.cells]
        sizes = np.abs(np.nan_to_num(table[:, self.problem.rows])).max(axis=1)[self.cells[0]]

        def gradient(values: np.ndarray) -> np.ndarray:
            table[*self.cells] = values
            slopes = self.tape.slopes(table, self.problem.rows).slopes[is_smooth]
            return np.bincount(self.read[is_smooth].ravel(), slopes.ravel(), len(here))

        first = gradient(here)
        lengths = _DIFFERENCE / np.maximum(np.abs(effects.T / np.where(sizes > 0, sizes, 1.0)).max(axis=1), 1e-150)
        changes = [
            (gradient(here + length * own) - first) / length for own, length in zip(effects.T, lengths, strict=True)
        ]
        hessian = np.array(changes) @ effects
        return (hessian + hessian.T) / 2

    def _table(self) -> np.ndarray:
        return np.vstack([self.problem.table, self.given])
