"""The growth model's likelihood and forecasts: by Kalman filter, and by the paper's dense formulas as a check.

`data` always has a row a quarter, and the columns log consumption and log output.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.papers.transients.growth import StateSpace, autocovariances
from cowles.timeseries.var import normal_log_density


def log_likelihood(model: StateSpace, data: np.ndarray, conditioning_quarters: int = 0) -> float:
    """Return the log likelihood, given the first `conditioning_quarters`. It is NaN if a variance is not positive."""
    return float(_filtered(model, data)[0][conditioning_quarters:].sum())


def dense_log_likelihood(model: StateSpace, data: np.ndarray, conditioning_quarters: int = 0) -> float:
    """Return the same log likelihood from Ω, the covariance matrix of all the observations.

    This is equation (13) of Sims (1996), or (14) to (16) if it is conditional, with the 2π terms that the paper omits.
    """
    # Block (i, j) of Ω is E[xᵢxⱼ′]: the autocovariance at lag i − j, transposed if that is negative.
    lags = np.subtract.outer(np.arange(len(data)), np.arange(len(data)))
    blocks = autocovariances(model, len(data))[np.abs(lags)]
    blocks = np.where((lags >= 0)[..., np.newaxis, np.newaxis], blocks, blocks.swapaxes(2, 3))
    omega = blocks.swapaxes(1, 2).reshape(data.size, data.size)
    deviations = (data - model.mean).ravel()
    # Regress the later observations on the first k, which are conditioned on.
    k = 2 * conditioning_quarters
    slopes = np.linalg.solve(omega[:k, :k], omega[:k, k:]).T
    residuals = deviations[k:] - slopes @ deviations[:k]
    return normal_log_density(residuals[np.newaxis], omega[k:, k:] - slopes @ omega[:k, k:])


def chi2_initial(model: StateSpace, data: np.ndarray) -> float:
    """Return the first observation's squared distance from the steady state, which is χ² on two degrees of freedom."""
    gap = data[0] - model.mean
    return float(gap @ np.linalg.solve(autocovariances(model, 1)[0], gap))


def forecast(model: StateSpace, data: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the means and standard errors of the forecast after the data, each of shape (periods, 2)."""
    _, state, covariance = _filtered(model, data)
    means, variances = [], []
    for _ in range(periods):
        # The first four elements are the next state, and the last two the quarter's averages.
        predicted = model.transition @ state
        joint = model.transition @ covariance @ model.transition.T + model.noise
        means.append(model.mean + predicted[4:])
        variances.append(np.diag(joint)[4:])
        state, covariance = predicted[:4], joint[:4, :4]
    return np.array(means), np.sqrt(variances)


def _filtered(model: StateSpace, data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Run the Kalman filter, and return each quarter's log density and the last state's mean and covariance."""
    densities, state, covariance = np.zeros(len(data)), np.zeros(4), model.stationary.copy()
    deviations, scratch = np.ascontiguousarray(data - model.mean), (np.empty(6), np.empty((6, 4)), np.empty((6, 6)))
    _filter(deviations, model.transition, model.noise, state, covariance, densities, scratch)
    return densities, state, covariance


@kernel
def _filter(
    deviations: Any, transition: Any, noise: Any, state: Any, covariance: Any, densities: Any, scratch: Any
) -> None:
    """Filter the deviations from the steady state, updating `state`, `covariance` and `densities` in place.

    Each quarter, the state and both averages are predicted jointly, and then conditioned on each average in turn. Only
    the lower triangle of their covariance `joint` is kept. A search calls this some 10⁵ times, and a general filter's
    set-up would take most of that time.
    """
    mean, transition_covariance, joint = scratch
    for t in range(len(deviations)):
        # Predict: mean = F·state and joint = F·covariance·F′ + noise, with F the transition.
        for i in range(6):
            mean[i] = 0.0
            for j in range(4):
                mean[i] += transition[i, j] * state[j]
                transition_covariance[i, j] = 0.0
                for k in range(4):
                    transition_covariance[i, j] += transition[i, k] * covariance[k, j]
            for j in range(i + 1):
                joint[i, j] = noise[i, j]
                for k in range(4):
                    joint[i, j] += transition_covariance[i, k] * transition[j, k]
        # Condition on output, and then on consumption.
        for observed in (5, 4):
            error, variance = deviations[t, observed - 4] - mean[observed], joint[observed, observed]
            densities[t] -= (np.log(2 * np.pi * variance) + error * error / variance) / 2
            for i in range(observed):
                gain = joint[observed, i] / variance
                mean[i] += gain * error
                for j in range(i + 1):
                    joint[i, j] -= gain * joint[observed, j]
        for i in range(4):
            state[i] = mean[i]
            for j in range(i + 1):
                covariance[i, j] = covariance[j, i] = joint[i, j]
