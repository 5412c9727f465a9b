"""The limiting distribution of Andrews and Ploberger's statistic, by importance sampling.

At a share π of the sample, the χ² of a break tends to Q = |B(π)|²/π(1 − π), for a Brownian bridge B in k dimensions.
Q is a reversible Markov chain: with r the correlation of two breaks, Q′/(1 − r²) is non-central χ² given Q.

Each draw takes one break's Q from s·χ², with s ≥ 1, and runs the chain from there both ways. Its weight is one over the
mean, across breaks, of s^(−k/2) exp((1 − 1/s)Q/2). With s such that the statistic is typical, small p-values are as
exact as large ones, in proportion.
"""

import numpy as np

_SEED = 1994
# The second round is for the p-values that a verdict could turn on.
_ROUNDS = (1_000, 9_000)
_DECISIVE = 2e-3
_CELLS = 500_000


def exp_wald(chi2: np.ndarray) -> np.ndarray:
    """log mean exp(χ²/2), over the first axis."""
    top = chi2.max(axis=0) / 2
    return top + np.log(np.mean(np.exp(chi2 / 2 - top), axis=0))


def p_value(statistic: float, degrees: int, shares: np.ndarray) -> float:
    """`shares` are those of the sample before each break, in rising order."""
    generator, scale = np.random.default_rng(_SEED), max(1.0, 2 * statistic / degrees)
    above, draws = 0.0, 0
    for size in _ROUNDS:
        for batch in np.array_split(np.arange(size), 1 + size * len(shares) // _CELLS):
            chi2 = _chains(generator, degrees, shares, scale, len(batch))
            log_weights = degrees / 2 * np.log(scale) - exp_wald(chi2 * (1 - 1 / scale))
            above += float(np.exp(log_weights[exp_wald(chi2) >= statistic]).sum())
        draws += size
        if above / draws < _DECISIVE:
            break
    return min(above / draws, 1.0)


def _chains(generator: np.random.Generator, degrees: int, shares: np.ndarray, scale: float, draws: int) -> np.ndarray:
    """Of shape (breaks, draws)."""
    odds = shares / (1 - shares)
    kept = odds[:-1] / odds[1:]
    origins = np.sort(generator.integers(len(shares), size=draws))
    chi2 = np.empty((len(shares), draws))
    chi2[origins, np.arange(draws)] = scale * generator.chisquare(degrees, draws)

    def step(known: np.ndarray, r2: float) -> np.ndarray:
        along = np.sqrt(r2 * known) + np.sqrt(1 - r2) * generator.standard_normal(len(known))
        return along**2 + 2 * (1 - r2) * generator.standard_gamma((degrees - 1) / 2, len(known))

    started = np.searchsorted(origins, np.arange(len(kept)), side="right")
    for at, count in enumerate(started):
        chi2[at + 1, :count] = step(chi2[at, :count], kept[at])
    for at, count in reversed(list(enumerate(started))):
        chi2[at, count:] = step(chi2[at + 1, count:], kept[at])
    return chi2
