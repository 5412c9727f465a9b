"""The forecast of a user's own model, and scenarios compared with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cowles.errors import CowlesError, located
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import setting, solve
from cowles.experiments.forecast.stochastic import simulate
from cowles.experiments.scenarios.changes import IDLE_EXTENSION
from cowles.experiments.scenarios.texts import Quoted
from cowles.io.formats.scenario_file import read_scenario
from cowles.io.formats.scenario_options import ScenarioOptions
from cowles.model import calendar
from cowles.model.assignments import assignments
from cowles.model.expressions import variables as variables_in
from cowles.model.periods import Span, frequency
from cowles.report.own_model.study import attempt, long_form, shown_variables

_PERIODS_AHEAD = {"annual": 5, "quarterly": 8, "monthly": 24}
_ASSUMPTIONS_SHOWN = 24


def outlook(
    fit: Fit, asked: Mapping[str, Any], variables: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, Any]:
    """`asked` has the period, extend, paths, sets and scenarios of `cowles report`."""
    shown, notes = shown_variables(fit.model, variables), list[str]()
    about: dict[str, Any] = {"notes": notes, "repetitions": repetitions, "coefficient_uncertainty": fit.has_covariance}
    results = dict.fromkeys(("forecast", "history", "assumptions", "scenarios"), pd.DataFrame(columns=["variable"]))
    try:
        options = baseline_options(fit, asked)
        scenario = options.scenario(fit)
        model, span = setting(fit, None, scenario)
        path = solve(fit, scenario=scenario, variables=shown)
    except CowlesError as error:
        notes.append(f"The forecast could not be computed: {error}")
    else:
        settings: dict[str, Any] = {"scenario": scenario, "variables": shown, "threads": threads}
        settings["coefficient_uncertainty"] = fit.has_covariance
        fans = attempt("The forecast's fan charts", lambda: simulate(fit, None, repetitions, seed, **settings), notes)
        results["forecast"] = long_form(path, "solution")
        if len(fans):
            results["forecast"] = results["forecast"].merge(fans, on=["period", "variable"])
        results["history"] = long_form(model.data.loc[span.first - 2 * len(span) : span.first - 1, shown], "actual")
        inputs = [name for name in model.exogenous if not calendar.is_calendar(name)]
        assumed = scenario.applied(model, {})[1].columns
        table = pd.DataFrame({name: assumed[name] for name in inputs}, model.series.index)
        results["assumptions"] = long_form(table.loc[span.index], "value")
        about |= {"period": str(span), "assumed": [note for note in scenario.notes if note != IDLE_EXTENSION]}
        if scenario.terminal == "last":
            about["assumed"].append(
                "expectations are consistent with the model, and past the period stay at their last level"
            )
        about |= {"sets": list(asked.get("sets", ())), "few_inputs": len(inputs) <= _ASSUMPTIONS_SHOWN}
    tables, about["scenarios"] = list[pd.DataFrame](), []
    for file in map(Path, asked.get("scenarios", ())):
        table, description = comparison(fit, asked, file, shown)
        tables.append(table.assign(scenario=len(tables) + 1))
        about["scenarios"].append(description)
    return results | ({"scenarios": pd.concat(tables)} if tables else {}) | {"outlook": about}


def baseline_options(fit: Fit, asked: Mapping[str, Any]) -> ScenarioOptions:
    """Exogenous series stay at their last values, unless more is asked."""
    period = asked.get("period") or (None if fit.model.forecast else str(_ahead(fit)))
    given = {"sets": asked.get("sets", ()), "extend": asked.get("extend", ())}
    paths = list(map(Path, asked.get("paths", ())))
    has_leads = any(own.name in fit.model.endogenous for leads in fit.model.leads.values() for own in leads)
    default = ScenarioOptions(extend=["last"], terminal="last" if has_leads else None)
    return default + ScenarioOptions(**given, paths=paths, period=period)


def comparison(
    fit: Fit, asked: Mapping[str, Any], file: Path, shown: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The solution under a scenario file, beside its baseline. Both have history's residuals, where there are any."""
    own, common = read_scenario(file), baseline_options(fit, asked)
    # The report's own changes to the baseline keep their period, whichever the scenario solves.
    sets = [Quoted(str(text), "", common.period) for text in common.sets]
    common, period = replace(common, sets=sets, period=None), own.period or common.period
    changes = replace(own, sets=(), extend=(), terminal=None)
    with located(str(file)):
        amended = (common + ScenarioOptions(sets=own.sets, extend=own.extend, terminal=own.terminal)).scenario(
            fit, period, True
        )
        # A file that only amends the baseline is compared with the report's own.
        base = amended if changes.described() else common.scenario(fit, period, True)
        changed = changes.scenario(fit, period, True, on_top_of=amended)
        before, after = (solve(fit, period, residuals=True, scenario=one, variables=shown) for one in (base, changed))
    table = long_form(before, "baseline").assign(solution=after.to_numpy().ravel())
    table["change"] = table["solution"] - table["baseline"]
    table["percent_change"] = 100 * table["change"] / table["baseline"].where(table["baseline"] != 0)
    notes = [note for note in changed.notes if note not in base.notes and note != IDLE_EXTENSION]
    return table, {
        "notes": notes,
        "title": own.title or file.stem,
        "period": str(Span.of(before.index)),
        "changes": own.described(),
    }


def _ahead(fit: Fit) -> Span:
    """From the first period that lacks data for a lagged or an estimated variable."""
    model, rules = fit.model, assignments(fit.model)
    lagged = {own.name for own in variables_in(*(rule.expr for rule in rules.values())) if own.lag > 0}
    ends = [model.data[name].last_valid_index() for name in rules if name in lagged or name in model.equations]
    last = min(filter(None, ends), default=model.span.last)
    return Span(last + 1, last + _PERIODS_AHEAD[frequency(last)])
