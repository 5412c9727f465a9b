"""What a solution needs of the data: exogenous values, and starting values for lags and terminal ones for leads."""

from collections.abc import Mapping

import numpy as np

from cowles.errors import InputError, located
from cowles.model.assignments import Assignment
from cowles.model.conditions import always_read
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable, variables
from cowles.model.model import Model


def require_data(
    model: Model, rules: Mapping[str, Assignment], series: Series, origins: range, stop: int, terminal: str = "data"
) -> None:
    """For solutions from the rows `origins` up to row `stop`. A branch that is not taken needs no exogenous data."""
    found: set[Variable] = set()
    for name, rule in rules.items():
        certain = set(always_read(rule.expr))
        with located(model.place(name)):
            for variable in variables(rule.expr):
                if variable in found or (variable.name in rules and not variable.lag):
                    continue
                if variable in certain:
                    found.add(variable)
                if variable.name in rules and variable.lag < 0:
                    if terminal == "data":
                        _require_end(series, variable, range(max(stop + variable.lag, origins.start), stop))
                elif variable.name in rules:
                    starting = range(origins.start, min(origins.stop - 1 + variable.lag, stop))
                    _require_start(series, variable, starting)
                elif variable.name in series.columns and variable in certain:
                    series.require(variable, range(origins.start, stop))


def _require_start(series: Series, variable: Variable, rows: range) -> None:
    try:
        series.require(variable, rows)
    except InputError as error:
        if not np.isnan(series.columns[variable.name][rows.start :]).all():
            raise
        if len(rows) > variable.lag:
            raise InputError(f"{error}; without data for it, only a dynamic solution from one start applies") from None
        raise InputError(f"{error}; give {variable.name} a starting value, in the data or under [initial]") from None


def _require_end(series: Series, variable: Variable, rows: range) -> None:
    try:
        series.require(variable, rows)
    except InputError as error:
        advice = "give terminal values in the data or with --set, or use --terminal last or --terminal growth"
        raise InputError(f"{error}; {advice}") from None
