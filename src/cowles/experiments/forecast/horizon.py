"""A model whose data run on to the end of a solution, and what a solution past the data still lacks."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.model import calendar
from cowles.model.conditions import always_read
from cowles.model.model import Model
from cowles.model.periods import Span, label
from cowles.simulation.scenario import aligned
from cowles.simulation.solver import Solver

_NAMES_SHOWN = 12
REMEDIES = (
    'give future values with --paths FILE or --shock "{name}=...", '
    "or carry the last ones forward with --extend last or --extend growth"
)


def lengthened(model: Model, last: pd.Period, zeros: Iterable[str] = ()) -> Model:
    """With rows up to `last`. Trends and dummies go on, the series in `zeros` are zero, and the rest are empty."""
    known = Span.of(model.data.index)
    if last <= known.last:
        return model
    if last.ordinal - known.last.ordinal > limits.FORECAST_PERIODS:
        raise InputError(f"{label(last)} is over the limit of {limits.FORECAST_PERIODS:,} periods past the data")
    data = model.data.reindex(Span(known.first, last).index)
    data.loc[known.last + 1 :, list(zeros)] = 0.0
    return replace(model, data=data.drop(columns=list(filter(calendar.is_calendar, data.columns))))


def with_values(model: Model, values: Mapping[str, pd.Series]) -> Model:
    """With each series replaced in the periods where `values` has one."""
    if not values:
        return model
    columns = dict(model.series.columns)
    for name, path in values.items():
        if name not in columns:
            raise InputError(f"unknown variable {name}")
        own = aligned(name, path, model.series.index)
        columns[name] = np.where(np.isnan(own), columns[name], own)
    return replace(model, data=pd.DataFrame(np.array([*columns.values()]).T, model.series.index, list(columns)))


def require_inputs(solver: Solver, rows: range, static: bool = False) -> None:
    """Name every exogenous series that ends too soon for a solution over `rows`, and a start after the data."""
    series, ends = solver.series, dict[str, int]()
    for variable in dict.fromkeys(own for rule in solver.rules.values() for own in always_read(rule.expr)):
        known = np.flatnonzero(~np.isnan(series.columns.get(variable.name, [])))
        if not len(known):
            continue
        if variable.name not in solver.rules:
            if known[-1] < rows[-1] - variable.lag:
                ends[variable.name] = known[-1]
        elif variable.lag > 0 and known[-1] < rows[-1 if static else 0] - 1:
            advice = "a static solution takes every lag from the data, so solve dynamically"
            if not static or known[-1] < rows[0] - 1:
                advice = f"a forecast can start in {series.period(known[-1] + 1)} at the latest"
            missing = series.period(known[-1] + 1)
            raise InputError(f"{solver.model.source}: {variable.name} has no value in {missing} or later; {advice}")
    if ends:
        by_end: dict[int, list[str]] = {}
        for name in sorted(ends)[:_NAMES_SHOWN]:
            by_end.setdefault(ends[name], []).append(name)
        lacks = [
            f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no value in {series.period(end + 1)} or later"
            for end, names in sorted(by_end.items())
        ]
        if len(ends) > _NAMES_SHOWN:
            lacks.append(f"{len(ends) - _NAMES_SHOWN} more exogenous series end too soon")
        raise InputError(f"{solver.model.source}: {'; '.join(lacks)}: {REMEDIES.format(name=min(ends))}")
