"""Equations as their author wrote them, before helpers such as movavg are spelt out.

Written text is only a hint: it is used while it still parses to the tree, so it can never be stale.
"""

from collections.abc import Collection
from functools import partial

from cowles.errors import InputError
from cowles.model.constants import bind_constants, constants_in
from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Coefficient, Expr, add, expression_text, mul, simplified
from cowles.model.model import Model
from cowles.model.parser import IDENTITY_FUNCTIONS, parse_expression, side_texts, split_sides


def equation_text(equation: Equation, with_lags: bool = True) -> str:
    """Return `left = right` as the author wrote it, with or without the terms that polynomial lags add."""
    written_left, written_right = side_texts(equation.written)
    left = _faithful_text(written_left, equation.left, equation.coefficients)
    right = _faithful_text(written_right, equation.right_before_lags, equation.coefficients)
    if with_lags and equation.lag_terms:
        products = [mul(Coefficient(term), equation.regressors[term]) for term in equation.lag_terms]
        right += " + " + expression_text(add(*products))
    return f"{left} = {right}"


def identity_text(model: Model, variable: str) -> str:
    """Return an identity as the author wrote it: its right side, or `left = right` if the left is an expression."""
    *before_equals, written_right = split_sides(model.written_identities.get(variable, ""))
    left, right = model.sides(variable)
    right_text = _faithful_text(written_right, right)
    if variable not in model.identity_sides:
        return right_text
    return f"{_faithful_text(''.join(before_equals), left)} = {right_text}"


def display_tree(source: str, coefficients: Collection[str] = ()) -> Expr:
    """Parse `source` into a tree for display only, in which each function stays one node that is named after it."""
    calls = {name: partial(_call, name) for name in (*IDENTITY_FUNCTIONS, "select")}
    return parse_expression(source, coefficients, calls)


def _call(name: str, *operands: Expr) -> Expr:
    return Apply(name, operands)


def _faithful_text(written: str, expr: Expr, coefficients: Collection[str] = ()) -> str:
    """Return the author's text if it parses to `expr`, and otherwise `expr` written out."""
    written = " ".join(written.split())
    if not written:
        return expression_text(expr)
    try:
        parsed = bind_constants(parse_expression(written, coefficients, IDENTITY_FUNCTIONS), constants_in(expr))
    except InputError:
        return expression_text(expr)
    # Rebuilding a tree drops factors of one, which does not make it another equation.
    return written if simplified(parsed) == simplified(expr) else expression_text(expr)
