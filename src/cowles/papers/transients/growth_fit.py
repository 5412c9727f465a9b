"""Maximum likelihood for all eleven parameters of the growth model, within bounds and from many starts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, minimize
from scipy.stats import qmc

from cowles.papers.transients.growth import Parameters, state_space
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


def fit_growth(data: np.ndarray, first: Parameters, starts: int, seed: int, given: int = 0) -> list[GrowthFit]:
    """One fit a start, beginning with `first`. The likelihood is conditional on the first `given` quarters."""
    level, limits = data[:, 1].mean(), np.log(list(BOUNDS.values()))

    def parameters(point: np.ndarray) -> Parameters:
        p = Parameters(*np.exp(point))
        return p._replace(theta=(p.theta * np.exp(level)) ** (1 - p.alpha) * p.output_capital**p.alpha)

    def loss(point: np.ndarray) -> float:
        value = log_likelihood(state_space(parameters(point)), data, given)
        return min(-value, _UNDEFINED) if np.isfinite(value) else _UNDEFINED

    def search(point: np.ndarray) -> GrowthFit:
        value, gain = np.inf, np.inf
        for restart in range(_RESTARTS):
            # Forward differences are enough to get near; central ones settle the last digits.
            options = {"maxcor": 30, "maxiter": 300, "ftol": 1e-14, "gtol": 1e-9, "eps": 1e-6}
            # The first step is the whole gradient, which unscaled would reach a corner of the bounds.
            unit = max(float(np.linalg.norm(approx_fprime(point, loss, 1e-6))), 1.0)
            found = minimize(
                lambda x, unit=unit: loss(x) / unit,
                point,
                jac="3-point" if restart else None,
                method="L-BFGS-B",
                bounds=limits,
                options=options,
            )
            point, value, gain = found.x, found.fun * unit, value - found.fun * unit
            if gain < _SETTLED:
                break
        bound = np.abs(point[:, np.newaxis] - limits).min(axis=1) < 1e-3
        return GrowthFit(
            parameters(point),
            -float(value),
            bool(gain < _SETTLED),
            tuple(np.array(list(BOUNDS))[bound].tolist()),
        )

    own = np.log(first._replace(theta=np.exp(first.steady_state[1] - level)))
    low, high = np.log(_PLAUSIBLE)
    others = low + (high - low) * qmc.LatinHypercube(len(BOUNDS), seed=seed).random(starts - 1) if starts > 1 else []
    return [search(np.clip(point, *limits.T)) for point in (own, *others)]
