"""A scenario from what a user writes, such as "G = G + 0.01*X", with the right side evaluated on a base path."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.horizon import with_values
from cowles.experiments.forecast.solution import setting, solve
from cowles.experiments.scenarios import cautions
from cowles.experiments.scenarios.baseline import Baseline, required, with_calendar
from cowles.experiments.scenarios.earlier import early_start, without_false_errors
from cowles.experiments.scenarios.extension import Extend, extension_rules
from cowles.experiments.scenarios.news import START, Part, news_of
from cowles.experiments.scenarios.paths import given_paths, reaches
from cowles.experiments.scenarios.texts import Change, Texts, parse_changes
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, variables
from cowles.model.model import Model
from cowles.model.periods import Span, label
from cowles.notes import log_note
from cowles.simulation.scenario import Scenario, require_endogenous, require_exogenous

IDLE_EXTENSION = "extend has no effect, as no exogenous series ends too soon"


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
    earlier = Scenario() if on_top_of is None else on_top_of
    earlier = earlier.then(Scenario(terminal=terminal))
    model, span = setting(fit, period, earlier)
    notes = list[str]()
    if terminal != "data" and not model.has_endogenous_leads:
        notes.append("terminal has no effect, as no endogenous variable has a lead")
    if not (shocks or add_factors or holds or sets or extend) and paths is None and add_factor_paths is None:
        notes += ["there is no change to announce"] * bool(announced)
        notes += cautions.untracked(fit, model, model.series, span, earlier.terminal) if residuals else []
        return earlier.then(Scenario(notes=_told(notes)))
    reach, rules = reaches(model, span), extension_rules(model, extend)
    amendments = parse_changes(model, sets, span, _require_variable)
    groups = [
        parse_changes(model, shocks, span, require_exogenous),
        parse_changes(model, add_factors, span, require_endogenous),
        parse_changes(model, holds, span, require_endogenous),
    ]
    asked, groups = groups, _within_reach(groups, span, reach, notes)
    columns = given_paths(model, span, paths, notes)
    acting = [own for group in asked for own in group if own.span.overlap(reach.get(own.name, span))]
    notes += early_start(model, span, acting, columns)
    factors = given_paths(model, span, add_factor_paths, notes, endogenous=True)
    held = {name: path for name, path in columns.items() if name in model.endogenous}

    def completed(supplied: Iterable[str]) -> tuple[Baseline, dict[str, pd.Series], list[str]]:
        baseline = Baseline(model, rules, reach)
        rest = {name: baseline.supply(name, columns[name]) for name in supplied}
        baseline.carry_forward()
        for amendment in amendments:
            baseline.set(amendment)
        return baseline, rest, baseline.assumptions()

    baseline, exogenous, assumed = completed(name for name in columns if name not in held)
    if rules and exogenous and not (any(groups) or held or factors):
        supplied, after_paths = baseline.differences(), assumed
        baseline, _, assumed = completed(name for name in exogenous if name not in rules)
        assumed += [f"after the paths end, {note}" for note in after_paths if note not in assumed]
        exogenous = {
            name: path.combine_first(supplied[name]) if name in rules and name in supplied else path
            for name, path in exogenous.items()
        }
    elif any(groups) or held or factors or any(map(len, exogenous.values())):
        for name, path in exogenous.items():
            if len(absorbed := columns[name].index.difference(path.index).intersection(span.index)):
                notes.append(f"{name} has no data in {Span.of(absorbed)}, so its path gives the base path too")
    notes += assumed or ([IDLE_EXTENSION] if rules and not columns else [])
    notes += cautions.idle_amendments(model, amendments, span, reach, residuals)
    from_shocks = baseline.supply_by(groups[0])
    shared = earlier.then(Scenario(baseline=baseline.differences()))
    amended = Series(baseline.index, baseline.columns)
    notes += cautions.uncompounded(groups[0], from_shocks)
    notes += cautions.untracked(fit, model, amended, span, earlier.terminal) if residuals else []
    base = base_path(fit, period, shared, [change.expr for group in groups for change in group], residuals)
    parts: list[Part] = []
    for field, group, found in zip(
        ("exogenous", "add_factors", "held"), groups, (exogenous, factors, held), strict=True
    ):
        parts += [(field, name, path.reindex(base.index).dropna(), announced) for name, path in found.items()]
        # News replaces a period's value, so parts that become known at different times cannot be summed.
        if field == "add_factors" and not (model.leads and (announced or any(own.announced for own in group))):
            for name, path in evaluated(model, base, group, {}).items():
                found[name] = path.add(found[name], fill_value=0) if name in found else path
        else:
            found.update(evaluated(model, base, group, found))
        parts += [(field, own.name, found[own.name][own.span.index], own.announced or announced) for own in group]
    news = news_of(parts, span)
    if not model.leads and any(when not in (None, START) for *_, when in parts):
        notes.append("when a change is announced has no effect, as the model has no leads")
    elif announced and not parts:
        notes.append("there is no change to announce")
    for name, flags in from_shocks.items():
        if flags.any():
            own = model.series.index[flags]
            notes.append(f"{name} has no data in {Span.of(own)}, so its shock gives the base path too")
            exogenous[name] = exogenous[name].drop(own)
    notes += cautions.overruled(factors, held, span)
    exogenous = without_false_errors(model, span, exogenous, notes)
    changed = {name: path for name, path in exogenous.items() if len(path)}
    return shared.then(Scenario(changed, factors, held, notes=_told(notes), news=news))


def base_path(
    fit: Fit, period: Span | str | None, scenario: Scenario, exprs: Sequence[Expr], residuals: bool = False
) -> Series:
    """What `exprs` read: the scenario's data, and over `period` its dynamic solution."""
    model, span = setting(fit, period, scenario)
    used, columns = (
        {variable.name for variable in variables(*exprs)},
        dict(with_values(model, scenario.exogenous).series.columns),
    )
    if solved := [name for name in model.endogenous if name in used]:
        rows = span.rows(model.series.index)
        for name, path in solve(fit, period, residuals=residuals, scenario=scenario, variables=solved).items():
            columns[name] = np.concatenate([columns[name][: rows.start], path, columns[name][rows.stop :]])
    return with_calendar(Series(model.series.index, columns), exprs)


