"""Expression trees: numbers, lagged variables, coefficients and operations on them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from cowles.model import names


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Constant(Number):
    """A number that is written by its name."""

    name: str


@dataclass(frozen=True, slots=True)
class Variable:
    """`name`, `lag` periods ago, or ahead if negative. Trends and dummies have names like `dummy(1964Q4)`."""

    name: str
    lag: int = 0


@dataclass(frozen=True, slots=True)
class Coefficient:
    name: str


@dataclass(frozen=True, slots=True)
class Apply:
    """One of `model.operations`. Only add takes any number of operands.

    select(c, a, b) is a where c > 0, b where c ≤ 0, and has no value where c has none.
    The `COMPARISONS`, and, or and not give 1 or 0; they and ifelse take any value but zero as true.
    data(X) is X as the data have it, whatever a solution makes of X.
    """

    operation: str
    operands: tuple["Expr", ...]
    depth: int = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)
    # Whether it holds a condition or data() anywhere. Few do, and searches for those can skip the rest.
    is_special: bool = field(init=False, compare=False, repr=False)
    _hash: int = field(init=False, compare=False, repr=False)
    # Kept once `variables` has been asked, as it is many times of the same equation.
    _variables: tuple[Variable, ...] | None = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        depth, size, is_special = 0, len(self.operands), self.operation in _SPECIAL
        for operand in self.operands:
            if isinstance(operand, Apply):
                depth, size = operand.depth if operand.depth > depth else depth, size + operand.size
                is_special |= operand.is_special
        object.__setattr__(self, "depth", depth + 1)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "is_special", is_special)
        object.__setattr__(self, "_hash", hash((self.operation, self.operands)))

    def __hash__(self) -> int:
        return self._hash


Expr = Number | Variable | Coefficient | Apply
ZERO, ONE = Number(0.0), Number(1.0)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
_SPECIAL = frozenset((*CONDITIONS, "ifelse", "data"))


def add(*terms: Expr) -> Expr:
    flat: list[Expr] = []
    for term in terms:
        if isinstance(term, Apply) and term.operation == "add":
            flat += term.operands
        elif term != ZERO:
            flat.append(term)
    return Apply("add", tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def neg(term: Expr) -> Expr:
    match term:
        case Number(value) if not isinstance(term, Constant):
            return Number(0.0 - value)
        case Apply("neg", (inner,)):
            return inner
    return Apply("neg", (term,))


def sub(left: Expr, right: Expr) -> Expr:
    return add(left, neg(right))


def mul(left: Expr, right: Expr) -> Expr:
    if ZERO in (left, right):
        return ZERO
    return right if left == ONE else left if right == ONE else Apply("mul", (left, right))


def div(left: Expr, right: Expr) -> Expr:
    return left if left == ZERO or right == ONE else Apply("div", (left, right))


def power(base: Expr, exponent: Expr) -> Expr:
    return base if exponent == ONE else ONE if exponent == ZERO else Apply("pow", (base, exponent))


def apply(operation: str, *operands: Expr) -> Expr:
    """Any operation, with additions of zero and multiplications by one left out."""
    simplify = _SIMPLIFYING.get(operation)
    return simplify(*operands) if simplify else Apply(operation, operands)


_SIMPLIFYING: dict[str, Callable[..., Expr]] = {"add": add, "neg": neg, "mul": mul, "div": div, "pow": power}


def leaves(expr: Expr) -> list[Expr]:
    """Numbers, variables and coefficients from left to right, with repeats."""
    pending, found = [expr], []
    while pending:
        node = pending.pop()
        if type(node) is Apply:
            pending += node.operands
        else:
            found.append(node)
    return found[::-1]


def variables(*exprs: Expr) -> list[Variable]:
    if len(exprs) == 1:
        return list(_variables_of(exprs[0]))
    return list(dict.fromkeys(variable for expr in exprs for variable in _variables_of(expr)))


def _variables_of(expr: Expr) -> tuple[Variable, ...]:
    if not isinstance(expr, Apply):
        return (expr,) if isinstance(expr, Variable) else ()
    if (found := expr._variables) is None:
        found = tuple(dict.fromkeys([leaf for leaf in leaves(expr) if type(leaf) is Variable]))
        object.__setattr__(expr, "_variables", found)
    return found


def is_negative(term: Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    if isinstance(term, Apply):
        return term.operation == "neg"
    return isinstance(term, Number) and not isinstance(term, Constant) and term.value < 0


def coefficient_names(expr: Expr) -> list[str]:
    return list(dict.fromkeys(leaf.name for leaf in leaves(expr) if isinstance(leaf, Coefficient)))


def substitute(expr: Expr, replace: Callable[[Expr], Expr | None]) -> Expr:
    """Rebuild `expr`, with `replace(node)` in place of each node for which it returns something."""
    replacement = replace(expr)
    if replacement is not None:
        return replacement
    if isinstance(expr, Apply):
        return apply(expr.operation, *[substitute(operand, replace) for operand in expr.operands])
    return expr


def lagged(expr: Expr, periods: int) -> Expr:
    """`expr` as it was `periods` earlier."""
    return substitute(
        expr, lambda node: Variable(node.name, node.lag + periods) if isinstance(node, Variable) else None
    )


def text(expr: Expr) -> str:
    """The expression as a model file would have it."""
    namesakes = set(coefficient_names(expr)).intersection(variable.name for variable in variables(expr))
    return _text(expr, _OR, namesakes)


_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
# Followed by (-1), one of these is a function or a lag according to the model's series.
FUNCTION_NAMES = ("log", "ln", "exp", "sqrt", "abs", "min", "max")


def _text(expr: Expr, context: int, namesakes: set[str]) -> str:
    """Variables among `namesakes` share a coefficient's name."""
    strength = _ATOM
    match expr:
        case Constant(_, name):
            written = name
        case Number(value):
            written = repr(float(value)).removesuffix(".0")
            strength = _SIGN if value < 0 else _ATOM
        case Variable(name, lag):
            is_ambiguous = (lag and name in FUNCTION_NAMES) or (name in namesakes and names.is_plain(name))
            written = f"`{name}`" if is_ambiguous else names.written(name)
            if lag and written.endswith(")"):
                written = f"{'lag' if lag > 0 else 'lead'}({written}, {abs(lag)})"
            elif lag:
                written = f"{written}({-lag:+d})"
        case Coefficient(name):
            written = name
        case Apply("add", (first, *rest)):
            further = "".join(_further_term(term, namesakes) for term in rest)
            written, strength = _text(first, _SUM, namesakes) + further, _SUM
        case Apply("neg", (operand,)):
            written, strength = "-" + _text(operand, _POWER, namesakes), _SIGN
        case Apply("mul" | "div" as operation, (left, right)):
            sign = "*" if operation == "mul" else "/"
            written, strength = _text(left, _PRODUCT, namesakes) + sign + _text(right, _POWER, namesakes), _PRODUCT
        case Apply("pow", (base, exponent)):
            written, strength = f"{_text(base, _ATOM, namesakes)}**{_text(exponent, _ATOM, namesakes)}", _POWER
        case Apply("and" | "or" as word, (left, right)):
            strength = _AND if word == "and" else _OR
            written = f"{_text(left, strength, namesakes)} {word} {_text(right, strength + 1, namesakes)}"
        case Apply("not", (operand,)):
            written, strength = _text(operand, _NOT, namesakes), _NOT
            # Before any of these, not would be the name of a series.
            written = f"not ({written})" if written.startswith(("-", "and", "or")) else f"not {written}"
        case Apply(sign, (left, right)) if sign in COMPARISONS:
            written, strength = f"{_text(left, _SUM, namesakes)} {sign} {_text(right, _SUM, namesakes)}", _COMPARISON
        case Apply(operation, (Number(value) as operand,)) if not isinstance(operand, Constant):
            # With its decimal point, the number cannot be read as a lag.
            written = f"{operation}({float(value)!r})"
        case Apply(operation, operands):
            written = f"{operation}({', '.join(_text(operand, _OR, namesakes) for operand in operands)})"
    return f"({written})" if strength < context else written


def _further_term(term: Expr, namesakes: set[str]) -> str:
    negative = is_negative(term)
    return (" - " if negative else " + ") + _text(neg(term) if negative else term, _PRODUCT, namesakes)
