"""A deck's expressions. They differ from a model file's in their names, in leads, and in A**B**C."""

import re
from collections.abc import Callable, Collection

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.fairparke.fortran import number
from cowles.model.expressions import Apply, Coefficient, Expr, Number, Variable, add, neg

# Anything between two operators can be a name, such as X$ or 2X.
NAME = r"[^-+*/^()=;,\s'\"`\x00-\x1f]+"
_TOKEN = re.compile(rf"(?:\d+\.?\d*|\.\d+)E[-+]\d+(?![\w.$])|\*\*|{NAME}|.")
_TERM = re.compile(rf"({NAME})(?:\s*\(\s*([-+]?[0-9]{{1,9}})\s*\))?")
_FUNCTIONS = {"LOG": "log", "EXP": "exp", "ABS": "abs", "NEG": "neg"}


def parse_arithmetic(source: str, names: Collection[str]) -> Expr:
    """Blanks mean nothing. COEF(i,j) becomes the coefficient "i,j". `names` tells a series 2E3 from a number."""
    parser = _Parser("".join(source.split()), names)
    expr = parser.sum(0)
    parser.expect("")
    return expr


def parse_term(word: str) -> Variable:
    """X, X(-1) or the lead X(1)."""
    match = _TERM.fullmatch(word)
    if not match:
        raise InputError(f"{word[:40]} is not a variable or a lag of one")
    return shifted(match[1], int(match[2] or 0))


def shifted(name: str, offset: int) -> Variable:
    if abs(offset) > limits.LAG:
        raise InputError(f"a lag of {name} is longer than the limit of {limits.LAG} periods")
    return Variable(name, -offset)


def spelt(variable: Variable) -> str:
    """As a deck writes it."""
    return f"{variable.name}({-variable.lag})" if variable.lag else variable.name


def within_limits(expr: Expr) -> Expr:
    if isinstance(expr, Apply) and (expr.depth > limits.EXPRESSION_DEPTH or expr.size > limits.EXPRESSION_NODES):
        raise InputError(
            f"the expression is over the limit of {limits.EXPRESSION_DEPTH} levels or {limits.EXPRESSION_NODES:,} parts"
        )
    return expr


class _Parser:
    def __init__(self, source: str, names: Collection[str]) -> None:
        self.source, self.names = source, names
        self.pending = ["", *reversed(_TOKEN.findall(source))]

    def sum(self, depth: int) -> Expr:
        if depth > limits.EXPRESSION_DEPTH:
            raise InputError(f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels")
        terms = [self._product(depth)]
        while sign := self._take("+", "-"):
            term = self._product(depth)
            terms.append(neg(term) if sign == "-" else term)
        return within_limits(add(*terms))

    def expect(self, token: str) -> None:
        if self.pending[-1] != token:
            raise self._unexpected()
        self.pending.pop()

    def _product(self, depth: int) -> Expr:
        expr = self._signed(self._power, depth)
        while operator := self._take("*", "/"):
            expr = within_limits(Apply("mul" if operator == "*" else "div", (expr, self._signed(self._power, depth))))
        return expr

    def _power(self, depth: int) -> Expr:
        """From left to right: A**B**C is (A**B)**C."""
        expr = self._atom(depth)
        while self._take("**", "^"):
            expr = within_limits(Apply("pow", (expr, self._signed(self._atom, depth))))
        return expr

    def _signed(self, operand: Callable[[int], Expr], depth: int) -> Expr:
        return neg(operand(depth)) if self._take("+", "-") == "-" else operand(depth)

    def _atom(self, depth: int) -> Expr:
        if self._take("("):
            return self._closed(self.sum(depth + 1))
        word = self.pending[-1]
        if not re.fullmatch(NAME, word) and not word[:1].isdigit() and not word.startswith("."):
            raise self._unexpected()
        self.pending.pop()
        if word not in self.names and re.fullmatch(r"[\d.]+(?:E[-+]?\d+)?", word):
            return Number(number(word))
        if not self._take("("):
            return Variable(word)
        if word in _FUNCTIONS:
            return self._closed(Apply(_FUNCTIONS[word], (self.sum(depth + 1),)))
        if word == "COEF":
            position = self._integer(word)
            self.expect(",")
            return self._closed(Coefficient(f"{position},{self._integer(word)}"))
        return self._closed(shifted(word, self._integer(word)))

    def _integer(self, owner: str) -> int:
        sign = self._take("+", "-")
        if not re.fullmatch("[0-9]{1,9}", self.pending[-1]):
            raise InputError(f"{owner[:40]}( is not a lag such as X(-1), COEF(i,j), LOG, EXP or ABS")
        return int(sign + self.pending.pop())

    def _closed(self, expr: Expr) -> Expr:
        self.expect(")")
        return expr

    def _take(self, *tokens: str) -> str:
        return self.pending.pop() if self.pending[-1] in tokens else ""

    def _unexpected(self) -> InputError:
        cause = f"unexpected {self.pending[-1][:40]!r}" if self.pending[-1] else "it ends too soon"
        hint = "; is a semicolon missing?" if self.pending[-1] == "=" else ""
        return InputError(f"syntax error in {self.source[:120]!r}: {cause}{hint}")
