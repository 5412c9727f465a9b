"""Every row of Fair's and bimets' tables, from the command line."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cowles.io.formats.fairparke import reader

# Half of the last printed digit, and a little for the tolerance at which Fair's program stops.
HALF = 0.51
read_deck = cache(reader.read_deck)


@pytest.fixture
def table(run):
    def rows(*arguments):
        status, output, notes = run("diagnose", *arguments, "--format", "csv")
        assert status == 0, notes
        return pd.read_csv(io.StringIO(output), dtype={"break": str})

    return rows


@pytest.fixture
def fair(archives, monkeypatch):
    monkeypatch.setattr(reader, "read_deck", read_deck)
    return archives / "fair-us-2026" / "FMFP.ZIP"


def test_fairs_added_terms(table, fair, reference):
    expected = pd.read_csv(reference / "fair-us-2026" / "tests_chi_squared.csv", keep_default_na=False)
    for row in expected.itertuples():
        options = [f"--add-instrument={name}" for name in row.added_instruments.split() or ["none"]]
        options += {
            "lags": ["--test=added", *(f"--add={name}" for name in row.added_regressors.split())],
            "rho": ["--test=rho", f"--ar={row.ar_order}"],
            "trend": ["--test=trend"],
        }[row.test]
        (ours,) = table(fair, "--equation", row.equation, *options).itertuples()
        assert (ours.sample, ours.degrees) == (row.sample, row.df), row
        assert ours.statistic == pytest.approx(row.chi_squared, abs=HALF * 1e-3), row
        assert ours.p_value == pytest.approx(row.p_value, abs=1e-5), row


def test_fairs_andrews_ploberger(table, fair, reference):
    expected = pd.read_csv(reference / "fair-us-2026" / "tests_andrews_ploberger.csv")
    for (first, last), rows in expected.groupby(["first_break", "last_break"]):
        options = "--sample=1954Q1:2019Q4", "--test=ap", f"--breaks={first}:{last}"
        ours = table(fair, *options, "--equation", ",".join(rows["equation"]))
        for our_column, fairs_column in (
            ("equation",) * 2,
            ("sample",) * 2,
            ("break",) * 2,
            ("degrees", "coefficients"),
        ):
            assert list(ours[our_column]) == list(rows[fairs_column])
        assert set(ours["tested"]) == {f"{first}:{last}"}
        np.testing.assert_allclose(ours["statistic"], rows["ap"], rtol=0, atol=HALF * 1e-2)
        np.testing.assert_allclose(ours["lambda"], rows["lambda"], rtol=0, atol=HALF * 1e-3)
        np.testing.assert_allclose(ours["largest_chi2"], rows["max_chi_squared"], rtol=0, atol=HALF * 1e-3)


def test_fairs_end_of_sample(table, fair, reference):
    rows = pd.read_csv(reference / "fair-us-2026" / "tests_end_of_sample.csv")
    options = "--sample=1954Q1:2019Q4", "--test=end_of_sample", "--end-length=48"
    ours = table(fair, *options, "--equation", ",".join(rows["equation"]))
    for our_column, fairs_column in (
        ("equation",) * 2,
        ("sample",) * 2,
        ("break", "first_tested"),
        ("windows", "subsamples"),
    ):
        assert list(ours[our_column]) == list(rows[fairs_column])
    np.testing.assert_allclose(ours["statistic"], rows["statistic"], rtol=1e-6, atol=HALF * 1e-10)
    np.testing.assert_allclose(ours["p_value"], rows["p_value"], rtol=0, atol=HALF * 1e-6)


def test_every_test_of_fairs_model_is_made_or_noted(run, fair):
    status, output, notes = run("diagnose", fair, "--format", "csv")
    results = pd.read_csv(io.StringIO(output))
    assert status == 0
    assert np.isfinite(results[["statistic", "p_value"]]).all(axis=None)
    refused = [line.removeprefix("note: ").split(": ")[0] for line in notes.splitlines() if ": not made: " in line]
    for test in ("lags", "rho", "trend", "andrews_ploberger", "end_of_sample", "chow_break", "chow_forecast"):
        named = [
            name
            for subject in refused
            if subject.startswith(f"{test} of ")
            for name in subject.split(" of ")[1].split(", ")
        ]
        assert sorted([*results["equation"][results["test"] == test], *named]) == sorted(set(results["equation"]))


def test_bimets_chow(table, reference):
    bimets = pd.read_csv(reference / "bimets-klein" / "chow-test.csv")
    ours = table("klein", "--method=ols", "--test=chow_forecast", "--chow=1936")
    assert list(ours["equation"]) == list(bimets["equation"])
    assert (set(ours["degrees"]), set(ours["residual_degrees"])) == ({6}, {11})
    # bimets divides the short sample's squares by the long one's 17 degrees of freedom.
    as_bimets = ours["statistic"] * 17 / 11
    np.testing.assert_allclose(as_bimets, bimets["F"], rtol=1e-9)
    np.testing.assert_allclose(stats.f.sf(as_bimets, 6, 17), bimets["p"], rtol=1e-9)
    np.testing.assert_allclose(ours["p_value"], stats.f.sf(ours["statistic"], 6, 11), rtol=1e-9)


def test_bimets_forecasts(table, reference):
    bimets = pd.read_csv(reference / "bimets-klein" / "chow-predictions.csv")
    ours = table("klein", "--method=ols", "--chow=1936", "--show=forecasts")
    assert ours.iloc[:, :2].equals(bimets.iloc[:, :2])
    np.testing.assert_allclose(ours.iloc[:, 2:], bimets.iloc[:, 2:], rtol=1e-8)
