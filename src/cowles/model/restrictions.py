"""Linear restrictions on coefficients, and their solution for some coefficients in terms of the others.

The estimators impose `a + b = 1` by putting 1 − a in place of b, and estimating the *free* coefficient a alone.
`eliminate` finds such substitutions by Gauss–Jordan elimination. Its arithmetic is exact, in fractions, so that
rounding never decides whether a restriction follows from others, and a coefficient that they fix has a variance of
exactly zero.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from cowles.errors import InputError, suggestion
from cowles.model.constants import bind_constants, number_of
from cowles.model.expressions import (
    Apply,
    Coefficient,
    Expr,
    Number,
    coefficient_names,
    expression_text,
    variables,
)

# A linear form: the weight of each coefficient, and under the key `_CONSTANT` the constant term. Zeros are left out.
Row = dict[str, Fraction]
_CONSTANT = ""
# A held value such as 1/3 is typed to about ten places.
_RELATIVE_TOLERANCE = 1e-9
_LARGEST_WEIGHT = 2


@dataclass(frozen=True)
class Restriction:
    """The restriction left = right, where both sides are linear in coefficients and hold no variable.

    Messages show `label` in its place, if it has one.
    """

    left: Expr
    right: Expr
    label: str = ""

    def __post_init__(self) -> None:
        if series := variables(self.left, self.right):
            raise InputError(f"{expression_text(series[0])} is not a coefficient or a constant")
        if not self.weights:
            raise InputError("it restricts no coefficient")

    def __str__(self) -> str:
        return self.label or f"{expression_text(self.left)} = {expression_text(self.right)}"

    def with_constants(self, constants: Mapping[str, float]) -> "Restriction":
        """Return the restriction with these values for its named constants."""
        return Restriction(bind_constants(self.left, constants), bind_constants(self.right, constants), self.label)

    @cached_property
    def row(self) -> Row:
        """The linear form of left − right, which the restriction sets to zero."""
        return _add_multiple(_linear_form(self.left), _linear_form(self.right), Fraction(-1))

    @property
    def names(self) -> list[str]:
        """Every coefficient that it mentions."""
        return list(dict.fromkeys([*coefficient_names(self.left), *coefficient_names(self.right)]))

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each coefficient in left − right. One that cancels out is absent."""
        return _float_weights(self.row)

    @property
    def value(self) -> float:
        """What the weighted coefficients add up to."""
        return float(-self.row.get(_CONSTANT, 0))


@dataclass(frozen=True)
class Elimination:
    """Restrictions solved for some coefficients: each is `offsets[name]` + Σ `weights[name][free]` · free.

    `binding` are the restrictions that took a free coefficient away: all but those which the held values meet already.
    """

    offsets: Mapping[str, float]
    weights: Mapping[str, Mapping[str, float]]
    binding: tuple[Restriction, ...]

    @property
    def pinned(self) -> list[str]:
        """The coefficients that are left no freedom at all."""
        return [name for name, weights in self.weights.items() if not weights]


def require_consistent(restrictions: Sequence[Restriction], terms: Sequence[str], held: Mapping[str, float]) -> None:
    """Raise for a restriction that names no known term, adds nothing to those before it, or cannot be met."""
    for restriction in restrictions:
        for name in restriction.names:
            if name not in terms:
                raise InputError(f"restriction {restriction}: there is no coefficient {name}.{suggestion(name, terms)}")
    binding = eliminate(restrictions, {}).binding
    for position, restriction in enumerate(restrictions):
        # `binding` keeps their order, so the first restriction that is not at its own position there adds nothing.
        if position >= len(binding) or binding[position] != restriction:
            others = _join_distinct(_causes(restrictions[:position], restriction, {}))
            raise InputError(f"restriction {restriction} is redundant: it follows from {others}; remove it")
    # This raises if they contradict the held values.
    eliminate(restrictions, held)


def eliminate(
    restrictions: Sequence[Restriction], held: Mapping[str, float], keep: Collection[str] = ()
) -> Elimination:
    """Solve the restrictions for as many coefficients as they determine, and raise if they contradict each other.

    The `held` coefficients count as numbers. Those in `keep` stay free if they can.
    """
    return _eliminate(tuple(restrictions), tuple(held.items()), frozenset(keep))


