"""Least squares for a VAR given its initial conditions, with or without Sims's dummy observation."""

import numpy as np

from cowles.estimation.rank import unit_columns
from cowles.timeseries.var import Var, lag_matrix


def regressors(data: np.ndarray, order: int, trend: bool) -> np.ndarray:
    """Constant, trend if any, and lags."""
    return np.hstack([np.vander(np.arange(order, len(data)), 1 + trend, increasing=True), lag_matrix(data, order)])


def least_squares(data: np.ndarray, order: int, trend: bool = False, weight: float = 0.0) -> Var:
    """`weight` scales one more observation, whose left side and lags all equal the first observation.

    It says that no change is a good forecast at the start. Sigma is SSR/n over the real observations.
    """
    # statsmodels' VAR has no dummy observation, takes nine times as long a fit, and is slow to import.
    right, left = regressors(data, order, trend), data[order:]
    dummy = np.concatenate([[1.0], [0.0] * trend, np.tile(data[0], order)])
    unit, lengths = unit_columns(np.vstack([right, weight * dummy]))
    coefficients = np.linalg.lstsq(unit, np.vstack([left, weight * data[0]]))[0] / lengths[:, np.newaxis]
    residuals = left - right @ coefficients
    slope = coefficients[1] if trend else np.zeros(data.shape[1])
    return Var(coefficients[0], slope, coefficients[1 + trend :].T, residuals.T @ residuals / len(residuals))
