"""Building a scenario from changes such as "G = G + 0.01*X", whose right sides are evaluated on a base path."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.future_data import with_values
from cowles.experiments.forecast.solution import model_and_span, solve
from cowles.experiments.scenarios import cautions
from cowles.experiments.scenarios.baseline import Baseline, required_values, with_calendar
from cowles.experiments.scenarios.earlier import early_start_notes, without_false_errors
from cowles.experiments.scenarios.extension import Extend, extension_rules
from cowles.experiments.scenarios.news import START, Part, news_from_parts
from cowles.experiments.scenarios.paths import exogenous_reach, paths_from_table
from cowles.experiments.scenarios.texts import Change, Texts, parse_changes
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, variables
from cowles.model.model import Model
from cowles.model.periods import Span, period_label
from cowles.notes import log_note
from cowles.simulation.scenario import Scenario, require_endogenous, require_exogenous

UNUSED_EXTENSION_NOTE = "extend has no effect, as no exogenous series ends too soon"


def scenario_of(
    fit: Fit,
    period: Span | str | None = None,
    *,
    shocks: Texts = (),
    add_factors: Texts = (),
    holds: Texts = (),
    paths: pd.DataFrame | None = None,
    residuals: bool = False,
    sets: Texts = (),
    extend: Extend = None,
    add_factor_paths: pd.DataFrame | None = None,
    on_top_of: Scenario | None = None,
    terminal: str = "data",
    announced: str | None = None,
) -> Scenario:
    """Turn changes written as text, and tables of paths, into a `Scenario`.

    Parameters
    ----------
    fit, period
        The estimated model, and the periods to solve. A text applies throughout `period`, or in its own periods:
        "G = G + 10 @ 2020Q1:2020Q4".
    shocks, add_factors, holds
        Texts that set exogenous variables, shift equations, and fix endogenous variables. Their right sides are
        evaluated on the base path.
    residuals
        Whether the base path, which is the dynamic solution, has history's residuals added back.
    paths, add_factor_paths
        A column of `paths` sets or holds its variable wherever it has a value; one of `add_factor_paths` shifts its
        equation.
    sets
        Texts that change the baseline's data, in order and period by period, before residuals are computed.
    extend
        "last" or "growth" carries exogenous series past their data; "G=growth" carries one.
    on_top_of
        Another scenario, whose solution is the base path, and whose changes the result includes.
    terminal
        Where leads past the last period take their values: "data", or the solution's "last" level or "growth" rate.
    announced
        The period in which the changes become known, or "surprise" for each value in its own period. Default: the
        first. It matters only with leads.

    Where the data have no value, one from `paths` or `shocks` belongs to the baseline too. But if `paths` are the
    only change, and `extend` gives a baseline, they are a change from it.
    """
    underlying = Scenario() if on_top_of is None else on_top_of
    underlying = underlying.then(Scenario(terminal=terminal))
    model, span = model_and_span(fit, period, underlying)
    notes = list[str]()
    if terminal != "data" and not model.has_endogenous_leads:
        notes.append("terminal has no effect, as no endogenous variable has a lead")
    if not (shocks or add_factors or holds or sets or extend) and paths is None and add_factor_paths is None:
        if announced:
            notes.append("there is no change to announce")
        if residuals:
            notes += cautions.untracked_baseline_notes(fit, model, model.series, span, underlying.terminal)
        return underlying.then(Scenario(notes=_log_notes(notes)))

    # Read the texts and tables. `groups` holds the shocks, the add factors and the holds, in that order.
    reach, rules = exogenous_reach(model, span), extension_rules(model, extend)
    amendments = parse_changes(model, sets, span, _require_variable)
    groups = [
        parse_changes(model, shocks, span, require_exogenous),
        parse_changes(model, add_factors, span, require_endogenous),
        parse_changes(model, holds, span, require_endogenous),
    ]
    uncut_groups, groups = groups, _within_reach(groups, span, reach, notes)
    table_paths = paths_from_table(model, span, paths, notes)
    effective_changes = [
        change for group in uncut_groups for change in group if change.span.overlap(reach.get(change.name, span))
    ]
    notes += early_start_notes(model, span, effective_changes, table_paths)
    factor_paths = paths_from_table(model, span, add_factor_paths, notes, endogenous=True)
    held = {name: path for name, path in table_paths.items() if name in model.endogenous}

    def build_baseline(names: Iterable[str]) -> tuple[Baseline, dict[str, pd.Series], list[str]]:
        """Return the baseline with gaps filled from these columns of `paths`, what is left of them, and its notes."""
        baseline = Baseline(model, rules, reach)
        remaining_paths = {name: baseline.supply(name, table_paths[name]) for name in names}
        baseline.carry_forward()
        for amendment in amendments:
            baseline.set(amendment)
        return baseline, remaining_paths, baseline.assumptions()

    # Build the baseline. `exogenous` is left with the values of `paths` that are changes from it.
    baseline, exogenous, assumption_notes = build_baseline(name for name in table_paths if name not in held)
    if rules and exogenous and not (any(groups) or held or factor_paths):
        # The paths are the only change, so they are compared with the extension and do not fill its gaps.
        extended_paths, notes_after_paths = baseline.differences(), assumption_notes
        baseline, _, assumption_notes = build_baseline(name for name in exogenous if name not in rules)
        assumption_notes += [
            f"after the paths end, {note}" for note in notes_after_paths if note not in assumption_notes
        ]
        exogenous = {
            name: path.combine_first(extended_paths[name]) if name in rules and name in extended_paths else path
            for name, path in exogenous.items()
        }
    elif any(groups) or held or factor_paths or any(map(len, exogenous.values())):
        for name, path in exogenous.items():
            missing_periods = table_paths[name].index.difference(path.index).intersection(span.index)
            if len(missing_periods):
                notes.append(f"{name} has no data in {Span.of(missing_periods)}, so its path gives the base path too")
    notes += assumption_notes or ([UNUSED_EXTENSION_NOTE] if rules and not table_paths else [])
    notes += cautions.ineffective_set_notes(model, amendments, span, reach, residuals)
    supplied_by_shocks = baseline.supply_from_shocks(groups[0])
    base_scenario = underlying.then(Scenario(baseline=baseline.differences()))
    amended = Series(baseline.index, baseline.columns)
    notes += cautions.uncompounded_shock_notes(groups[0], supplied_by_shocks)
    if residuals:
        notes += cautions.untracked_baseline_notes(fit, model, amended, span, underlying.terminal)

    # Evaluate the texts on the base path, and join them to the paths in `exogenous`, `factor_paths` and `held`.
    base = base_path(fit, period, base_scenario, [change.expr for group in groups for change in group], residuals)
    parts: list[Part] = []
    for field, group, field_paths in zip(
        ("exogenous", "add_factors", "held"), groups, (exogenous, factor_paths, held), strict=True
    ):
        parts += [(field, name, path.reindex(base.index).dropna(), announced) for name, path in field_paths.items()]
        # News replaces a period's value, so parts that become known at different times cannot be summed.
        if field == "add_factors" and not (model.leads and (announced or any(change.announced for change in group))):
            for name, path in evaluate_changes(model, base, group, {}).items():
                field_paths[name] = path.add(field_paths[name], fill_value=0) if name in field_paths else path
        else:
            field_paths.update(evaluate_changes(model, base, group, field_paths))
        parts += [
            (field, change.name, field_paths[change.name][change.span.index], change.announced or announced)
            for change in group
        ]
    news = news_from_parts(parts, span)
    if not model.leads and any(when not in (None, START) for *_, when in parts):
        notes.append("when a change is announced has no effect, as the model has no leads")
    elif announced and not parts:
        notes.append("there is no change to announce")

    # Leave out the values that belong to the baseline, or that would only falsify past errors.
    for name, flags in supplied_by_shocks.items():
        if flags.any():
            missing_periods = model.series.index[flags]
            notes.append(f"{name} has no data in {Span.of(missing_periods)}, so its shock gives the base path too")
            exogenous[name] = exogenous[name].drop(missing_periods)
    notes += cautions.overruled_add_factor_notes(factor_paths, held, span)
    exogenous = without_false_errors(model, span, exogenous, notes)
    exogenous_changes = {name: path for name, path in exogenous.items() if len(path)}
    return base_scenario.then(Scenario(exogenous_changes, factor_paths, held, notes=_log_notes(notes), news=news))


def base_path(
    fit: Fit, period: Span | str | None, scenario: Scenario, exprs: Sequence[Expr], residuals: bool = False
) -> Series:
    """Return the series that `exprs` read: the scenario's data, with its dynamic solution over `period`."""
    model, span = model_and_span(fit, period, scenario)
    names_read = {variable.name for variable in variables(*exprs)}
    columns = dict(with_values(model, scenario.exogenous).series.columns)
    if endogenous_read := [name for name in model.endogenous if name in names_read]:
        rows = span.rows(model.series.index)
        for name, path in solve(fit, period, residuals=residuals, scenario=scenario, variables=endogenous_read).items():
            columns[name] = np.concatenate([columns[name][: rows.start], path, columns[name][rows.stop :]])
    return with_calendar(Series(model.series.index, columns), exprs)


