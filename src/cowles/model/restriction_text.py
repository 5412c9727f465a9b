"""Reading restrictions from text: `a1 + a2 = 1` in an equation, and `C.a1 = I.b1` across equations."""

import re
from collections.abc import Callable, Mapping

from cowles.errors import InputError, located, suggestion
from cowles.model.constants import bind_constants
from cowles.model.equation import Equation
from cowles.model.expressions import Apply, Coefficient, Expr, Variable, add, expression_text
from cowles.model.names import NAME, QUOTED, coefficient_key, read_name, written_name
from cowles.model.parser import MATHEMATICAL, parse_equation
from cowles.model.restrictions import Restriction

# VARIABLE.TERM; or else a name in backticks, which is matched whole so that a dot within it is passed over.
_QUALIFIED = rf"(?<![\w.])({QUOTED}|{NAME})\.({NAME})|{QUOTED}"
# A function that takes a name as written, and whether it stands in sum(), and returns the coefficients that are meant.
Lookup = Callable[[str, bool], list[str]]


def parse_restriction(source: str, equation: Equation, constants: Mapping[str, float] | None = None) -> Restriction:
    """Read a restriction on the coefficients of one equation. `sum(a1)` is the sum of the polynomial lag of a1."""

    def lookup(name: str, summed: bool) -> list[str]:
        if "." in name:
            raise InputError(f"{name} names an equation, so it belongs in the restrictions at the top of the file")
        return _terms_named(equation, name, summed)

    return _parse(source, lookup, constants or {})


def parse_joint_restriction(
    source: str, equations: Mapping[str, Equation], constants: Mapping[str, float] | None = None
) -> Restriction:
    """Read a restriction across equations. A coefficient is VARIABLE.TERM, or TERM where only one equation has it."""

    def lookup(name: str, summed: bool) -> list[str]:
        prefix, _, term = name.rpartition(".")
        variable = read_name(prefix) if prefix else _only_equation_with(term, equations)
        if variable not in equations:
            raise InputError(f"there is no equation for {variable}.{suggestion(variable, equations)}")
        with located(f"equation {variable}"):
            terms = _terms_named(equations[variable], term, summed)
        return [coefficient_key(variable, term) for term in terms]

    return _parse(source, lookup, constants or {})


def _only_equation_with(term: str, equations: Mapping[str, Equation]) -> str:
    """Return the variable of the equation that has `term`, and raise if none or several have it."""
    candidates = [variable for variable, equation in equations.items() if term in equation.terms]
    if not candidates:
        all_terms = [name for equation in equations.values() for name in equation.terms]
        raise InputError(f"no equation has a coefficient {term}.{suggestion(term, all_terms)}")
    if len(candidates) > 1:
        keys = [coefficient_key(variable, term) for variable in candidates[:4]]
        raise InputError(f"{term} could be {' or '.join(keys)}")
    return candidates[0]


def _terms_named(equation: Equation, name: str, summed: bool) -> list[str]:
    """Return the term `name` of the equation or, if it is `summed`, all the terms of its polynomial lag."""
    if name not in equation.terms:
        if name in {variable.name for variable in equation.inputs}:
            raise InputError(f"{name} is a series, and a restriction takes coefficients: {', '.join(equation.terms)}")
        raise InputError(f"there is no coefficient {name}.{suggestion(name, equation.terms)}")
    if summed and name not in equation.polynomial_lags:
        raise InputError(f"sum({name}) needs a polynomial lag, and {name} has none")
    return list(equation.polynomial_lags[name].terms(name)) if summed else [name]


def _parse(source: str, lookup: Lookup, constants: Mapping[str, float]) -> Restriction:
    """Parse `source` as an equation in variables, and turn each into the coefficients that `lookup` gives for it."""

    def with_coefficients(node: Expr) -> Expr:
        summed = isinstance(node, Apply) and node.operation == "sum"
        leaf = node.operands[0] if isinstance(node, Apply) and summed else node
        if isinstance(leaf, Variable) and not leaf.lag:
            return add(*map(Coefficient, lookup(leaf.name, summed)))
        if summed or isinstance(leaf, Variable):
            raise InputError(
                f"{expression_text(node)} is not a coefficient; those of a polynomial lag are a1, a1_lag1 and so on"
            )
        return Apply(node.operation, tuple(map(with_coefficients, node.operands))) if isinstance(node, Apply) else node

    with located(f"restriction {source!r}"):
        # Between backticks, the parser takes VARIABLE.TERM for one name.
        quoted = re.sub(_QUALIFIED, lambda match: written_name(match[0]) if match[1] else match[0], source)
        if re.search("[<>≤≥]", re.sub(QUOTED, "", quoted)):
            raise InputError("a restriction is an equality; inequalities cannot be imposed")
        functions = {**MATHEMATICAL, "sum": lambda name: Apply("sum", (name,))}
        sides = parse_equation(quoted, coefficients=(), functions=functions)
        left, right = (with_coefficients(bind_constants(side, constants)) for side in sides)
        return Restriction(left, right)
