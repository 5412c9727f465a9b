"""Andrews and Ploberger's (1994) exponential Wald statistic, and its p-value by importance sampling.

Without a break, the χ² of one at a share π of the sample tends to Q = |B(π)|²/π(1 − π), for a Brownian bridge B in k
dimensions. From one date to the next, Q is a reversible Markov chain: with r the correlation of B at the two,
Q_next/(1 − r²) is non-central χ² given Q. So the statistic's limiting distribution is easy to simulate.

Plain simulation would seldom reach a large statistic. So each draw picks one break, takes its Q from s·χ², with a scale
s ≥ 1, and runs the chain from there both ways. To make up for that, its weight is one over the mean, across breaks, of
s^(−k/2) exp((1 − 1/s)Q/2). With s such that the statistic is typical, small p-values are as exact as large ones, in
proportion.
"""

import numpy as np

_SEED = 1994
# The second round is for the p-values that a verdict could turn on. It is skipped if the first is clearly small.
_DRAWS_BY_ROUND = (1_000, 9_000)
_CLEARLY_SMALL = 2e-3
# Draws are made in chunks of about this many χ², to bound the memory that they take.
_VALUES_AT_ONCE = 500_000


def exp_wald(chi2: np.ndarray) -> np.ndarray:
    """Return log mean exp(χ²/2), over the first axis."""
    # Taking the largest out first keeps exp from overflowing.
    largest = chi2.max(axis=0) / 2
    return largest + np.log(np.mean(np.exp(chi2 / 2 - largest), axis=0))


def exp_wald_p_value(statistic: float, degrees: int, shares: np.ndarray) -> float:
    """Return the limiting probability of so large a statistic if there is no break. The seed is fixed.

    `degrees` is the number k of terms tested, and `shares` are those of the sample before each break, in rising order.
    """
    generator, scale = np.random.default_rng(_SEED), max(1.0, 2 * statistic / degrees)
    weight_above, draws = 0.0, 0
    for round_size in _DRAWS_BY_ROUND:
        chunk_count = 1 + round_size * len(shares) // _VALUES_AT_ONCE
        for chunk in np.array_split(np.arange(round_size), chunk_count):
            chi2 = _draw_chains(generator, degrees, shares, scale, len(chunk))
            log_weights = degrees / 2 * np.log(scale) - exp_wald(chi2 * (1 - 1 / scale))
            weight_above += float(np.exp(log_weights[exp_wald(chi2) >= statistic]).sum())
        draws += round_size
        if weight_above / draws < _CLEARLY_SMALL:
            break
    return min(weight_above / draws, 1.0)


def _draw_chains(
    generator: np.random.Generator, degrees: int, shares: np.ndarray, scale: float, draws: int
) -> np.ndarray:
    """Draw Q at every break, in an array of shape (breaks, draws). Each draw spreads from a random break."""
    odds = shares / (1 - shares)
    squared_correlations = odds[:-1] / odds[1:]
    origins = np.sort(generator.integers(len(shares), size=draws))
    chi2 = np.empty((len(shares), draws))
    chi2[origins, np.arange(draws)] = scale * generator.chisquare(degrees, draws)

    def neighbour(known: np.ndarray, r_squared: float) -> np.ndarray:
        """Draw Q at an adjacent break: a square in the direction of the known B, plus a χ² in the other k − 1."""
        along = np.sqrt(r_squared * known) + np.sqrt(1 - r_squared) * generator.standard_normal(len(known))
        return along**2 + 2 * (1 - r_squared) * generator.standard_gamma((degrees - 1) / 2, len(known))

    # The origins are sorted, so the first `count` draws start at or before break i, and the others after it.
    counts_started = np.searchsorted(origins, np.arange(len(squared_correlations)), side="right")
    for i, count in enumerate(counts_started):
        chi2[i + 1, :count] = neighbour(chi2[i, :count], squared_correlations[i])
    for i, count in reversed(list(enumerate(counts_started))):
        chi2[i, count:] = neighbour(chi2[i + 1, count:], squared_correlations[i])
    return chi2
