"""Optimal control: finding the instruments' paths that minimise a loss, within bounds."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import chosen_variables, model_and_span
from cowles.experiments.policy.loss import Loss, parse_loss
from cowles.experiments.policy.loss_search import Ending, LossSearch
from cowles.experiments.policy.objective import BOUND_TOLERANCE, Bounds, Objective
from cowles.experiments.policy.problem import (
    Instrument,
    Problem,
    parse_changes_within,
    parse_instruments,
    periods_as_text,
)
from cowles.experiments.policy.results import Control
from cowles.experiments.policy.target import target_paths
from cowles.experiments.scenarios.changes import base_path, evaluate_changes
from cowles.experiments.scenarios.texts import Change, Texts
from cowles.model import calendar
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable
from cowles.model.expressions import variables as variables_in
from cowles.model.model import Model
from cowles.model.periods import Span, period_label
from cowles.simulation.scenario import Scenario, values_on_index


def control(
    fit: Fit,
    period: Span | str | None,
    loss: str,
    instruments: str | Sequence[str],
    *,
    lower: Texts = (),
    upper: Texts = (),
    targets: pd.DataFrame | None = None,
    scenario: Scenario | None = None,
    residuals: bool = False,
    variables: Sequence[str] | None = None,
) -> Control:
    """Find the instruments' paths that minimise the sum of a loss over the period.

    The search starts from the scenario's solution, and the minimum that it finds is a local one.

    Parameters
    ----------
    fit, period, scenario, residuals, variables
        As in `solve`.
    loss
        An expression such as "(Y/base(Y) - 1.01)^2 + 0.1*diff(G)^2". base(Y) is Y on the base path, without the
        scenario's changes.
    targets
        A frame, whose column Y the loss reads as target(Y).
    instruments
        Exogenous variables, or endogenous ones for their add factors, which the loss and the bounds call addfactor_X.
    lower, upper
        Bounds such as "G = 0.9*G" or "RS = 0", on instruments or endogenous variables. Their right sides are evaluated
        on the base path.

    Returns
    -------
    `converged` is false where the search stopped at a kink or a jump of the model, and cannot vouch for the minimum.
    """
    scenario = Scenario() if scenario is None else scenario
    model, span = model_and_span(fit, period, scenario)
    chosen_variables(model, variables)  # A wrong name is refused before the search, not after it.
    parsed_instruments = parse_instruments(model, instruments, span)
    add_factor_series = {
        instrument.column: instrument.series for instrument in parsed_instruments if instrument.is_add_factor
    }
    with located("the loss"):
        parsed_loss = parse_loss(model, loss, add_factor_series)
    lower_changes = _parse_bounds(model, lower, span, parsed_instruments)
    upper_changes = _parse_bounds(model, upper, span, parsed_instruments)

    read_on_base_path = [
        *map(Variable, parsed_loss.base_series.values()),
        *(change.expr for change in (*lower_changes, *upper_changes)),
    ]
    base = base_path(fit, period, scenario.base, read_on_base_path, residuals)
    notes: list[str] = []
    # Unlike those of `target`, these paths may be of exogenous series too.
    paths = {} if targets is None else target_paths(fit, period, targets, scenario, residuals, notes, endogenous=False)
    fixed_series = _fixed_series(parsed_loss, base, paths, notes)
    lower_paths, upper_paths = (
        evaluate_changes(model, base, lower_changes, {}),
        evaluate_changes(model, base, upper_changes, {}),
    )

    names = [*(variable.name for variable in variables_in(parsed_loss.expr)), *lower_paths, *upper_paths]
    reads = [add_factor_series.get(name, name) for name in names if name not in fixed_series]
    problem = Problem(fit, period, parsed_instruments, reads, scenario, residuals)
    with located("the loss"):
        bounds = _bounds_on_cells(problem, lower_paths, upper_paths, add_factor_series)
        objective = Objective(problem, parsed_loss.expr, fixed_series, bounds)
    # This is the loss under the scenario, before the instruments move.
    base_loss = objective.loss()
    has_no_effect = np.abs(problem.effects(objective.cells)).sum(axis=0) == 0
    notes += problem.no_effect_notes(has_no_effect, "the loss")
    ending = _minimise(problem, objective, notes)
    return Control(*problem.outcome(variables), notes, objective.loss(), base_loss, ending == Ending.MINIMUM)


def _fixed_series(
    loss: Loss, base: Series, targets: Mapping[str, pd.Series], notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the base paths, targets, trends and dummies that the loss reads. Unused targets are added to `notes`."""
    fixed = {series: base.columns[name] for series, name in loss.base_series.items()}
    for series, name in loss.target_series.items():
        if name not in targets:
            raise InputError(f"the loss: target({name}) needs a column {name} in --targets")
        fixed[series] = values_on_index(name, targets[name], base.index)
    if unused := [name for name in targets if name not in loss.target_series.values()]:
        notes.append(f"the loss does not use the targets of {', '.join(unused)}; it would read target({unused[0]})")
    for variable in variables_in(loss.expr):
        if variable.name not in fixed and calendar.is_calendar(variable.name):
            fixed[variable.name] = calendar.values(variable.name, base.index)
    return fixed


