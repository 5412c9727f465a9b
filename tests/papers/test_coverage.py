"""A small version of the coverage study, with bounds three Monte Carlo errors from what should be found."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from cowles.papers.coverage import standards, study
from cowles.papers.coverage.intervals import Interval, coverage
from cowles.timeseries import andrews


def test_intervals_cover_a_persistent_autoregression():
    results = study.autoregressions(100, [0.95], 100, {"mu": 95, "bootstrap": 159}, seed=0)
    shares, allowance = results["autoregression"].set_index("interval")["coverage"], 3 * np.sqrt(0.09 / 100)
    for kind in ("exact", "inverted", "basic"):
        assert shares[kind] == pytest.approx(0.9, abs=allowance)
    assert shares["percentile"] < 0.3 and shares["asymptotic"] < 0.75
    assert results["agreement"].set_index("end")["within"]["lower"] > 0.85


def test_intervals_cover_the_lag_coefficients_of_a_whole_model(us_fit):
    results = study.whole_model(us_fit.model, 3, {"mu": 32, "bootstrap": 96}, None, seed=0)
    shares = results["model_coefficients"].query("item == 'all'").set_index("interval")["coverage"]
    for kind in ("inverted", "basic"):
        assert shares[kind] == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 60))
    assert shares["percentile"] < shares["basic"]


def test_the_test_of_equal_accuracy_has_its_size():
    sizes = study.accuracy_test_size(133, [1, 4, 8], 3000, seed=0).set_index(["test", "horizon"])["size"]
    np.testing.assert_allclose(sizes["corrected"], 0.05, atol=3 * np.sqrt(0.05 * 0.95 / 3000))
    assert sizes["newey_west", 8] > 0.08


def test_newey_west_is_the_t_test_of_a_regression_on_a_constant():
    differences = np.random.default_rng(0).normal(size=(3, 40))
    options = {"cov_type": "HAC", "cov_kwds": {"maxlags": 2 + 3}, "use_t": True}
    expected = [sm.OLS(sample, np.ones(40)).fit(**options).pvalues[0] for sample in differences]
    np.testing.assert_allclose(study._newey_west_p_values(differences, 2), expected, rtol=1e-10)


def test_interpolated_exact_intervals_are_exact():
    exact = study.exact_intervals(40)
    for estimate in (0.1, 0.45, 0.57, 0.8, 0.99):
        assert exact(estimate) == pytest.approx(andrews.interval(estimate, 40), abs=5e-4)


def test_counting():
    first = [Interval("k", "A", 1, 0, 2), Interval("k", "B", 1, 2, 3)]
    second = [Interval("k", "A", 1), Interval("k", "B", 1, -1, 0)]
    row = coverage([first, second]).set_index("item").loc["all"]
    assert row[["coverage", "too_low", "too_high", "missing", "error", "width"]].tolist() == [0.25] * 5 + [1]


def agreement_of(inverted_ends):
    """Compare inverted intervals, whose ends have errors of 0.01, with an exact one from 0.5 to 1."""
    exact = Interval("exact", "Y", 0.8, 0.5, 1)
    samples = [[exact, Interval("inverted", "Y", 0.8, *ends, False, 0.01, 0.01)] for ends in inverted_ends]
    return study._agreement(samples)


def test_ends_that_were_never_compared_are_no_evidence():
    agreement = agreement_of([(0.51, 1), (0.53, 1)])
    assert agreement["ends"].tolist() == [2, 0]
    assert standards.share_within_two_errors(agreement) == 0.5
    assert np.isnan(standards.share_within_two_errors(agreement[1:]))
    assert standards.agrees(agreement).tolist() == [False, False]


def test_a_missing_interval_does_not_agree_with_andrews():
    assert standards.agrees(agreement_of([(0.51, 0.99)] * 4)).all()
    agreement = agreement_of([(0.51, 0.99)] * 3 + [(np.nan, np.nan)])
    assert not standards.agrees(agreement).any()
    assert standards.share_within_two_errors(agreement) == 0.75


def test_no_standard_is_met_without_figures():
    shares = pd.DataFrame({"interval": ["inverted", "basic"], "coverage": np.nan})
    assert not standards.standards(shares, shares.set_index("interval"), agreement_of([(0.5, 1)])[1:])["Met"].any()
    assert standards.standards(shares.fillna(0.9), shares.fillna(0.9).set_index("interval"), agreement_of([(0.5, 1)]))[
        "Met"
    ].all()


def test_the_chance_of_a_disagreement_is_as_simulated():
    trials, comparisons, ends = 2000, 12, 300
    rms_gaps = np.sqrt(np.random.default_rng(0).chisquare(ends, trials * comparisons) / ends)
    agrees = standards.agrees(pd.DataFrame({"rms_gap": rms_gaps, "rms_error": 1.0, "ends": ends})).to_numpy()
    simulated = 1 - agrees.reshape(trials, comparisons).all(axis=1).mean()
    assert standards.chance_of_a_disagreement(comparisons) == pytest.approx(simulated, abs=0.03)