@lru_cache(1024)
def _eliminate(
    restrictions: tuple[Restriction, ...], held_values: tuple[tuple[str, float], ...], keep: frozenset[str]
) -> Elimination:
    """Do the work of `eliminate`, on arguments that can be the key of a cache."""
    held = dict(held_values)
    # Each coefficient that has been eliminated, as a linear form in the free ones.
    solved: dict[str, Row] = {}
    binding = []
    for position, restriction in enumerate(restrictions):
        row, scale = _in_free_coefficients(restriction, solved, held)
        if row.keys() - {_CONSTANT}:
            _solve_for(_pivot(row, keep), row, solved)
            binding.append(restriction)
        elif abs(row.get(_CONSTANT, Fraction(0))) > Fraction(_RELATIVE_TOLERANCE) * scale:
            raise InputError(_contradiction_message(restrictions[:position], restriction, held))
    _balance(solved, keep)
    offsets = {name: float(row.get(_CONSTANT, 0)) for name, row in solved.items()}
    weights = {name: _float_weights(row) for name, row in solved.items()}
    return Elimination(offsets, weights, tuple(binding))


def _float_weights(row: Row) -> dict[str, float]:
    return {name: float(weight) for name, weight in row.items() if name != _CONSTANT}


def _contradiction_message(earlier: Sequence[Restriction], last: Restriction, held: Mapping[str, float]) -> str:
    """Name the earlier restrictions and the held values that `last` contradicts."""
    causes = _causes(earlier, last, held)
    involved = {name for restriction in (*causes, last) for name in restriction.weights}
    holds = [f"{name} held at {value:g}" for name, value in held.items() if name in involved]
    subject = last.label or f"restriction {last}"
    return f"{subject} contradicts {_join_distinct([*causes, *holds])}"


def _in_free_coefficients(
    restriction: Restriction, solved: Mapping[str, Row], held: Mapping[str, float]
) -> tuple[Row, Fraction]:
    """Substitute the held and the solved coefficients into a restriction's row.

    Return the new row, and the sum of the absolute values that make up its constant term, as a scale to judge it by.
    """
    row, scale = Row(), Fraction(0)
    for name, weight in restriction.row.items():
        replacement = {_CONSTANT: _exact(held[name])} if name in held else solved.get(name, {name: Fraction(1)})
        row = _add_multiple(row, replacement, weight)
        scale += abs(weight * replacement.get(_CONSTANT, 0))
    return row, scale


def _pivot(row: Row, keep: Collection[str]) -> str:
    """Choose the coefficient to solve a row for: the last that is not in `keep`, or else the last."""
    names = [name for name in row if name != _CONSTANT]
    preferred = [name for name in names if name not in keep]
    return (preferred or names)[-1]


def _solve_for(name: str, row: Row, solved: dict[str, Row]) -> None:
    """Solve row = 0 for the coefficient `name`, substitute that into the rows of `solved`, and add it to them."""
    solution = {other: -weight / row[name] for other, weight in row.items() if other != name}
    for other, earlier in solved.items():
        if name in earlier:
            weight = earlier.pop(name)
            solved[other] = _add_multiple(earlier, solution, weight)
    solved[name] = solution


def _balance(solved: dict[str, Row], keep: Collection[str]) -> None:
    """Exchange solved and free coefficients until no weight is large, since large weights magnify rounding.

    A polynomial lag is then interpolated between its free coefficients, not extrapolated from the first few.
    """
    while True:
        sizes = {
            (name, free): abs(weight)
            for name, row in solved.items()
            for free, weight in row.items()
            if free != _CONSTANT and free not in keep
        }
        if not sizes or max(sizes.values()) <= _LARGEST_WEIGHT:
            return
        name, free = max(sizes, key=sizes.__getitem__)
        # name = row is the restriction row − name = 0, which is solved for the free coefficient instead.
        _solve_for(free, solved.pop(name) | {name: Fraction(-1)}, solved)


