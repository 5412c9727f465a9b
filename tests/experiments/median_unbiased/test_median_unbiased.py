"""Median-unbiased estimates and the replications behind them, against exact distributions and fresh draws."""

import numpy as np
import pytest
from support.builders import autoregression, equation, model_of

import cowles
from cowles.experiments.resampling.replication import Replications, Replicator, draws_of_job
from cowles.simulation.shocks import Shocks
from cowles.timeseries import andrews


def lag_model(alpha, periods, seed, extra=""):
    y = autoregression([alpha], np.random.default_rng(seed).normal(size=periods + 200))[200:]
    return model_of(equation("Y", "Y = a + b*Y(-1) + c*trend()", "a b c", extra), Y=y)


def test_one_equation_agrees_with_andrews_exact_answer():
    row = cowles.median_unbiased(cowles.estimate(lag_model(0.7, 100, 0)), 20_000, tolerance=1e-4).table().iloc[0]
    # Andrews draws the first value and the procedure keeps it, which is worth about 0.001 here.
    assert row["median_unbiased"] == pytest.approx(
        andrews.median_unbiased(row["estimate"], 100), abs=3 * row["bias_std_error"] + 0.001
    )


def test_corrected_estimates_fall_on_each_side_of_the_truth():
    rows = [
        cowles.median_unbiased(cowles.estimate(lag_model(0.6, 40, seed)), 256, seed).table().iloc[0]
        for seed in range(200)
    ]
    assert np.mean([row["median_unbiased"] > 0.6 for row in rows]) == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(200))
    assert np.mean([row["estimate"] > 0.6 for row in rows]) < 0.35


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    fit = cowles.estimate(lag_model(0.6, 60, 1))
    rows = [cowles.median_unbiased(fit, 500, seed, tolerance=1e-4).table().iloc[0] for seed in range(60)]
    assert np.std([row["bias"] for row in rows]) == pytest.approx(
        np.mean([row["bias_std_error"] for row in rows]), rel=0.3
    )


def test_fresh_draws_at_the_corrected_values_give_the_original_estimates(us_fit):
    result = cowles.median_unbiased(us_fit, 500, 1)
    table = result.table().dropna(subset="bias").set_index("equation")
    assert len(table) >= 18
    fresh = Replicator(us_fit, list(table.index)).run(
        result.fit.coefficients, Shocks(result.fit.residuals, "normal", 2), draws_of_job(2000)
    )
    for name, row in table.iterrows():
        assert np.nanmedian(fresh.estimates[name][:, 1]) == pytest.approx(
            row["estimate"], abs=4 * row["bias_std_error"] + 0.001
        )


@pytest.mark.parametrize("method", ["ols", "2sls"])
def test_the_batch_estimator_equals_the_general_one(us_fit, method, monkeypatch):
    fit = cowles.estimate(us_fit.model, method, fixed={"CS": {"time": 0.0002}})
    names, shocks = ["CS", "IHH", "Y", "PF", "RS"], Shocks(fit.residuals, "resample", 0)
    batch = Replicator(fit, names).run(fit.coefficients, shocks, draws_of_job(4))
    monkeypatch.setattr("cowles.experiments.resampling.replication.is_batchable", lambda *_: False)
    general = Replicator(fit, names).run(fit.coefficients, shocks, draws_of_job(4))
    for name in names:
        gaps = (batch.estimates[name] - general.estimates[name]) / np.nan_to_num(fit.equations[name].std_errors, nan=1)
        assert np.abs(gaps).max() < 1e-3


def test_estimates_do_not_depend_on_threads_or_jobs(us_fit):
    replicator, shocks = Replicator(us_fit, ["Y"]), Shocks(us_fit.residuals, "normal", 0)
    whole = replicator.run(us_fit.coefficients, shocks, draws_of_job(100), threads=2)
    parts = [replicator.run(us_fit.coefficients, shocks, draws_of_job(100, job, 7), threads=1) for job in range(7)]
    np.testing.assert_array_equal(whole.estimates["Y"], Replications.join(parts).estimates["Y"])


def test_a_unit_root_is_held_and_flagged():
    result = cowles.median_unbiased(
        cowles.estimate(
            model_of(
                equation("Y", "Y = a + b*Y(-1)", "a b"),
                Y=autoregression([1.05], np.random.default_rng(0).normal(size=60)),
            )
        )
    )
    row = result.table().iloc[0]
    assert (row["status"], row["median_unbiased"]) == ("left its bounds", row["estimate"])
    assert "held" in result.notes[0]


def test_variants_agree_on_a_single_equation():
    model = lag_model(0.5, 80, 2)
    main = cowles.median_unbiased(cowles.estimate(model), 640).table()["bias"][0]
    assert main < -0.02
    assert cowles.median_unbiased_separately(model, 640).table()["bias"][0] == main
    assert cowles.median_unbiased(cowles.estimate(model), 640, all_coefficients=True).table()["bias"][
        0
    ] == pytest.approx(main, abs=0.005)
    robust = cowles.median_unbiased(cowles.estimate(model, "wls2"), 128).table().iloc[0]
    assert robust["bias"] == pytest.approx(main, abs=3 * robust["bias_std_error"])


def test_bootstrap_matches_the_exact_distribution_of_ols():
    x = np.random.default_rng(0).normal(size=(2, 100))
    fit = cowles.estimate(model_of(equation("Y", "Y = a + b*X", "a b"), Y=x.sum(axis=0), X=x[0]))
    result = cowles.bootstrap(fit, 20_000, draws="normal")
    half_width = 1.645 * fit.table()["std_error"] * np.sqrt(98 / 100)
    np.testing.assert_allclose((result.table()["upper"] - result.table()["lower"]) / 2, half_width, rtol=0.03)
    assert result.multipliers("1960Q1", "X=X+1")["upper"][0] == pytest.approx(result.table()["upper"][1])


def test_all_coefficients_at_once_survives_an_error_that_reaches_a_unit_root(us_fit):
    table = cowles.median_unbiased(us_fit, 500, 1, all_coefficients=True).table().set_index("equation")
    assert table.loc["Y", "status"] == "left its bounds"
    assert (table["status"] == "converged").sum() >= 15