def evaluate_changes(
    model: Model, base: Series, changes: Sequence[Change], other_paths: Mapping[str, pd.Series]
) -> dict[str, pd.Series]:
    """Return the path of each changed variable, evaluated on `base` and joined with `other_paths`.

    No variable may be given two values in one period.
    """
    paths = dict(other_paths)
    for change in changes:
        with located(change.place):
            path = pd.Series(required_values(model, base, change.expr, change.span.rows(base.index)), change.span.index)
            if change.name in paths:
                for period in path.index.intersection(paths[change.name].index):
                    raise InputError(f"{change.name} is changed twice in {period_label(period)}")
                path = path.combine_first(paths[change.name])
        paths[change.name] = path
    return paths


def _log_notes(notes: Sequence[str]) -> tuple[str, ...]:
    """Log each note for the user, and return them all for the scenario to keep."""
    for note in notes:
        log_note(note)
    return tuple(notes)


def _within_reach(
    groups: list[list[Change]], span: Span, reach: Mapping[str, Span], notes: list[str]
) -> list[list[Change]]:
    """Cut each change down to the periods in which it can affect the solution.

    A change with no such period is dropped, and `notes` gains a note. It is an error if all are dropped.
    """
    cut_groups, dropped_notes = [], []
    for group in groups:
        kept = []
        for change in group:
            if effective_span := change.span.overlap(reach.get(change.name, span)):
                kept.append(replace(change, span=effective_span))
            else:
                dropped_notes.append(f"{change.place}: its period {change.span} has no effect on {span}")
        cut_groups.append(kept)
    if dropped_notes and not any(cut_groups):
        raise InputError(dropped_notes[0])
    notes += dropped_notes
    return cut_groups


def _require_variable(model: Model, name: str) -> None:
    """Refuse a name that is neither an endogenous variable nor an exogenous one that the model uses."""
    if name not in model.equations and name not in model.identities:
        require_exogenous(model, name)
