"""Equations as their author wrote them, before helpers such as movavg are spelt out.

Written text is only a hint: it is used while it still parses to the tree, so it can never be stale.
"""

from collections.abc import Collection
from functools import partial

from cowles.errors import InputError
from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Expr, substitute, text
from cowles.model.model import Model
from cowles.model.parser import FUNCTIONS, parse_expression, sides_of


def equation_text(equation: Equation) -> str:
    """`left = right`."""
    left, right = sides_of(equation.written)
    names = equation.coefficients
    return f"{_faithful(left, equation.left, names)} = {_faithful(right, equation.right, names)}"


def identity_text(model: Model, variable: str) -> str:
    """The right side alone."""
    return _faithful(model.written_identities.get(variable, ""), model.identities[variable])


def outline(source: str, coefficients: Collection[str] = ()) -> Expr:
    """A tree for display only, in which each function stays one node named after it."""
    return parse_expression(source, coefficients, {name: partial(_call, name) for name in (*FUNCTIONS, "select")})


def _call(name: str, *operands: Expr) -> Expr:
    return Apply(name, operands)


def _faithful(written: str, expr: Expr, coefficients: Collection[str] = ()) -> str:
    written = " ".join(written.split())
    try:
        if written and _simplified(parse_expression(written, coefficients)) == _simplified(expr):
            return written
    except InputError:
        pass
    return text(expr)


def _simplified(expr: Expr) -> Expr:
    """Rebuilding a tree drops factors of one, which does not make it another equation."""
    return substitute(expr, lambda _: None)
