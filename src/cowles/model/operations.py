"""The one table of the operations of expressions. docs/architecture.md says how to add one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from cowles.model.conditions import as_selection
from cowles.model.expressions import CONDITIONS, ONE, ZERO, Apply, Expr, Number, add, apply, div, mul, neg, power, sub


@dataclass(frozen=True)
class Operation:
    """`derivative` takes the whole expression, its operands, and then theirs. Without it the operation is flat.

    An operation has a `value` on arrays and an `instruction` of the kernel, or else is `rewritten` in terms of others.
    `inverse` gives an operand from the result, that operand's position, and the others. `names` are those of a
    function in a model file.
    """

    derivative: Callable[..., Expr] | None = None
    value: Callable[..., Any] | None = None
    instruction: str | None = None
    rewritten: Callable[[Apply], Expr] | None = None
    inverse: Callable[..., Expr] | None = None
    names: tuple[str, ...] = ()


def _of_power(whole: Expr, a: Expr, b: Expr, da: Expr, db: Expr) -> Expr:
    lower = Number(b.value - 1) if isinstance(b, Number) else sub(b, ONE)
    return add(mul(mul(b, power(a, lower)), da), mul(mul(whole, apply("log", a)), db))


def _of_choice(whole: Apply, condition: Expr, a: Expr, b: Expr, _: Expr, da: Expr, db: Expr) -> Expr:
    return ZERO if da == db == ZERO else apply(whole.operation, condition, da, db)


def _select(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition > 0, a, np.where(condition <= 0, b, np.nan))


OPERATIONS = {
    "add": Operation(
        lambda whole, *both: add(*both[len(both) // 2 :]),
        lambda *terms: reduce(np.add, terms),
        "ADD",
        inverse=lambda result, _, *others: sub(result, add(*others)),
    ),
    "neg": Operation(lambda whole, a, da: neg(da), np.negative, "NEG", inverse=lambda result, _: neg(result)),
    # Unlike a sum, this is never reordered.
    "minus": Operation(lambda whole, a, b, da, db: sub(da, db), np.subtract, "SUB"),
    "mul": Operation(
        lambda whole, a, b, da, db: add(mul(da, b), mul(a, db)),
        np.multiply,
        "MUL",
        inverse=lambda result, _, other: div(result, other),
    ),
    "div": Operation(
        lambda whole, a, b, da, db: sub(div(da, b), div(mul(whole, db), b)),
        np.divide,
        "DIV",
        inverse=lambda result, position, other: div(other, result) if position else mul(result, other),
    ),
    "pow": Operation(_of_power, np.power, "POW"),
    "log": Operation(
        lambda whole, a, da: div(da, a),
        np.log,
        "LOG",
        inverse=lambda result, _: apply("exp", result),
        names=("log", "ln"),
    ),
    "exp": Operation(
        lambda whole, a, da: mul(whole, da),
        np.exp,
        "EXP",
        inverse=lambda result, _: apply("log", result),
        names=("exp",),
    ),
    "sqrt": Operation(lambda whole, a, da: div(da, mul(Number(2.0), whole)), np.sqrt, "SQRT", names=("sqrt",)),
    "abs": Operation(lambda whole, a, da: apply("select", a, da, neg(da)), np.abs, "ABS", names=("abs",)),
    "min": Operation(lambda whole, a, b, da, db: apply("select", sub(a, b), db, da), np.minimum, "MIN", names=("min",)),
    "max": Operation(lambda whole, a, b, da, db: apply("select", sub(a, b), da, db), np.maximum, "MAX", names=("max",)),
    "select": Operation(_of_choice, _select, "SELECT"),
    "ifelse": Operation(_of_choice, rewritten=as_selection),
    **dict.fromkeys(CONDITIONS, Operation(rewritten=as_selection)),
    # Rules read a series of their own in its place.
    "data": Operation(value=lambda a: a),
}


def basic(expr: Expr) -> Expr:
    """`expr`, with an operation at its top that is not `rewritten`."""
    while isinstance(expr, Apply) and (rewritten := OPERATIONS[expr.operation].rewritten):
        expr = rewritten(expr)
    return expr


def value_of(expr: Expr, of_leaf: Callable[[Expr], Any]) -> Any:
    if not isinstance(expr, Apply):
        return of_leaf(expr)
    operation: Any = OPERATIONS[expr.operation]
    if operation.rewritten:
        return value_of(operation.rewritten(expr), of_leaf)
    return operation.value(*[value_of(operand, of_leaf) for operand in expr.operands])
