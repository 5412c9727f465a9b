"""The IDENTITY> groups of one variable, with their conditions, as one identity."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from cowles.errors import InputError, located
from cowles.io.formats.bimets.expressions import dialect, require_left_side
from cowles.io.formats.bimets.statements import Group
from cowles.io.formats.infix import within_limits
from cowles.model.expressions import COMPARISONS, CONDITIONS, Apply, Expr, Variable, substitute

# The signs of left − right at which each comparison holds.
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}
_PAIRS_TRIED = 6
Pair = tuple[Expr, ...]


@dataclass(frozen=True)
class Identity:
    """`has_gap` says that its conditions may all fail. `overridden` are the lines of groups that never count."""

    left: Expr
    right: Expr
    has_gap: bool
    overridden: tuple[int, ...]


def read_identity(groups: Sequence[Group], name: str, endogenous: Collection[str]) -> Identity:
    """The groups run in order, so the last one that holds counts. Where none does, the data's value stays."""
    language = dialect((), endogenous)
    lefts, cases, overridden = list[Expr](), list[tuple[Expr | None, Expr]](), tuple[int, ...]()
    for position, group in enumerate(groups):
        if extra := group.heading.content.split()[1:]:
            raise InputError(
                f"line {group.heading.line_of(extra[0])}: IDENTITY> takes one name, and no {extra[0][:40]}"
            )
        left, right = language.equation(source := group.one("EQ"))
        with located(f"line {source.line}"):
            require_left_side(left, name)
            if lefts and left != lefts[0]:
                raise InputError(f"the left side of {name} differs from that of line {groups[0].one('EQ').line}")
        lefts.append(left)
        condition = language.expression(group.one("IF")) if group.every("IF") else None
        if condition is None:
            cases, overridden = [], tuple(own.heading.line for own in groups[:position])
        elif not (isinstance(condition, Apply) and condition.operation in CONDITIONS):
            raise InputError(f"line {group.one('IF').line}: IF> needs a comparison, such as x > 0")
        cases.append((condition, right))
    conditions = [condition for condition, _ in cases if condition]
    has_gap = len(conditions) == len(cases) and not _cover_everything(conditions)
    as_in_data: dict[Expr, Expr] = {Variable(name): Apply("data", (Variable(name),))}
    right = substitute(lefts[0], as_in_data.get) if has_gap else cases.pop(0)[1]
    with located(f"line {groups[-1].heading.line}"):
        for condition, value in cases:
            assert condition
            right = within_limits(Apply("ifelse", (condition, value, right)))
    return Identity(lefts[0], right, has_gap, overridden)


def _cover_everything(conditions: Sequence[Expr]) -> bool:
    """Whether one holds however the compared pairs are ordered, as with x > 0 and x <= 0."""
    pairs = list({frozenset(pair): pair for own in conditions for pair in _pairs(own)}.values())
    return len(pairs) <= _PAIRS_TRIED and all(
        any(_holds(own, dict(zip(pairs, signs, strict=True))) for own in conditions)
        for signs in product((-1, 0, 1), repeat=len(pairs))
    )


def _pairs(condition: Expr) -> Iterator[Pair]:
    if not isinstance(condition, Apply) or condition.operation not in CONDITIONS:
        yield (condition,)
    elif condition.operation in COMPARISONS:
        yield condition.operands
    else:
        for operand in condition.operands:
            yield from _pairs(operand)


def _holds(condition: Expr, signs: Mapping[Pair, int]) -> bool:
    if not isinstance(condition, Apply) or condition.operation not in CONDITIONS:
        return signs.get((condition,), 0) != 0
    pair = condition.operands
    if condition.operation in COMPARISONS:
        return (signs[pair] if pair in signs else -signs.get(pair[::-1], 0)) in _SIGNS[condition.operation]
    parts = [_holds(operand, signs) for operand in pair]
    return all(parts) if condition.operation == "and" else any(parts) if condition.operation == "or" else not parts[0]
