"""The reweighted estimators of `single/robust.py` on a tile, and the first stage that they share with LAD."""

from typing import NamedTuple

import numpy as np

from cowles.estimation.batch.base import Batch
from cowles.estimation.batch.gram_schmidt import orthogonalise
from cowles.estimation.regression import Regression
from cowles.estimation.single.robust import (
    DEFAULT_ROUNDS,
    WeightFunction,
    biweight_weights,
    huber_weights,
    inverse_absolute_weights,
)
from cowles.kernels.tiles import WIDTH, empty_lanes
from cowles.model.expressions import Expr, coefficient_names, lagged


class PeriodData(NamedTuple):
    """An equation's data period by period: `columns` (columns, periods, WIDTH), and `parts` as in `Batch`."""

    columns: np.ndarray
    parts: np.ndarray

    def residuals(self, minima: np.ndarray) -> np.ndarray:
        """Return the residuals as (periods, WIDTH), at the minima that a search returned."""
        k, ones = self.parts.shape[1] - 1, np.ones((1, WIDTH))
        # The residual weighs the parts by (−β, 1), and their lags by (1, −ρ).
        part_weights, lag_weights = np.concatenate([-minima[:k], ones]), np.concatenate([ones, -minima[k:-1]])
        column_weights = np.zeros((len(self.columns), WIDTH))
        np.add.at(column_weights, self.parts, lag_weights[:, np.newaxis] * part_weights)
        return np.einsum("ctw,cw->tw", self.columns, column_weights)


class RobustBatch(Batch):
    """The batch of a method that starts from least squares, and then needs the residual of every period."""

    @classmethod
    def takes(cls, regression: Regression, instrumental: bool) -> bool:
        """Refuse a two-stage equation with a coefficient on its left side, which must be an observed series."""
        equation = regression.equation
        if instrumental and equation.instruments and coefficient_names(equation.left):
            return False
        return super().takes(regression, instrumental)

    def _further_columns(self) -> list[Expr]:
        return [lagged(self.regression.equation.left, 0)] if self.instrumented else []

    def _first_stage(self, sample: np.ndarray, q: float) -> tuple[np.ndarray, PeriodData]:
        """Return the minima of OLS or 2SLS, and the data on which the robust criterion works.

        Without instruments these are the sample itself. With them, their residuals are Pe + q·My, where P projects on
        the instruments, M = I − P, and y is the left side.
        """
        unexplained = empty_lanes(*sample.shape[:-1])
        unexplained[:] = sample
        minima = self._least_squares(self._orthogonalise(unexplained, self.rank)[self.parts], self.starts)
        if not self.instrumented:
            return minima, PeriodData(sample, self.parts)
        # What the regressors explain gets a last column of its own, as it alone takes q·My.
        positions = self.parts.copy()
        positions[0, -1] = len(sample)
        used, parts = np.unique(positions, return_inverse=True)
        fitted = empty_lanes(len(used), len(self.steps))
        for target, column in zip(fitted, [*used[:-1], self.parts[0, -1]], strict=True):
            # An instrument is its own fitted value.
            np.subtract(sample[column], unexplained[column] if column >= self.rank else 0.0, out=target)
        left = self.expressions.index(self._further_columns()[0])
        if left >= self.rank:
            fitted[-1] += q * unexplained[left]
        return minima, PeriodData(fitted, parts.reshape(positions.shape))


class Wls1Batch(RobustBatch):
    """Fair's (1973) WLS-I and its two-stage form: least squares, reweighted in each round by 1/|residual|."""

    def _rounds(self) -> list[WeightFunction]:
        """Return the function that gives the weights, for each round in turn."""
        return [inverse_absolute_weights] * (self.iterations or DEFAULT_ROUNDS)

    def _search(self, values: np.ndarray) -> np.ndarray:
        minima, data = self._first_stage(self._sample(values), q=1.0)
        weighted = empty_lanes(*data.columns.shape[:-1])
        for weights in self._rounds():
            np.multiply(data.columns, np.sqrt(weights(data.residuals(minima))), out=weighted)
            last_rhos = minima[np.newaxis, self.k : -1]
            minima = self._least_squares(orthogonalise(weighted, len(weighted))[data.parts], last_rhos)
        return minima


class Wls2Batch(Wls1Batch):
    """WLS-II: the rounds of WLS-I, and then rounds with Huber's weights."""

    def _rounds(self) -> list[WeightFunction]:
        return [inverse_absolute_weights] * DEFAULT_ROUNDS + [huber_weights] * (self.iterations or DEFAULT_ROUNDS)


class Wls3Batch(Wls1Batch):
    """WLS-III: the rounds of WLS-I, and then rounds with the biweight."""

    def _rounds(self) -> list[WeightFunction]:
        return [inverse_absolute_weights] * DEFAULT_ROUNDS + [biweight_weights] * (self.iterations or DEFAULT_ROUNDS)
