"""Linear restrictions on coefficients, and their solution for some coefficients in terms of the others.

The arithmetic is exact, so that rounding never decides whether a restriction follows from others, and a
coefficient that they fix has a variance of exactly zero.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from cowles.errors import InputError, suggestion
from cowles.model.constants import bound, number_of
from cowles.model.expressions import (
    Apply,
    Coefficient,
    Expr,
    Number,
    coefficient_names,
    text,
    variables,
)

# Weights by coefficient, and under `_ONE` the constant term. None is zero.
Row = dict[str, Fraction]
_ONE = ""
# A held value such as 1/3 is typed to about ten places.
_AGREEMENT = 1e-9
_LARGEST_WEIGHT = 2


@dataclass(frozen=True)
class Restriction:
    """left = right, where both are linear in coefficients and hold no variable. `label` replaces it in messages."""

    left: Expr
    right: Expr
    label: str = ""

    def __post_init__(self) -> None:
        for variable in variables(self.left, self.right):
            raise InputError(f"{text(variable)} is not a coefficient or a constant")
        if not self.weights:
            raise InputError("it restricts no coefficient")

    def __str__(self) -> str:
        return self.label or f"{text(self.left)} = {text(self.right)}"

    def with_constants(self, constants: Mapping[str, float]) -> "Restriction":
        return Restriction(bound(self.left, constants), bound(self.right, constants), self.label)

    @cached_property
    def row(self) -> Row:
        """Of left − right."""
        return _combined(_linear(self.left), _linear(self.right), Fraction(-1))

    @property
    def names(self) -> list[str]:
        """Every coefficient that it mentions."""
        return list(dict.fromkeys([*coefficient_names(self.left), *coefficient_names(self.right)]))

    @property
    def weights(self) -> dict[str, float]:
        return {name: float(weight) for name, weight in self.row.items() if name != _ONE}

    @property
    def value(self) -> float:
        """What the weighted coefficients add up to."""
        return float(-self.row.get(_ONE, 0))


@dataclass(frozen=True)
class Elimination:
    """A coefficient in `weights` equals its offset plus its weighted free coefficients.

    `binding` are the restrictions that took one away: all but those which the held values meet already.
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
        if binding[position : position + 1] != (restriction,):
            others = _listed(_causes(restrictions[:position], restriction, {}))
            raise InputError(f"restriction {restriction} is redundant: it follows from {others}; remove it")
    eliminate(restrictions, held)


def eliminate(
    restrictions: Sequence[Restriction], held: Mapping[str, float], keep: Collection[str] = ()
) -> Elimination:
    """With the `held` coefficients at their values. Those in `keep` stay free if they can."""
    return _eliminate(tuple(restrictions), tuple(held.items()), frozenset(keep))


@lru_cache(1024)
def _eliminate(
    restrictions: tuple[Restriction, ...], values: tuple[tuple[str, float], ...], keep: frozenset[str]
) -> Elimination:
    held, solved, binding = dict(values), dict[str, Row](), []
    for position, restriction in enumerate(restrictions):
        row, size = _reduced(restriction, solved, held)
        if row.keys() - {_ONE}:
            _solve_for(_pivot(row, keep), row, solved)
            binding.append(restriction)
        elif abs(row.get(_ONE, Fraction(0))) > Fraction(_AGREEMENT) * size:
            causes = _causes(restrictions[:position], restriction, held)
            named = {name for own in (*causes, restriction) for name in own.weights}
            holds = [f"{name} held at {value:g}" for name, value in held.items() if name in named]
            raise InputError(
                f"{restriction.label or f'restriction {restriction}'} contradicts {_listed([*causes, *holds])}"
            )
    _balance(solved, keep)
    return Elimination(
        {name: float(row.get(_ONE, 0)) for name, row in solved.items()},
        {name: {free: float(w) for free, w in row.items() if free != _ONE} for name, row in solved.items()},
        tuple(binding),
    )


def _reduced(restriction: Restriction, solved: Mapping[str, Row], held: Mapping[str, float]) -> tuple[Row, Fraction]:
    """Its row in the free coefficients, and the size of the numbers that make up its constant term."""
    row, size = Row(), Fraction(0)
    for name, weight in restriction.row.items():
        part = {_ONE: _exact(held[name])} if name in held else solved.get(name, {name: Fraction(1)})
        row, size = _combined(row, part, weight), size + abs(weight * part.get(_ONE, 0))
    return row, size


def _pivot(row: Row, keep: Collection[str] = ()) -> str:
    return max(reversed([name for name in row if name != _ONE]), key=lambda name: name not in keep)


