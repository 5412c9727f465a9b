"""A model's solution as a function of its instruments' paths, with exact derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, NumericalError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.horizon import require_inputs
from cowles.experiments.forecast.solution import setting, solve, with_history
from cowles.experiments.scenarios.baseline import required
from cowles.experiments.scenarios.texts import with_period
from cowles.model.assignments import assignments, needed_for
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.names import internal, read_name
from cowles.model.periods import Span, label
from cowles.simulation.newton import usual_size
from cowles.simulation.paths import Paths
from cowles.simulation.scenario import Scenario, require_exogenous
from cowles.simulation.solver import TOLERANCE, Solver

ADD_FACTOR = "addfactor_"
# Two solutions agree far more closely than this, unless they are different ones.
_AGREEMENT = 1e-7
_COLUMNS_AT_ONCE = 64


@dataclass(frozen=True)
class Instrument:
    """An exogenous variable, or the add factor of an endogenous one, and the periods in which it is free."""

    name: str
    is_add_factor: bool
    span: Span

    @property
    def column(self) -> str:
        return ADD_FACTOR * self.is_add_factor + self.name

    @property
    def series(self) -> str:
        return internal("instrument", self.name) if self.is_add_factor else self.name


def parse_instruments(model: Model, texts: str | Sequence[str], period: Span) -> list[Instrument]:
    """From texts such as "G" or "G @ 2020Q1:2020Q4"."""
    found: dict[str, Instrument] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        with located(f"the instrument {text}"):
            written, own = with_period(model, text, period)
            if (name := read_name(written)) not in model.endogenous:
                require_exogenous(model, name)
            if name in found:
                raise InputError("it is given twice")
            if own.overlap(period) != own:
                raise InputError(f"its periods must lie within {period}")
            found[name] = Instrument(name, name in model.endogenous, own)
    if not found:
        raise InputError("give at least one instrument, such as --instrument G")
    return list(found.values())


class Problem:
    """`values` has an entry for each instrument and period. A cell is a row of `table`, and one of its periods.

    Only the equations that the series in `reads` need are solved.
    """

    def __init__(
        self,
        fit: Fit,
        period: Span | str | None,
        instruments: Sequence[Instrument],
        reads: Sequence[str],
        scenario: Scenario,
        residuals: bool,
    ) -> None:
        self.fit, self.period, self.instruments = fit, period, instruments
        self.scenario, self.residuals = scenario, residuals
        self.model, self.span = setting(fit, period, scenario)
        index = self.model.series.index
        self.rows = self.span.rows(index)
        self.periods = [(own, period) for own in instruments for period in own.span.index]
        if len(self.periods) > limits.INSTRUMENT_VALUES:
            raise InputError(
                f"{len(self.periods):,} values to choose are over the limit of {limits.INSTRUMENT_VALUES:,}"
            )
        whole = with_history(fit, self.model, scenario) if residuals else scenario
        solved = list(needed_for(assignments(self.model), map(Variable, reads)))
        also = [*reads, *(own.series for own in instruments)]
        solver = Solver(self.model, list(map(Variable, solved)), whole)
        require_inputs(solver, self.rows)
        rules, series = whole.applied(
            self.model, {own.name: Variable(own.series) for own in instruments if own.is_add_factor}
        )
        if self.model.leads and scenario.news:
            raise InputError("with leads, a policy is announced at the start, so its scenario cannot hold surprises")
        rules = {name: rules[name] for name in solved}
        paths = Paths(rules, series, solver.coefficient_names, TOLERANCE, scenario.terminal, also, residuals)
        self.newton, self.unknown_rows = paths.newton, paths.unknown_rows(self.rows)
        self.newton.tape.set_coefficients(coefficients := solver.stack(fit.coefficients))
        self.table, self.position = self.newton.table(), self.newton.position
        solver.require_data(self.rows[:1], self.rows.stop)
        if paths.solve(self.table, self.rows):
            # The solver has a second method, or else says what is wrong.
            path = solver.solve(coefficients, self.rows[:1], len(self.rows))[0]
            self.table[[self.position[name] for name in solved], self.rows.start : self.rows.stop] = path
        self.cells = np.array([(self.position[own.series], index.get_loc(period)) for own, period in self.periods]).T
        for own in instruments:
            with located(f"the instrument {own.name}"):
                required(
                    self.model, series, Variable(own.name), range(0) if own.is_add_factor else own.span.rows(index)
                )
        self.start = self.values

    @property
    def values(self) -> np.ndarray:
        return self.table[*self.cells]

    def move(self, values: np.ndarray) -> bool:
        """Solve at these values of the instruments. If that fails, everything stays as it was."""
        before = self.values
        self.table[*self.cells] = values
        if not (solved := bool(np.isfinite(values).all()) and self.newton.solve(self.table, self.unknown_rows)):
            self.table[*self.cells] = before
        return solved

    def effects(self, cells: np.ndarray) -> np.ndarray:
        """The derivative of each of `cells`, given as (2, count), by each of the instruments' values."""
        newton, tape, (series, rows) = self.newton, self.newton.tape, cells
        effects = (cells.T[:, np.newaxis] == self.cells.T).all(axis=2).astype(float)
        solved = np.flatnonzero(
            (series < newton.n) & (rows >= self.unknown_rows.start) & (rows < self.unknown_rows.stop)
        )
        if not len(solved):
            return effects
        found = tape.slopes(self.table, self.unknown_rows)
        if (factors := newton.factors(self.table, self.unknown_rows, found)) is None:
            raise NumericalError(f"{self.model.source}: the equations do not determine the effects of the instruments")
        wanted = (rows[solved] - self.unknown_rows.start) * newton.n + series[solved]
        for first in range(0, len(self.periods), _COLUMNS_AT_ONCE):
            own_series, own_rows = self.cells[:, first : first + _COLUMNS_AT_ONCE]
            entry, column = np.nonzero(tape.series[:, np.newaxis] == own_series)
            period = own_rows[column] + tape.lags[entry] - self.unknown_rows.start
            entry, column, period = (
                part[(period >= 0) & (period < len(self.unknown_rows))] for part in (entry, column, period)
            )
            pushes = np.zeros((len(factors.sizes), len(own_series)), order="F")
            pushes[period * newton.n + tape.owners[entry], column] = -found.slopes[entry, period]
            changes = factors.solve(pushes / factors.scales[:, np.newaxis])
            # What is this far below an instrument's largest effect is rounding.
            changes[np.abs(changes) < 1e-13 * np.abs(changes).max(axis=0)] = 0.0
            effects[solved, first : first + _COLUMNS_AT_ONCE] = changes[wanted] * factors.sizes[wanted, np.newaxis]
        return effects

    def size_of(self, name: str) -> float:
        """A series' usual magnitude over the period, or in the data where it is zero throughout."""
        own = self.table[self.position[name]]
        return usual_size(own[self.rows] if np.nan_to_num(own[self.rows]).any() else own)

    def idle_notes(self, idle: np.ndarray, of: str) -> list[str]:
        """On the values that have no effect on `of`. An instrument with none that has one is an error."""
        notes = []
        for instrument in self.instruments:
            own = [period for (its, period), flag in zip(self.periods, idle, strict=True) if its is instrument and flag]
            if len(own) == len(instrument.span):
                raise InputError(
                    f"the instrument {instrument.name} has no effect on {of} in {self.span}, from the base path"
                )
            if own:
                notes.append(
                    f"the instrument {instrument.name} has no effect on {of} in {listed(own)}, and stays as it was"
                )
        return notes

    def outcome(self, variables: Sequence[str] | None) -> tuple[pd.DataFrame, Scenario]:
        """The instruments and a solution made afresh from them, and the scenario that gives it."""
        paths = {
            own: pd.Series(self.table[self.position[own.series], self.rows], self.span.index)
            for own in self.instruments
        }
        exogenous, factors = (
            {own.name: path for own, path in paths.items() if own.is_add_factor == kind} for kind in (False, True)
        )
        scenario, solved = self.scenario.then(Scenario(exogenous, factors)), list(self.position)[: self.newton.n]
        names = list(dict.fromkeys([*variables, *solved])) if variables else None
        solution = solve(self.fit, self.period, residuals=self.residuals, scenario=scenario, variables=names)
        for name in solved:
            ours = self.table[self.position[name], self.rows]
            # A variable that stays at zero has only rounding over the period to be measured against.
            size = max(self.size_of(name), usual_size(self.model.series.columns[name]))
            if not np.allclose(solution[name], ours, _AGREEMENT, _AGREEMENT * size):
                raise NumericalError(
                    f"{self.model.place(name)}: the model has more than one solution at the instruments' values that "
                    "were found, or magnifies their rounding errors"
                )
        shown = solution[list(dict.fromkeys(variables))] if variables else solution
        return pd.concat([pd.DataFrame({own.column: path for own, path in paths.items()}), shown], axis=1), scenario


def listed(periods: Sequence[pd.Period]) -> str:
    """Runs of periods as ranges."""
    runs: list[list[pd.Period]] = []
    for period in periods:
        if runs and period == runs[-1][-1] + 1:
            runs[-1].append(period)
        else:
            runs.append([period])
    return ", ".join(label(run[0]) if len(run) == 1 else str(Span(run[0], run[-1])) for run in runs)
