"""Simulating the whole model over its sample and estimating it again, many times.

This is the inner step of both the median-unbiased procedure and the bootstrap. Regressors and instruments
are rebuilt from each simulated path. Only the estimates are kept, so memory does not grow with the paths.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.batch_choice import batch_of, is_batchable
from cowles.estimation.estimate import JOINT, estimate, estimate_equation
from cowles.estimation.regression import Regression
from cowles.estimation.results import Fit
from cowles.experiments.resampling import staggered
from cowles.kernels.tiles import WIDTH, in_threads, tile_count, to_tiles
from cowles.model.expressions import Expr, Variable
from cowles.model.model import Model
from cowles.simulation.scenario import Scenario
from cowles.simulation.shocks import Shocks
from cowles.simulation.solver import DRAW_TOLERANCE, Solver


@dataclass(frozen=True)
class Replications:
    """`estimates[v]` is (draws, terms), NaN where the model did not solve or the equation was not estimated."""

    estimates: dict[str, np.ndarray]
    unsolved: np.ndarray

    @classmethod
    def join(cls, parts: Sequence["Replications"]) -> "Replications":
        estimates = {name: np.concatenate([part.estimates[name] for part in parts]) for name in parts[0].estimates}
        return cls(estimates, np.concatenate([part.unsolved for part in parts]))

    def failed(self, names: Sequence[str]) -> np.ndarray:
        return np.logical_or.reduce([self.unsolved, *(np.isnan(self.estimates[name]).any(axis=1) for name in names)])


def share(repetitions: int, job: int = 0, jobs: int = 1) -> range:
    """The draws of one of several jobs: a whole number of tiles, and possibly none."""
    first, stop = (WIDTH * (tile_count(repetitions) * part // jobs) for part in (job, job + 1))
    return range(first, min(stop, repetitions))


class Replicator:
    """Re-estimates the equations `names` by the fit's own method."""

    def __init__(self, fit: Fit, names: Sequence[str]) -> None:
        self.fit, self.names, model = fit, list(names), fit.model.as_estimated()
        if not names:
            raise InputError(f"{model.source}: the model has no stochastic equation to estimate")
        self.rows = model.span.rows(model.series.index)
        observed: dict[Expr, int] = {}
        self.batches = {}
        for name in names:
            regression = Regression(model, model.equations[name])
            if is_batchable(regression, fit.method):
                self.batches[name] = batch_of(regression, fit.method, fit.iterations, observed, self.rows.start)
        self.one_by_one = [name for name in names if name not in self.batches]
        self.variables = {
            name: observed.setdefault(Variable(name), len(observed)) for name in model.endogenous if self.one_by_one
        }
        self.notes: list[str] = []
        try:
            self.solver = self._solver(model, list(observed), None)
        except InputError:
            if not staggered.is_staggered(model):
                raise
            filled, scenario = staggered.staggered(fit, model)
            self.solver, self.notes = self._solver(filled, list(observed), scenario), [staggered.NOTE]

    def _solver(self, model: Model, observed: list[Expr], scenario: Scenario | None) -> Solver:
        solver = Solver(
            model, observed, scenario, shocked=True, tolerance=DRAW_TOLERANCE, checked=list(model.equations)
        )
        solver.require_data(self.rows[:1], self.rows.stop)
        return solver

    def run(
        self,
        coefficients: Mapping[str, np.ndarray],
        shocks: Shocks,
        draws: range,
        threads: int | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> Replications:
        """`draws` starts at a multiple of `WIDTH`, as a `share` does."""
        inputs = to_tiles(self.solver.stack(coefficients)[np.newaxis]), to_tiles(np.array([self.rows.start]))

        def work(first: int) -> Replications:
            tile, count = range(first // WIDTH, first // WIDTH + 1), min(WIDTH, draws.stop - first)
            paths = self.solver.run(*inputs, len(self.rows), shocks.tiles(tile, len(self.rows)))
            unsolved = paths.failed[:count]
            estimates = {name: batch.estimate(paths.values[0])[:count] for name, batch in self.batches.items()}
            estimates |= self._blank(self.one_by_one, count)
            for lane in np.flatnonzero(~unsolved) if self.one_by_one else ():
                for name, values in self._estimate_path(paths.values[0, :, :, lane]).items():
                    estimates[name][lane] = values
            for values in estimates.values():
                values[unsolved] = np.nan
            return Replications(estimates, unsolved)

        parts = [Replications(self._blank(self.names, 0), np.zeros(0, dtype=bool))]
        # Estimating path by path runs in Python, where a second thread only waits.
        for done, part in enumerate(in_threads(work, draws[::WIDTH], 1 if self.one_by_one else threads), 1):
            parts.append(part)
            if progress:
                progress(min(done * WIDTH, len(draws)))
        return Replications.join(parts)

    def only(self, name: str) -> "Replicator":
        """The same simulation, with one of its equations re-estimated."""
        single = copy(self)
        single.names = [name]
        single.batches = {name: self.batches[name]} if name in self.batches else {}
        single.one_by_one = [] if name in self.batches else [name]
        return single

    def explain(self, coefficients: Mapping[str, np.ndarray], shocks: Shocks, result: Replications, draw: int) -> str:
        """Why a draw of `result`, which starts at draw 0, failed."""
        if result.unsolved[draw]:
            steps = len(self.rows)
            return self.solver.explain(
                self.solver.stack(coefficients), self.rows.start, steps, shocks.draw(draw, steps)
            )
        name = next(name for name, values in result.estimates.items() if np.isnan(values[draw]).any())
        return f"{self.fit.model.place(name)}: {self.fit.method} did not converge on the simulated data"

    def _blank(self, names: Sequence[str], count: int) -> dict[str, np.ndarray]:
        return {name: np.full((count, len(self.fit.coefficients[name])), np.nan) for name in names}

    def _estimate_path(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The equations that converge on one path, of shape (observed, steps)."""
        fit, data = self.fit, self.fit.model.data.copy()
        data.loc[fit.model.span.index, list(self.variables)] = values[list(self.variables.values())].T
        model = replace(fit.model, data=data)
        found = {}
        for name in self.one_by_one[: 1 if fit.method in JOINT else None]:
            try:
                if fit.method in JOINT:
                    found = dict(estimate(model, fit.method, test_restrictions=False).equations)
                else:
                    found[name] = estimate_equation(model, model.equations[name], fit.method, fit.iterations)
            except CowlesError:
                continue  # counted, and reported, as a failed draw
        return {name: found[name].values for name in self.one_by_one if name in found and found[name].converged}