def _minimise(problem: Problem, objective: Objective, notes: list[str]) -> Ending:
    """Move the problem to the loss's minimum. A search that fails raises an error, and a doubtful one adds a note."""
    limits = objective.bounds.limits[:, np.newaxis]
    lower = np.where(objective.instrument_bound_signs > 0, limits, -np.inf).max(axis=0, initial=-np.inf)
    upper = np.where(objective.instrument_bound_signs < 0, limits, np.inf).min(axis=0, initial=np.inf)
    search = LossSearch(objective, _usual_sizes(problem), lower, upper)
    solved = problem.move(np.clip(problem.values, lower, upper))
    if not solved or not np.isfinite(objective.loss()):
        raise NumericalError(
            "the model has no solution, or the loss no value, once the instruments are within their bounds"
        )
    ending = search.run()
    if ending == Ending.FALLING:
        relative_moves = np.abs(problem.values - problem.start) / search.units
        farthest, _ = problem.value_labels[int(np.argmax(relative_moves))]
        raise NumericalError(
            f"the loss was still falling, at {objective.loss():.8g}, and may have no minimum; "
            f"give {farthest.column} a cost in the loss, or bounds with --lower and --upper"
        )
    if ending == Ending.INFEASIBLE:
        broken = _broken_bounds_as_text(problem, objective)
        raise NumericalError(f"no path of the instruments was found that keeps within the bounds on {broken}")
    if ending == Ending.STUCK:
        notes.append(
            "the search stopped at a kink or a jump of the model or the loss, or where the model ceases to solve; "
            "no small move in one value lowers the loss, but a joint move might"
        )
    return ending


def _broken_bounds_as_text(problem: Problem, objective: Objective) -> str:
    """Return the broken bounds for a message, such as "Y in 2020Q1:2020Q3; RS in 2021Q1"."""
    is_broken = objective.values().margins < -BOUND_TOLERANCE * objective.bounds.sizes
    series, rows = objective.bounds.cells[:, is_broken]
    names, index = list(problem.position), problem.model.series.index
    return "; ".join(
        f"{names[position]} in {periods_as_text(index[np.unique(rows[series == position])])}"
        for position in np.unique(series)
    )


def _usual_sizes(problem: Problem) -> np.ndarray:
    """Return the usual size of each of the instruments' values.

    An add factor has no data to judge by, so its size is the amount that would double its variable.
    """
    instruments = [instrument for instrument, _ in problem.value_labels]
    names = [instrument.name for instrument in instruments]
    # A series that neither the loss nor a bound depends on is not in the table, and any size will do for it.
    sizes = np.array([problem.size_of(name) if name in problem.position else 1.0 for name in names])
    variable_cells = np.array([[problem.position.get(name, 0) for name in names], problem.instrument_cells[1]])
    direct_effects = np.abs(np.diag(problem.effects(variable_cells)))
    is_add_factor = np.array([instrument.is_add_factor for instrument in instruments])
    return sizes / np.where(is_add_factor & (direct_effects > 0), direct_effects, 1.0)


def _parse_bounds(model: Model, texts: Texts, span: Span, instruments: Sequence[Instrument]) -> list[Change]:
    """Read bounds such as "G = 0.9*G", each of which must be on an endogenous variable or an instrument."""
    columns = [instrument.column for instrument in instruments]

    def require_boundable(model: Model, name: str) -> None:
        if name not in model.endogenous and name not in columns:
            raise InputError(
                f"a bound is on an endogenous variable or an instrument ({', '.join(columns)}), not {name}"
            )

    return parse_changes_within(model, texts, span, require_boundable)


def _bounds_on_cells(
    problem: Problem,
    lower: Mapping[str, pd.Series],
    upper: Mapping[str, pd.Series],
    add_factor_series: Mapping[str, str],
) -> Bounds:
    """Turn the paths of the lower and upper bounds into one bound for each variable and period."""
    for name in lower.keys() & upper.keys():
        room = upper[name] - lower[name]
        crossed_periods = room.index[room < 0]
        if len(crossed_periods):
            raise InputError(
                f"the lower bound on {name} is above its upper bound in {period_label(crossed_periods[0])}"
            )
    index, records = problem.model.series.index, []
    for sign, paths in ((1, lower), (-1, upper)):
        for name, path in paths.items():
            series = add_factor_series.get(name, name)
            for period, limit in path.items():
                size = max(problem.size_of(series), abs(limit))
                records.append((problem.position[series], index.get_loc(period), sign, limit, size))
    positions, rows, signs, limits, sizes = np.array(records).reshape(-1, 5).T
    return Bounds(np.array([positions, rows], dtype=int), signs, limits, sizes)
