"""OLS or 2SLS of one linear equation on a tile of simulated data sets at once.

Cross-products are formed once a data set. Their Cholesky factor reduces the problem to one row an
instrument, on which `minimise_tile` does the rest, as it does for a single data set.
"""

from typing import Any

import numpy as np

from cowles.estimation.concentrated import dot, minimise_tile
from cowles.estimation.minimise import rho_starts
from cowles.estimation.regression import Regression
from cowles.estimation.stationary import Region
from cowles.kernels.jit import kernel
from cowles.kernels.lanes import WIDTH, load, sqrt, store, where
from cowles.kernels.tiles import empty_lanes, to_tiles
from cowles.model.expressions import Expr, lagged

# A column with less than this share of its sum of squares to itself is a combination of earlier ones.
_INDEPENDENT_SHARE = 1e-13


def is_batchable(regression: Regression, method: str) -> bool:
    """The kernel's search knows no bounds, so an error that must stay stationary goes path by path."""
    return method in ("ols", "2sls") and regression.equation.is_linear and not Region([regression]).parts


class BatchRegression:
    """`observed` numbers the expressions that a simulation must supply; this adds its own to it."""

    def __init__(self, regression: Regression, method: str, observed: dict[Expr, int], first_row: int) -> None:
        equation = regression.equation
        parts = [lagged(part, lag) for lag in range(equation.ar + 1) for part in regression.linear_parts]
        instrumented = method == "2sls" and bool(equation.instruments)
        # OLS is 2SLS with every column among the instruments.
        instruments = dict.fromkeys([lagged(expr, 0) for expr in regression.instruments] if instrumented else parts)
        columns = list(dict.fromkeys([*instruments, *parts]))
        self.columns = np.array([observed.setdefault(expr, len(observed)) for expr in columns])
        self.parts = np.array([columns.index(part) for part in parts])
        self.shape = (equation.ar + 1, len(regression.linear_parts), len(instruments))
        self.steps = regression.rows.start - first_row + np.flatnonzero(regression.kept)
        starts = rho_starts(regression, regression.start)[: 1 if instrumented else None]
        self.starts = to_tiles(starts[np.newaxis])[0]
        self.free_rhos = regression.free[len(equation.coefficients) :]
        self.template = regression.values(regression.start)
        self.regression = regression
        self.estimated = np.flatnonzero(regression.free | np.isin(equation.terms, equation.rhos))

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """From (observed, steps, WIDTH) to all terms as (WIDTH, terms), NaN where the search failed."""
        data, best = empty_lanes(*self.shape), empty_lanes(len(self.estimated) + 1)
        columns, first, periods = self.columns, int(self.steps[0]), len(self.steps)
        if self.steps[-1] - first >= periods:
            # The kernel sums over consecutive periods.
            values = np.take(values[columns], self.steps, axis=1, out=empty_lanes(len(columns), periods))
            columns, first = np.arange(len(columns)), 0
        _reduce_tile(values, columns, self.parts, first, periods, data)
        converged = minimise_tile(data, self.starts, self.free_rhos, best)
        terms = np.tile(self.template, (WIDTH, 1))
        terms[:, self.estimated] = best[:-1].T
        if self.regression.following:
            terms = self.regression.values(terms[:, self.regression.free])
        terms[converged >> np.arange(WIDTH) & 1 == 0] = np.nan
        return terms


@kernel
def _reduce_tile(values: Any, columns: Any, parts: Any, first: int, periods: int, data: Any) -> None:
    """Fill `data` with Q′(parts), for Q an orthonormal basis of the leading columns."""
    steps, m = values.shape[1], data.shape[2]
    factor = np.zeros((len(columns) * m, WIDTH))
    reciprocals = np.empty((m, WIDTH))
    for i in range(len(columns)):
        for j in range(min(i + 1, m)):
            product = dot(values, columns[i] * steps + first, values, columns[j] * steps + first, periods)
            remainder = product - dot(factor, i * m, factor, j * m, j)
            if i == j:
                store(
                    reciprocals,
                    j,
                    where(remainder > product * _INDEPENDENT_SHARE, 1.0 / sqrt(remainder), 0.0),
                )
            store(factor, i * m + j, remainder * load(reciprocals, j))
    for position, column in enumerate(parts):
        for j in range(m):
            store(data, position * m + j, load(factor, column * m + j))
