"""An equation's OLS or 2SLS estimate, as the tests compare them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares import two_stage
from cowles.estimation.single.sum_of_squares import Criterion, Minimum, minimise
from cowles.model.expressions import text
from cowles.model.omissions import listed, runs

# Residuals under this share of the left side are rounding.
_EXACT = 1e-12


@dataclass(frozen=True)
class Estimate:
    """`minimand` is S, which is e′Pe or for OLS e′e, and `squares` is e′e.

    `theta` follows the free terms of the whole sample. Those in `dropped` have no effect in these periods.
    """

    theta: np.ndarray
    minimand: float
    squares: float
    periods: int
    dropped: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(self.theta) - len(self.dropped)

    @property
    def spare(self) -> int:
        return self.periods - self.count


def estimate_of(regression: Regression) -> Estimate:
    fit = two_stage(regression)
    if not fit.converged:
        raise NumericalError(f"the estimate on {regression.span} did not converge")
    found = Minimum(fit.values[regression.free], fit.statistics["objective"])
    squares = float(np.sum(regression.residuals(found.theta) ** 2))
    return Estimate(found.theta, found.objective, squares, regression.observations)


def nearest_minimum(regression: Regression, criterion: Criterion) -> Minimum:
    found = minimise(regression, criterion, with_others=False)
    if not found.converged:
        raise NumericalError(f"the estimate on {regression.span} did not converge")
    return found


def require_errors(regression: Regression, *estimates: Estimate) -> None:
    """A statistic cannot be scaled by the residuals of estimates that leave none."""
    left = regression.left(estimates[0].theta)
    if sum(estimate.squares for estimate in estimates) <= _EXACT**2 * (left @ left):
        raise NumericalError("the equation fits exactly")


def named_values(regression: Regression, theta: np.ndarray) -> dict[str, float]:
    return dict(zip(regression.equation.terms, map(float, regression.values(theta)), strict=True))


def as_start(regression: Regression, estimate: Estimate) -> dict[str, float]:
    """For `Equation.start`: the free terms alone, so that the same ones stay free."""
    return dict(zip(regression.names, estimate.theta.tolist(), strict=True))


def periods_of(regression: Regression) -> pd.PeriodIndex:
    """The period of each row."""
    return regression.span.index[regression.kept]


def ranges(regression: Regression, rows: Iterable[int]) -> str:
    """Rows as ranges of periods, for a message."""
    return listed(runs(periods_of(regression), np.isin(np.arange(regression.observations), list(rows))))


def regressor_names(regression: Regression, names: Iterable[str]) -> str:
    equation = regression.equation
    return ", ".join(
        text(equation.regressors[n]) if equation.is_linear and n in equation.regressors else n for n in names
    )


def instrument_matrix(regression: Regression) -> np.ndarray:
    """Without columns, for OLS."""
    if not regression.equation.instruments:
        return np.empty((regression.observations, 0))
    return np.column_stack(list(regression.instruments.values()))
