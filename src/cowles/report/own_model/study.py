"""The standard experiments on any model. One that does not apply is reported with its reason.

`estimate_by_every_method` and `behaviour` are each one step of the workflow, and return their results by the names of
the files that will store them.
"""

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
from cowles.model.names import written_name
from cowles.model.periods import Span
from cowles.report.equations import equation_entries

# Joint estimation of a larger model takes minutes, and is left to `cowles estimate`.
_MOST_JOINT_TERMS = 80
_VARIABLES_SHOWN = 12
_PERIODS_SHOWN = 16


def estimate_by_every_method(fit: Fit) -> dict[str, Any]:
    """Estimate the model by every method that applies, and test its equations. `fit` is the user's chosen estimate."""
    model, tables, notes = fit.model, [], []
    for method in METHODS:
        if method in INSTRUMENTAL and not has_instruments(model):
            continue
        if method in JOINT and method != fit.method and len(fit.table()) > _MOST_JOINT_TERMS:
            notes.append(f"{method} is left out, because the model has over {_MOST_JOINT_TERMS} coefficients")
            continue
        try:
            method_fit = fit if method == fit.method else estimate(model, method)
        except CowlesError as error:
            notes.append(f"{method} does not apply: {error}")
            continue
        tables.append(method_fit.table().assign(method=method))
        notes += [f"{method}: {note}" for note in method_fit.notes if method_fit is fit or note not in fit.notes]
    about = {
        "title": model.title or model.source,
        "method": fit.method,
        "sample": str(model.span),
        "stand_ins": model.notes,
        "equations": equation_entries(model),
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
    """Measure the model's prediction errors over the sample, and its multipliers and fan charts over the last periods.

    Without `shocks`, the multipliers are those of a default shock. Without `variables`, the first twelve are shown.
    """
    model = fit.model
    notes: list[str] = []
    shown = shown_variables(model, variables)
    span = Span(max(model.span.first, model.span.last - _PERIODS_SHOWN + 1), model.span.last)
    shocks = list(shocks) or _default_shock(model)
    coefficient_draws = None if fit.covariance is None else repetitions
    options: dict[str, Any] = {"variables": shown, "threads": threads, "seed": seed}
    results = {
        "accuracy": attempt("The errors", partial(rmse, fit, variables=shown), notes),
        "multipliers": attempt(
            "The multipliers", partial(multipliers, fit, span, shocks, repetitions=coefficient_draws, **options), notes
        ),
        "fans": attempt("The fan charts", partial(simulate, fit, span, repetitions, **options), notes),
        "actual": long_form(model.data.loc[span.first : span.last, shown], "actual"),
    }
    return results | {"experiment": {"shocks": shocks, "period": str(span), "repetitions": repetitions, "notes": notes}}


def stability(model: Model) -> dict[str, Any]:
    """Return the tests of each equation's stability, the χ² of a break at each date, and notes on tests not made."""
    try:
        tests = equation_tests(model, "stability")
    except CowlesError as error:
        nothing = pd.DataFrame(columns=["equation"])
        return {"stability": nothing, "breaks": nothing, "untested": [f"The tests could not be made: {error}"]}
    return {"stability": tests.table, "breaks": tests.breaks, "untested": list(tests.notes)}


def shown_variables(model: Model, variables: Sequence[str]) -> list[str]:
    """Return the variables that the user chose, or else the model's first twelve."""
    return list(variables) or model.endogenous[:_VARIABLES_SHOWN]


def long_form(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Turn a table with a column for each variable into one with the columns period, variable and `name`."""
    labels = {"period": table.index.repeat(table.shape[1]), "variable": list(table.columns) * len(table)}
    return pd.DataFrame({**labels, name: table.to_numpy().ravel()})


def attempt(name: str, experiment: Callable[[], pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """Run an experiment and return its table, or an empty table if it fails.

    Its notes, or the reason for its failure, are appended to `notes` under `name`.
    """
    try:
        table = experiment()
    except CowlesError as error:
        notes.append(f"{name} could not be computed: {error}")
        return pd.DataFrame(columns=["variable"])
    notes += [f"{name}: {note}" for note in table.attrs.get("notes", ())]
    return table


def _default_shock(model: Model) -> list[str]:
    """Return a shock of one percent to the first exogenous variable in an identity, usually government spending.

    Failing that, any exogenous variable serves. The list is empty if the model has none but trends and dummies.
    """
    in_identities = [variable.name for variable in variables_in(*model.identities.values())]
    exogenous = dict.fromkeys(model.exogenous)
    candidates = [name for name in (*in_identities, *exogenous) if name in exogenous and not calendar.is_calendar(name)]
    return [f"{name} = 1.01*{name}" for name in map(written_name, candidates[:1])]
