"""An equation estimated again on parts of its sample."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.designs import Design, rows_of
from cowles.estimation.equation_tests.estimates import (
    Estimate,
    as_start,
    estimate_of,
    instrument_matrix,
    nearest_minimum,
    periods_of,
)
from cowles.estimation.equation_tests.linear_refits import linear_refits
from cowles.estimation.rank import basis
from cowles.estimation.regression import Regression
from cowles.estimation.single.sum_of_squares import Criterion
from cowles.model.omissions import runs
from cowles.model.periods import Span


def refits(regression: Regression, whole: Estimate, designs: Sequence[Design]) -> Iterator[Estimate | CowlesError]:
    """For each design, what `refit` returns or raises. The regular cases of a linear equation go in batches."""
    batched = linear_refits(regression, designs) if regression.equation.is_linear else [None] * len(designs)
    for design, found in zip(designs, batched, strict=True):
        try:
            yield found or refit(regression, whole, design)
        except CowlesError as error:
            yield error


def refit(regression: Regression, whole: Estimate, design: Design, start: Estimate | None = None) -> Estimate:
    """The estimator's own minimum, or the one that is nearest to `start`."""
    rows = rows_of(design)
    part = _part(regression, whole, rows, start)
    criterion = _criterion(regression, design)
    theta = (estimate_of(part) if len(design) == 1 and start is None else nearest_minimum(part, criterion)).theta
    return Estimate(
        part.values(theta)[regression.free],
        float(np.sum(criterion.of(part, theta) ** 2)),
        float(np.sum(part.residuals(theta) ** 2)),
        part.observations,
        tuple(name for name in regression.names if name not in part.names),
    )


def _part(regression: Regression, whole: Estimate, rows: np.ndarray, start: Estimate | None) -> Regression:
    equation = regression.equation
    if not equation.is_linear:
        # `Regression` drops a linear equation's idle terms itself.
        idle = ~regression.derivatives(whole.theta)[rows].any(axis=0)
        held = {name: value for name, value, flag in zip(regression.names, whole.theta, idle, strict=True) if flag}
        equation, start = replace(equation, fixed={**equation.fixed, **held}), start or whole
    if start:
        equation = replace(equation, start=as_start(regression, start))
    periods = periods_of(regression)
    return Regression(regression.model, equation, Span.of(periods[rows]), runs(periods, ~rows))


def _criterion(regression: Regression, design: Design) -> Criterion:
    if not regression.equation.instruments:
        return Criterion()
    used, parts = rows_of(design), []
    for block in design:
        count = int(block.rows.sum())
        own = np.eye(count) if block.saturated else basis(instrument_matrix(regression)[block.rows])
        if own.shape[1] >= count and not block.saturated:
            span = Span.of(periods_of(regression)[block.rows])
            raise InputError(f"{span} has {count} periods, too few for {len(regression.instruments)} instruments")
        parts.append(np.zeros((own.shape[1], int(used.sum()))))
        parts[-1][:, block.rows[used]] = own.T
    return Criterion(np.vstack(parts))
