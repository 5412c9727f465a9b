"""A model's solution as a function of its instruments' paths, with exact derivatives.

The solution is kept in a table with a row for each series and a column for each period of the data. A cell is one
series in one period. A set of cells is an integer array of shape (2, count), with the series' positions above the
periods', so that `table[*cells]` gives their values. As elsewhere, `rows` are the periods' positions in the data.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, NumericalError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.future_data import require_inputs
from cowles.experiments.forecast.solution import model_and_span, solve, with_history
from cowles.experiments.scenarios.baseline import required_values
from cowles.experiments.scenarios.texts import Change, Texts, parse_changes, split_period
from cowles.model.assignments import assignments, rules_needed_for
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.names import internal_name, read_name
from cowles.model.periods import Span, period_label
from cowles.simulation.newton import usual_size
from cowles.simulation.path_solver import PathSolver
from cowles.simulation.scenario import Scenario, require_exogenous
from cowles.simulation.solver import TOLERANCE, Solver

ADD_FACTOR_PREFIX = "addfactor_"
# Two solutions agree far more closely than this, unless they are different ones.
_AGREEMENT = 1e-7
# The effects of this many of the instruments' values are solved for together, which bounds the memory needed.
_COLUMNS_AT_ONCE = 64


@dataclass(frozen=True)
class Instrument:
    """An exogenous variable, or the add factor of an endogenous one, and the periods in which it is free."""

    name: str
    is_add_factor: bool
    span: Span

    @property
    def column(self) -> str:
        """The name that users see: the variable, or addfactor_X for the add factor of X."""
        return ADD_FACTOR_PREFIX + self.name if self.is_add_factor else self.name

    @property
    def series(self) -> str:
        """The name of the series that holds the instrument in a problem's table."""
        return internal_name("instrument", self.name) if self.is_add_factor else self.name


def parse_instruments(model: Model, texts: str | Sequence[str], period: Span) -> list[Instrument]:
    """Read instruments from texts such as "G", which is free throughout `period`, or "G @ 2020Q1:2020Q4"."""
    instruments: dict[str, Instrument] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        with located(f"the instrument {text}"):
            written_name, free_span = split_period(model, text, period)
            name = read_name(written_name)
            if name not in model.endogenous:
                require_exogenous(model, name)
            if name in instruments:
                raise InputError("it is given twice")
            if free_span.overlap(period) != free_span:
                raise InputError(f"its periods must lie within {period}")
            instruments[name] = Instrument(name, name in model.endogenous, free_span)
    if not instruments:
        raise InputError("give at least one instrument, such as --instrument G")
    return list(instruments.values())


def parse_changes_within(model: Model, texts: Texts, span: Span, require: Callable[[Model, str], None]) -> list[Change]:
    """Read targets or bounds as `parse_changes` does, and refuse any whose periods reach outside `span`."""
    changes = parse_changes(model, texts, span, require)
    for change in changes:
        if change.span.overlap(span) != change.span:
            raise InputError(f"{change.place}: its periods must lie within {span}")
    return changes


