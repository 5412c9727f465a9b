"""The estimates of an equation on parts of its sample, which the tests of stability compare.

Each part is a `Design` (see `estimates.py`). Throughout, `whole` is the estimate on the whole sample.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.estimates import (
    Design,
    Estimate,
    as_start,
    estimate_of,
    require_converged,
    rows_of,
)
from cowles.estimation.equation_tests.linear_refits import linear_refits
from cowles.estimation.rank import orthonormal_basis
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares_solver import Criterion, minimise_squares
from cowles.model.periods import Span, flagged_spans


def refits(regression: Regression, whole: Estimate, designs: Sequence[Design]) -> Iterator[Estimate | CowlesError]:
    """Yield, for each design, the estimate that `refit` returns or the error that it raises.

    The regular cases of a linear equation are estimated together, which is much faster.
    """
    fast_estimates = linear_refits(regression, designs) if regression.equation.is_linear else [None] * len(designs)
    for design, estimate in zip(designs, fast_estimates, strict=True):
        try:
            yield estimate or refit(regression, whole, design)
        except CowlesError as error:
            yield error


def refit(regression: Regression, whole: Estimate, design: Design, start: Estimate | None = None) -> Estimate:
    """Estimate the equation on one design.

    With a `start`, the result is the minimum nearest to it. Without one, a single block gets the minimum that the
    estimator itself would choose.
    """
    subsample = _on_rows(regression, whole, rows_of(design), start)
    criterion = _criterion(regression, design)
    if len(design) == 1 and start is None:
        theta = estimate_of(subsample).theta
    else:
        minimum = minimise_squares(subsample, criterion, with_others=False)
        require_converged(subsample, minimum.converged)
        theta = minimum.theta
    return Estimate(
        theta=subsample.values(theta)[regression.free],
        minimand=float(np.sum(criterion.vector(subsample, theta) ** 2)),
        ssr=float(np.sum(subsample.residuals(theta) ** 2)),
        observations=subsample.observations,
        dropped=tuple(name for name in regression.names if name not in subsample.names),
    )


def _on_rows(regression: Regression, whole: Estimate, rows: np.ndarray, start: Estimate | None) -> Regression:
    """Return the regression on the flagged rows alone. It starts from `start`, or if nonlinear by default `whole`."""
    equation = regression.equation
    if not equation.is_linear:
        # Hold the terms that have no effect in these rows. In a linear equation, `Regression` drops them itself.
        has_effect = regression.derivatives(whole.theta)[rows].any(axis=0)
        held = {regression.names[i]: whole.theta[i] for i in np.flatnonzero(~has_effect)}
        equation = replace(equation, fixed={**equation.fixed, **held})
        start = start or whole
    if start:
        equation = replace(equation, start=as_start(regression, start))
    periods = regression.periods
    return Regression(regression.model, equation, Span.of(periods[rows]), omit=flagged_spans(periods, ~rows))


def _criterion(regression: Regression, design: Design) -> Criterion:
    """Return the criterion that projects each block's residuals on that block's instruments, or that of OLS."""
    if not regression.equation.instruments:
        return Criterion()
    design_rows, projections = rows_of(design), []
    for block in design:
        count = int(block.rows.sum())
        basis = np.eye(count) if block.saturated else orthonormal_basis(regression.instrument_matrix[block.rows])
        if basis.shape[1] >= count and not block.saturated:
            span = Span.of(regression.periods[block.rows])
            raise InputError(f"{span} has {count} periods, too few for {len(regression.instruments)} instruments")
        projection = np.zeros((basis.shape[1], int(design_rows.sum())))
        projection[:, block.rows[design_rows]] = basis.T
        projections.append(projection)
    return Criterion(np.vstack(projections))
