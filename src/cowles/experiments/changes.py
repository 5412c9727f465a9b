"""Scenarios written as text, such as "G = G + 0.01*X", with the right side evaluated on a base path."""

import sys
from collections.abc import Sequence

import pandas as pd

from cowles.errors import InputError, located, suggestion
from cowles.estimation.results import Fit
from cowles.experiments.solution import setting, solve
from cowles.model import calendar
from cowles.model.assignments import assignments
from cowles.model.constants import bound
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, variables
from cowles.model.model import Model
from cowles.model.names import require_quotes, series_name, split_name
from cowles.model.parser import parse_expression
from cowles.model.periods import Span, frequency, label
from cowles.simulation.scenario import Scenario, require_endogenous, require_exogenous
from cowles.tabular.frames import frame_paths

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
    A column of `paths` sets or holds its variable wherever it has a value, and one at least must bear on `period`.
    """
    model, span = setting(fit, period)
    paths = None if paths is None else frame_paths(paths, model.series.index)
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
    for name, column in () if paths is None else _given_paths(model, span, paths).items():
        if name in exogenous or name in held:
            raise InputError(f"{name} is changed twice")
        (held if name in model.endogenous else exogenous)[name] = column
    return Scenario(exogenous, factors, held)


def _given_paths(model: Model, span: Span, paths: pd.DataFrame) -> dict[str, pd.Series]:
    source = paths.attrs.get("source", "paths")
    with located(source):
        paths = paths.set_axis(_periods(paths.index, model.series.index))
        columns = {
            series_name(str(name)) if series_name(str(name)) in model.data else str(name): column
            for name, column in paths.items()
        }
        # An exogenous value from before the period acts through its lags.
        reach = dict.fromkeys(model.endogenous, 0)
        for name in columns.keys() - reach.keys():
            require_exogenous(model, name)
        for variable in variables(*(rule.expr for rule in assignments(model).values())):
            if variable.name not in model.equations and variable.name not in model.identities:
                reach[variable.name] = max(variable.lag, reach.get(variable.name, 0))
        idle = [
            name
            for name, column in columns.items()
            if not column[(paths.index >= span.first - reach.get(name, 0)) & (paths.index <= span.last)].notna().any()
        ]
        if len(idle) == len(columns):
            filled = paths.dropna(how="all").index.sort_values()
            raise InputError(
                f"no value falls in the period {span}" + (f"; the paths cover {Span.of(filled)}" if len(filled) else "")
            )
    if idle:
        print(f"note: {source}: no value of {', '.join(idle)} falls in the period {span}", file=sys.stderr)
    return columns


def _periods(dates: pd.Index, data: pd.PeriodIndex) -> pd.PeriodIndex:
    """A date alone does not show its frequency, and is read as a month; it means the model's period that holds it."""
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None).to_period(data.freqstr)
    if not isinstance(dates, pd.PeriodIndex):
        raise InputError("the paths must be indexed by periods of the same frequency as the data")
    if len(dates) == 1 and frequency(dates) == "monthly":
        dates = dates.asfreq(data.freqstr)
    if dates.freqstr != data.freqstr:
        kinds = f"they are {frequency(dates)}, and the data {frequency(data)}"
        raise InputError(f"the paths must have the same frequency as the data: {kinds}")
    if dates.has_duplicates:
        raise InputError(f"the paths have two rows for {label(dates[dates.duplicated()][0])}")
    return dates


def _parse(model: Model, texts: Texts, exogenous: bool) -> dict[str, Expr]:
    changes: dict[str, Expr] = {}
    for text in [texts] if isinstance(texts, str) else texts:
        with located(f"the change {text!r}"):
            name, right = split_name(text, "=")
            if right is None:
                raise InputError("write it as VARIABLE=EXPRESSION")
            if name not in model.data:
                require_quotes(text, (column for column in model.data.columns if "=" in column))
            (require_exogenous if exogenous else require_endogenous)(model, name)
            if name in changes:
                raise InputError(f"{name} is changed twice")
            changes[name] = bound(parse_expression(right, series=model.data.columns), model.constants)
            for variable in variables(changes[name]):
                if variable.name not in model.data and not calendar.is_calendar(variable.name):
                    raise InputError(
                        f"unknown variable {variable.name}.{suggestion(variable.name, model.data.columns)}"
                    )
    return changes