class Problem:
    """A solved model whose instruments can be moved, and which gives the derivatives of its solution by them.

    The values to choose form one vector, with an element for each instrument in each period in which it is free.
    `value_labels` has the instrument and period of each element, `instrument_cells` its cell, and `start` its value
    before any move. `table` holds the solution at the current values, and `position` gives the row of each series in
    it; the `newton.n` variables that are solved for come first.

    `reads` names the series that the targets, the loss or the bounds read. Only the equations that they need are
    solved. The other arguments are as in `solve`.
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
        self.model, self.span = model_and_span(fit, period, scenario)
        index = self.model.series.index
        self.rows = self.span.rows(index)
        self.value_labels = [(instrument, date) for instrument in instruments for date in instrument.span.index]
        if len(self.value_labels) > limits.INSTRUMENT_VALUES:
            raise InputError(
                f"{len(self.value_labels):,} values to choose are over the limit of {limits.INSTRUMENT_VALUES:,}"
            )
        series = self._solve_at_start(reads)
        self.instrument_cells = np.array(
            [(self.position[instrument.series], index.get_loc(date)) for instrument, date in self.value_labels]
        ).T
        for instrument in instruments:
            # An exogenous instrument needs values to start from, whereas an add factor starts from zero.
            needed_rows = range(0) if instrument.is_add_factor else instrument.span.rows(index)
            with located(f"the instrument {instrument.name}"):
                required_values(self.model, series, Variable(instrument.name), needed_rows)
        self.start = self.values

    def _solve_at_start(self, reads: Sequence[str]) -> Series:
        """Set up Newton's method, fill `table` with the scenario's solution, and return the scenario's data."""
        model = self.model
        scenario = with_history(self.fit, model, self.scenario) if self.residuals else self.scenario
        unknowns = list(rules_needed_for(assignments(model), map(Variable, reads)))
        solver = Solver(model, list(map(Variable, unknowns)), scenario)
        require_inputs(solver, self.rows)
        add_factors = {
            instrument.name: Variable(instrument.series) for instrument in self.instruments if instrument.is_add_factor
        }
        rules, series = scenario.applied(model, add_factors)
        if model.leads and self.scenario.news:
            raise InputError("with leads, a policy is announced at the start, so its scenario cannot hold surprises")
        rules = {name: rules[name] for name in unknowns}
        kept_series = [*reads, *(instrument.series for instrument in self.instruments)]
        paths = PathSolver(
            rules, series, solver.coefficient_names, TOLERANCE, self.scenario.terminal, kept_series, self.residuals
        )
        self.newton, self.unknown_rows = paths.newton, paths.unknown_rows(self.rows)
        coefficients = solver.stack_coefficients(self.fit.coefficients)
        self.newton.tape.set_coefficients(coefficients)
        self.table, self.position = self.newton.table(), self.newton.position
        solver.require_data(self.rows[:1], self.rows.stop)
        failure = paths.solve(self.table, self.rows)
        if failure:
            # The solver has a second method, or else says what is wrong.
            path = solver.solve(coefficients, self.rows[:1], len(self.rows))[0]
            self.table[[self.position[name] for name in unknowns], self.rows.start : self.rows.stop] = path
        return series

    @property
    def values(self) -> np.ndarray:
        """A copy of the instruments' current values."""
        return self.table[*self.instrument_cells]

    def move(self, values: np.ndarray) -> bool:
        """Solve at these values of the instruments, and return whether that worked. If not, nothing is changed."""
        previous_values = self.values
        self.table[*self.instrument_cells] = values
        solved = bool(np.isfinite(values).all()) and self.newton.solve(self.table, self.unknown_rows)
        if not solved:
            self.table[*self.instrument_cells] = previous_values
        return solved

    def effects(self, cells: np.ndarray) -> np.ndarray:
        """Return the derivative of each of `cells` by each of the instruments' values, as (cells, values).

        Stack the equations of all periods as F(y, u) = 0, with y the unknowns and u the instruments' values. Then
        dy/du = −(∂F/∂y)⁻¹ ∂F/∂u. A cell that is not an unknown has a derivative of one by itself, and otherwise zero.
        """
        newton, unknown_rows = self.newton, self.unknown_rows
        series, rows = cells
        effects = self.matches_instrument(cells).astype(float)
        solved_cells = np.flatnonzero((series < newton.n) & (rows >= unknown_rows.start) & (rows < unknown_rows.stop))
        if not len(solved_cells):
            return effects
        derivatives = newton.tape.slopes(self.table, unknown_rows)
        factors = newton.factors(self.table, unknown_rows, derivatives)
        if factors is None:
            raise NumericalError(f"{self.model.source}: the equations do not determine the effects of the instruments")
        # y is stacked period by period.
        places_in_y = (rows[solved_cells] - unknown_rows.start) * newton.n + series[solved_cells]
        for first in range(0, len(self.value_labels), _COLUMNS_AT_ONCE):
            columns = slice(first, first + _COLUMNS_AT_ONCE)
            right_sides = self._right_sides(self.instrument_cells[:, columns], derivatives.slopes, len(factors.sizes))
            # The factors are those of ∂F/∂y with each equation over its scale, and each unknown over its size.
            changes = factors.solve(right_sides / factors.scales[:, np.newaxis])
            # What is this far below an instrument's largest effect is rounding.
            changes[np.abs(changes) < 1e-13 * np.abs(changes).max(axis=0)] = 0.0
            effects[solved_cells, columns] = changes[places_in_y] * factors.sizes[places_in_y, np.newaxis]
        return effects

    def _right_sides(self, cells: np.ndarray, slopes: np.ndarray, equation_count: int) -> np.ndarray:
        """Return −∂F/∂u, with a column for each of these cells of the instruments.

        `slopes` has a column a period, and a row for each reading of a series at some lag by an equation.
        """
        tape = self.newton.tape
        series, rows = cells
        reading, column = np.nonzero(tape.series[:, np.newaxis] == series)
        # An equation that reads an instrument at lag k is moved by it k periods later.
        period = rows[column] + tape.lags[reading] - self.unknown_rows.start
        is_solved = (period >= 0) & (period < len(self.unknown_rows))
        reading, column, period = reading[is_solved], column[is_solved], period[is_solved]
        right_sides = np.zeros((equation_count, len(series)), order="F")
        right_sides[period * self.newton.n + tape.owners[reading], column] = -slopes[reading, period]
        return right_sides

    def matches_instrument(self, cells: np.ndarray) -> np.ndarray:
        """Flag where one of `cells` is itself one of the instruments' values, as (cells, values)."""
        return (cells.T[:, np.newaxis] == self.instrument_cells.T).all(axis=2)

    def belongs_to(self, instrument: Instrument) -> np.ndarray:
        """Flag the values that are those of one instrument."""
        return np.array([owner is instrument for owner, _ in self.value_labels])

    def size_of(self, name: str) -> float:
        """Return a series' usual magnitude over the period, or in all the data if it is zero throughout the period."""
        values = self.table[self.position[name]]
        return usual_size(values[self.rows] if np.nan_to_num(values[self.rows]).any() else values)

    def no_effect_notes(self, has_no_effect: np.ndarray, goal: str) -> list[str]:
        """Return notes on the flagged values, which have no effect on `goal`, such as "the loss".

        An instrument that has no effect in any period is an error.
        """
        notes = []
        for instrument in self.instruments:
            periods = list(instrument.span.index[has_no_effect[self.belongs_to(instrument)]])
            message = f"the instrument {instrument.name} has no effect on {goal}"
            if len(periods) == len(instrument.span):
                raise InputError(f"{message} in {self.span}, from the base path")
            if periods:
                notes.append(f"{message} in {periods_as_text(periods)}, and stays as it was")
        return notes

    def outcome(self, variables: Sequence[str] | None) -> tuple[pd.DataFrame, Scenario]:
        """Return a table of the instruments and `variables` at the current values, and the scenario that gives it.

        The model is solved afresh from that scenario, so that the table is the one a user would get from `solve`.
        """
        columns, exogenous, add_factors = {}, {}, {}
        for instrument in self.instruments:
            path = pd.Series(self.table[self.position[instrument.series], self.rows], self.span.index)
            columns[instrument.column] = path
            if instrument.is_add_factor:
                add_factors[instrument.name] = path
            else:
                exogenous[instrument.name] = path
        scenario = self.scenario.then(Scenario(exogenous, add_factors))
        unknowns = list(self.position)[: self.newton.n]
        names = list(dict.fromkeys([*variables, *unknowns])) if variables else None
        solution = solve(self.fit, self.period, residuals=self.residuals, scenario=scenario, variables=names)
        for name in unknowns:
            self._require_agreement(name, solution[name])
        shown = solution[list(dict.fromkeys(variables))] if variables else solution
        return pd.concat([pd.DataFrame(columns), shown], axis=1), scenario

    def _require_agreement(self, name: str, fresh_path: pd.Series) -> None:
        """Refuse a fresh solution for a variable that differs from the one which the search arrived at."""
        searched_path = self.table[self.position[name], self.rows]
        # A variable that stays at zero has only rounding over the period to be measured against.
        size = max(self.size_of(name), usual_size(self.model.series.columns[name]))
        if not np.allclose(fresh_path, searched_path, _AGREEMENT, _AGREEMENT * size):
            raise NumericalError(
                f"{self.model.place(name)}: the model has more than one solution at the instruments' values that "
                "were found, or magnifies their rounding errors"
            )


def periods_as_text(periods: Sequence[pd.Period]) -> str:
    """Return periods for a message, with consecutive ones as a range: "2020Q1:2020Q3, 2021Q2"."""
    runs: list[list[pd.Period]] = []
    for period in periods:
        if runs and period == runs[-1][-1] + 1:
            runs[-1].append(period)
        else:
            runs.append([period])
    return ", ".join(period_label(run[0]) if len(run) == 1 else str(Span(run[0], run[-1])) for run in runs)
