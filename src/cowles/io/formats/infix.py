"""Infix expressions of other programs' model texts, to trees. Each error names its line in the file."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cowles import limits
from cowles.errors import InputError
from cowles.model.expressions import COMPARISONS, Apply, Expr, Number, add, neg, variables

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
# The point in 1.GT.X belongs to the operator.
_NUMBER = r"(?:[0-9]+(?:\.(?![A-Z]{2}\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 9)
_STRENGTHS = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **dict.fromkeys(("add", "sub"), _SUM),
    **dict.fromkeys(("mul", "div"), _PRODUCT),
    "pow": _POWER,
}
ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "**": "pow", "^": "pow"}


@dataclass(frozen=True)
class Text:
    """A piece of a file, with its line breaks, and the line on which it starts."""

    content: str
    line: int

    def line_at(self, position: int) -> int:
        return self.line + self.content.count("\n", 0, position)

    def line_of(self, name: str) -> int:
        found = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", self.content)
        return self.line_at(found.start() if found else 0)


@dataclass(frozen=True)
class Dialect:
    """`operators` maps each spelling to its operation. They bind as in R and Python.

    `name` gives the meaning of a name alone, and `call` that of a name with arguments.
    """

    operators: Mapping[str, str]
    name: Callable[[str], Expr]
    call: Callable[[str, Sequence[Expr]], Expr]

    @cached_property
    def tokens(self) -> re.Pattern[str]:
        long = sorted((own for own in self.operators if len(own) > 1), key=len, reverse=True)
        return re.compile("|".join([NAME, _NUMBER, *map(re.escape, long), r"\S"]))

    def expression(self, source: Text) -> Expr:
        return _Parser(self, source).side("")

    def equation(self, source: Text) -> tuple[Expr, Expr]:
        parser = _Parser(self, source)
        return parser.side("="), parser.side("")


def periods(count: Expr, least: int) -> int:
    """An argument that counts periods."""
    if not (isinstance(count, Number) and count.value.is_integer() and least <= count.value <= limits.LAG):
        raise InputError(f"the number of periods must be a whole number from {least} to {limits.LAG}")
    return int(count.value)


def require_nodes(size: int) -> None:
    if size > limits.EXPRESSION_NODES:
        raise InputError(f"the expression has more than the limit of {limits.EXPRESSION_NODES:,} parts")


def within_limits(expr: Expr) -> Expr:
    if isinstance(expr, Apply):
        _require_depth(expr.depth)
        require_nodes(expr.size)
    return expr


def _require_depth(depth: int) -> None:
    if depth > limits.EXPRESSION_DEPTH:
        raise InputError(f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels")


class _Parser:
    """By precedence climbing. `at` is the next token, which is the one that an error is laid to."""

    def __init__(self, dialect: Dialect, source: Text) -> None:
        self.dialect, self.source = dialect, source
        self.tokens = [*dialect.tokens.findall(source.content), ""]
        self.at = 0

    def side(self, ending: str) -> Expr:
        try:
            require_nodes(len(self.tokens) // 4)
            expr = self._expression(_OR, 0)
            if any(abs(variable.lag) > limits.LAG for variable in variables(expr)):
                raise InputError(f"a lag or a lead is longer than the limit of {limits.LAG} periods")
            self._expect(ending)
        except InputError as error:
            starts = [found.start() for found in self.dialect.tokens.finditer(self.source.content)] or [0]
            raise InputError(f"line {self.source.line_at(starts[min(self.at, len(starts) - 1)])}: {error}") from None
        return expr

    def _expression(self, weakest: int, depth: int) -> Expr:
        _require_depth(depth)
        expr = self._operand(depth)
        while (strength := _STRENGTHS.get(operation := self._operation(), 0)) >= weakest:
            if strength == _SUM:
                expr = self._sum(expr, depth)
            else:
                self.at += 1
                expr = Apply(operation, (expr, self._expression(min(strength + 1, _SIGN), depth + 1)))
                if strength == _COMPARISON and self._operation() in COMPARISONS:
                    raise InputError("comparisons cannot be chained")
            within_limits(expr)
        return expr

    def _sum(self, first: Expr, depth: int) -> Expr:
        terms, size = [first], 0
        while (operation := self._operation()) in ("add", "sub"):
            self.at += 1
            term = self._expression(_PRODUCT, depth + 1)
            require_nodes(size := size + (term.size if isinstance(term, Apply) else 1))
            terms.append(neg(term) if operation == "sub" else term)
        return add(*terms)

    def _operand(self, depth: int) -> Expr:
        token, operation = self.tokens[self.at], self._operation()
        if token.isascii() and token.isidentifier():
            if self.tokens[self.at + 1] == "(":
                return self._call(token, depth)
            expr = self.dialect.name(token)
        elif operation in ("add", "sub", "not"):
            self.at += 1
            expr = self._expression(_NOT if operation == "not" else _SIGN, depth + 1)
            return expr if operation == "add" else neg(expr) if operation == "sub" else Apply("not", (expr,))
        elif token == "(":
            self.at += 1
            expr = self._expression(_OR, depth + 1)
            self._expect(")")
            return expr
        elif token.isascii() and token.lstrip(".")[:1].isdigit():
            expr = Number(float(token))
            if not math.isfinite(expr.value):
                raise InputError(f"the number {token[:40]} is too large")
        else:
            raise self._unexpected("a number or a name")
        self.at += 1
        return expr

    def _call(self, name: str, depth: int) -> Expr:
        start, arguments, size = self.at, list[Expr](), 0
        self.at += 1
        while not arguments or self.tokens[self.at] == ",":
            self.at += 1
            arguments.append(argument := self._expression(_OR, depth + 1))
            require_nodes(size := size + (argument.size if isinstance(argument, Apply) else 1))
        self._expect(")")
        end, self.at = self.at, start
        expr = within_limits(self.dialect.call(name, arguments))
        self.at = end
        return expr

    def _operation(self) -> str:
        return self.dialect.operators.get(self.tokens[self.at], "")

    def _expect(self, token: str) -> None:
        if self.tokens[self.at] != token:
            raise self._unexpected(f"an operator or {token!r}" if token else "an operator")
        self.at += 1

    def _unexpected(self, wanted: str) -> InputError:
        found = self.tokens[self.at]
        before = "".join(self.tokens[max(self.at - 8, 0) : self.at])[-60:]
        place = f" after {before!r}" if before else ""
        return InputError(
            f"syntax error: expected {wanted}{place}, and found {found[:40]!a}"
            if found
            else f"syntax error: expected {wanted}{place}, and the text ends"
        )
