"""Symbolic derivatives, and solving an equation for one of its parts."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType

from cowles.model.expressions import ONE, RESULTS_KEPT, ZERO, Apply, Coefficient, Expr, add, coefficient_names, summands
from cowles.model.operations import OPERATIONS


def derivative(expr: Expr, leaf: Expr) -> Expr:
    """Return the partial derivative of `expr` with respect to `leaf`, a coefficient or a variable at one lag."""
    if not isinstance(expr, Apply):
        return ONE if expr == leaf else ZERO
    slopes = [derivative(operand, leaf) for operand in expr.operands]
    if all(slope == ZERO for slope in slopes):
        return ZERO
    chain_rule = OPERATIONS[expr.operation].derivative
    return ZERO if chain_rule is None else chain_rule(expr, *expr.operands, *slopes)


@lru_cache(RESULTS_KEPT)
def coefficient_derivatives(expr: Expr) -> Mapping[str, Expr]:
    """Return the derivative of `expr` with respect to each coefficient in it.

    In a sum, only the summands that hold a coefficient are differentiated by it, which keeps long equations quick.
    """
    summands_with: dict[str, list[Expr]] = {}
    for summand in summands(expr):
        for name in coefficient_names(summand):
            summands_with.setdefault(name, []).append(summand)
    slopes = {}
    for name in summands_with:
        slopes[name] = add(*(derivative(summand, Coefficient(name)) for summand in summands_with[name]))
    return MappingProxyType(slopes)


def occurrences(expr: Expr, part: Expr) -> int:
    """Count how often `part` occurs in `expr`. What stands within data() is a known number, and does not count."""
    if not isinstance(expr, Apply):
        return int(expr == part)
    if isinstance(part, Apply) and expr == part:
        return 1
    return 0 if expr.operation == "data" else sum([occurrences(operand, part) for operand in expr.operands])


def isolate(left: Expr, right: Expr, unknown: Expr) -> Expr | None:
    """Solve `left = right` for `unknown`, or return None if that cannot be done by undoing one operation at a time.

    The unknown must occur exactly once, and each operation around it must have a single inverse. So `log(Y/N) = X`
    gives `exp(X)*N` for Y, while `Y + log(Y) = X` and `Y**2 = X` give None.
    """
    if occurrences(left, unknown) + occurrences(right, unknown) != 1:
        return None
    side, value = (left, right) if occurrences(left, unknown) else (right, left)
    while side != unknown:
        assert isinstance(side, Apply)
        position = next(i for i, operand in enumerate(side.operands) if occurrences(operand, unknown))
        others = side.operands[:position] + side.operands[position + 1 :]
        inverse = OPERATIONS[side.operation].inverse
        if inverse is None:
            return None
        side, value = side.operands[position], inverse(value, position, *others)
    return value
