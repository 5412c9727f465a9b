"""Symbolic derivatives, and solving an equation for one of its parts."""

from cowles.model.expressions import ONE, ZERO, Apply, Coefficient, Expr, add, coefficient_names
from cowles.model.operations import OPERATIONS


def derivative(expr: Expr, leaf: Expr) -> Expr:
    """d expr / d leaf, for a coefficient or a variable at one lag."""
    if not isinstance(expr, Apply):
        return ONE if expr == leaf else ZERO
    slopes = [derivative(operand, leaf) for operand in expr.operands]
    if all(slope == ZERO for slope in slopes) or (rule := OPERATIONS[expr.operation].derivative) is None:
        return ZERO
    return rule(expr, *expr.operands, *slopes)


def coefficient_slopes(expr: Expr) -> dict[str, Expr]:
    """The derivative by each coefficient in `expr`. Of a sum, each is taken of its own terms alone."""
    terms: dict[str, list[Expr]] = {}
    for term in expr.operands if isinstance(expr, Apply) and expr.operation == "add" else [expr]:
        for name in coefficient_names(term):
            terms.setdefault(name, []).append(term)
    return {name: add(*(derivative(term, Coefficient(name)) for term in own)) for name, own in terms.items()}


def occurrences(expr: Expr, part: Expr) -> int:
    if not isinstance(expr, Apply):
        return int(expr == part)
    if isinstance(part, Apply) and expr == part:
        return 1
    return 0 if expr.operation == "data" else sum([occurrences(operand, part) for operand in expr.operands])


def isolate(left: Expr, right: Expr, unknown: Expr) -> Expr | None:
    """Solve `left = right` for `unknown`, when it occurs once and each step has one inverse."""
    if occurrences(left, unknown) + occurrences(right, unknown) != 1:
        return None
    side, value = (left, right) if occurrences(left, unknown) else (right, left)
    while side != unknown:
        assert isinstance(side, Apply)
        position = next(i for i, operand in enumerate(side.operands) if occurrences(operand, unknown))
        others = side.operands[:position] + side.operands[position + 1 :]
        if (inverse := OPERATIONS[side.operation].inverse) is None:
            return None
        side, value = side.operands[position], inverse(value, position, *others)
    return value