def _causes(earlier: Sequence[Restriction], last: Restriction, held: Mapping[str, float]) -> list[Restriction]:
    """Return the `earlier` restrictions that `last` follows from or contradicts, by repeating the elimination."""
    solved: dict[str, Row] = {}
    # Each row carries a mark, which is never a pivot, into every row that it is added to.
    marks = {f"\0{position}": restriction for position, restriction in enumerate(earlier)}
    for mark, restriction in marks.items():
        row = _in_free_coefficients(restriction, solved, held)[0]
        if free := [name for name in row if name != _CONSTANT and name not in marks]:
            _solve_for(free[-1], row | {mark: Fraction(1)}, solved)
    used = _in_free_coefficients(last, solved, held)[0]
    return [restriction for mark, restriction in marks.items() if mark in used]


def _join_distinct(parts: Sequence[object]) -> str:
    return " and ".join(dict.fromkeys(map(str, parts)))


def _add_multiple(row: Row, other: Row, weight: Fraction) -> Row:
    """Return row + weight·other."""
    total = dict(row)
    for name, value in other.items():
        total[name] = total.get(name, 0) + weight * value
    return {name: value for name, value in total.items() if value}


def _linear_form(expr: Expr) -> Row:
    """Return `expr` as weights on coefficients and a constant term, and raise if it is not linear in them."""
    if isinstance(expr, Coefficient):
        return {expr.name: Fraction(1)}
    if isinstance(expr, Number):
        return _add_multiple({}, {_CONSTANT: Fraction(1)}, _exact(expr.value))
    assert isinstance(expr, Apply)
    rows = list(map(_linear_form, expr.operands))
    # The value of each operand that is a plain number, and None for one that holds a coefficient.
    numbers = [None if row.keys() - {_CONSTANT} else row.get(_CONSTANT, Fraction(0)) for row in rows]
    match expr.operation, numbers:
        case "add", _:
            total = Row()
            for row in rows:
                total = _add_multiple(total, row, Fraction(1))
            return total
        case "neg", _:
            return _add_multiple({}, rows[0], Fraction(-1))
        case "mul", [Fraction() as factor, _]:
            return _require_moderate(_add_multiple({}, rows[1], factor), expr)
        case "mul", [_, Fraction() as factor]:
            return _require_moderate(_add_multiple({}, rows[0], factor), expr)
        case "div", [_, Fraction() as divisor]:
            if not divisor:
                raise InputError(f"{expression_text(expr)} divides by zero")
            return _require_moderate(_add_multiple({}, rows[0], 1 / divisor), expr)
    if coefficient_names(expr):
        raise InputError(
            f"{expression_text(expr)} is not linear in the coefficients; write a nonlinear restriction into the "
            "equation itself"
        )
    return _linear_form(Number(number_of(expr)))


def _require_moderate(row: Row, expr: Expr) -> Row:
    """Return the row of `expr`, unless a weight is so large or small that it is of no use as a float."""
    if not all(1e-100 < abs(weight) < 1e100 for weight in row.values()):
        raise InputError(f"{expression_text(expr)} is too large or too small")
    return row


def _exact(value: float) -> Fraction:
    """Return the decimal that was typed as a fraction, so that 0.1 + 0.2 is 0.3."""
    return Fraction(repr(float(value)))


def restriction_matrices(restrictions: Sequence[Restriction], terms: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return R and r of the restrictions written as Rθ = r, where θ holds the `terms` in their order."""
    matrix = np.zeros((len(restrictions), len(terms)))
    for i, restriction in enumerate(restrictions):
        weights = restriction.weights
        matrix[i] = [weights.get(term, 0.0) for term in terms]
    return matrix, np.array([restriction.value for restriction in restrictions])


def renamed_restriction(restriction: Restriction, names: Mapping[str, str]) -> Restriction:
    """Return the restriction with its coefficients renamed by `names`. One that is not a key keeps its name."""

    def rename(node: Expr) -> Expr:
        if isinstance(node, Apply):
            return Apply(node.operation, tuple(map(rename, node.operands)))
        return Coefficient(names.get(node.name, node.name)) if isinstance(node, Coefficient) else node

    return Restriction(rename(restriction.left), rename(restriction.right), restriction.label)
