"""The bundled US model is sound."""

import numpy as np
from support.builders import ROOT

import cowles
from cowles.experiments.forecast.accuracy import path_errors
from cowles.experiments.median_unbiased.focus import default_focus
from cowles.io.data.stored_results import read_result


def test_lags_and_signs(us_fit):
    assert len(default_focus(us_fit)) >= 18
    for name, fitted in us_fit.equations.items():
        terms = fitted.params
        assert 0 < terms["lagged"] < 1
        assert all(terms.get(term, 1) > 0 for term in ("income", "output", "sales", "demand", "labour", "profits"))
        assert (terms.get("rate", -1) < 0) == (name not in ("RB", "RM"))


def test_accuracy_and_stability(us_fit):
    printed = read_result(ROOT / "data/published/fair1992_table3.csv").iloc[0][["base_1", "base_4", "base_8"]]
    actual = 100 * cowles.rmse(us_fit, variables=["GDPR"])["rmse_relative"][[0, 3, 7]]
    assert np.all(actual.to_numpy() < 1.5 * printed.to_numpy())
    assert path_errors(us_fit, us_fit.model.span, variables=["GDPR", "PF"])["rmse_relative"].max() < 0.05
    assert cowles.simulate(us_fit, repetitions=1000).attrs["failed"] < 10


def test_spending_multiplier(us_fit):
    table = cowles.multipliers(us_fit, "1989Q3:1993Q2", "COG=COG+0.01*GDPR", variables=["GDPR"])
    assert 0.8 < table["percent_change"].max() < 2
