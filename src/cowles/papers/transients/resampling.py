"""The bootstrap of a VAR without a trend, for the sampling error of the shares that its transient explains."""

from typing import NamedTuple

import numpy as np

from cowles.timeseries.least_squares import least_squares
from cowles.timeseries.transients import Transients, explained_share
from cowles.timeseries.var import Var


class Resampled(NamedTuple):
    """The draws of a bootstrap, with the VAR that was fitted to each and that VAR's path with no shocks.

    `values` and `deterministic` have the shape (draws, periods, series), and start after the initial conditions.
    """

    values: np.ndarray
    fits: list[Var]
    deterministic: np.ndarray

    def explained(self, degree: int) -> np.ndarray:
        """Return `Transients.explained` for each draw, with the shape (draws, series)."""
        return explained_share(self.values, self.deterministic, degree)


def resample(fit: Transients, draws: int, seed: int) -> Resampled:
    """Add resampled residuals to the fit's own initial conditions, and estimate each draw again by OLS."""
    generator, order = np.random.default_rng(seed), fit.var.order
    initial, residuals = fit.values[:order], fit.var.residuals(fit.values)
    shocks = np.array([generator.choice(residuals, len(residuals)) for _ in range(draws)])
    paths = _paths(initial, fit.var.lags, shocks + fit.var.constant)
    fits = [least_squares(path, order) for path in paths]
    constants = np.broadcast_to(np.array([var.constant for var in fits])[:, np.newaxis], shocks.shape)
    deterministic = _paths(initial, np.array([var.lags for var in fits]), constants)
    return Resampled(paths[:, order:], fits, deterministic[:, order:])


def _paths(initial: np.ndarray, lags: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
    """Do what `Var.path` does for all draws at once, since a loop over both draws and periods is slow.

    `lags` is one matrix or one a draw. `intercepts` is the constant plus any shock, as (draws, periods, series).
    """
    draws, order = len(intercepts), len(initial)
    values = np.concatenate([np.broadcast_to(initial, (draws, *initial.shape)), intercepts], axis=1)
    for row in range(order, values.shape[1]):
        values[:, row] += (lags @ values[:, row - order : row][:, ::-1].reshape(draws, -1, 1))[..., 0]
    return values
