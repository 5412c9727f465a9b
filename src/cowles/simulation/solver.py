"""Solving a model. Many paths are lanes of the compiled kernel; one path, or any with leads, takes Newton's method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np

from cowles.errors import InputError, NumericalError
from cowles.kernels.tiles import WIDTH, empty_lanes, from_tiles, to_tiles
from cowles.model.assignments import blocks, needed_for
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, Variable, text, variables
from cowles.model.model import Model
from cowles.model.names import coefficient_key, internal
from cowles.model.ordering import Block
from cowles.simulation.diagnosis import explain_failure, explain_singular, explain_with_leads
from cowles.simulation.newton import has_jumps
from cowles.simulation.paths import Failure, Paths, longest_lead
from cowles.simulation.requirements import require_data
from cowles.simulation.scenario import Scenario

if TYPE_CHECKING:
    from cowles.simulation.compiled import Compiled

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
    """A model made ready to give the `observed` expressions.

    Equations that neither they nor the `checked` variables need are left out. With `shocked`, each path has
    its own residuals.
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
    ) -> None:
        self.model, self.observed, self.tolerance = model, observed, tolerance
        self.scenario = Scenario() if scenario is None else scenario
        shocks = {name: Variable(internal("shock", name)) for name in model.equations if shocked}
        rules, self.series = self.scenario.applied(model, shocks)
        self.rules = needed_for(rules, [*observed, *map(Variable, checked)])
        self.shock_names = [shock.name for shock in shocks.values()]
        self.coefficient_names = [
            coefficient_key(name, term) for name, equation in model.equations.items() for term in equation.terms
        ]
        self.has_leads = bool(model.leads) and longest_lead(self.rules) > 0
        self._has_news = bool(model.leads and self.scenario.news)
        self._newton_in_use, self._being_checked, self._is_determined = Lock(), Lock(), False

    @cached_property
    def compiled(self) -> "Compiled":
        # This loads LLVM, which a single path never needs.
        from cowles.simulation.compiled import Compiled

        return Compiled(self.rules, self.series, self.observed, self.coefficient_names, self.shock_names)

    @cached_property
    def paths(self) -> Paths:
        also = [*(variable.name for variable in variables(*self.observed)), *self.shock_names]
        terminal, tracked = self.scenario.terminal, self.scenario.tracked
        return Paths(self.rules, self.series, self.coefficient_names, self.tolerance, terminal, also, tracked)

    def stack(self, coefficients: Mapping[str, np.ndarray]) -> np.ndarray:
        """One vector, or one row a path, from each equation's terms."""
        parts = [equation.with_fixed(coefficients[name]) for name, equation in self.model.equations.items()]
        return np.concatenate(parts or [np.zeros(0)], axis=-1)

    def require_data(self, origins: range, stop: int) -> None:
        """Raise unless the data hold all that is read by solutions from the rows `origins` up to row `stop`."""
        require_data(self.model, self.rules, self.series, origins, stop, self.scenario.terminal)

    def require_no_leads(self, work: str) -> None:
        """For `work` that would be wrong if the future were known."""
        for name, leads in self.model.leads.items():
            for lead in leads if name in self.rules else ():
                if lead.name in self.rules or self._has_news:
                    raise InputError(f"{self.model.place(name)}: {text(lead)} is a lead, and with leads {work}")

    def run(self, coefficients: np.ndarray, origins: np.ndarray, steps: int, shocks: np.ndarray | None = None) -> Tiles:
        """Solve tiles of paths, as `solve_tiles` describes. With leads, each path foresees its shocks."""
        shocks = np.zeros((1, steps, len(self.shock_names), WIDTH)) if shocks is None else shocks
        if self.has_leads or self._has_news:
            tiles = max(len(coefficients), len(origins), len(shocks))
            result = Tiles(empty_lanes(tiles, len(self.observed), steps), np.zeros((tiles, 2, WIDTH), dtype=int))
            pending = np.ones((tiles, WIDTH), dtype=bool)
        else:
            result = Tiles(*self.compiled.run(coefficients, origins, shocks, self.tolerance))
            pending = np.isin(result.failures[:, 1], self.compiled.large)
            # Other threads go on with their tiles, since an error in this one ends the whole batch.
            if not self._is_determined and self._being_checked.acquire(blocking=False):
                try:
                    self._require_determined(coefficients[0, :, 0], int(origins[0, 0]), int(origins[0, 0]))
                    self._is_determined = True
                finally:
                    self._being_checked.release()
        last: tuple[list[bytes], np.ndarray, Failure | None] | None = None
        for tile, lane in zip(*np.nonzero(pending), strict=True):
            own = [part[tile % len(part), ..., lane] for part in (coefficients, origins, shocks)]
            # Spare lanes repeat the last path.
            if last is None or last[0] != [part.tobytes() for part in own]:
                rows = range(own[1], min(own[1] + steps, len(self.series.index)))
                last = [part.tobytes() for part in own], *self._by_newton(own[0], rows, own[2])
            _, values, failure = last
            result.values[tile, :, : values.shape[1], lane] = values
            result.failures[tile, :, lane] = (failure.row - own[1], result.failures[tile, 1, lane]) if failure else -1
        return result

    def solve(self, coefficients: np.ndarray, origins: range, steps: int, stop: int | None = None) -> np.ndarray:
        """One path from each origin, as (origins, observed, steps), NaN from row `stop` on. Any failure is an error."""
        stop = origins.stop - 1 + steps if stop is None else stop
        spans = [range(origin, min(origin + steps, stop)) for origin in origins]
        for own, end in [(rows[:1], rows.stop) for rows in spans] if self.has_leads else [(origins, stop)]:
            self.require_data(own, end)
        values = np.full((len(origins), len(self.observed), steps), np.nan)
        pending, by_kernel = list(range(len(origins))), not (self.has_leads or self._has_news)

        def in_kernel() -> list[int]:
            result = self.run(to_tiles(coefficients[np.newaxis]), to_tiles(np.array(origins)), steps)
            values[:], failures = (from_tiles(part)[: len(origins)] for part in (result.values, result.failures))
            return [path for path, rows in enumerate(spans) if 0 <= failures[path, 0] < len(rows)]

        # The kernel computes a tie in a condition exactly. Each method gets the paths that the other could not solve.
        kernel_first = by_kernel and (len(origins) > 1 or has_jumps(self.rules))
        for path in in_kernel() if kernel_first else pending:
            values[path, :, : len(spans[path])], failure = self._by_newton(coefficients, spans[path])
            if failure and not (by_kernel and not kernel_first and not in_kernel()):
                raise NumericalError(self.explain(coefficients, origins[path], len(spans[path])))
            if failure:
                self._require_determined(coefficients, origins[path], failure.row)
        beyond = np.add.outer(origins, np.arange(steps)) >= stop
        return np.where(beyond[:, np.newaxis], np.nan, values)

    def explain(self, coefficients: np.ndarray, origin: int, steps: int, shocks: np.ndarray | None = None) -> str:
        """Why a path fails. `shocks` is (steps, equations)."""
        named, rows = dict(zip(self.coefficient_names, coefficients, strict=True)), range(origin, origin + steps)
        if self.has_leads or self._has_news:
            table, failure = self._table(coefficients, rows, shocks)
            series, failure = self._series_of(table), failure or Failure(origin)
            return explain_with_leads(self.model, self.rules, series, rows, failure.row, failure.variable, named)
        series, row, stuck = self._by_kernel(coefficients, origin, steps, shocks)
        return explain_failure(self.model, self.rules, blocks(self.rules), stuck, series, row, named)

    def _by_kernel(
        self, coefficients: np.ndarray, origin: int, steps: int, shocks: np.ndarray | None = None
    ) -> tuple[Series, int, Block | None]:
        """Every variable on one path; the row at which it fails, or the one before the origin; and the failed block."""
        from cowles.simulation.compiled import Compiled

        names = self.coefficient_names
        whole = Compiled(self.rules, self.series, list(map(Variable, self.rules)), names, self.shock_names)
        shocks = np.zeros((steps, len(self.shock_names))) if shocks is None else shocks
        inputs = to_tiles(coefficients[np.newaxis]), to_tiles(np.array([origin])), to_tiles(shocks[np.newaxis])
        values, failures = whole.run(*inputs, self.tolerance)
        step, segment = failures[0, :, 0]
        paths = zip((*self.rules, *self.shock_names), (*values[0, :, :, 0], *shocks.T), strict=True)
        columns, reached = dict(self.series.columns), steps if step < 0 else step + 1
        for name, path in paths:
            columns[name] = np.array(columns.get(name, np.zeros(len(self.series.index))))
            columns[name][origin : origin + reached] = path[:reached]
        stuck = whole.program.segments[segment] if segment >= 0 else None
        return Series(self.series.index, columns), origin + step, stuck

    def _require_determined(self, coefficients: np.ndarray, origin: int, row: int) -> None:
        """The kernel's derivatives are too rough to see that equations repeat each other, and any guess then holds."""
        if not any(self.compiled.program.segments):
            return
        with self._newton_in_use:
            newton = self.paths.newton
            newton.tape.set_coefficients(coefficients)
            table = newton.table()
            table[: newton.n, row] = table[: newton.n, max(row - 1, 0)]
            # The last period's data settle most cases without a solution.
            if row == origin and not newton.singular_block(table, row):
                return
            series, failed, _ = self._by_kernel(coefficients, origin, row - origin + 1)
            solved = np.array([series.columns.get(name, table[at]) for name, at in newton.position.items()])
            if failed < origin and (block := newton.singular_block(solved, row)):
                raise NumericalError(explain_singular(self.model, block, series.period(row)))

    def _by_newton(
        self, coefficients: np.ndarray, rows: range, shocks: np.ndarray | None = None
    ) -> tuple[np.ndarray, Failure | None]:
        """The observed values, as (observed, rows)."""
        table, failure = self._table(coefficients, rows, shocks)
        series, named = self._series_of(table), dict(zip(self.coefficient_names, coefficients, strict=True))
        values = [series.evaluate(expr, rows, named) for expr in self.observed]
        return np.array(values).reshape(-1, len(rows)), failure

    def _table(
        self, coefficients: np.ndarray, rows: range, shocks: np.ndarray | None
    ) -> tuple[np.ndarray, Failure | None]:
        """Whenever news arrives, the periods that remain are solved again."""
        with self._newton_in_use:
            paths, index = self.paths, self.series.index
            table = paths.newton.table()
            paths.newton.tape.set_coefficients(coefficients)
            paths.newton.forget()
            for name, path in zip(self.shock_names, () if shocks is None else shocks.T, strict=False):
                table[paths.position[name], rows] = path[: len(rows)]
            dates = {date.ordinal - index[0].ordinal for date, _ in self.scenario.news} if self._has_news else set()
            for start in [rows.start, *sorted(dates.intersection(rows[1:]))]:
                if self._has_news:
                    for name, values in self.scenario.as_known_in(index[start], self.model, self.series).items():
                        if name in paths.position:
                            table[paths.position[name]] = values
                if failure := paths.solve(table, range(start, rows.stop)):
                    return table, failure
            return table, None

    def _series_of(self, table: np.ndarray) -> Series:
        return Series(self.series.index, dict(zip(self.paths.position, table, strict=True)))
