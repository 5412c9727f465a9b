"""Maximum likelihood for all eleven parameters of the growth model, within bounds and from many starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from cowles.papers.transients.growth import Parameters, StateSpace, state_space
from cowles.papers.transients.growth_likelihood import log_likelihood

# The search is in logs. θ̄ is represented by steady-state output over the data's mean, which it determines.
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
_PLAUSIBLE = (
    Parameters(0.25, 0.02, 0.5, 0.005, 1.0, 1e-4, 0.5, 0.3, 0.01, 0.01, 0.003),
    Parameters(0.7, 0.1, 5.0, 0.1, 3.0, 1e-2, 30.0, 80.0, 1.0, 0.5, 0.02),
)
_LIMITS = np.log(list(BOUNDS.values()))
_DIFFERENCE = 1e-4
_RESTARTS = 6
_SETTLED = 1e-4
_UNDEFINED = 1e7


@dataclass(frozen=True)
class GrowthFit:
    """`converged` means that a fresh search from the estimate gained under 0.0001."""

    parameters: Parameters
    log_likelihood: float
    converged: bool
    at_bounds: tuple[str, ...]


def spread_starts(count: int) -> np.ndarray:
    """Points of the search, spread by Sobol's sequence so that no seed enters."""
    low, high = np.log(_PLAUSIBLE)
    # The sequence's first point is a corner.
    return low + (high - low) * qmc.Sobol(len(BOUNDS), scramble=False).random_base2(count.bit_length())[1 : count + 1]


def fit_growth(data: np.ndarray, starts: Sequence[Parameters], spread: int = 0, given: int = 0) -> list[GrowthFit]:
    """One fit from each of `starts`, and `spread` more. The likelihood is conditional on the first `given` quarters."""
    search = _Search(data, given)
    points = [*map(search.point, starts), *spread_starts(spread)]
    return [search.run(np.clip(point, *_LIMITS.T)) for point in points]


class _Search:
    def __init__(self, data: np.ndarray, given: int) -> None:
        self.data, self.given, self.level = data, given, data[:, 1].mean()

    def point(self, p: Parameters) -> np.ndarray:
        return np.log(p._replace(theta=np.exp(p.steady_state[1] - self.level)))

    def parameters(self, points: np.ndarray) -> Parameters:
        p = Parameters(*np.exp(points).T)
        return p._replace(theta=(p.theta * np.exp(self.level)) ** (1 - p.alpha) * p.output_capital**p.alpha)

    def loss(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log likelihood, and its gradient by central differences."""
        steps = _DIFFERENCE * np.eye(len(point))
        models = state_space(self.parameters(np.vstack([point, point + steps, point - steps])))
        values = np.array(
            [log_likelihood(StateSpace(*one), self.data, self.given) for one in zip(*models, strict=True)]
        )
        values = np.minimum(np.nan_to_num(-values, nan=_UNDEFINED), _UNDEFINED)
        return float(values[0]), np.subtract(*values[1:].reshape(2, -1)) / (2 * _DIFFERENCE)

    def run(self, point: np.ndarray) -> GrowthFit:
        value, gain = np.inf, np.inf
        for _ in range(_RESTARTS):
            # The first step is the whole gradient, which unscaled would reach a corner of the bounds.
            unit = max(float(np.linalg.norm(self.loss(point)[1])), 1.0)
            found = minimize(
                lambda x, unit=unit: tuple(part / unit for part in self.loss(x)),
                point,
                jac=True,
                method="L-BFGS-B",
                bounds=_LIMITS,
                options={"maxcor": 30, "maxiter": 300, "ftol": 1e-14, "gtol": 1e-9},
            )
            point, value, gain = found.x, found.fun * unit, value - found.fun * unit
            if gain < _SETTLED:
                break
        bound = np.abs(point[:, np.newaxis] - _LIMITS).min(axis=1) < 1e-3
        point = self._polished(point, ~bound)
        at_bounds = tuple(np.array(list(BOUNDS))[bound].tolist())
        return GrowthFit(self.parameters(point), -self.loss(point)[0], bool(gain < _SETTLED), at_bounds)

    def _polished(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Where the likelihood is flat, its values cannot place the maximum as finely as Newton steps can."""
        steps = 10 * _DIFFERENCE * np.eye(len(point))[free]
        hessian = np.array([self.loss(point + step)[1] - self.loss(point - step)[1] for step in steps])[:, free]
        hessian = (hessian + hessian.T) / (40 * _DIFFERENCE)
        value, gradient = self.loss(point)
        for _ in range(3):
            trial = point.copy()
            trial[free] -= np.linalg.lstsq(hessian, gradient[free])[0]
            trial = np.clip(trial, *_LIMITS.T)
            trial_value, gradient = self.loss(trial)
            if trial_value > value + _SETTLED / 100:
                break
            point = trial
        return point
