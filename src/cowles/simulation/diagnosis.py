"""Saying why a period did not solve."""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.model.assignments import Assignment
from cowles.model.evaluation import Series, Values
from cowles.model.model import Model
from cowles.model.ordering import Block

_PASSES = 25
_NAMES_SHOWN = 8


def explain_failure(
    model: Model,
    rules: Mapping[str, Assignment],
    blocks: Sequence[Block],
    stuck: Block | None,
    series: Series,
    row: int,
    coefficients: Values,
) -> str:
    """`series` holds the path up to `row`, and is overwritten. `stuck` is the block that did not converge."""
    period = series.period(row)

    def value(name: str) -> float:
        return float(series.evaluate(rules[name].expr, range(row, row + 1), coefficients)[0])

    def cause(name: str) -> str:
        return series.explain(rules[name].expr, row, coefficients)

    for block in blocks[: blocks.index(stuck) if stuck else None]:
        for name in block.variables:
            if not np.isfinite(series.columns[name][row]):
                return f"{model.place(name)}: no solution in {period}: {cause(name)}"
    if stuck is None:
        return f"{model.source}: no solution in {period}"

    summary = f"no solution in {period}: the simultaneous block of {_names(stuck)} did not converge"
    # Plain iteration from last period's values shows which equation leaves its domain, if one does.
    for name in stuck.feedback:
        series.columns[name][row] = series.columns[name][max(row - 1, 0)]
    gaps = {}
    for _ in range(_PASSES):
        for name in stuck.variables:
            new, old = value(name), float(series.columns[name][row])
            if not np.isfinite(new):
                return f"{model.place(name)}: {summary}; iterating it leads to {cause(name)}"
            gaps[name] = abs(new if rules[name].implicit else new - old) / (1 + abs(old))
            if not rules[name].implicit:
                series.columns[name][row] = new
    worst = max(stuck.feedback, key=gaps.__getitem__)
    return (
        f"{model.place(worst)}: {summary}; "
        f"no value of {worst} satisfies it among those tried, or the block does not determine one"
    )


def explain_singular(model: Model, block: Block, period: str) -> str:
    return (
        f"{model.place(block.feedback[0])}: no single solution in {period}: the simultaneous block of {_names(block)} "
        "is singular. One equation may follow from the others"
    )


def explain_with_leads(
    model: Model,
    rules: Mapping[str, Assignment],
    series: Series,
    rows: range,
    row: int,
    variable: str | None,
    coefficients: Values,
) -> str:
    """`series` holds the start of the search. `variable` and `row` are where it was furthest from a solution."""
    summary = f"no solution with consistent expectations over {series.period(rows[0])}:{series.period(rows[-1])}"
    for name, rule in rules.items():
        values = series.evaluate(rule.expr, rows, coefficients)
        for first in np.flatnonzero(~np.isfinite(values)).tolist():
            return f"{model.place(name)}: {summary}: {series.explain(rule.expr, rows[first], coefficients)}"
    return (
        f"{model.place(variable) if variable else model.source}: {summary}: the widest gap is in {series.period(row)}. "
        "The change may be too large, or the model and its terminal values may not determine one path"
    )


def _names(block: Block) -> str:
    more = len(block.variables) - _NAMES_SHOWN
    return ", ".join(block.variables[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)
