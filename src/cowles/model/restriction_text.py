"""Restrictions as they are written: `a1 + a2 = 1` in an equation, and `C.a1 = I.b1` across equations."""

import re
from collections.abc import Callable, Mapping

from cowles.errors import InputError, located, suggestion
from cowles.model.constants import bound
from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Coefficient, Expr, Variable, add, text
from cowles.model.names import NAME, QUOTED, coefficient_key, read_name, written
from cowles.model.parser import MATHEMATICAL, parse_equation
from cowles.model.restrictions import Restriction

_QUALIFIED = rf"(?<![\w.])({QUOTED}|{NAME})\.({NAME})|{QUOTED}"
# A name as written, and whether its polynomial lag's sum is meant, to the coefficients that it stands for.
Lookup = Callable[[str, bool], list[str]]


def own_restriction(source: str, equation: Equation, constants: Mapping[str, float] | None = None) -> Restriction:
    """`sum(a1)` is the sum of the polynomial lag of a1."""

    def lookup(name: str, summed: bool) -> list[str]:
        if "." in name:
            raise InputError(f"{name} names an equation, so it belongs in the restrictions at the top of the file")
        return _terms(equation, name, summed)

    return _parsed(source, lookup, constants or {})


def joint_restriction(
    source: str, equations: Mapping[str, Equation], constants: Mapping[str, float] | None = None
) -> Restriction:
    """A coefficient is VARIABLE.TERM, or TERM where only one equation has it."""

    def lookup(name: str, summed: bool) -> list[str]:
        prefix, _, term = name.rpartition(".")
        owners = [read_name(prefix)] if prefix else [own for own in equations if term in equations[own].terms]
        if not owners:
            known = [own for equation in equations.values() for own in equation.terms]
            raise InputError(f"no equation has a coefficient {term}.{suggestion(term, known)}")
        if len(owners) > 1:
            raise InputError(f"{term} could be {' or '.join(coefficient_key(own, term) for own in owners[:4])}")
        if owners[0] not in equations:
            raise InputError(f"there is no equation for {owners[0]}.{suggestion(owners[0], equations)}")
        with located(f"equation {owners[0]}"):
            return [coefficient_key(owners[0], own) for own in _terms(equations[owners[0]], term, summed)]

    return _parsed(source, lookup, constants or {})


def _terms(equation: Equation, name: str, summed: bool) -> list[str]:
    if name not in equation.terms:
        if name in {variable.name for variable in equation.inputs}:
            raise InputError(f"{name} is a series, and a restriction takes coefficients: {', '.join(equation.terms)}")
        raise InputError(f"there is no coefficient {name}.{suggestion(name, equation.terms)}")
    if summed and name not in equation.polynomial_lags:
        raise InputError(f"sum({name}) needs a polynomial lag, and {name} has none")
    return list(equation.polynomial_lags[name].terms(name)) if summed else [name]


def _parsed(source: str, lookup: Lookup, constants: Mapping[str, float]) -> Restriction:
    def resolved(node: Expr) -> Expr:
        summed = isinstance(node, Apply) and node.operation == "sum"
        leaf = node.operands[0] if isinstance(node, Apply) and summed else node
        if isinstance(leaf, Variable) and not leaf.lag:
            return add(*map(Coefficient, lookup(leaf.name, summed)))
        if summed or isinstance(leaf, Variable):
            raise InputError(f"{text(node)} is not a coefficient; those of a polynomial lag are a1, a1_lag1 and so on")
        return Apply(node.operation, tuple(map(resolved, node.operands))) if isinstance(node, Apply) else node

    with located(f"restriction {source!r}"):
        # Between backticks, the parser takes VARIABLE.TERM for one name.
        quoted = re.sub(_QUALIFIED, lambda found: written(found[0]) if found[1] else found[0], source)
        if re.search("[<>≤≥]", re.sub(QUOTED, "", quoted)):
            raise InputError("a restriction is an equality; inequalities cannot be imposed")
        functions = {**MATHEMATICAL, "sum": lambda name: Apply("sum", (name,))}
        left, right = (resolved(bound(side, constants)) for side in parse_equation(quoted, (), (), functions))
        return Restriction(left, right)
