"""The parser of the expressions in a Fair–Parke deck, such as the right side of `GENR LY=LOG(Y/POP(-1));`.

It is not a dialect of `infix.py`, because the grammar itself differs: a name may start with a digit or hold a $,
blanks mean nothing even within a name, A**B**C is (A**B)**C, an operand takes one sign at most, and a lag is a
literal whole number.
"""

import re
from collections.abc import Callable, Collection

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.fairparke.fortran import parse_number
from cowles.model.expressions import Apply, Coefficient, Expr, Number, Variable, add, neg, require_depth_limit

# Anything between two operators can be a name, such as X$ or 2X.
NAME = r"[^-+*/^()=;,\s'\"`\x00-\x1f]+"
# A token is a number with a signed exponent, which must not split at that sign; or **; a name; or one character.
_TOKEN = re.compile(rf"(?:\d+\.?\d*|\.\d+)E[-+]\d+(?![\w.$])|\*\*|{NAME}|.")
_TERM = re.compile(rf"({NAME})(?:\s*\(\s*([-+]?[0-9]{{1,9}})\s*\))?")
_FUNCTIONS = {"LOG": "log", "EXP": "exp", "ABS": "abs", "NEG": "neg"}
_END = ""


def parse_expression(source: str, series_names: Collection[str]) -> Expr:
    """Parse an expression into a tree.

    COEF(i,j), which is coefficient i of equation j, becomes the coefficient named "i,j". A word such as 2E3 is a
    series if it is among `series_names`, and otherwise a number.
    """
    return _Parser("".join(source.split()), series_names).parse()


def parse_term(word: str) -> Variable:
    """Parse a variable X, its lag X(-1) or its lead X(1)."""
    match = _TERM.fullmatch(word)
    if not match:
        raise InputError(f"{word[:40]} is not a variable or a lag of one")
    return shifted_variable(match[1], int(match[2] or 0))


def shifted_variable(name: str, offset: int) -> Variable:
    """Return the variable `offset` periods ahead, so that a negative offset is a lag."""
    if abs(offset) > limits.LAG:
        raise InputError(f"a lag of {name} is longer than the limit of {limits.LAG} periods")
    return Variable(name, -offset)


def term_text(variable: Variable) -> str:
    """Return a variable as a deck writes it: X, X(-1) or X(1)."""
    return f"{variable.name}({-variable.lag})" if variable.lag else variable.name


def within_limits(expr: Expr) -> Expr:
    """Return the expression, or refuse it if it is too deep or too large."""
    if isinstance(expr, Apply) and (expr.depth > limits.EXPRESSION_DEPTH or expr.size > limits.EXPRESSION_NODES):
        raise InputError(
            f"the expression is over the limit of {limits.EXPRESSION_DEPTH} levels or {limits.EXPRESSION_NODES:,} parts"
        )
    return expr


class _Parser:
    """A recursive-descent parser: a sum is made of products, a product of powers, and a power of atoms.

    `unread` is a stack of tokens, with the next one last. `depth` counts the open parentheses.
    """

    def __init__(self, source: str, series_names: Collection[str]) -> None:
        self.source, self.series_names = source, series_names
        self.unread = [_END, *reversed(_TOKEN.findall(source))]

    def parse(self) -> Expr:
        """Parse the whole text."""
        expr = self._sum(0)
        self._expect(_END)
        return expr

    def _sum(self, depth: int) -> Expr:
        """Parse products joined by + and -."""
        require_depth_limit(depth)
        terms = [self._product(depth)]
        while sign := self._take("+", "-"):
            term = self._product(depth)
            terms.append(neg(term) if sign == "-" else term)
        return within_limits(add(*terms))

    def _product(self, depth: int) -> Expr:
        """Parse powers joined by * and /."""
        expr = self._signed(self._power, depth)
        while operator := self._take("*", "/"):
            factor = self._signed(self._power, depth)
            expr = within_limits(Apply("mul" if operator == "*" else "div", (expr, factor)))
        return expr

    def _power(self, depth: int) -> Expr:
        """Parse atoms joined by ** or ^, from left to right: A**B**C is (A**B)**C."""
        expr = self._atom(depth)
        while self._take("**", "^"):
            exponent = self._signed(self._atom, depth)
            expr = within_limits(Apply("pow", (expr, exponent)))
        return expr

    def _signed(self, parse_operand: Callable[[int], Expr], depth: int) -> Expr:
        """Parse an operand that may have one sign before it."""
        sign = self._take("+", "-")
        operand = parse_operand(depth)
        return neg(operand) if sign == "-" else operand

    def _atom(self, depth: int) -> Expr:
        """Parse a sum in parentheses, a number, a variable, or a name with parentheses after it."""
        if self._take("("):
            expr = self._sum(depth + 1)
            self._expect(")")
            return expr
        word = self.unread[-1]
        if not (re.fullmatch(NAME, word) or word[:1].isdigit() or word.startswith(".")):
            raise self._syntax_error()
        self.unread.pop()
        if word not in self.series_names and re.fullmatch(r"[\d.]+(?:E[-+]?\d+)?", word):
            return Number(parse_number(word))
        if not self._take("("):
            return Variable(word)
        expr = self._call(word, depth)
        self._expect(")")
        return expr

    def _call(self, name: str, depth: int) -> Expr:
        """Parse what stands within the parentheses of LOG(X), COEF(i,j) or X(-1)."""
        if name in _FUNCTIONS:
            return Apply(_FUNCTIONS[name], (self._sum(depth + 1),))
        if name == "COEF":
            position = self._integer(name)
            self._expect(",")
            return Coefficient(f"{position},{self._integer(name)}")
        return shifted_variable(name, self._integer(name))

    def _integer(self, name: str) -> int:
        """Parse a signed whole number within the parentheses that follow `name`."""
        sign = self._take("+", "-")
        if not re.fullmatch("[0-9]{1,9}", self.unread[-1]):
            raise InputError(f"{name[:40]}( is not a lag such as X(-1), COEF(i,j), LOG, EXP or ABS")
        return int(sign + self.unread.pop())

    def _take(self, *tokens: str) -> str:
        """Read and return the next token if it is one of `tokens`, and otherwise return an empty string."""
        return self.unread.pop() if self.unread[-1] in tokens else ""

    def _expect(self, token: str) -> None:
        if self.unread[-1] != token:
            raise self._syntax_error()
        self.unread.pop()

    def _syntax_error(self) -> InputError:
        token = self.unread[-1]
        cause = "it ends too soon" if token == _END else f"unexpected {token[:40]!r}"
        hint = "; is a semicolon missing?" if token == "=" else ""
        return InputError(f"syntax error in {self.source[:120]!r}: {cause}{hint}")
