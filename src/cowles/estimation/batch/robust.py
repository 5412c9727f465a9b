"""The reweighted estimators of `robust.py` on a tile, and the first stage that they share with LAD."""

from typing import NamedTuple

import numpy as np

from cowles.estimation.batch.gram_schmidt import orthogonalise
from cowles.estimation.batch.least_squares import Batch
from cowles.estimation.regression import Regression
from cowles.estimation.single.robust import ITERATIONS, Weights, biweight, huber, inverse_absolute
from cowles.kernels.tiles import WIDTH, empty_lanes
from cowles.model.expressions import Expr, coefficient_names, lagged


class Rows(NamedTuple):
    """`columns` (columns, periods, WIDTH), among which `parts` finds an equation's, as in `Batch`."""

    columns: np.ndarray
    parts: np.ndarray

    def residuals(self, found: np.ndarray) -> np.ndarray:
        """(periods, WIDTH), at what a search found."""
        k, ones = self.parts.shape[1] - 1, np.ones((1, WIDTH))
        of_parts, of_lags = np.concatenate([-found[:k], ones]), np.concatenate([ones, -found[k:-1]])
        loadings = np.zeros((len(self.columns), WIDTH))
        np.add.at(loadings, self.parts, of_lags[:, np.newaxis] * of_parts)
        return np.einsum("ctw,cw->tw", self.columns, loadings)


class RobustBatch(Batch):
    """A method that starts from least squares, and then needs the residual of every period."""

    @classmethod
    def takes(cls, regression: Regression, instrumental: bool) -> bool:
        """The second stage needs the left side as an observed series."""
        equation = regression.equation
        moves = bool(coefficient_names(equation.left))
        return super().takes(regression, instrumental) and not (moves and instrumental and equation.instruments)

    def _further_columns(self) -> list[Expr]:
        return [lagged(self.regression.equation.left, 0)] if self.instrumented else []

    def _first_stage(self, sample: np.ndarray, q: float) -> tuple[np.ndarray, Rows]:
        """OLS or 2SLS, and the rows whose residuals are e, or Pe + q·My."""
        unexplained = empty_lanes(*sample.shape[:-1])
        unexplained[:] = sample
        start = self._least_squares(orthogonalise(unexplained, self.rank)[self.parts], self.starts)
        if not self.instrumented:
            return start, Rows(sample, self.parts)
        # What the regressors explain gets a column of its own, as it alone takes q·My.
        keys, explained = self.parts.copy(), self.parts[0, -1]
        keys[0, -1] = len(sample)
        used, parts = np.unique(keys, return_inverse=True)
        fitted = empty_lanes(len(used), len(self.steps))
        for target, column in zip(fitted, [*used[:-1], explained], strict=True):
            np.subtract(sample[column], unexplained[column] if column >= self.rank else 0.0, out=target)
        left = self.expressions.index(self._further_columns()[0])
        if left >= self.rank:
            fitted[-1] += q * unexplained[left]
        return start, Rows(fitted, parts.reshape(keys.shape))


class Wls1Batch(RobustBatch):
    def _rounds(self) -> list[Weights]:
        return [inverse_absolute] * (self.iterations or ITERATIONS)

    def _search(self, values: np.ndarray) -> np.ndarray:
        found, rows = self._first_stage(self._sample(values), 1.0)
        weighted = empty_lanes(*rows.columns.shape[:-1])
        for weights in self._rounds():
            np.multiply(rows.columns, np.sqrt(weights(rows.residuals(found))), out=weighted)
            data = orthogonalise(weighted, len(weighted))[rows.parts]
            found = self._least_squares(data, found[np.newaxis, self.k : -1])
        return found


class Wls2Batch(Wls1Batch):
    def _rounds(self) -> list[Weights]:
        return [inverse_absolute] * ITERATIONS + [huber] * (self.iterations or ITERATIONS)


class Wls3Batch(Wls1Batch):
    def _rounds(self) -> list[Weights]:
        return [inverse_absolute] * ITERATIONS + [biweight] * (self.iterations or ITERATIONS)
