"""Readings of the growth model of Sims (1996), and what each gives at his printed parameters.

His table of estimates, his equations and his text do not agree, and he only sketches his computations. A reading
settles three points, and every combination of them is tried. The first two only say which number is which parameter,
so they leave the maximum of the likelihood where it is. The third changes the model.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from cowles.papers.claims import NEAR_FRACTION
from cowles.papers.transients.growth import Parameters, state_space
from cowles.papers.transients.growth_likelihood import chi2_initial, log_likelihood

# Under his table, Sims says that the model is close to one without η, and with σ_θ "increased to about .032".
PRINTED_COMBINED_SHOCK = 0.032

# Which of the printed σ is the shock to productivity. The text gives productivity the .016 that the table calls σ_β.
SHOCKS: dict[str, Callable[[Parameters], Parameters]] = {
    "as_tabled": lambda p: p,
    "exchanged": lambda p: p._replace(sigma_beta=p.sigma_theta, sigma_theta=p.sigma_beta),
    "both_large": lambda p: p._replace(sigma_theta=p.sigma_beta),
}
# The rate at which log productivity reverts. Equation (10) has μ(θ − θ̄), which linearises to μθ̄·log(θ/θ̄). The rate
# is μ if its θ − θ̄ stands for a difference of logs, as on its left side.
REVERSIONS: dict[str, Callable[[Parameters], Parameters]] = {
    "mu": lambda p: p,
    "mu_theta": lambda p: p._replace(mu=p.mu * p.theta),
}
# Section 4 uses "the same data" as the VAR, which is in logs. The appendix writes the data as C and Y themselves.
SCALES = ("logs", "levels")


def readings(logs: np.ndarray, printed: Parameters, printed_chi2: float) -> pd.DataFrame:
    """Return a row for each reading, with its figures on `logs`, the logs of consumption and output.

    A reading `matches` if its combined shock rounds to the printed one and its χ² is near `printed_chi2`. He prints no
    log likelihood, only a difference from a VAR that is not at its maximum, so that is shown but not required.
    """
    rows = []
    for scale, shocks, reversion in product(SCALES, SHOCKS, REVERSIONS):
        parameters = REVERSIONS[reversion](SHOCKS[shocks](printed))
        model = state_space(parameters)
        observed, log_jacobian = (logs, 0.0) if scale == "logs" else _in_levels(logs, model.mean)
        shock, chi2 = combined_shock(parameters), chi2_initial(model, observed)
        is_near = abs(chi2 - printed_chi2) <= NEAR_FRACTION * printed_chi2
        rows.append(
            {
                "scale": scale,
                "shocks": shocks,
                "reversion": reversion,
                "combined_shock": shock,
                "chi2_initial": chi2,
                "log_likelihood": log_likelihood(model, observed) + log_jacobian,
                "matches": is_near and round(shock, 3) == PRINTED_COMBINED_SHOCK,
            }
        )
    return pd.DataFrame(rows)


def combined_shock(p: Parameters) -> float:
    """Return the σ_θ that would do the work of both shocks to productivity, since a fast η adds up to σ_η/φ·dW."""
    return float(np.hypot(p.sigma_theta, p.sigma_eta / p.phi))


def _in_levels(logs: np.ndarray, log_steady_state: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the data as a model that is linear in levels sees them, and the log Jacobian of that change.

    Such a model has X/X̄ − 1 where ours has log(X/X̄). The Jacobian makes its likelihood comparable with the VAR's.
    """
    log_ratios = logs - log_steady_state
    return log_steady_state + np.expm1(log_ratios), float(log_ratios.sum())
