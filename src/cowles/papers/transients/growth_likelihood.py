"""The growth model's likelihood and forecasts: by Kalman filter, and by the paper's dense formulas as a check."""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.papers.transients.growth import StateSpace, autocovariances
from cowles.timeseries.var import normal_log_density


def log_likelihood(model: StateSpace, data: np.ndarray, given: int = 0) -> float:
    """Of log consumption and output, conditional on the first `given` quarters. NaN if a variance is not positive."""
    return float(_filtered(model, data)[0][given:].sum())


def dense_log_likelihood(model: StateSpace, data: np.ndarray, given: int = 0) -> float:
    """Equation (13), or (14) to (16) when `given` is positive, with the 2π terms that the paper omits."""
    lags = np.subtract.outer(np.arange(len(data)), np.arange(len(data)))
    blocks = autocovariances(model, len(data))[np.abs(lags)]
    blocks = np.where((lags >= 0)[..., np.newaxis, np.newaxis], blocks, blocks.swapaxes(2, 3))
    omega, deviations, k = (
        blocks.swapaxes(1, 2).reshape(data.size, data.size),
        (data - model.mean).ravel(),
        2 * given,
    )
    weights = np.linalg.solve(omega[:k, :k], omega[:k, k:]).T
    return normal_log_density(
        (deviations[k:] - weights @ deviations[:k])[np.newaxis], omega[k:, k:] - weights @ omega[:k, k:]
    )


def chi2_initial(model: StateSpace, data: np.ndarray) -> float:
    gap = data[0] - model.mean
    return float(gap @ np.linalg.solve(autocovariances(model, 1)[0], gap))


def forecast(model: StateSpace, data: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Means and standard errors, each of shape (periods, 2)."""
    _, state, covariance = _filtered(model, data)
    means, variances = [], []
    for _ in range(periods):
        both, joint = (
            model.transition @ state,
            model.transition @ covariance @ model.transition.T + model.noise,
        )
        means.append(model.mean + both[4:])
        variances.append(np.diag(joint)[4:])
        state, covariance = both[:4], joint[:4, :4]
    return np.array(means), np.sqrt(variances)


def _filtered(model: StateSpace, data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    densities, state, covariance = np.zeros(len(data)), np.zeros(4), model.stationary.copy()
    deviations, scratch = np.ascontiguousarray(data - model.mean), (np.empty(6), np.empty((6, 4)), np.empty((6, 6)))
    _filter(deviations, model.transition, model.noise, state, covariance, densities, scratch)
    return densities, state, covariance


@kernel
def _filter(
    deviations: Any, transition: Any, noise: Any, state: Any, covariance: Any, densities: Any, scratch: Any
) -> None:
    """Predict the state and both averages jointly, then condition on each average in turn.

    A search calls this some 10⁵ times, and a general filter's set-up would take most of that time.
    """
    mean, half, joint = scratch
    for t in range(len(deviations)):
        for i in range(6):
            mean[i] = 0.0
            for j in range(4):
                mean[i] += transition[i, j] * state[j]
                half[i, j] = 0.0
                for k in range(4):
                    half[i, j] += transition[i, k] * covariance[k, j]
            for j in range(i + 1):
                joint[i, j] = noise[i, j]
                for k in range(4):
                    joint[i, j] += half[i, k] * transition[j, k]
        for seen in (5, 4):
            error, variance = deviations[t, seen - 4] - mean[seen], joint[seen, seen]
            densities[t] -= (np.log(2 * np.pi * variance) + error * error / variance) / 2
            for i in range(seen):
                gain = joint[seen, i] / variance
                mean[i] += gain * error
                for j in range(i + 1):
                    joint[i, j] -= gain * joint[seen, j]
        for i in range(4):
            state[i] = mean[i]
            for j in range(i + 1):
                covariance[i, j] = covariance[j, i] = joint[i, j]