def _solve_for(name: str, row: Row, solved: dict[str, Row]) -> None:
    """From row = 0."""
    own = {other: -weight / row[name] for other, weight in row.items() if other != name}
    for other, earlier in solved.items():
        if name in earlier:
            weight = earlier.pop(name)
            solved[other] = _combined(earlier, own, weight)
    solved[name] = own


def _balance(solved: dict[str, Row], keep: Collection[str]) -> None:
    """Exchange coefficients until no weight is large. A polynomial is then interpolated, not extrapolated."""
    while True:
        pairs = [(name, free) for name, row in solved.items() for free in row if free != _ONE and free not in keep]
        name, free = max(pairs, key=lambda pair: abs(solved[pair[0]][pair[1]]), default=("", ""))
        if not name or abs(solved[name][free]) <= _LARGEST_WEIGHT:
            return
        _solve_for(free, solved.pop(name) | {name: Fraction(-1)}, solved)


def _causes(earlier: Sequence[Restriction], last: Restriction, held: Mapping[str, float]) -> list[Restriction]:
    """Those of `earlier` that settle the left side of `last`."""
    solved: dict[str, Row] = {}
    # Each row carries a mark, which is never a pivot, into every row that it is added to.
    marks = {f"\0{position}": restriction for position, restriction in enumerate(earlier)}
    for mark, restriction in marks.items():
        row = _reduced(restriction, solved, held)[0]
        if free := [name for name in row if name != _ONE and name not in marks]:
            _solve_for(free[-1], row | {mark: Fraction(1)}, solved)
    used = _reduced(last, solved, held)[0]
    return [restriction for mark, restriction in marks.items() if mark in used]


def _listed(parts: Sequence[object]) -> str:
    return " and ".join(dict.fromkeys(map(str, parts)))


def _combined(row: Row, other: Row, weight: Fraction) -> Row:
    total = dict(row)
    for name, value in other.items():
        total[name] = total.get(name, 0) + weight * value
    return {name: value for name, value in total.items() if value}


def _linear(expr: Expr) -> Row:
    if isinstance(expr, Coefficient):
        return {expr.name: Fraction(1)}
    if isinstance(expr, Number):
        return _combined({}, {_ONE: Fraction(1)}, _exact(expr.value))
    assert isinstance(expr, Apply)
    rows = list(map(_linear, expr.operands))
    numbers = [None if row.keys() - {_ONE} else row.get(_ONE, Fraction(0)) for row in rows]
    match expr.operation, numbers:
        case "add", _:
            total = Row()
            for row in rows:
                total = _combined(total, row, Fraction(1))
            return total
        case "neg", _:
            return _combined({}, rows[0], Fraction(-1))
        case "mul", [Fraction() as factor, _]:
            return _bounded(_combined({}, rows[1], factor), expr)
        case "mul", [_, Fraction() as factor]:
            return _bounded(_combined({}, rows[0], factor), expr)
        case "div", [_, Fraction() as divisor]:
            if not divisor:
                raise InputError(f"{text(expr)} divides by zero")
            return _bounded(_combined({}, rows[0], 1 / divisor), expr)
    if coefficient_names(expr):
        raise InputError(
            f"{text(expr)} is not linear in the coefficients; write a nonlinear restriction into the equation itself"
        )
    return _linear(Number(number_of(expr)))


def _bounded(row: Row, expr: Expr) -> Row:
    if not all(1e-100 < abs(weight) < 1e100 for weight in row.values()):
        raise InputError(f"{text(expr)} is too large or too small")
    return row


def _exact(value: float) -> Fraction:
    """The decimal that was typed, so that 0.1 + 0.2 is 0.3."""
    return Fraction(repr(float(value)))


def matrix_of(restrictions: Sequence[Restriction], terms: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """R and r of Rθ = r."""
    weights = [restriction.weights for restriction in restrictions]
    matrix = np.array([[own.get(term, 0.0) for term in terms] for own in weights]).reshape(-1, len(terms))
    return matrix, np.array([restriction.value for restriction in restrictions])


def renamed_in(restriction: Restriction, names: Mapping[str, str]) -> Restriction:
    """With other names for some of its coefficients."""

    def rename(node: Expr) -> Expr:
        if isinstance(node, Apply):
            return Apply(node.operation, tuple(map(rename, node.operands)))
        return Coefficient(names.get(node.name, node.name)) if isinstance(node, Coefficient) else node

    return Restriction(rename(restriction.left), rename(restriction.right), restriction.label)
