"""Text to expression trees. Nothing typed by a user is ever run as code."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial, reduce

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from cowles import limits
from cowles.errors import InputError, suggestion
from cowles.model import calendar
from cowles.model.expressions import (
    Apply,
    Coefficient,
    Expr,
    Number,
    Variable,
    add,
    apply,
    div,
    lagged,
    neg,
    sub,
    text,
    variables,
)

NAME = r"[^\W\d]\w*"
_GRAMMAR = rf"""
    ?sum: product | product (plus | minus)+ -> add
    ?plus: "+" product
    minus: "-" product -> neg
    ?product: signed | product "*" signed -> mul | product "/" signed -> div
    ?signed: power | "+" signed | "-" signed -> neg
    ?power: atom | atom ("**" | "^") signed -> pow
    ?atom: NUMBER | NAME | "(" sum ")" | NAME "(" (argument ("," argument)*)? ")" -> call
    ?argument: sum | PERIOD
    PERIOD.2: /[0-9]{{4}}[QqMm][0-9]+/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
    NAME: /{NAME}/
    %ignore /\s+/
"""


def _periods(count: Expr, least: int = 1) -> int:
    if not (isinstance(count, Number) and count.value.is_integer() and least <= count.value <= limits.LAG):
        raise InputError(f"expected a whole number of periods from {least} to {limits.LAG}, not {text(count)}")
    return int(count.value)


def _lag(expr: Expr, periods: Expr = Number(1.0)) -> Expr:  # noqa: B008
    return lagged(expr, _periods(periods, least=0))


def _diff(expr: Expr, periods: Expr = Number(1.0)) -> Expr:  # noqa: B008
    return sub(expr, lagged(expr, _periods(periods)))


def _movsum(expr: Expr, periods: Expr) -> Expr:
    if isinstance(expr, Apply):
        _require_size(expr.size * _periods(periods))
    return add(*(lagged(expr, lag) for lag in range(_periods(periods))))


def _extreme(operation: str, first: Expr, second: Expr, *others: Expr) -> Expr:
    return reduce(partial(apply, operation), others, apply(operation, first, second))


Functions = Mapping[str, Callable[..., Expr]]
MATHEMATICAL: Functions = {
    "log": lambda x: apply("log", x),
    "exp": lambda x: apply("exp", x),
    "sqrt": lambda x: apply("sqrt", x),
    "abs": lambda x: apply("abs", x),
    "min": partial(_extreme, "min"),
    "max": partial(_extreme, "max"),
}
HELPERS: Functions = {
    "lag": _lag,
    "diff": _diff,
    "dlog": lambda x, periods=Number(1.0): _diff(apply("log", x), periods),  # noqa: B008
    "movsum": _movsum,
    "movavg": lambda x, periods: div(_movsum(x, periods), periods),
}
FUNCTIONS: Functions = {**MATHEMATICAL, **HELPERS}


def parse_expression(source: str, coefficients: Collection[str] = (), functions: Functions = FUNCTIONS) -> Expr:
    """Parse `source`. The names in `coefficients` are coefficients; all other names are variables."""
    if len(source) > 20 * limits.EXPRESSION_NODES:
        _require_size(len(source))
    try:
        tree = _parser().parse(source)
    except UnexpectedInput as error:
        raise InputError(_syntax_message(source, error)) from None
    expr = _Builder(frozenset(coefficients), functions).build(tree, 0)
    if any(variable.lag > limits.LAG for variable in variables(expr)):
        raise InputError(f"a lag is longer than the limit of {limits.LAG} periods")
    return expr


def parse_equation(source: str, coefficients: Collection[str]) -> tuple[Expr, Expr]:
    """The two sides of `left = right`."""
    if source.count("=") != 1:
        raise InputError(f"syntax error: an equation has one '=', and {_excerpt(source, 0)} has {source.count('=')}")
    left, right = source.split("=")
    return parse_expression(left.strip(), coefficients), parse_expression(right.strip(), coefficients)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="sum", parser="lalr")


def _syntax_message(source: str, error: UnexpectedInput) -> str:
    if isinstance(error, UnexpectedCharacters):
        found = error.char
    elif isinstance(error, UnexpectedToken) and error.token.type != "$END":
        found = str(error.token)
    else:
        cause = "a ')' is missing" if source.count("(") > source.count(")") else "it ends too soon"
        return f"syntax error in {_excerpt(source, len(source))}: {cause}"
    position = error.pos_in_stream or 0
    return f"syntax error in {_excerpt(source, position)}: unexpected {found!r} at character {position + 1}"


def _excerpt(source: str, position: int) -> str:
    start, end = max(position - 60, 0), position + 60
    return repr("…" * (start > 0) + source[start:end] + "…" * (end < len(source)))


def _require_size(size: int) -> None:
    if size > limits.EXPRESSION_NODES:
        raise InputError(f"the expression has more than the limit of {limits.EXPRESSION_NODES:,} parts")


def _require_depth(depth: int) -> None:
    if depth > limits.EXPRESSION_DEPTH:
        raise InputError(f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels")


class _Builder:
    def __init__(self, coefficients: frozenset[str], functions: Functions) -> None:
        self.coefficients = coefficients
        self.functions = functions

    def build(self, node: Tree[Token] | Token, depth: int) -> Expr:
        _require_depth(depth)
        if isinstance(node, Token):
            return self._leaf(node)
        if node.data == "call":
            expr = self._call(str(node.children[0]), node.children[1:], depth)
        else:
            operands = tuple(self.build(child, depth + 1) for child in node.children)
            # 0*X is kept as written, so that X is still checked against the data.
            expr = apply(str(node.data), *operands) if node.data in ("add", "neg") else Apply(str(node.data), operands)
        if isinstance(expr, Apply):
            _require_depth(expr.depth)
            _require_size(expr.size)
        return expr

    def _leaf(self, token: Token) -> Expr:
        if token.type == "NAME":
            return Coefficient(str(token)) if token in self.coefficients else Variable(str(token))
        if token.type == "PERIOD":
            raise InputError(f"the period {token} can stand only in trend(), dummy() or step()")
        if not math.isfinite(float(token)):
            raise InputError(f"the number {token} is too large")
        return Number(float(token))

    def _call(self, name: str, arguments: list[Tree[Token] | Token], depth: int) -> Expr:
        if name in calendar.SERIES and all(isinstance(argument, Token) for argument in arguments):
            return calendar.variable(name, [str(argument) for argument in arguments])
        operands = [self.build(argument, depth + 1) for argument in arguments]
        offset = operands[0] if len(operands) == 1 and isinstance(operands[0], Number) else None
        # A series may be called diff or lag; diff(-1) is then its lag.
        if name in self.functions and not (offset and name in HELPERS):
            try:
                inspect.signature(self.functions[name]).bind(*operands)
            except TypeError:
                raise InputError(f"{name}() cannot take {len(operands)} arguments") from None
            return self.functions[name](*operands)
        if name in self.coefficients:
            raise InputError(f"the coefficient {name} is followed by '('; is a '*' missing?")
        if offset is None:
            raise InputError(f"unknown function {name}().{suggestion(name, [*self.functions, *calendar.SERIES])}")
        if offset.value > 0:
            raise InputError(f"{name}({text(offset)}) is a lead, and leads are not supported; a lag is {name}(-1)")
        return Variable(name, _periods(neg(offset), least=0))
