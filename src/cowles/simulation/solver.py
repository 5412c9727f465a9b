"""Solving a model for a batch of paths: draws, forecast origins and coefficient vectors are all lanes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cowles.errors import NumericalError
from cowles.kernels.lanes import WIDTH
from cowles.kernels.tiles import empty_lanes, from_tiles, to_tiles
from cowles.model.assignments import needed_for
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, Variable
from cowles.model.model import Model
from cowles.model.names import coefficient_key, internal
from cowles.simulation.blocks import scratch_rows
from cowles.simulation.diagnosis import explain_failure
from cowles.simulation.kernel import PLACE_ENTRIES, SEGMENT, UNSOLVED, solve_tiles
from cowles.simulation.program import compile_program, first_guess
from cowles.simulation.requirements import require_data
from cowles.simulation.scenario import Scenario
from cowles.simulation.sparse_newton import SparseNewton

TOLERANCE = 1e-11
# Far below the Monte Carlo error of any number of draws.
DRAW_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Tiles:
    """`values` is (tiles, observed, steps, WIDTH). `failures` is (tiles, 2, WIDTH): step and segment, or −1."""

    values: np.ndarray
    failures: np.ndarray

    @property
    def failed(self) -> np.ndarray:
        """One flag a path."""
        return (self.failures[:, 0] >= 0).ravel()


class Solver:
    """A model compiled to give the `observed` expressions.

    Equations that neither they nor the `checked` variables need are left out. With `shocked`, each path has
    its own residuals. `iterate_all` is slower, but no long chain of equations can magnify a guess's error.
    """

    def __init__(
        self,
        model: Model,
        observed: Sequence[Expr],
        scenario: Scenario | None = None,
        *,
        shocked: bool = False,
        tolerance: float = TOLERANCE,
        checked: Sequence[str] = (),
        iterate_all: bool = False,
    ) -> None:
        self.model, self.observed, self.scenario, self.tolerance = model, observed, scenario, tolerance
        self.checked = checked
        shocks = {name: Variable(internal("shock", name)) for name in model.equations if shocked}
        rules, self.series = (scenario or Scenario()).applied(model, shocks)
        self.rules = needed_for(rules, [*observed, *map(Variable, checked)])
        self.shock_names = [shock.name for shock in shocks.values()]
        self.coefficient_names = [
            coefficient_key(name, term) for name, equation in model.equations.items() for term in equation.terms
        ]
        sizes = {name: _usual_size(self.series.columns[name]) for name in self.rules}
        self.program = compile_program(
            self.rules, observed, self.coefficient_names, self.shock_names, sizes, iterate_all
        )
        guesses = {
            first_guess(name).name: self.model.data[name].ffill().bfill().fillna(1.0).to_numpy()
            for block in self.program.blocks
            for name in block.feedback
        }
        known = Series(self.series.index, {**self.series.columns, **guesses})
        self.table = np.array([known.evaluate(expr) for expr in self.program.series]).reshape(-1, len(known.index))

    def stack(self, coefficients: Mapping[str, np.ndarray]) -> np.ndarray:
        """One vector, or one row a path, from each equation's terms."""
        parts = [equation.with_fixed(coefficients[name]) for name, equation in self.model.equations.items()]
        return np.concatenate(parts or [np.zeros(0)], axis=-1)

    def require_data(self, origins: range, stop: int) -> None:
        """Raise unless the data hold all that is read by solutions from the rows `origins` up to row `stop`."""
        require_data(self.model, self.rules, self.series, origins, stop)

    def run(self, coefficients: np.ndarray, origins: np.ndarray, steps: int, shocks: np.ndarray | None = None) -> Tiles:
        """Solve tiles of paths, as `solve_tiles` describes."""
        code = self.program.code
        shocks = np.zeros((1, steps, len(self.shock_names), WIDTH)) if shocks is None else shocks
        tiles = max(len(coefficients), len(origins), len(shocks))
        # The kernel does not check bounds, and reads a first guess before the origin and steps past the data.
        before = int(code.setup[:, 3].max(initial=0))
        table = self.table
        if origins.min() < before or origins.max() + steps > table.shape[1]:
            table = np.pad(table, ((0, 0), (before, steps)), mode="edge")
            origins = origins + before
        result = Tiles(empty_lanes(tiles, len(code.observed), steps), np.full((tiles, 2, WIDTH), -1))
        largest = int((code.segments[:, 3] - code.segments[:, 2]).max())
        registers = empty_lanes(2 * code.registers)
        work = (registers, empty_lanes(code.segments[-1, 5]), empty_lanes(scratch_rows(largest)))
        inputs = (code, table, origins, coefficients, shocks, self.tolerance)
        place = np.zeros(PLACE_ENTRIES + len(code.segments), dtype=np.int64)
        newton = cache(lambda segment: SparseNewton(code, segment, registers, self.tolerance))
        while solve_tiles(*inputs, *work, result.values, result.failures, place):
            place[UNSOLVED] = newton(place[SEGMENT]).solve(place[UNSOLVED])
        return result

    def solve(self, coefficients: np.ndarray, origins: range, steps: int, stop: int | None = None) -> np.ndarray:
        """One path from each origin, as (origins, observed, steps), NaN from row `stop` on. Any failure is an error."""
        stop = origins.stop - 1 + steps if stop is None else stop
        self.require_data(origins, stop)
        inputs = to_tiles(coefficients[np.newaxis]), to_tiles(np.array(origins)), steps
        beyond = np.add.outer(origins, np.arange(steps)) >= stop

        def attempt(solver: Solver) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """The values, the paths that fail before `stop`, and the step and segment of each failure."""
            result = solver.run(*inputs)
            values, failures = (from_tiles(part)[: len(origins)] for part in (result.values, result.failures))
            return values, (failures[:, 0] >= 0) & (np.array(origins) + failures[:, 0] < stop), failures

        values, failed, failures = attempt(self)
        stuck = [self.program.segments[segment] for segment in failures[failed, 1] if segment >= 0]
        if any(block and block.recursive for block in stuck):
            again, failed_again, _ = attempt(self._iterating_all())
            values[failed], failed = again[failed], failed & failed_again
        for path in np.flatnonzero(failed).tolist():
            raise NumericalError(self.explain(coefficients, origins[path], failures[path, 0] + 1))
        return np.where(beyond[:, np.newaxis], np.nan, values)

    def _iterating_all(self) -> "Solver":
        return Solver(
            self.model,
            self.observed,
            self.scenario,
            shocked=bool(self.shock_names),
            tolerance=self.tolerance,
            checked=self.checked,
            iterate_all=True,
        )

    def explain(self, coefficients: np.ndarray, origin: int, steps: int, shocks: np.ndarray | None = None) -> str:
        """Why a path fails. `shocks` is (steps, equations)."""
        names = list(self.rules)
        whole = Solver(
            self.model,
            list(map(Variable, names)),
            self.scenario,
            shocked=shocks is not None,
            tolerance=self.tolerance,
        )
        tiled_shocks = None if shocks is None else to_tiles(shocks[np.newaxis])
        result = whole.run(to_tiles(coefficients[np.newaxis]), to_tiles(np.array([origin])), steps, tiled_shocks)
        step, segment = result.failures[0, :, 0]
        paths = dict(zip(names, result.values[0, :, :, 0], strict=True))
        paths.update(zip(whole.shock_names, () if shocks is None else shocks.T, strict=True))
        columns = dict(whole.series.columns)
        for name, path in paths.items():
            columns[name] = np.array(columns.get(name, np.zeros(len(whole.series.index))))
            columns[name][origin : origin + step + 1] = path[: step + 1]
        return explain_failure(
            self.model,
            whole.rules,
            whole.program.blocks,
            whole.program.segments[segment] if segment >= 0 else None,
            Series(whole.series.index, columns),
            origin + step,
            dict(zip(self.coefficient_names, coefficients, strict=True)),
        )


def _usual_size(values: np.ndarray) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0
