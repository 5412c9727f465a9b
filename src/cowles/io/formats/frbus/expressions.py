"""The language of a <python_equation> in FRB/US's model.xml.

It has arithmetic, lags x(-1), leads x(1) and a few functions. Its only comparison is the function ind_ltezero(x), which
is 1 where x ≤ 0 and 0 elsewhere.
"""

from collections.abc import Collection, Mapping, Sequence

from cowles import limits
from cowles.errors import InputError, suggestion
from cowles.io.formats.infix import ARITHMETIC, Dialect, within_limits
from cowles.model.expressions import ZERO, Apply, Coefficient, Expr, Number, Variable

_UNARY_FUNCTIONS = ("log", "exp", "abs", "ind_ltezero")
_EXTREMA = ("max", "min")


def equation_dialect(coefficient_values: Mapping[str, float], kept_as_names: Collection[str]) -> Dialect:
    """Return the dialect of one equation, in which each coefficient becomes a number unless it is `kept_as_names`."""

    def resolve_name(name: str) -> Expr:
        if name not in coefficient_values:
            return Variable(name)
        return Coefficient(name) if name in kept_as_names else Number(coefficient_values[name])

    def resolve_call(name: str, arguments: Sequence[Expr]) -> Expr:
        if name in _UNARY_FUNCTIONS or name in _EXTREMA:
            return _function(name, arguments)
        if name in coefficient_values:
            raise InputError(f"the coefficient {name} is followed by '('; is a '*' missing?")
        return _lag_or_lead(name, arguments)

    return Dialect(ARITHMETIC, resolve_name, resolve_call)


def _function(name: str, arguments: Sequence[Expr]) -> Expr:
    """Apply a function. max and min take any number of arguments, and the others take one."""
    expr, *others = arguments
    if name in _EXTREMA:
        for other in others:
            expr = within_limits(Apply(name, (expr, other)))
        return expr
    if others:
        raise InputError(f"{name}() cannot take {len(arguments)} arguments")
    return Apply("<=", (expr, ZERO)) if name == "ind_ltezero" else Apply(name, (expr,))


def _lag_or_lead(name: str, arguments: Sequence[Expr]) -> Variable:
    """Return the variable that x(-1) or x(1) stands for."""
    offset, *others = arguments
    if others or not isinstance(offset, Number) or not offset.value.is_integer():
        hint = suggestion(name[:40], (*_UNARY_FUNCTIONS, *_EXTREMA))
        raise InputError(f"{name[:40]}( is not a function, a lag such as x(-1), or a lead such as x(1).{hint}")
    if abs(offset.value) > limits.LAG:
        raise InputError(f"a lag or a lead is longer than the limit of {limits.LAG} periods")
    return Variable(name, -int(offset.value))
