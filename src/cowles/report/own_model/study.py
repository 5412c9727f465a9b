"""The standard experiments on any model. One that does not apply is reported with its reason."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from cowles.errors import CowlesError
from cowles.estimation.equation_tests.battery import equation_tests
from cowles.estimation.equation_tests.diagnostics import diagnostics
from cowles.estimation.estimate import INSTRUMENTAL, JOINT, METHODS, estimate, has_instruments
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import rmse
from cowles.experiments.forecast.stochastic import simulate
from cowles.experiments.scenarios.multipliers import multipliers
from cowles.model import calendar
from cowles.model.expressions import variables as variables_in
from cowles.model.model import Model
from cowles.model.names import written
from cowles.model.periods import Span
from cowles.report.equations import listing

# Joint estimation of a larger model takes minutes, and is left to `cowles estimate`.
_JOINT_TERMS = 80
_VARIABLES_SHOWN = 12
_PERIODS_SHOWN = 16


def every_method(fit: Fit) -> dict[str, Any]:
    model, tables, notes = fit.model, [], []
    for method in METHODS:
        if method in INSTRUMENTAL and not has_instruments(model):
            continue
        if method in JOINT and method != fit.method and len(fit.table()) > _JOINT_TERMS:
            notes.append(f"{method} is left out, because the model has over {_JOINT_TERMS} coefficients")
            continue
        try:
            own = fit if method == fit.method else estimate(model, method)
        except CowlesError as error:
            notes.append(f"{method} does not apply: {error}")
            continue
        tables.append(own.table().assign(method=method))
        notes += [f"{method}: {note}" for note in own.notes if own is fit or note not in fit.notes]
    about = {
        "title": model.title or model.source,
        "method": fit.method,
        "sample": str(model.span),
        "stand_ins": model.notes,
        "equations": listing(model),
    }
    tests = attempt("The diagnostics", partial(diagnostics, model), notes)
    return {
        "estimates": pd.concat(tables),
        "statistics": fit.statistics(),
        "diagnostics": tests,
        "restrictions": fit.restriction_tests(),
        **stability(model),
        "about": about | {"notes": notes},
    }


def behaviour(
    fit: Fit, shocks: Sequence[str], variables: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, Any]:
    """Errors over the sample; multipliers and fans over its last periods."""
    model, notes = fit.model, list[str]()
    shown = shown_variables(model, variables)
    span = Span(max(model.span.first, model.span.last - _PERIODS_SHOWN + 1), model.span.last)
    shocks = list(shocks) or _default_shock(model)
    draws = None if fit.covariance is None else repetitions
    options: dict[str, Any] = {"variables": shown, "threads": threads, "seed": seed}
    results = {
        "accuracy": attempt("The errors", partial(rmse, fit, variables=shown), notes),
        "multipliers": attempt(
            "The multipliers", partial(multipliers, fit, span, shocks, repetitions=draws, **options), notes
        ),
        "fans": attempt("The fan charts", partial(simulate, fit, span, repetitions, **options), notes),
        "actual": long_form(model.data.loc[span.first : span.last, shown], "actual"),
    }
    return results | {"experiment": {"shocks": shocks, "period": str(span), "repetitions": repetitions, "notes": notes}}


def stability(model: Model) -> dict[str, Any]:
    """The tests of each equation's stability, and the χ² of a break at each date."""
    try:
        found = equation_tests(model, "stability")
    except CowlesError as error:
        nothing = pd.DataFrame(columns=["equation"])
        return {"stability": nothing, "breaks": nothing, "untested": [f"The tests could not be made: {error}"]}
    return {"stability": found.table, "breaks": found.breaks, "untested": list(found.notes)}


def shown_variables(model: Model, variables: Sequence[str]) -> list[str]:
    return list(variables) or model.endogenous[:_VARIABLES_SHOWN]


def long_form(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """period, variable and `name`."""
    labels = {"period": table.index.repeat(table.shape[1]), "variable": list(table.columns) * len(table)}
    return pd.DataFrame({**labels, name: table.to_numpy().ravel()})


def attempt(name: str, run: Callable[[], pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    try:
        table = run()
    except CowlesError as error:
        notes.append(f"{name} could not be computed: {error}")
        return pd.DataFrame(columns=["variable"])
    notes += [f"{name}: {note}" for note in table.attrs.get("notes", ())]
    return table


def _default_shock(model: Model) -> list[str]:
    """One percent more of the first exogenous variable in an identity: usually government spending."""
    used = [variable.name for variable in variables_in(*model.identities.values())]
    exogenous = dict.fromkeys(model.exogenous)
    names = [name for name in (*used, *exogenous) if name in exogenous and not calendar.is_calendar(name)]
    return [f"{name} = 1.01*{name}" for name in map(written, names[:1])]
