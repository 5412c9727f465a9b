"""Maximum likelihood for all eleven parameters of the growth model, within bounds and from many starts.

The likelihood has several optima. A *point* of the search is the logs of the parameters, except that θ̄ is represented
by steady-state output over the data's mean, which it determines.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from cowles.papers.transients.growth import Parameters, state_space
from cowles.papers.transients.growth_likelihood import log_likelihoods

# The bounds of theta are on steady-state output over the data's mean.
BOUNDS = {
    "alpha": (0.05, 0.95),
    "beta": (1e-3, 0.5),
    "gamma": (0.05, 50.0),
    "delta": (1e-5, 0.5),
    "theta": (1e-2, 1e2),
    "mu": (1e-6, 10.0),
    "phi": (1e-2, 100.0),
    "nu": (1e-2, 100.0),
    "sigma_beta": (1e-5, 100.0),
    "sigma_eta": (1e-5, 10.0),
    "sigma_theta": (1e-5, 1.0),
}
# Further starts are spread over values that an economist would find plausible.
_PLAUSIBLE_RANGE = (
    Parameters(0.25, 0.02, 0.5, 0.005, 1.0, 1e-4, 0.5, 0.3, 0.01, 0.01, 0.003),
    Parameters(0.7, 0.1, 5.0, 0.1, 3.0, 1e-2, 30.0, 80.0, 1.0, 0.5, 0.02),
)
_LOG_BOUNDS = np.log(list(BOUNDS.values()))
_DIFFERENCE_STEP = 1e-4
_RESTARTS = 6
_SETTLED_GAIN = 1e-4
_LOSS_WHERE_UNDEFINED = 1e7


@dataclass(frozen=True)
class GrowthFit:
    """Where one search ended.

    `converged` means that a fresh search from the estimate gained under 0.0001 in log likelihood. `at_bounds` names the
    parameters that are at a bound.
    """

    parameters: Parameters
    log_likelihood: float
    converged: bool
    at_bounds: tuple[str, ...]


def spread_starts(count: int) -> np.ndarray:
    """Return `count` points in the plausible range, spread by Sobol's sequence so that no seed enters."""
    low, high = np.log(_PLAUSIBLE_RANGE)
    # The sequence's first point is a corner.
    return low + (high - low) * qmc.Sobol(len(BOUNDS), scramble=False).random_base2(count.bit_length())[1 : count + 1]


def fit_growth(
    data: np.ndarray, starts: Sequence[Parameters], further_starts: int = 0, conditioning_quarters: int = 0
) -> list[GrowthFit]:
    """Return one fit from each of `starts`, and one from each of `further_starts` plausible points.

    `data` has log consumption and log output. The likelihood is conditional on the first `conditioning_quarters`.
    """
    search = _Search(data, conditioning_quarters)
    points = [*map(search.point, starts), *spread_starts(further_starts)]
    return [search.run(np.clip(point, *_LOG_BOUNDS.T)) for point in points]


class _Search:
    """The search for a maximum of the likelihood on one data set."""

    def __init__(self, data: np.ndarray, conditioning_quarters: int) -> None:
        self.data, self.conditioning_quarters, self.mean_log_output = data, conditioning_quarters, data[:, 1].mean()

    def point(self, parameters: Parameters) -> np.ndarray:
        """Return the point of the search that stands for these parameters."""
        return np.log(parameters._replace(theta=np.exp(parameters.steady_state[1] - self.mean_log_output)))

    def parameters(self, points: np.ndarray) -> Parameters:
        """Return the parameters at one point, or arrays of them for a row of `points` each."""
        parameters = Parameters(*np.exp(points).T)
        alpha, steady_output = parameters.alpha, parameters.theta * np.exp(self.mean_log_output)
        # Y = θ·K^α, so θ = Y^(1 − α)·(Y/K)^α.
        return parameters._replace(theta=steady_output ** (1 - alpha) * parameters.output_capital**alpha)

    def loss(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return minus the log likelihood, and its gradient by central differences."""
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        models = state_space(self.parameters(np.vstack([point, point + steps, point - steps])))
        values = log_likelihoods(models, self.data, self.conditioning_quarters)
        values = np.minimum(np.nan_to_num(-values, nan=_LOSS_WHERE_UNDEFINED), _LOSS_WHERE_UNDEFINED)
        above, below = values[1:].reshape(2, -1)
        return float(values[0]), (above - below) / (2 * _DIFFERENCE_STEP)

    def _scaled_loss(self, point: np.ndarray, scale: float) -> tuple[float, np.ndarray]:
        value, gradient = self.loss(point)
        return value / scale, gradient / scale

    def run(self, point: np.ndarray) -> GrowthFit:
        """Climb from `point` by L-BFGS-B, starting afresh until that gains nothing, and then polish the result."""
        value, gain = np.inf, np.inf
        for _ in range(_RESTARTS):
            # The first step is the whole gradient, which unscaled would reach a corner of the bounds.
            scale = max(float(np.linalg.norm(self.loss(point)[1])), 1.0)
            optimum = minimize(
                self._scaled_loss,
                point,
                args=(scale,),
                jac=True,
                method="L-BFGS-B",
                bounds=_LOG_BOUNDS,
                options={"maxcor": 30, "maxiter": 300, "ftol": 1e-14, "gtol": 1e-9},
            )
            gain = value - optimum.fun * scale
            point, value = optimum.x, optimum.fun * scale
            if gain < _SETTLED_GAIN:
                break
        is_at_bound = np.abs(point[:, np.newaxis] - _LOG_BOUNDS).min(axis=1) < 1e-3
        point = self._polished(point, ~is_at_bound)
        at_bounds = tuple(np.array(list(BOUNDS))[is_at_bound].tolist())
        return GrowthFit(self.parameters(point), -self.loss(point)[0], bool(gain < _SETTLED_GAIN), at_bounds)

    def _polished(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Take up to three Newton steps in the parameters that are `free` of the bounds.

        Where the likelihood is flat, its values cannot place the maximum as finely as its gradient can.
        """
        steps = 10 * _DIFFERENCE_STEP * np.eye(len(point))[free]
        hessian = np.array([self.loss(point + step)[1] - self.loss(point - step)[1] for step in steps])[:, free]
        # Each difference spans 20 of the small steps, and the mean with the transpose adds a factor of 2.
        hessian = (hessian + hessian.T) / (40 * _DIFFERENCE_STEP)
        value, gradient = self.loss(point)
        for _ in range(3):
            trial = point.copy()
            trial[free] -= np.linalg.lstsq(hessian, gradient[free])[0]
            trial = np.clip(trial, *_LOG_BOUNDS.T)
            trial_value, gradient = self.loss(trial)
            if trial_value > value + _SETTLED_GAIN / 100:
                break
            point = trial
        return point