def evaluated(
    model: Model, base: Series, changes: Sequence[Change], given: Mapping[str, pd.Series]
) -> dict[str, pd.Series]:
    """The paths of `changes` on `base`, joined with those `given`. No variable may have two values in a period."""
    paths = dict(given)
    for change in changes:
        with located(change.place):
            path = pd.Series(required(model, base, change.expr, change.span.rows(base.index)), change.span.index)
            if change.name in paths:
                for period in path.index.intersection(paths[change.name].index):
                    raise InputError(f"{change.name} is changed twice in {label(period)}")
                path = path.combine_first(paths[change.name])
        paths[change.name] = path
    return paths


def _told(notes: Sequence[str]) -> tuple[str, ...]:
    for note in notes:
        log_note(note)
    return tuple(notes)


def _within_reach(
    groups: list[list[Change]], span: Span, reach: Mapping[str, Span], notes: list[str]
) -> list[list[Change]]:
    """Each change, cut to the periods in which it acts. It is an error if all lie outside."""
    cut = [[(own, own.span.overlap(reach.get(own.name, span))) for own in group] for group in groups]
    idle = [
        f"{own.place}: its period {own.span} has no effect on {span}"
        for group in cut
        for own, part in group
        if not part
    ]
    if idle and len(idle) == sum(map(len, groups)):
        raise InputError(idle[0])
    notes += idle
    return [[replace(own, span=part) for own, part in group if part] for group in cut]


def _require_variable(model: Model, name: str) -> None:
    if name not in model.equations and name not in model.identities:
        require_exogenous(model, name)
