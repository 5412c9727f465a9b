"""Andrews' (1993) exact distribution of the least-squares lag coefficient.

The series is a constant, a trend and a Gaussian AR(1) with a stationary start (any start, at α = 1).
`observations` counts the series, so the regression has one row fewer. P(α̂ ≤ q) is the probability that a
quadratic form in normals is negative, which Imhof's (1961) integral gives.
"""

import numpy as np
from scipy.integrate import quad
from scipy.linalg import toeplitz
from scipy.optimize import brentq

from cowles.errors import InputError

OBSERVATIONS = range(6, 2001)
_LOWEST_ALPHA = -0.999999


def probability(estimate: float, alpha: float, observations: int) -> float:
    """P(α̂ ≤ estimate)."""
    return _below(estimate, *_forms(alpha, observations))


def quantile(level: float, alpha: float, observations: int) -> float:
    forms, reach = _forms(alpha, observations), 0.25
    while not _below(alpha - reach, *forms) < level < _below(alpha + reach, *forms):
        reach *= 2
    return float(brentq(lambda q: _below(q, *forms) - level, alpha - reach, alpha + reach, xtol=1e-11))


def median(alpha: float, observations: int) -> float:
    return quantile(0.5, alpha, observations)


def median_unbiased(estimate: float, observations: int) -> float:
    """The α whose median is `estimate`, kept within [−1, 1]."""
    return _alpha_at(0.5, estimate, observations)


def interval(estimate: float, observations: int, level: float = 0.9) -> tuple[float, float]:
    """The exact, equal-tailed confidence interval for α."""
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, not {level}")
    return _alpha_at((1 + level) / 2, estimate, observations), _alpha_at((1 - level) / 2, estimate, observations)


def _alpha_at(level: float, estimate: float, observations: int) -> float:
    if not np.isfinite(estimate):
        raise InputError(f"the estimate must be a finite number, not {estimate}")

    def excess(alpha: float) -> float:
        return probability(estimate, alpha, observations) - level

    if excess(1.0) >= 0:
        return 1.0
    return -1.0 if excess(_LOWEST_ALPHA) <= 0 else float(brentq(excess, _LOWEST_ALPHA, 1.0, xtol=1e-10))


def _forms(alpha: float, observations: int) -> tuple[np.ndarray, np.ndarray]:
    """The numerator and denominator of α̂ as quadratic forms in the innovations."""
    if not -1 < alpha <= 1:
        raise InputError(f"alpha must be above -1 and at most 1, not {alpha}")
    if observations not in OBSERVATIONS:
        raise InputError(f"observations must be from {OBSERVATIONS[0]} to {OBSERVATIONS[-1]}, not {observations}")
    series = np.tril(toeplitz(float(alpha) ** np.arange(observations)))
    series[:, 0] *= 1 / np.sqrt(1 - alpha**2) if alpha < 1 else 0.0
    deterministic = np.linalg.qr(np.vander(np.arange(observations - 1.0), 2))[0]
    lagged = series[:-1] - deterministic @ (deterministic.T @ series[:-1])
    cross = lagged.T @ series[1:]
    return (cross + cross.T) / 2, lagged.T @ lagged


def _below(estimate: float, numerator: np.ndarray, denominator: np.ndarray) -> float:
    roots = np.linalg.eigvalsh(numerator - estimate * denominator)
    roots = roots / np.linalg.norm(roots)

    def integrand(log_u: float) -> float:
        scaled = roots * np.exp(log_u)
        return float(np.sin(np.arctan(scaled).sum() / 2) * np.exp(-np.log1p(scaled**2).sum() / 4))

    return 0.5 - quad(integrand, -35, 35, points=(-5, 0, 3, 8), limit=400, epsabs=1e-11)[0] / np.pi
