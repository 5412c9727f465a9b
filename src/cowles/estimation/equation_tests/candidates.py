"""What the tests of added terms add when the user does not say."""

from collections.abc import Iterable, Iterator

import numpy as np

from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Expr, coefficient_names, lagged, variables
from cowles.model.model import Model


def next_lags(model: Model, equation: Equation) -> list[Expr]:
    """Each explanatory variable one period earlier, and the left side too unless a ρ stands for its lag."""
    explanatory = _explanatory(equation)
    chosen = [*([] if equation.ar else _data_parts(equation.left)), *explanatory]
    return [lag for expr in _random(model, chosen) if (lag := lagged(expr, 1)) not in explanatory]


def instruments_for_rhos(model: Model, equation: Equation, order: int) -> list[Expr]:
    """The lags that further ρs bring into the residual."""
    chosen = _random(model, [*_data_parts(equation.left), *_explanatory(equation)])
    return [lagged(expr, lag) for lag in range(equation.ar + 1, order + 1) for expr in chosen]


def instruments_for(model: Model, equation: Equation, added: Iterable[Expr]) -> list[Expr]:
    """Each addition at the lags that the residual has. One with a current endogenous variable starts from lag 1."""
    endogenous, found = {*model.endogenous}, list[Expr]()
    for expr in added:
        first = max([0, *(1 - variable.lag for variable in variables(expr) if variable.name in endogenous)])
        last = max(equation.ar if _random(model, [expr]) else 0, first)
        found += [lagged(expr, lag) for lag in range(first, last + 1)]
    return found


def _explanatory(equation: Equation) -> list[Expr]:
    return list(equation.regressors.values() if equation.is_linear else _data_parts(equation.right))


def _data_parts(expr: Expr) -> Iterator[Expr]:
    """The largest parts that hold no coefficient."""
    if not coefficient_names(expr):
        yield expr
    elif isinstance(expr, Apply):
        for operand in expr.operands:
            yield from _data_parts(operand)


def _random(model: Model, exprs: Iterable[Expr]) -> list[Expr]:
    """Without constants, dummies and trends, broken or not. A deck's are plain series, so their values must tell."""
    found = []
    for expr in dict.fromkeys(exprs):
        values = model.series.evaluate(expr)
        values = values[np.isfinite(values)]
        bends = np.abs(np.diff(values, 2)) > 1e-9 * np.abs(values).max(initial=0)
        if len(np.unique(values)) > 2 and 2 * bends.sum() > len(bends):
            found.append(expr)
    return found
