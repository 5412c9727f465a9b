"""The test of equal accuracy, against the cosine transform and the distribution of its p-values."""

import numpy as np
import pytest
from scipy import fft, stats

import cowles


@pytest.mark.parametrize(("horizon", "cosines"), [(1, 10), (8, 8)])
def test_against_the_cosine_transform(horizon, cosines):
    differences = np.random.default_rng(0).normal(0.2, size=133)
    transform = fft.dct(differences, norm="ortho")
    ratio = transform[0] / np.sqrt(np.mean(transform[1 : cosines + 1] ** 2))
    assert cowles.equal_accuracy(differences, horizon) == pytest.approx((ratio, stats.f.sf(ratio**2, 1, cosines)))


def test_p_values_are_uniform_for_independent_normal_differences():
    samples = np.random.default_rng(0).normal(size=(3000, 30))
    assert stats.kstest([cowles.equal_accuracy(sample, 2)[1] for sample in samples], "uniform").pvalue > 0.01


def test_identical_forecasts_and_bad_input():
    assert cowles.equal_accuracy(np.zeros(20), 1) == (0, 1)
    for differences, horizon in ((np.ones(5), 4), (np.ones(5), 0), (np.r_[np.ones(9), np.nan], 1)):
        with pytest.raises(cowles.InputError):
            cowles.equal_accuracy(differences, horizon)
