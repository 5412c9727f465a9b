"""An equation's OLS or 2SLS estimate, as the tests compare them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.least_squares import two_stage
from cowles.estimation.minimise import Criterion, Minimum, minimise
from cowles.estimation.regression import Regression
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
    if has_leapt(regression, found.theta):
        found = nearest_minimum(regression, Criterion(regression.instrument_basis.T))
    squares = float(np.sum(regression.residuals(found.theta) ** 2))
    return Estimate(found.theta, found.objective, squares, regression.observations)


def nearest_minimum(regression: Regression, criterion: Criterion) -> Minimum:
    """As `minimise`, but a step over Σρ = 1 does not lose a minimum before it, at which Fair's program stops."""
    found = minimise(regression, criterion)
    if has_leapt(regression, found.theta):
        start = _rho_sum(regression, regression.start)
        passed = [other for other in found.others if start < _rho_sum(regression, other.theta) < 1]
        found = min(passed, key=lambda other: _rho_sum(regression, other.theta), default=found)
    if not found.converged:
        raise NumericalError(f"the estimate on {regression.span} did not converge")
    return found


def has_leapt(regression: Regression, theta: np.ndarray) -> bool:
    """Whether a 2SLS search crossed the ridge at Σρ = 1, where the constant vanishes. OLS takes its lowest minimum."""
    equation = regression.equation
    if not (equation.ar and equation.instruments and equation.is_linear):
        return False
    return _rho_sum(regression, theta) > 1 > _rho_sum(regression, regression.start)


def _rho_sum(regression: Regression, theta: np.ndarray) -> float:
    return float(regression.values(theta)[-regression.equation.ar :].sum())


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
