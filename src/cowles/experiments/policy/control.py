"""Optimal control: the instruments' paths that minimise a loss."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import chosen_variables, setting
from cowles.experiments.policy.loss import parse_loss
from cowles.experiments.policy.loss_search import Ending, Search
from cowles.experiments.policy.objective import Bounds, Objective
from cowles.experiments.policy.problem import Instrument, Problem, listed, parse_instruments
from cowles.experiments.policy.results import Control
from cowles.experiments.policy.target import target_paths
from cowles.experiments.scenarios.changes import base_path, evaluated
from cowles.experiments.scenarios.texts import Change, Texts, parse_changes
from cowles.model import calendar
from cowles.model.expressions import Variable
from cowles.model.expressions import variables as variables_in
from cowles.model.model import Model
from cowles.model.periods import Span, label
from cowles.simulation.scenario import Scenario, aligned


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
    model, span = setting(fit, period, scenario)
    chosen_variables(model, variables)
    chosen, notes = parse_instruments(model, instruments, span), list[str]()
    aliases = {own.column: own.series for own in chosen if own.is_add_factor}
    with located("the loss"):
        expr, marked = parse_loss(model, loss, aliases)
    limits = [_parse_bounds(model, texts, span, chosen) for texts in (lower, upper)]
    exprs = [*map(Variable, marked["base"].values()), *(change.expr for changes in limits for change in changes)]
    base = base_path(fit, period, scenario.base, exprs, residuals)
    given = {name: base.columns[own] for name, own in marked["base"].items()}
    paths = {} if targets is None else target_paths(fit, period, targets, scenario, residuals, notes, endogenous=False)
    for name, own in marked["target"].items():
        if own not in paths:
            raise InputError(f"the loss: target({own}) needs a column {own} in --targets")
        given[name] = aligned(own, paths[own], base.index)
    if unused := [name for name in paths if name not in marked["target"].values()]:
        notes.append(f"the loss does not use the targets of {', '.join(unused)}; it would read target({unused[0]})")
    names = [variable.name for variable in variables_in(expr) if variable.name not in given]
    given |= {name: calendar.values(name, base.index) for name in names if calendar.is_calendar(name)}
    bounds = [evaluated(model, base, changes, {}) for changes in limits]
    reads = [aliases.get(name, name) for name in (*names, *bounds[0], *bounds[1]) if name not in given]
    problem = Problem(fit, period, chosen, reads, scenario, residuals)
    with located("the loss"):
        objective = Objective(problem, expr, given, _bounds(problem, bounds, aliases))
    base_loss = objective.loss()
    notes += problem.idle_notes(np.abs(problem.effects(objective.cells)).sum(axis=0) == 0, "the loss")
    ending = _minimise(problem, objective, notes)
    return Control(*problem.outcome(variables), notes, objective.loss(), base_loss, ending == Ending.MINIMUM)


def _minimise(problem: Problem, objective: Objective, notes: list[str]) -> Ending:
    limits = objective.bounds.limits[:, np.newaxis]
    lower = np.where(objective.own_bounds > 0, limits, -np.inf).max(axis=0, initial=-np.inf)
    upper = np.where(objective.own_bounds < 0, limits, np.inf).min(axis=0, initial=np.inf)
    search = Search(objective, _units(problem), lower, upper)
    if not problem.move(np.clip(problem.values, lower, upper)) or not np.isfinite(objective.loss()):
        raise NumericalError(
            "the model has no solution, or the loss no value, once the instruments are within their bounds"
        )
    ending = search.run()
    if ending == Ending.FALLING:
        farthest = problem.periods[int(np.argmax(np.abs(problem.values - problem.start) / search.units))][0]
        raise NumericalError(
            f"the loss was still falling, at {objective.loss():.8g}, and may have no minimum; "
            f"give {farthest.column} a cost in the loss, or bounds with --lower and --upper"
        )
    if ending == Ending.INFEASIBLE:
        series, rows = objective.bounds.cells[:, objective.values().margins < -1e-9 * objective.bounds.sizes]
        names, index = list(problem.position), problem.model.series.index
        broken = "; ".join(
            f"{names[own]} in {listed(index[np.unique(rows[series == own])])}" for own in np.unique(series)
        )
        raise NumericalError(f"no path of the instruments was found that keeps within the bounds on {broken}")
    if ending == Ending.STUCK:
        notes.append(
            "the search stopped at a kink or a jump of the model or the loss, or where the model ceases to solve; "
            "no small move in one value lowers the loss, but a joint move might"
        )
    return ending


def _units(problem: Problem) -> np.ndarray:
    """An instrument's usual size. That of an add factor would double its own variable."""
    units = np.array([problem.size_of(own.name) if own.name in problem.position else 1.0 for own, _ in problem.periods])
    rows = [
        (problem.position.get(own.name, 0), row)
        for (own, _), row in zip(problem.periods, problem.cells[1], strict=True)
    ]
    direct = np.abs(np.diag(problem.effects(np.array(rows).T)))
    return units / np.where([own.is_add_factor for own, _ in problem.periods] & (direct > 0), direct, 1.0)


def _parse_bounds(model: Model, texts: Texts, span: Span, instruments: Sequence[Instrument]) -> list[Change]:
    def require(model: Model, name: str) -> None:
        if name not in model.endogenous and name not in (columns := [own.column for own in instruments]):
            raise InputError(
                f"a bound is on an endogenous variable or an instrument ({', '.join(columns)}), not {name}"
            )

    changes = parse_changes(model, texts, span, require)
    for change in changes:
        if change.span.overlap(span) != change.span:
            raise InputError(f"{change.place}: its periods must lie within {span}")
    return changes


def _bounds(problem: Problem, paths: Sequence[Mapping[str, pd.Series]], aliases: Mapping[str, str]) -> Bounds:
    for name in paths[0].keys() & paths[1].keys():
        for period in (gap := paths[1][name] - paths[0][name]).index[gap < 0]:
            raise InputError(f"the lower bound on {name} is above its upper bound in {label(period)}")
    index = problem.model.series.index
    rows = [
        (problem.position[series], index.get_loc(period), sign, limit, max(problem.size_of(series), abs(limit)))
        for sign, own in zip((1, -1), paths, strict=True)
        for name, path in own.items()
        for series in [aliases.get(name, name)]
        for period, limit in path.items()
    ]
    columns = np.array(rows).reshape(-1, 5).T
    return Bounds(columns[:2].astype(int), *columns[2:])
