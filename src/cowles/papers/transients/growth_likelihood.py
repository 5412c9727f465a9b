"""The growth model's likelihood and forecasts: by Kalman filter, and by the paper's dense formulas as a check.

`data` always has a row a quarter, and the columns log consumption and log output.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel, subroutine
from cowles.papers.transients.growth import StateSpace, autocovariances
from cowles.timeseries.var import normal_log_density


def log_likelihood(model: StateSpace, data: np.ndarray, conditioning_quarters: int = 0) -> float:
    """Return the log likelihood, given the first `conditioning_quarters`. It is NaN if a variance is not positive."""
    return float(log_likelihoods(_as_stack(model), data, conditioning_quarters)[0])


def log_likelihoods(models: StateSpace, data: np.ndarray, conditioning_quarters: int = 0) -> np.ndarray:
    """Return the log likelihood of each of a stack of models, whose matrices have one more axis in front."""
    errors, variances, _, _ = _filtered(models, data)
    errors, variances = errors[conditioning_quarters:], variances[conditioning_quarters:]
    with np.errstate(all="ignore"):
        terms = (np.log(2 * np.pi * variances) + errors**2 / variances).reshape(-1, len(models.mean))
    # NumPy sums along a contiguous axis in pairs, which keeps rounding out of the gradient's differences.
    return -np.ascontiguousarray(terms.T).sum(axis=1) / 2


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
    state, covariance = (moment[..., 0] for moment in _filtered(_as_stack(model), data)[2:])
    means, variances = [], []
    for _ in range(periods):
        # The first four elements are the next state, and the last two the quarter's averages.
        predicted = model.transition @ state
        joint = model.transition @ covariance @ model.transition.T + model.noise
        means.append(model.mean + predicted[4:])
        variances.append(np.diag(joint)[4:])
        state, covariance = predicted[:4], joint[:4, :4]
    return np.array(means), np.sqrt(variances)


def _as_stack(model: StateSpace) -> StateSpace:
    """Return a stack that holds one model."""
    return StateSpace(*(matrix[np.newaxis] for matrix in model))


def _filtered(models: StateSpace, data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Run the Kalman filter for a stack of models, which are along the last axis of every result.

    Return each observation's prediction error and its variance, and the last state's mean and covariance.
    """
    mean, transition, noise, covariance = (np.moveaxis(matrices, 0, -1).copy() for matrices in models)
    count = mean.shape[-1]
    errors = np.ascontiguousarray(data)[..., np.newaxis] - mean
    variances, state = np.empty_like(errors), np.zeros((4, count))
    scratch = np.empty((6, count)), np.empty((4, count)), np.empty((6, 6, count)), np.empty(count)
    _filter(errors, variances, transition, noise, state, covariance, scratch)
    return errors, variances, state, covariance


@kernel
def _filter(
    errors: Any, variances: Any, transition: Any, noise: Any, state: Any, covariance: Any, scratch: Any
) -> None:
    """Turn `errors` from deviations from the steady state into prediction errors, and update the rest in place.

    Each quarter, the state and both averages are predicted jointly, and then conditioned on each average in turn. Only
    the lower triangle of their covariance `joint` is kept. A search filters some 10⁵ models, so the innermost loops run
    over the models `m`, of which the processor then handles several at once.
    """
    mean, row_of_product, joint, gain = scratch
    count = len(gain)
    for t in range(len(errors)):
        # Predict: mean = F·state and joint = F·covariance·F′ + noise, with F the transition.
        for i in range(6):
            _dot(mean[i], transition[i], state)
            for j in range(4):
                _dot(row_of_product[j], transition[i], covariance[j])
            for j in range(i + 1):
                _dot(joint[i, j], row_of_product, transition[j])
                for m in range(count):
                    joint[i, j, m] += noise[i, j, m]
        # Condition on output, and then on consumption.
        for observed in (5, 4):
            _condition(observed, errors[t, observed - 4], variances[t, observed - 4], mean, joint, gain)
        for i in range(4):
            for m in range(count):
                state[i, m] = mean[i, m]
            for j in range(i + 1):
                for m in range(count):
                    covariance[i, j, m] = covariance[j, i, m] = joint[i, j, m]


@subroutine
def _condition(observed: int, error: Any, variance: Any, mean: Any, joint: Any, gain: Any) -> None:
    """Condition the elements before number `observed` on it, and leave its prediction `error` and `variance`."""
    count = len(gain)
    for m in range(count):
        error[m] -= mean[observed, m]
        variance[m] = joint[observed, observed, m]
    for i in range(observed):
        for m in range(count):
            gain[m] = joint[observed, i, m] / variance[m]
            mean[i, m] += gain[m] * error[m]
        for j in range(i + 1):
            for m in range(count):
                joint[i, j, m] -= gain[m] * joint[observed, j, m]


@subroutine
def _dot(result: Any, left: Any, right: Any) -> None:
    """Write each model's inner product of two vectors of length four, which have the shape (4, models), to `result`."""
    for m in range(len(result)):
        result[m] = (
            left[0, m] * right[0, m] + left[1, m] * right[1, m] + left[2, m] * right[2, m] + left[3, m] * right[3, m]
        )
