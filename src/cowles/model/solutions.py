"""An equation's `solution`: its variable in terms of the value that the equation gives its left side."""

from collections import Counter

from cowles.errors import InputError
from cowles.model.algebra import isolate
from cowles.model.expressions import Apply, Expr, Variable, add, substitute, text, variables
from cowles.model.names import internal

_VALUE = Variable(internal("value", "left"))


def solved(variable: str, left: Expr, right: Expr, solution: Expr) -> Expr:
    """`solution` with `right` in place of the left side; or, failing that, with the variable's own value in place."""

    left, solution = _simplified(left), _simplified(solution)

    def replace_left(node: Expr) -> Expr | None:
        if node == left:
            return _VALUE
        # A sum within a sum has lost its brackets.
        if len(_terms(left)) > 1 and Counter(_terms(left)) <= Counter(_terms(node)):
            others = Counter(_terms(node)) - Counter(_terms(left))
            return add(_VALUE, *(substitute(term, replace_left) for term in others.elements()))
        return None

    marked = substitute(solution, replace_left)
    # In max(R, 0), the 0 is not the left side of 0 = R - a*X.
    if _VALUE in variables(marked) and variables(left):
        return substitute(marked, lambda node: right if node == _VALUE else None)
    unknown = Variable(variable)
    if unknown not in variables(solution):
        raise InputError(
            f"solution: {text(solution)} uses neither the left side {text(left)} nor {text(unknown)}, "
            "so the equation would play no part"
        )
    own = isolate(left, right, unknown)
    if own is None:
        raise InputError(
            f"solution: the equation cannot be rearranged for {text(unknown)}, "
            f"so {text(solution)} must hold the left side as it is written, {text(left)}"
        )
    return substitute(solution, lambda node: own if node == unknown else None)


def _simplified(expr: Expr) -> Expr:
    return substitute(expr, lambda node: None)


def _terms(expr: Expr) -> tuple[Expr, ...]:
    return expr.operands if isinstance(expr, Apply) and expr.operation == "add" else (expr,)
