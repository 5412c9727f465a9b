"""The accuracy of a model's solutions against the data, by horizon or over one whole path."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import chosen_variables, period_within, solve
from cowles.model.expressions import Variable
from cowles.model.periods import Span
from cowles.simulation.solver import Solver


def rmse(
    fit: Fit,
    period: Span | str | None = None,
    horizon: int | None = None,
    *,
    variables: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Measure the errors of dynamic solutions that start in each period: √(mean of (predicted − actual)²).

    Parameters
    ----------
    fit
        The estimated model.
    period
        Every solution starts and ends within it. Default: the sample.
    horizon
        The longest, where 1 is the static solution. Default: 8.
    variables
        Default: all endogenous variables.

    Returns
    -------
    variable, horizon, rmse, rmse_relative, mae and observations. `rmse_relative` is of (predicted − actual)/actual, and
    is empty for a variable that is ever zero.
    """
    model = fit.model
    span = period_within(model, period or model.span)
    rows, names = span.rows(model.series.index), chosen_variables(model, variables)
    horizon = min(8, len(span)) if horizon is None else horizon
    if not 1 <= horizon <= len(span):
        raise InputError(f"the horizon must be from 1 to {len(span)}, the length of {span}, not {horizon}")
    solver = Solver(model, list(map(Variable, names)))
    solver.require_no_leads("there are no prediction errors, as each solution would be given the actual future")
    # The shape is (starting periods, variables, steps ahead).
    predicted = solver.solve(solver.stack_coefficients(fit.coefficients), rows, horizon, stop=rows.stop)
    actual = _actual_values(fit, span, names)
    tables = [
        _error_statistics(predicted[: len(rows) - step, :, step], actual[step:], names).assign(horizon=step + 1)
        for step in range(horizon)
    ]
    table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    return table[["variable", "horizon", "rmse", "rmse_relative", "mae", "observations"]]


def path_errors(fit: Fit, period: Span | str, *, variables: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the error statistics of one dynamic solution over the whole of `period`, with a row a variable."""
    path = solve(fit, period, variables=variables)
    names = list(path.columns)
    return _error_statistics(path.to_numpy(), _actual_values(fit, Span.parse(period), names), names)


def _actual_values(fit: Fit, span: Span, names: list[str]) -> np.ndarray:
    """Return the data as (periods, variables), and refuse a missing value."""
    rows = span.rows(fit.model.series.index)
    return np.column_stack([fit.model.require(Variable(name), rows) for name in names])


def _error_statistics(predicted: np.ndarray, actual: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Return a row of statistics for each variable, from arrays of shape (periods, variables)."""
    errors = predicted - actual
    return pd.DataFrame(
        {
            "variable": names,
            "rmse": np.sqrt(np.mean(errors**2, axis=0)),
            "rmse_relative": np.sqrt(np.mean((errors / np.where(actual == 0, np.nan, actual)) ** 2, axis=0)),
            "mae": np.mean(np.abs(errors), axis=0),
            "observations": len(errors),
        }
    )
