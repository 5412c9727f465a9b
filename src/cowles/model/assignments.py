"""Each equation and identity rewritten as a rule for its own variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cowles.errors import InputError
from cowles.model.algebra import isolate
from cowles.model.equation import Equation
from cowles.model.expressions import ZERO, Coefficient, Expr, Variable, add, sub, substitute, variables
from cowles.model.model import Model
from cowles.model.names import written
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


def coefficient_key(variable: str, term: str) -> str:
    """A coefficient's name in the whole model."""
    return f"{written(variable)}.{term}"


def assignments(model: Model, additions: Mapping[str, Expr] | None = None) -> dict[str, Assignment]:
    """`additions[v]` is added to the right side of v's equation or identity."""
    if model.cannot_solve:
        raise InputError(model.cannot_solve)
    additions = additions or {}
    rules = {name: _rewrite(equation, additions.get(name, ZERO)) for name, equation in model.equations.items()}
    for name, expr in model.identities.items():
        rules[name] = Assignment(add(expr, additions.get(name, ZERO)))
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
    unknown = Variable(equation.variable)
    explicit = right if left == unknown else isolate(left, right, unknown)
    return Assignment(explicit) if explicit else Assignment(sub(left, right), implicit=True)
