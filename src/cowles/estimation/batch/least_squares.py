"""Estimating one linear equation on a tile of simulated data sets at once: what all methods share, and OLS and 2SLS."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from cowles.estimation.batch.rho_search import dot, minimise_tile
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.sum_of_squares import rho_starts
from cowles.kernels.jit import kernel
from cowles.kernels.lanes import ALL, load, sqrt, store, where
from cowles.kernels.tiles import WIDTH, empty_lanes, to_tiles
from cowles.model.expressions import Expr, lagged

# A column with less than this share of its sum of squares to itself is a combination of earlier ones.
_INDEPENDENT_SHARE = 1e-13


class Batch(ABC):
    """`columns` says which observed expressions are the instruments, and after them the equation's other parts.

    `parts` (p + 1, k + 1) finds each regressor, and last what they explain, among the columns at each lag.
    The first `rank` columns are instruments: all of them in one stage, as OLS is 2SLS on the equation's own parts.
    """

    def __init__(
        self,
        regression: Regression,
        instrumental: bool,
        iterations: int | None,
        observed: dict[Expr, int],
        first_row: int,
    ) -> None:
        equation = regression.equation
        self.regression, self.iterations = regression, iterations
        self.instrumented = instrumental and bool(equation.instruments)
        parts = [lagged(part, lag) for lag in range(equation.ar + 1) for part in regression.linear_parts]
        instruments = dict.fromkeys(
            [lagged(expr, 0) for expr in regression.instruments] if self.instrumented else parts
        )
        self.expressions = list(dict.fromkeys([*instruments, *parts, *self._further_columns()]))
        self.columns = np.array([observed.setdefault(expr, len(observed)) for expr in self.expressions])
        self.parts = np.array([self.expressions.index(part) for part in parts]).reshape(equation.ar + 1, -1)
        self.rank, self.k = len(instruments), len(regression.linear_parts) - 1
        self.steps = regression.rows.start - first_row + np.flatnonzero(regression.kept)
        starts = rho_starts(regression, regression.start)[: 1 if self.instrumented else None]
        self.starts = to_tiles(starts[np.newaxis])[0]
        self.free_rhos = regression.free[len(equation.coefficients) :]
        self.template = np.tile(regression.values(regression.start), (WIDTH, 1))
        self.estimated = np.flatnonzero(regression.free | np.isin(equation.terms, equation.rhos))

    @classmethod
    def takes(cls, regression: Regression, instrumental: bool) -> bool:
        """The searches know no bounds, so an error that must stay stationary goes path by path."""
        return regression.equation.is_linear and not Region([regression]).parts

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """From (observed, steps, WIDTH) to all terms as (WIDTH, terms), NaN where the search failed."""
        # A path that did not solve may hold anything.
        with np.errstate(all="ignore"):
            found = self._search(values)
            terms = self.template.copy()
            terms[:, self.estimated] = found[:-1].T
            if self.regression.following:
                terms = self.regression.values(terms[:, self.regression.free])
        terms[~np.isfinite(found).all(axis=0)] = np.nan
        return terms

    @abstractmethod
    def _search(self, values: np.ndarray) -> np.ndarray:
        """(k + p + 1, WIDTH): the free coefficients, all ρs and a sum of squares, with NaN in a lane that failed."""

    def _further_columns(self) -> list[Expr]:
        return []

    def _sample(self, values: np.ndarray) -> np.ndarray:
        """A copy of the columns in the equation's own periods, as (columns, periods, WIDTH)."""
        rows = self.columns[:, np.newaxis] * values.shape[1] + self.steps
        return np.take(values.reshape(-1, WIDTH), rows, axis=0, out=empty_lanes(*rows.shape), mode="clip")

    def _least_squares(self, data: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """As `_search`, on `data` (p + 1, k + 1, rows, WIDTH)."""
        best = empty_lanes(len(self.estimated) + 1)
        converged = minimise_tile(data, starts, self.free_rhos, best)
        if converged != ALL:
            best[:, converged >> np.arange(WIDTH) & 1 == 0] = np.nan
        return best


class LeastSquaresBatch(Batch):
    """The Cholesky factor of the cross-products reduces the problem to one row an instrument."""

    def _search(self, values: np.ndarray) -> np.ndarray:
        columns, first, periods = self.columns, int(self.steps[0]), len(self.steps)
        if self.steps[-1] - first >= periods:
            # The kernel sums over consecutive periods.
            values, columns, first = self._sample(values), np.arange(len(columns)), 0
        factor = np.zeros((len(columns), self.rank, WIDTH))
        _factor_tile(values, columns, first, periods, factor, np.empty(factor.shape[1:]))
        return self._least_squares(factor[self.parts], self.starts)


@kernel
def _factor_tile(values: Any, columns: Any, first: int, periods: int, factor: Any, reciprocals: Any) -> None:
    """Fill `factor` (columns, rank, WIDTH) with Q′(columns), for Q an orthonormal basis of the leading ones."""
    rank = factor.shape[1]
    for i in range(len(columns)):
        column, coordinates = values[columns[i]], factor[i]
        for j in range(min(i + 1, rank)):
            product = dot(column, first, values[columns[j]], first, periods)
            remainder = product - dot(coordinates, 0, factor[j], 0, j)
            if i == j:
                store(reciprocals, j, where(remainder > product * _INDEPENDENT_SHARE, 1.0 / sqrt(remainder), 0.0))
            store(coordinates, j, remainder * load(reciprocals, j))
