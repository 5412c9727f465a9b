"""The reading of one variable's IDENTITY> groups in bimets' language as one identity.

A variable may have several groups, each with a condition in IF>. bimets runs them in order, so the last one that holds
counts. Where none holds, the variable keeps its value in the data.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from cowles.errors import InputError, located
from cowles.io.formats.bimets.expressions import equation_dialect, require_left_side
from cowles.io.formats.bimets.statements import Group
from cowles.io.formats.infix import Dialect, within_limits
from cowles.model.expressions import COMPARISONS, CONDITIONS, Apply, Expr, Variable, substitute

# The signs of left − right at which each comparison holds.
_SIGNS_THAT_SATISFY = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}
# Conditions that compare more pairs than this are taken to leave a gap, as n pairs have 3ⁿ orderings to try.
_MAX_PAIRS = 6
# The two sides of a comparison, or one expression that serves as a condition and so is compared with zero.
Pair = tuple[Expr, ...]


@dataclass(frozen=True)
class Identity:
    """A variable's identity, with all its cases in `right`.

    `has_gap` says that its conditions may all fail. `overridden_lines` are the lines of the groups that never count,
    because a later one has no condition.
    """

    left: Expr
    right: Expr
    has_gap: bool
    overridden_lines: tuple[int, ...]


def read_identity(groups: Sequence[Group], name: str, endogenous: Collection[str]) -> Identity:
    """Join the groups of the variable `name` into one identity, whose right side is a chain of if-else."""
    dialect = equation_dialect((), endogenous)
    left: Expr | None = None
    # The right side of the last group without a condition, and the condition and right side of each group after it.
    unconditional: Expr | None = None
    cases: list[tuple[Expr, Expr]] = []
    overridden_lines: tuple[int, ...] = ()
    for position, group in enumerate(groups):
        group_left, group_right = _read_sides(group, name, dialect)
        if left is None:
            left = group_left
        elif group_left != left:
            line, first_line = group.text("EQ").line, groups[0].text("EQ").line
            raise InputError(f"line {line}: the left side of {name} differs from that of line {first_line}")
        if group.texts("IF"):
            cases.append((_read_condition(group, dialect), group_right))
        else:
            unconditional, cases = group_right, []
            overridden_lines = tuple(earlier.heading.line for earlier in groups[:position])
    assert left is not None

    has_gap = unconditional is None and not _one_always_holds([condition for condition, _ in cases])
    # The chain starts from what is left when no later condition holds.
    if unconditional is not None:
        right = unconditional
    elif has_gap:
        as_in_data: dict[Expr, Expr] = {Variable(name): Apply("data", (Variable(name),))}
        right = substitute(left, as_in_data.get)
    else:
        _, right = cases.pop(0)
    with located(f"line {groups[-1].heading.line}"):
        for condition, value in cases:
            right = within_limits(Apply("ifelse", (condition, value, right)))
    return Identity(left, right, has_gap, overridden_lines)


def _read_sides(group: Group, name: str, dialect: Dialect) -> tuple[Expr, Expr]:
    """Check a group's heading, and return the two sides of its EQ>."""
    if extra_words := group.heading.content.split()[1:]:
        line = group.heading.line_of(extra_words[0])
        raise InputError(f"line {line}: IDENTITY> takes one name, and no {extra_words[0][:40]}")
    text = group.text("EQ")
    left, right = dialect.parse_equation(text)
    with located(f"line {text.line}"):
        require_left_side(left, name)
    return left, right


def _read_condition(group: Group, dialect: Dialect) -> Expr:
    condition = dialect.parse_expression(group.text("IF"))
    if not (isinstance(condition, Apply) and condition.operation in CONDITIONS):
        raise InputError(f"line {group.text('IF').line}: IF> needs a comparison, such as x > 0")
    return condition


def _one_always_holds(conditions: Sequence[Expr]) -> bool:
    """Return whether some condition holds however each compared pair is ordered, as with x > 0 and x <= 0."""
    # a < b and b < a compare the same pair.
    pairs = {frozenset(pair): pair for condition in conditions for pair in _compared_pairs(condition)}.values()
    if len(pairs) > _MAX_PAIRS:
        return False
    for ordering in product((-1, 0, 1), repeat=len(pairs)):
        signs = dict(zip(pairs, ordering, strict=True))
        if not any(_holds(condition, signs) for condition in conditions):
            return False
    return True


def _compared_pairs(condition: Expr) -> Iterator[Pair]:
    """Yield the pairs that a condition compares, looking through and, or and not."""
    if not isinstance(condition, Apply) or condition.operation not in CONDITIONS:
        yield (condition,)
    elif condition.operation in COMPARISONS:
        yield condition.operands
    else:
        for operand in condition.operands:
            yield from _compared_pairs(operand)


def _holds(condition: Expr, signs: Mapping[Pair, int]) -> bool:
    """Return whether a condition holds, given the sign of left − right for each pair in one of its two orders."""
    if not isinstance(condition, Apply) or condition.operation not in CONDITIONS:
        return signs.get((condition,), 0) != 0
    if condition.operation in COMPARISONS:
        pair = condition.operands
        sign = signs[pair] if pair in signs else -signs.get(pair[::-1], 0)
        return sign in _SIGNS_THAT_SATISFY[condition.operation]
    operands_hold = [_holds(operand, signs) for operand in condition.operands]
    if condition.operation == "and":
        return all(operands_hold)
    if condition.operation == "or":
        return any(operands_hold)
    return not operands_hold[0]
