"""A loss as a smooth part and kinks. A kink, such as w*abs(x), is the largest of smooth pieces: w*x and −w*x."""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from cowles.errors import InputError
from cowles.experiments.scenarios.texts import checked
from cowles.model.expressions import ONE, Apply, Expr, Variable, add, div, mul, neg, substitute, variables
from cowles.model.model import Model
from cowles.model.names import internal
from cowles.model.parser import FUNCTIONS, parse_expression


def parse_loss(model: Model, text: str, add_factors: Mapping[str, str]) -> tuple[Expr, dict[str, dict[str, str]]]:
    """The loss, and for base() and target(), the variable behind each series that it reads.

    `add_factors` gives the series that stands for each name such as addfactor_C.
    """
    marked: dict[str, dict[str, str]] = {"base": {}, "target": {}}

    def marker(kind: str) -> Callable[[Expr], Expr]:
        def mark(node: Expr) -> Expr | None:
            if not isinstance(node, Variable):
                return None
            if any(node.name in names for names in marked.values()):
                return node
            if not isinstance(own := checked(model, node), Variable):
                return own
            marked[kind][internal(kind, node.name)] = node.name
            return Variable(internal(kind, node.name), node.lag)

        return lambda expr: substitute(expr, mark)

    def resolve(node: Expr) -> Expr | None:
        if not isinstance(node, Variable) or any(node.name in names for names in marked.values()):
            return None
        return Variable(add_factors[node.name], node.lag) if node.name in add_factors else checked(model, node)

    if not text.strip():
        raise InputError('it is empty; write such as "(Y/base(Y) - 1.01)^2"')
    functions = {**FUNCTIONS, **{kind: marker(kind) for kind in marked}}
    return substitute(parse_expression(text, (), functions, model.data.columns), resolve), marked


def smooth_and_kinks(
    loss: Expr, moving: Collection[str], evaluate: Callable[[Expr], np.ndarray]
) -> tuple[Expr, list[list[Expr]]]:
    """Only kinks that add to the loss, with a weight that no series in `moving` affects, are set apart."""
    smooth, kinks = [], []

    def is_fixed(expr: Expr) -> bool:
        return all(variable.name not in moving for variable in variables(expr))

    def split(expr: Expr, weight: Expr) -> None:
        match expr:
            case Apply("add", terms):
                for term in terms:
                    split(term, weight)
            case Apply("neg", (inner,)):
                split(inner, neg(weight))
            case Apply("mul", (left, right)) if is_fixed(left) or is_fixed(right):
                split(*((right, mul(weight, left)) if is_fixed(left) else (left, mul(weight, right))))
            case Apply("div", (left, right)) if is_fixed(right):
                split(left, div(weight, right))
            case Apply("abs" | "max" | "min" as operation, _) if (
                not is_fixed(expr) and (evaluate(neg(weight) if operation == "min" else weight) >= 0).all()
            ):
                kinks.append([mul(weight, piece) for piece in _pieces(expr, operation == "min")])
            case _:
                smooth.append(mul(weight, expr))

    split(loss, ONE)
    return add(*smooth), kinks


def _pieces(expr: Expr, is_least: bool) -> Iterator[Expr]:
    if isinstance(expr, Apply) and expr.operation == "abs" and not is_least:
        yield from (expr.operands[0], neg(expr.operands[0]))
    elif isinstance(expr, Apply) and expr.operation == ("min" if is_least else "max"):
        for operand in expr.operands:
            yield from _pieces(operand, is_least)
    else:
        yield expr
