"""Equations as their author wrote them, before helpers such as movavg are spelt out.

Written text is only a hint: it is used while it still parses to the tree, so it can never be stale.
"""

from collections.abc import Collection
from functools import partial

from cowles.errors import InputError
from cowles.model.constants import bound, constants_in
from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Coefficient, Expr, add, mul, substitute, text
from cowles.model.model import Model
from cowles.model.parser import IDENTITY_FUNCTIONS, parse_expression, sides_of, split_sides


def equation_text(equation: Equation, with_lags: bool = True) -> str:
    """`left = right`, with or without the terms that polynomial lags add."""
    left, right = sides_of(equation.written)
    names = equation.coefficients
    right = _faithful(right, equation.right_before_lags, names)
    if with_lags and equation.lag_terms:
        right += " + " + text(add(*(mul(Coefficient(own), equation.regressors[own]) for own in equation.lag_terms)))
    return f"{_faithful(left, equation.left, names)} = {right}"


def identity_text(model: Model, variable: str) -> str:
    """The right side alone; or `left = right`, where the left side is more than the variable."""
    *lefts, written = split_sides(model.written_identities.get(variable, ""))
    left, right = model.sides(variable)
    start = f"{_faithful(''.join(lefts), left)} = " if variable in model.identity_sides else ""
    return start + _faithful(written, right)


def outline(source: str, coefficients: Collection[str] = ()) -> Expr:
    """A tree for display only, in which each function stays one node named after it."""
    calls = {name: partial(_call, name) for name in (*IDENTITY_FUNCTIONS, "select")}
    return parse_expression(source, coefficients, calls)


def _call(name: str, *operands: Expr) -> Expr:
    return Apply(name, operands)


def _faithful(written: str, expr: Expr, coefficients: Collection[str] = ()) -> str:
    written = " ".join(written.split())
    try:
        parsed = written and bound(parse_expression(written, coefficients, IDENTITY_FUNCTIONS), constants_in(expr))
        if parsed and _simplified(parsed) == _simplified(expr):
            return written
    except InputError:
        pass
    return text(expr)


def _simplified(expr: Expr) -> Expr:
    """Rebuilding a tree drops factors of one, which does not make it another equation."""
    return substitute(expr, lambda _: None)
