"""Symbolic derivatives, and solving an equation for one of its parts."""

from cowles.model.expressions import (
    CONDITIONS,
    ONE,
    ZERO,
    Apply,
    Expr,
    Number,
    add,
    apply,
    div,
    mul,
    neg,
    power,
    sub,
)


def derivative(expr: Expr, leaf: Expr) -> Expr:
    """d expr / d leaf, for a coefficient or a variable at one lag."""
    if not isinstance(expr, Apply):
        return ONE if expr == leaf else ZERO
    if expr.operation in (*CONDITIONS, "data"):
        return ZERO
    slopes = [derivative(operand, leaf) for operand in expr.operands]
    if all(slope == ZERO for slope in slopes):
        return ZERO
    if expr.operation in ("add", "neg"):
        return apply(expr.operation, *slopes)
    a, b, da, db = expr.operands[0], expr.operands[-1], slopes[0], slopes[-1]
    match expr.operation:
        case "mul":
            return add(mul(da, b), mul(a, db))
        case "div":
            return sub(div(da, b), div(mul(expr, db), b))
        case "pow":
            lower = Number(b.value - 1) if isinstance(b, Number) else sub(b, ONE)
            return add(mul(mul(b, power(a, lower)), da), mul(mul(expr, apply("log", a)), db))
        case "log":
            return div(da, a)
        case "exp":
            return mul(expr, da)
        case "sqrt":
            return div(da, mul(Number(2.0), expr))
        case "abs":
            return apply("select", a, da, neg(da))
        case "max":
            return apply("select", sub(a, b), da, db)
        case "min":
            return apply("select", sub(a, b), db, da)
    return ZERO if slopes[1:] == [ZERO, ZERO] else apply(expr.operation, a, *slopes[1:])


def occurrences(expr: Expr, part: Expr) -> int:
    if expr == part:
        return 1
    if not isinstance(expr, Apply) or expr.operation == "data":
        return 0
    return sum(occurrences(operand, part) for operand in expr.operands)


def isolate(left: Expr, right: Expr, unknown: Expr) -> Expr | None:
    """Solve `left = right` for `unknown`, when it occurs once and each step has one inverse."""
    if occurrences(left, unknown) + occurrences(right, unknown) != 1:
        return None
    side, value = (left, right) if occurrences(left, unknown) else (right, left)
    while side != unknown:
        assert isinstance(side, Apply)
        position = next(i for i, operand in enumerate(side.operands) if occurrences(operand, unknown))
        others = side.operands[:position] + side.operands[position + 1 :]
        match side.operation, position:
            case "add", _:
                value = sub(value, add(*others))
            case "neg", _:
                value = neg(value)
            case "mul", _:
                value = div(value, others[0])
            case "div", 0:
                value = mul(value, others[0])
            case "div", 1:
                value = div(others[0], value)
            case "log", _:
                value = apply("exp", value)
            case "exp", _:
                value = apply("log", value)
            case _:
                return None
        side = side.operands[position]
    return value
