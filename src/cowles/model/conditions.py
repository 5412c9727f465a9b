"""Comparisons, and, or, not and ifelse: what they mean, and what they need of the data."""

from collections.abc import Iterator

from cowles.model.expressions import (
    CONDITIONS,
    ONE,
    ZERO,
    Apply,
    Expr,
    Variable,
    coefficient_names,
    variables,
)


def as_selection(expr: Apply) -> Apply:
    """A condition or ifelse in terms of select, so that the evaluator and the solver give it one meaning.

    `minus` subtracts two finished values: a sum might be reordered, and rounding would then decide a tie.
    """
    first, last = expr.operands[0], expr.operands[-1]
    match expr.operation:
        case ">":
            return _select(Apply("minus", (first, last)), ONE, ZERO)
        case "<=":
            return _select(Apply("minus", (first, last)), ZERO, ONE)
        case "<":
            return _select(Apply("minus", (last, first)), ONE, ZERO)
        case ">=":
            return _select(Apply("minus", (last, first)), ZERO, ONE)
        case "==":
            return _if(Apply("minus", (first, last)), ZERO, ONE)
        case "!=":
            return _if(Apply("minus", (first, last)), ONE, ZERO)
        case "and":
            return _if(first, _if(last, ONE, ZERO), ZERO)
        case "or":
            return _if(first, ONE, _if(last, ONE, ZERO))
        case "not":
            return _if(first, ZERO, ONE)
    return _if(*expr.operands)


def always_read(expr: Expr) -> list[Variable]:
    """The variables that must have a value whichever way the conditions go."""

    def found(node: Expr) -> Iterator[Variable]:
        if not (isinstance(node, Apply) and node.is_special):
            yield from variables(node)
        else:
            for operand in node.operands[: 1 if node.operation in ("ifelse", "and", "or") else None]:
                yield from found(operand)

    return list(dict.fromkeys(found(expr)))


def thresholds(expr: Expr) -> list[str]:
    """The coefficients within conditions, where they have no derivative to be estimated by."""
    if not (isinstance(expr, Apply) and expr.is_special):
        return []
    if expr.operation in CONDITIONS:
        return coefficient_names(expr)
    own = coefficient_names(expr.operands[0]) if expr.operation == "ifelse" else []
    return own + [name for operand in expr.operands for name in thresholds(operand)]


def _select(positive: Expr, then: Expr, otherwise: Expr) -> Apply:
    return Apply("select", (positive, then, otherwise))


def _if(condition: Expr, then: Expr, otherwise: Expr) -> Apply:
    is_flag = isinstance(condition, Apply) and condition.operation in CONDITIONS
    return _select(condition if is_flag else Apply("abs", (condition,)), then, otherwise)


def compared(expr: Expr) -> list[Variable]:
    """The variables within conditions, where the last digit can decide a jump."""
    if not (isinstance(expr, Apply) and expr.is_special):
        return []
    if expr.operation in CONDITIONS:
        return variables(expr)
    own = variables(expr.operands[0]) if expr.operation == "ifelse" else []
    return own + [variable for operand in expr.operands for variable in compared(operand)]
