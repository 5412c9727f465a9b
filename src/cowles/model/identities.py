"""Identities with an expression on the left, and the values of identities' variables that the data lack."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from cowles.model.algebra import isolate
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, add, neg, variables
from cowles.model.ordering import order_blocks

Sides = tuple[Expr, Expr]


def rearranged(variable: str, left: Expr, right: Expr) -> Expr | None:
    """The variable by `left = right`, or None where it has to be found by iteration."""
    return right if left == Variable(variable) else isolate(left, right, Variable(variable))


def definition(variable: str, left: Expr, right: Expr) -> Expr:
    """An expression that equals the variable wherever `left = right`: its entry in `Model.identities`."""
    return rearranged(variable, left, right) or add(Variable(variable), neg(left), right)


def read_as_data(expr: Expr) -> list[str]:
    """The variables within data()."""
    if not (isinstance(expr, Apply) and expr.is_special):
        return []
    if expr.operation == "data":
        return [variable.name for variable in variables(expr)]
    return [name for operand in expr.operands for name in read_as_data(operand)]


def computed(
    identities: Mapping[str, Expr], columns: Mapping[str, np.ndarray], index: pd.PeriodIndex
) -> dict[str, np.ndarray]:
    """`columns`, and one for each identity that has none. It is empty where the variable depends on itself."""
    columns = dict(columns)
    absent = {name: expr for name, expr in identities.items() if name not in columns}
    try:
        order = list(TopologicalSorter(_needs(absent)).static_order())
    except CycleError:
        return computed(identities, columns | {name: np.full(len(index), np.nan) for name in circular(absent)}, index)
    for name in order:
        values = Series(index, columns).evaluate(absent[name])
        columns[name] = np.where(np.isfinite(values), values, np.nan)
    return columns


def circular(identities: Mapping[str, Expr]) -> list[str]:
    """The variables that depend on themselves through these identities, at any lag."""
    if not identities:
        return []
    found = {name for block in order_blocks(_needs(identities)) if block.feedback for name in block.variables}
    return [name for name in identities if name in found]


def _needs(identities: Mapping[str, Expr]) -> dict[str, list[str]]:
    return {name: [own.name for own in variables(expr) if own.name in identities] for name, expr in identities.items()}
