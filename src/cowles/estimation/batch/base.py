"""What all batches share: which simulated series an equation needs, and how an estimate becomes a row of terms."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from cowles.estimation.batch.gram_schmidt import orthogonalise
from cowles.estimation.batch.rho_search import minimise_tile
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import StationaryRegion
from cowles.estimation.single.least_squares_solver import rho_starts
from cowles.kernels.lanes import ALL
from cowles.kernels.tiles import WIDTH, empty_lanes, to_tiles
from cowles.model.expressions import Expr, lagged, variables

# Draws keep their identities only to the solver's tolerance. An instrument with less than this share of its length
# to itself may still be an exact combination of the others.
_BEYOND_SOLVER_ERROR = 1e-5


class Batch(ABC):
    """One linear equation, made ready to be estimated on a tile of simulated paths.

    The equation's *parts* are its k regressors and then what they explain, each at lags 0 to p. Its *columns* are the
    distinct expressions among its instruments and parts, with the instruments first. Without instruments the parts take
    their place, since OLS is 2SLS on the equation's own parts.

    `observed` numbers the expressions that the simulation computes for all equations, and the batch adds those that it
    needs. The simulation starts in row `first_row` of the model's data.

    Attributes
    ----------
    columns
        The number in `observed` of each column.
    rank
        How many of the leading columns are instruments, or parts that take their place.
    parts
        The position of each part among the columns, of shape (p + 1, k + 1).
    steps
        The steps of the simulation that belong to the equation's sample.
    starts
        The values of ρ to search from, of shape (starts, p, WIDTH).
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
        self.columns = _numbers_in(observed, self.expressions)
        self.parts = np.array([self.expressions.index(part) for part in parts]).reshape(equation.ar + 1, -1)
        self.rank, self.k = len(instruments), len(regression.linear_parts) - 1
        self.steps = regression.rows.start - first_row + np.flatnonzero(regression.kept)
        # As on one data set, OLS searches from a grid over ρ, and 2SLS only from its first start.
        starts = rho_starts(regression, regression.start)[: 1 if self.instrumented else None]
        self.starts = to_tiles(starts[np.newaxis])[0]
        self.free_rhos = regression.free[len(equation.coefficients) :]
        self._terms_at_start = np.tile(regression.values(regression.start), (WIDTH, 1))
        self._terms_in_theta = np.flatnonzero(regression.free | np.isin(equation.terms, equation.rhos))

        # What the actual data left out as zero or redundant can count in a draw, if it moves with the solution.
        dropped = [regression.regressors[name] for name in regression.dropped]
        dropped = [lagged(regressor, lag) for regressor in dropped for lag in range(equation.ar + 1)]
        redundant = [expr for expr in equation.instruments if self.instrumented and expr not in regression.instruments]
        self._dropped_regressors = _numbers_in(observed, self._simulated(dropped))
        self._dropped_instruments = _numbers_in(observed, self._simulated(redundant))

    @classmethod
    def takes(cls, regression: Regression, instrumental: bool) -> bool:
        """Say whether the batch can estimate this equation: a linear one, whose error need not stay stationary."""
        return regression.equation.is_linear and not StationaryRegion([regression]).parts

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """Return all terms as (WIDTH, terms), from the simulated `values` of shape (observed, steps, WIDTH).

        A path gets NaN unless the batch is sure of its estimate. The caller then gives that path to the estimator.
        """
        # A path that did not solve may hold anything.
        with np.errstate(all="ignore"):
            minima = self._search(values)
            terms = self._terms_at_start.copy()
            terms[:, self._terms_in_theta] = minima[:-1].T
            if self.regression.following:
                terms = self.regression.values(terms[:, self.regression.free])
            terms[~np.isfinite(minima).all(axis=0) | self._needs_dropped_columns(values)] = np.nan
        return terms

    @abstractmethod
    def _search(self, values: np.ndarray) -> np.ndarray:
        """Return each path's minimum: θ and then the objective, as (k + p + 1, WIDTH), with NaN where there is none."""

    def _further_columns(self) -> list[Expr]:
        """Return the expressions that the method needs besides instruments and parts."""
        return []

    def _sample(self, values: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """Return a copy of the columns in the equation's own periods, as (columns, periods, WIDTH)."""
        rows = (self.columns if columns is None else columns)[:, np.newaxis] * values.shape[1] + self.steps
        return np.take(values.reshape(-1, WIDTH), rows, axis=0, out=empty_lanes(*rows.shape), mode="clip")

    def _orthogonalise(self, sample: np.ndarray, rank: int) -> np.ndarray:
        """Apply `orthogonalise` to a sample, leaving out redundant instruments as the estimator does."""
        return orthogonalise(sample, rank, instruments=self.rank if self.instrumented else 0)

    def _least_squares(self, data: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Return least-squares minima as `_search` does, on parts of shape (p + 1, k + 1, rows, WIDTH)."""
        minima = empty_lanes(len(self._terms_in_theta) + 1)
        converged = minimise_tile(data, starts, self.free_rhos, minima)
        if converged != ALL:
            minima[:, ~lane_flags(converged)] = np.nan
        return minima

    def _simulated(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Return those of the expressions that read an endogenous variable, and so differ between draws."""
        endogenous = self.regression.model.endogenous
        moving = [expr for expr in expressions if any(variable.name in endogenous for variable in variables(expr))]
        return [lagged(expr, 0) for expr in moving]

    def _needs_dropped_columns(self, values: np.ndarray) -> np.ndarray:
        """Flag the paths on which a regressor or an instrument that the actual data left out is of use."""
        flags = np.zeros(WIDTH, dtype=bool)
        if len(self._dropped_regressors):
            flags |= self._sample(values, self._dropped_regressors).any(axis=(0, 1))
        if len(self._dropped_instruments) and self._sample(values, self._dropped_instruments).any():
            sample = self._sample(values, np.concatenate([self.columns[: self.rank], self._dropped_instruments]))
            lengths = np.linalg.norm(sample[self.rank :], axis=1)
            self._orthogonalise(sample, self.rank)
            flags |= (np.linalg.norm(sample[self.rank :], axis=1) > _BEYOND_SOLVER_ERROR * lengths).any(axis=0)
        return flags


def lane_flags(mask: int) -> np.ndarray:
    """Turn a kernel's mask, an integer with one bit a lane, into an array of booleans."""
    return (mask >> np.arange(WIDTH)) & 1 == 1


def _numbers_in(observed: dict[Expr, int], expressions: Iterable[Expr]) -> np.ndarray:
    """Return the expressions' numbers in `observed`, to which those that it lacks are added."""
    return np.array([observed.setdefault(expr, len(observed)) for expr in expressions], dtype=np.intp)
