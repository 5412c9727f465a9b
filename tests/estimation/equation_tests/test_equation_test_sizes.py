"""The p-values of the tests of an equation: against published values, and how often they reject a true equation."""

import numpy as np
import pytest
from scipy import stats
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.equation_tests.exp_wald import exp_wald_p_value


def grid(trim, count=150):
    """Return evenly spaced shares of the sample, without `trim` at each end."""
    return np.linspace(trim, 1 - trim, count)


@pytest.mark.parametrize(("degrees", "critical"), [(1, 3.36), (3, 5.67), (4, 6.96), (5, 7.57), (7, 9.50), (10, 12.06)])
def test_andrews_and_plobergers_critical_values(degrees, critical):
    """At 1% and λ = 2.25, as Fair's Macroeconometric Modeling (2018) quotes them. They are simulated too."""
    assert exp_wald_p_value(critical, degrees, grid(0.4)) == pytest.approx(0.01, abs=0.003)


@pytest.mark.parametrize(
    ("degrees", "trim", "critical"),
    [
        (1, 0.15, (1.49, 2.04, 3.31)),
        (2, 0.05, (2.61, 3.24, 4.84)),
        (5, 0.25, (5.09, 5.97, 7.89)),
        (10, 0.15, (9.11, 10.19, 12.46)),
        (20, 0.05, (16.52, 17.84, 20.57)),
        (20, 0.35, (15.31, 16.76, 19.74)),
    ],
)
def test_hansens_approximation(degrees, trim, critical):
    """At 10%, 5% and 1%, from the coefficients of Hansen (1997) in R's strucchange."""
    ours = [exp_wald_p_value(value, degrees, grid(trim)) for value in critical]
    np.testing.assert_allclose(ours, [0.1, 0.05, 0.01], rtol=0.1, atol=0.002)


@pytest.mark.parametrize(("degrees", "chi2"), [(1, 0.5), (1, 3.84), (4, 13.28), (6, 60.0), (3, 190.0)])
def test_one_break_has_the_chi2_distribution(degrees, chi2):
    expected = stats.chi2.sf(chi2, degrees)
    assert exp_wald_p_value(chi2 / 2, degrees, np.array([0.3])) == pytest.approx(
        expected, rel=0.05 if chi2 < 20 else 0.4, abs=0
    )


def test_unequally_spaced_breaks_against_brownian_bridges():
    at, size = np.array([2, 3, 4, 10, 18]), 20
    walks = np.random.default_rng(0).normal(size=(100_000, 2, size)).cumsum(axis=2) / np.sqrt(size)
    shares = at / size
    chi2 = ((walks[..., at - 1] - shares * walks[..., -1:]) ** 2).sum(axis=1) / (shares * (1 - shares))
    statistics = np.log(np.exp(chi2 / 2).mean(axis=1))
    for level in (0.5, 0.1, 0.02):
        assert exp_wald_p_value(np.quantile(statistics, 1 - level), 2, shares) == pytest.approx(level, rel=0.08)


def test_the_reported_p_value_is_that_of_the_dates_tested():
    """The breaks lie late in the sample, where the p-value depends most on the share of the sample before each."""
    periods, rows = 100, np.arange(75, 98)
    x, noise = np.random.default_rng(0).normal(size=(2, periods))
    model = model_of(equation("Y", "Y = a + b*X", "a b"), Y=1 + x + noise, X=x)
    reported = cowles.equation_tests(model, "ap", breaks="1968Q4:1974Q2").table.iloc[0]

    # The limiting distribution, from Brownian bridges in two dimensions with a step for each period.
    walks = np.random.default_rng(1).normal(size=(20_000, 2, periods)).cumsum(axis=2) / np.sqrt(periods)
    shares = rows / periods
    chi2 = ((walks[..., rows - 1] - shares * walks[..., -1:]) ** 2).sum(axis=1) / (shares * (1 - shares))
    statistics = np.log(np.exp(chi2 / 2).mean(axis=1))
    assert reported.p_value == pytest.approx(np.mean(statistics >= reported.statistic), abs=0.02)


@pytest.mark.parametrize(
    "extra", ["", 'ar = 1\ninstruments = ["1", "Z1", "Z2", "Y(-1)", "X(-1)"]'], ids=["ols", "2sls"]
)
def test_a_true_equation_is_rejected_one_time_in_ten(extra):
    generator, repetitions, tables = np.random.default_rng(1), 120, []
    for _ in range(repetitions):
        Z1, Z2, V, noise = generator.normal(size=(4, 160))
        X = Z1 + Z2 + V
        Y = 1 + X + (autoregression([0.5], noise + 0.5 * V) if extra else noise)
        model = model_of(equation("Y", "Y = a + b*X", "a b", extra), Y=Y, X=X, Z1=Z1, Z2=Z2)
        tests = ["lags", "rho", "trend", "stability"]
        tables.append(cowles.equation_tests(model, tests, trim=0.42, end_length=4).table["p_value"])
    p_values = np.array(tables)
    assert p_values.shape == (repetitions, 7)
    for level in (0.1, 0.5):
        error = np.sqrt(level * (1 - level) / repetitions)
        np.testing.assert_allclose((p_values < level).mean(axis=0), level, rtol=0, atol=3 * error)
