"""Each equation and identity rewritten as a rule for its own variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cowles.errors import InputError
from cowles.model.equation import Equation
from cowles.model.expressions import ZERO, Apply, Coefficient, Expr, Variable, add, sub, substitute, variables
from cowles.model.identities import read_as_data, rearranged
from cowles.model.model import Model
from cowles.model.names import coefficient_key, internal
from cowles.model.ordering import Block, order_blocks
from cowles.model.solutions import solved


@dataclass(frozen=True)
class Assignment:
    """The variable equals `expr`; or, if `implicit`, takes the value that makes `expr` zero.

    In the periods where `held` is positive, an implicit `expr` is a given value less the variable.
    """

    expr: Expr
    implicit: bool = False
    held: Expr = ZERO


def data_series(model: Model) -> dict[str, str]:
    """The series that rules read for data(X), each with its X."""
    return {internal("data", name): name for expr in model.identities.values() for name in read_as_data(expr)}


def assignments(model: Model, additions: Mapping[str, Expr] | None = None) -> dict[str, Assignment]:
    """`additions[v]` is added to the right side of v's equation or identity."""
    if model.cannot_solve:
        raise InputError(model.cannot_solve)
    additions = additions or {}
    rules = {name: _rewrite(equation, additions.get(name, ZERO)) for name, equation in model.equations.items()}
    for name in model.identities:
        left, right = map(_apart_from_solution, model.sides(name))
        rules[name] = _rule(name, left, add(right, additions.get(name, ZERO)))
    return rules


def blocks(rules: Mapping[str, Assignment]) -> list[Block]:
    needs = {
        name: [used.name for used in variables(rule.expr) if not used.lag and used.name in rules]
        + [name] * rule.implicit
        for name, rule in rules.items()
    }
    return order_blocks(needs)


def needed_for(rules: Mapping[str, Assignment], exprs: Iterable[Expr]) -> dict[str, Assignment]:
    """The rules without which `exprs` cannot be solved."""
    found: set[str] = set()
    pending = [variable.name for variable in variables(*exprs)]
    while pending:
        name = pending.pop()
        if name in rules and name not in found:
            found.add(name)
            pending += [variable.name for variable in variables(rules[name].expr)]
    return {name: rule for name, rule in rules.items() if name in found}


def _rewrite(equation: Equation, addition: Expr) -> Assignment:
    def qualify(node: Expr) -> Expr | None:
        return Coefficient(coefficient_key(equation.variable, node.name)) if isinstance(node, Coefficient) else None

    left = substitute(equation.left, qualify)
    right = add(substitute(add(equation.right, equation.carried_error), qualify), addition)
    if equation.solution:
        return Assignment(solved(equation.variable, left, right, substitute(equation.solution, qualify)))
    return _rule(equation.variable, left, right)


def _rule(variable: str, left: Expr, right: Expr) -> Assignment:
    explicit = rearranged(variable, left, right)
    return Assignment(explicit) if explicit else Assignment(sub(left, right), implicit=True)


def _apart_from_solution(expr: Expr) -> Expr:
    def recorded(node: Expr) -> Expr | None:
        match node:
            case Apply("data", (Variable(name, lag),)):
                return Variable(internal("data", name), lag)
        return None

    return substitute(expr, recorded) if read_as_data(expr) else expr
