"""Named constants: numbers that expressions refer to by name."""

import math
from collections.abc import Mapping

import pandas as pd

from cowles.errors import InputError
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Constant, Expr, Variable, leaves, text
from cowles.model.names import is_plain


def bound(expr: Expr, constants: Mapping[str, float]) -> Expr:
    """`expr` with these values for the names that are constants. Nothing else changes."""
    if not constants:
        return expr
    if isinstance(expr, Apply):
        operands = tuple(bound(operand, constants) for operand in expr.operands)
        if expr.operation == "data" and isinstance(operands[0], Constant):
            return operands[0]
        return Apply(expr.operation, operands)
    if isinstance(expr, Variable | Constant) and expr.name in constants:
        return Constant(float(constants[expr.name]), expr.name)
    return expr


def constants_in(*exprs: Expr) -> dict[str, float]:
    return {leaf.name: leaf.value for expr in exprs for leaf in leaves(expr) if isinstance(leaf, Constant)}


def number_of(expr: Expr) -> float:
    """The value of an expression in numbers and constants alone."""
    value = float(Series(pd.period_range("2000", periods=1, freq="Y"), {}).evaluate(expr)[0])
    if not math.isfinite(value):
        raise InputError(f"{text(expr)} is not a finite number")
    return value


def require_constants(constants: Mapping[str, float], taken: Mapping[str, str]) -> None:
    """`taken` says what else each name of the model stands for."""
    for name, value in constants.items():
        if not is_plain(name):
            raise InputError(f"constant {name!r}: its name must be letters, digits and _, and start with no digit")
        if name in taken:
            raise InputError(f"constant {name}: {name} is also {taken[name]}; rename one of them")
        if not math.isfinite(value):
            raise InputError(f"constant {name}: {value} is not a finite number")
