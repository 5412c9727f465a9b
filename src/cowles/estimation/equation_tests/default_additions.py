"""The regressors and instruments that the tests of added terms add when the user does not say."""

from collections.abc import Iterable, Iterator

import numpy as np

from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Expr, coefficient_names, lagged, variables
from cowles.model.model import Model


def next_lags(model: Model, equation: Equation) -> list[Expr]:
    """Return what the test `lags` adds: each explanatory variable one period earlier, unless the equation has that.

    The left side is lagged too, unless a ρ stands for its lag. Constants, dummies and trends are not lagged.
    """
    explanatory = _explanatory_variables(equation)
    left_side = [] if equation.ar else _data_parts(equation.left)
    lags = [lagged(expr, 1) for expr in _without_deterministic(model, [*left_side, *explanatory])]
    return [expr for expr in lags if expr not in explanatory]


def instruments_for_rhos(model: Model, equation: Equation, ar_order: int) -> list[Expr]:
    """Return the lags of the left side and the regressors that ρs up to `ar_order` bring into the residual."""
    exprs = _without_deterministic(model, [*_data_parts(equation.left), *_explanatory_variables(equation)])
    return [lagged(expr, lag) for lag in range(equation.ar + 1, ar_order + 1) for expr in exprs]


def instruments_for_regressors(model: Model, equation: Equation, regressors: Iterable[Expr]) -> list[Expr]:
    """Return each added regressor at the lags that the residual has: from 0 to the order of the autoregression.

    A regressor that holds a current endogenous variable is no instrument for itself, so it starts from lag 1.
    """
    endogenous = set(model.endogenous)
    instruments: list[Expr] = []
    for expr in regressors:
        endogenous_lags = [variable.lag for variable in variables(expr) if variable.name in endogenous]
        first_lag = max(1 - min(endogenous_lags, default=1), 0)
        last_lag = max(first_lag, 0 if _is_deterministic(model, expr) else equation.ar)
        instruments += [lagged(expr, lag) for lag in range(first_lag, last_lag + 1)]
    return instruments


def _explanatory_variables(equation: Equation) -> list[Expr]:
    return list(equation.regressors.values() if equation.is_linear else _data_parts(equation.right))


def _data_parts(expr: Expr) -> Iterator[Expr]:
    """Yield the largest parts of `expr` that hold no coefficient, such as log(X) and Z in a*log(X)**b + c*Z."""
    if not coefficient_names(expr):
        yield expr
    elif isinstance(expr, Apply):
        for operand in expr.operands:
            yield from _data_parts(operand)


def _without_deterministic(model: Model, exprs: Iterable[Expr]) -> list[Expr]:
    return [expr for expr in dict.fromkeys(exprs) if not _is_deterministic(model, expr)]


def _is_deterministic(model: Model, expr: Expr) -> bool:
    """Say whether `expr` is a constant, a dummy or a trend, broken or not.

    In a model read from Fair's program these are plain series, so their values must tell. A constant or a dummy takes
    at most two, and a trend has a second difference of zero in at least half of the periods.
    """
    values = model.series.evaluate(expr)
    values = values[np.isfinite(values)]
    bends = np.abs(np.diff(values, 2)) > 1e-9 * np.abs(values).max(initial=0)
    return len(np.unique(values)) <= 2 or bool(2 * bends.sum() <= len(bends))
