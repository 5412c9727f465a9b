"""Andrews' (1993) exact distribution of the least-squares lag coefficient.

The series is a constant, a trend and a Gaussian AR(1) with coefficient α and a stationary start (any start, at α = 1).
α̂ is the coefficient of its lag in a regression on that lag, a constant and a trend.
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
    """Return P(α̂ ≤ estimate) when the true coefficient is `alpha`."""
    return _probability_below(estimate, *_quadratic_forms(alpha, observations))


def quantile(level: float, alpha: float, observations: int) -> float:
    """Return the q for which P(α̂ ≤ q) = `level` when the true coefficient is `alpha`."""
    forms = _quadratic_forms(alpha, observations)

    def distribution(q: float) -> float:
        return _probability_below(q, *forms)

    half_width = 0.25
    while not distribution(alpha - half_width) < level < distribution(alpha + half_width):
        half_width *= 2
    return float(brentq(lambda q: distribution(q) - level, alpha - half_width, alpha + half_width, xtol=1e-11))


def median(alpha: float, observations: int) -> float:
    """Return the median of α̂ when the true coefficient is `alpha`."""
    return quantile(0.5, alpha, observations)


def median_unbiased(estimate: float, observations: int) -> float:
    """Return the α at which the median of α̂ is `estimate`, kept within [−1, 1]."""
    return _alpha_with_quantile(0.5, estimate, observations)


def interval(estimate: float, observations: int, level: float = 0.9) -> tuple[float, float]:
    """Return the exact, equal-tailed confidence interval for α."""
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, not {level}")
    lower = _alpha_with_quantile((1 + level) / 2, estimate, observations)
    upper = _alpha_with_quantile((1 - level) / 2, estimate, observations)
    return lower, upper


def _alpha_with_quantile(level: float, estimate: float, observations: int) -> float:
    """Return the α at which P(α̂ ≤ estimate) = `level`, kept within [−1, 1]. That probability falls as α rises."""
    if not np.isfinite(estimate):
        raise InputError(f"the estimate must be a finite number, not {estimate}")

    def excess(alpha: float) -> float:
        return probability(estimate, alpha, observations) - level

    if excess(1.0) >= 0:
        return 1.0
    if excess(_LOWEST_ALPHA) <= 0:
        return -1.0
    return float(brentq(excess, _LOWEST_ALPHA, 1.0, xtol=1e-10))


def _quadratic_forms(alpha: float, observations: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrices N and D with α̂ = ε′Nε / ε′Dε, for ε the standard normal innovations."""
    if not -1 < alpha <= 1:
        raise InputError(f"alpha must be above -1 and at most 1, not {alpha}")
    if observations not in OBSERVATIONS:
        raise InputError(f"observations must be from {OBSERVATIONS[0]} to {OBSERVATIONS[-1]}, not {observations}")
    # Row t has the weights of the innovations in yₜ. The first innovation is scaled to give the stationary start.
    series = np.tril(toeplitz(float(alpha) ** np.arange(observations)))
    series[:, 0] *= 1 / np.sqrt(1 - alpha**2) if alpha < 1 else 0.0
    # The constant and the trend are partialled out of the lag.
    deterministic = np.linalg.qr(np.vander(np.arange(observations - 1.0), 2))[0]
    lagged = series[:-1] - deterministic @ (deterministic.T @ series[:-1])
    cross = lagged.T @ series[1:]
    return (cross + cross.T) / 2, lagged.T @ lagged


def _probability_below(estimate: float, numerator: np.ndarray, denominator: np.ndarray) -> float:
    """Return P(ε′(N − estimate·D)ε ≤ 0), by Imhof's (1961) integral.

    With λ the eigenvalues of that matrix, it is ½ − (1/π)∫ sin(½ Σ arctan(λu)) / (u·Π(1 + λ²u²)^¼) du over u > 0.
    The integral is taken in log u.
    """
    eigenvalues = np.linalg.eigvalsh(numerator - estimate * denominator)
    eigenvalues = eigenvalues / np.linalg.norm(eigenvalues)

    def integrand(log_u: float) -> float:
        scaled = eigenvalues * np.exp(log_u)
        return float(np.sin(np.arctan(scaled).sum() / 2) * np.exp(-np.log1p(scaled**2).sum() / 4))

    return 0.5 - quad(integrand, -35, 35, points=(-5, 0, 3, 8), limit=400, epsabs=1e-11)[0] / np.pi
