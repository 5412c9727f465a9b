"""Scenarios written as text, such as "G = G + 0.01*X", with the right side evaluated on a base path."""

from collections.abc import Sequence

import pandas as pd

from cowles.errors import InputError, located, suggestion
from cowles.estimation.results import Fit
from cowles.experiments.solution import setting, solve
from cowles.model import calendar
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, variables
from cowles.model.model import Model
from cowles.model.parser import parse_expression
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario, require_endogenous, require_exogenous

Texts = str | Sequence[str]


def scenario_of(
    fit: Fit,
    period: Span | str | None = None,
    *,
    shocks: Texts = (),
    add_factors: Texts = (),
    holds: Texts = (),
    paths: pd.DataFrame | None = None,
    residuals: bool = False,
) -> Scenario:
    """`shocks` set exogenous variables, `add_factors` shift equations, and `holds` fix endogenous variables.

    Each applies throughout `period`. The base path is the dynamic solution, with or without `residuals`.
    A column of `paths` sets or holds its variable wherever it has a value.
    """
    model, span = setting(fit, period)
    groups = [
        _parse(model, shocks, exogenous=True),
        _parse(model, add_factors, exogenous=False),
        _parse(model, holds, exogenous=False),
    ]
    used = {variable.name for group in groups for variable in variables(*group.values())}
    base = model.data.assign(
        **{name: calendar.values(name, model.series.index) for name in used if calendar.is_calendar(name)}
    )
    solved = [name for name in model.endogenous if name in used]
    if solved:
        base.loc[span.index, solved] = solve(fit, period, residuals=residuals, variables=solved)
    series, rows = Series.of(base), span.rows(model.series.index)

    def path(name: str, expr: Expr) -> pd.Series:
        with located(f"the change to {name}"):
            return pd.Series(series.require(expr, rows), span.index)

    exogenous, factors, held = ({name: path(name, expr) for name, expr in group.items()} for group in groups)
    for name, column in () if paths is None else paths.items():
        if name in exogenous or name in held:
            raise InputError(f"{name} is changed twice")
        (held if name in model.endogenous else exogenous)[str(name)] = column
    return Scenario(exogenous, factors, held)


def _parse(model: Model, texts: Texts, exogenous: bool) -> dict[str, Expr]:
    changes: dict[str, Expr] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        with located(f"the change {text!r}"):
            name, equals, right = (part.strip() for part in text.partition("="))
            if not equals:
                raise InputError("write it as VARIABLE=EXPRESSION")
            (require_exogenous if exogenous else require_endogenous)(model, name)
            if name in changes:
                raise InputError(f"{name} is changed twice")
            changes[name] = parse_expression(right)
            for variable in variables(changes[name]):
                if variable.name not in model.data and not calendar.is_calendar(variable.name):
                    raise InputError(
                        f"unknown variable {variable.name}.{suggestion(variable.name, model.data.columns)}"
                    )
    return changes
