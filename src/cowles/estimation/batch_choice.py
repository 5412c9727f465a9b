"""Choosing the batch that re-estimates an equation on many simulated data sets at once."""

from cowles.estimation.batch.base import Batch
from cowles.estimation.methods import ESTIMATORS, imported
from cowles.estimation.regression import Regression
from cowles.model.expressions import Expr


def is_batchable(regression: Regression, method: str) -> bool:
    """Say whether the method has a batch that takes this equation."""
    row = ESTIMATORS[method]
    return row.batch is not None and imported(row.batch).takes(regression, row.instrumental)


def batch_of(
    regression: Regression, method: str, iterations: int | None, observed: dict[Expr, int], first_row: int
) -> Batch:
    """Return the method's batch for an equation.

    `observed` numbers the expressions that a simulation from `first_row` must supply, and the batch adds its own.
    """
    row = ESTIMATORS[method]
    assert row.batch is not None
    return imported(row.batch)(regression, row.instrumental, iterations, observed, first_row)
