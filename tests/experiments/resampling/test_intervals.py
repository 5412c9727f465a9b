"""Confidence intervals by inversion and by the bootstrap, against exact ones and fresh draws."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support.builders import autoregression, equation, model_of

import cowles
from cowles.experiments.median_unbiased import inversion
from cowles.experiments.median_unbiased.crossing import Point, find_crossing
from cowles.experiments.resampling.replication import Replicator, draws_of_job
from cowles.simulation.shocks import Shocks
from cowles.timeseries import andrews


def lag_model(roots, periods, seed):
    y = autoregression(roots, np.random.default_rng(seed).normal(size=periods + 200))[200:]
    return model_of(equation("Y", "Y = a + b*Y(-1) + c*trend()", "a b c"), Y=y)


def regression(periods=100, noise=None, extra=""):
    x, normal = np.random.default_rng(0).normal(size=(2, periods))
    return model_of(equation("Y", "Y = a + b*X", "a b", extra), Y=5 * x + (normal if noise is None else noise), X=x)


def row_of(model, repetitions, seed=0, **options):
    return cowles.median_unbiased(cowles.estimate(model), repetitions, seed, intervals=True, **options).table().iloc[0]


@pytest.mark.parametrize(("alpha", "level"), [(0.3, 0.9), (0.7, 0.9), (0.7, 0.6), (-0.5, 0.95), (0.9, 0.8)])
def test_the_inverted_interval_is_andrews(alpha, level):
    row = row_of(lag_model([alpha], 150, 0), 4000, level=level)
    assert row["ci_status"] == "found"
    for end, exact in zip(("lower", "upper"), andrews.interval(row["estimate"], 150, level), strict=True):
        assert row[f"ci_{end}"] == pytest.approx(exact, abs=3 * row[f"ci_{end}_error"])
        assert row[f"ci_{end}_error"] < 0.004


def test_a_slope_gets_the_normal_interval_with_no_bound_at_one():
    row = row_of(regression(), 20_000, focus=["Y=b"])
    # Holding b at an end adds (z × error)² Σx² to the sum of squares, and the draws divide it by T.
    z = stats.norm.ppf(0.95)
    half_width = z * row["std_error"] * np.sqrt(98 / (100 - z**2))
    np.testing.assert_allclose(np.abs(row[["ci_lower", "ci_upper"]] - row["estimate"]).tolist(), half_width, rtol=0.03)


def test_the_errors_of_the_ends_are_their_spread_over_seeds():
    rows = pd.DataFrame([row_of(lag_model([0.7], 80, 1), 320, seed) for seed in range(80)])
    for end in ("ci_lower", "ci_upper"):
        assert rows[end].std() == pytest.approx(rows[f"{end}_error"].mean(), rel=0.25)


def test_near_a_unit_root_the_interval_is_still_andrews():
    row = row_of(lag_model([1.0], 100, 2), 20_000)
    assert (row["status"], row["ci_status"], row["ci_upper"]) == ("left its bounds", "found", 1)
    assert row["ci_lower"] == pytest.approx(andrews.interval(row["estimate"], 100)[0], abs=3 * row["ci_lower_error"])


def test_any_other_equation_keeps_its_first_observation():
    y = lag_model([1.0], 100, 2).data["Y"].to_numpy()
    row = row_of(model_of(equation("Y", "Y = a + b*Y(-1) + c*X", "a b c"), Y=y, X=np.arange(100)), 4000)
    assert (row["status"], row["ci_status"], row["ci_upper"]) == ("left its bounds", "found", 1)
    lower, trend = row["ci_lower"], np.linalg.qr(np.vander(np.arange(99.0), 2))[0]
    rest = y[1:] - lower * y[:-1]
    fitted = trend @ trend.T @ rest
    inputs = fitted + np.std(rest - fitted) * np.random.default_rng(0).normal(size=(20_000, 99))
    paths = signal.lfilter([1], [1, -lower], np.column_stack([np.full(20_000, y[0]), inputs]))
    lagged = paths[:, :-1] - paths[:, :-1] @ trend @ trend.T
    below = np.mean((lagged * paths[:, 1:]).sum(axis=1) / (lagged**2).sum(axis=1) <= row["estimate"])
    assert below == pytest.approx(0.95, abs=3 * np.sqrt(0.05 * 0.95 * (1 / 4000 + 1 / 20_000)))


def test_an_estimate_too_high_for_a_unit_root_is_flagged():
    y = autoregression([1.08], np.random.default_rng(0).normal(size=60))
    fit = cowles.estimate(model_of(equation("Y", "Y = b*Y(-1)", "b"), Y=y))
    result = cowles.median_unbiased(fit, intervals=True)
    assert result.table().loc[0, ["ci_lower", "ci_upper", "ci_status"]].tolist() == [1, 1, "beyond a unit root"]
    assert "too extreme" in result.notes[-1]


def test_fresh_draws_at_an_end_put_the_estimate_in_the_tail(us_fit):
    result = cowles.median_unbiased(us_fit, 1000, focus=["CD", "IM"], intervals=True, threads=1)
    row = result.table().set_index("equation").loc["IM"]
    for end, expected in (("ci_lower", 0.95), ("ci_upper", 0.05)):
        held = cowles.estimate(us_fit.model, fixed={"IM": {"lagged": row[end]}}).equations["IM"]
        truth = replace(result.fit, equations={**result.fit.equations, "IM": held})
        fresh = Replicator(us_fit, ["IM"]).run(
            truth.coefficients, Shocks(truth.residuals, "normal", 9), draws_of_job(2000), 1
        )
        below = np.mean(fresh.estimates["IM"][:, 1] <= row["estimate"])
        assert below == pytest.approx(expected, abs=3 * np.sqrt(0.05 * 0.95 * (1 / 1000 + 1 / 2000)))


def test_an_interval_takes_the_other_equations_at_their_corrected_values():
    """X's lag coefficient is badly biased in so short a sample, and X's persistence sets the precision of Y's slope."""
    periods, draws, generator = 20, 20_000, np.random.default_rng(6)
    x = autoregression([0.8], generator.normal(size=periods + 1))
    y = np.r_[0, x[:-1]] + generator.normal(size=periods + 1)
    text = equation("X", "X = a + b*X(-1) + c*trend()", "a b c") + equation("Y", "Y = a + b*X(-1)", "a b")
    fit = cowles.estimate(model_of(text, X=x, Y=y))
    table = cowles.median_unbiased(fit, draws, focus=["X=b", "Y=b"], intervals=True).table().set_index("equation")
    assert table.loc["X", "bias"] < -0.2

    lag, trend = table.loc["X", "median_unbiased"], np.linalg.qr(np.vander(np.arange(float(periods)), 2))[0]
    x_rest = x[1:] - lag * x[:-1]
    x_fitted = trend @ trend.T @ x_rest
    for end, expected in (("ci_lower", 0.95), ("ci_upper", 0.05)):
        slope = table.loc["Y", end]
        covariance = np.cov(x_rest - x_fitted, y[1:] - slope * x[:-1], ddof=0)
        x_errors, y_errors = generator.multivariate_normal([0, 0], covariance, (periods, draws)).T
        x_lagged = signal.lfilter([1], [1, -lag], np.column_stack([np.full(draws, x[0]), x_fitted + x_errors]))[:, :-1]
        x_lagged -= x_lagged.mean(axis=1, keepdims=True)
        slopes = slope + (x_lagged * y_errors).sum(axis=1) / (x_lagged**2).sum(axis=1)
        below = np.mean(slopes <= table.loc["Y", "estimate"])
        assert below == pytest.approx(expected, abs=3 * np.sqrt(0.05 * 0.95 * 2 / draws))


def test_intervals_change_no_other_column_and_serve_each_variant():
    model = lag_model([0.6], 80, 2)
    fit, ends = cowles.estimate(model), ["ci_lower", "ci_upper"]
    plain, table = cowles.median_unbiased(fit).table(), cowles.median_unbiased(fit, intervals=True, threads=2).table()
    assert table[plain.columns].equals(plain)
    assert cowles.median_unbiased_separately(model, 500, intervals=True, threads=1).table().equals(table)
    other = cowles.median_unbiased(fit, intervals=True, all_coefficients=True).table()
    np.testing.assert_allclose(other[ends], table[ends], atol=table["ci_upper_error"][0])


@pytest.mark.parametrize(("focus", "edge"), [("b", 1), ("c", np.nan)])
def test_an_end_among_failing_draws_is_reported(monkeypatch, focus, edge):
    fit, simulate = cowles.estimate(lag_model([0.5], 80, 2)), inversion._Inversion._simulate_estimates
    wall = cowles.median_unbiased(fit, focus={"Y": focus}).table()["median_unbiased"][0]
    monkeypatch.setattr(
        inversion._Inversion, "_simulate_estimates", lambda self, at: simulate(self, at) * (np.nan if at > wall else 1)
    )
    result = cowles.median_unbiased(fit, focus={"Y": focus}, intervals=True)
    row = result.table().iloc[0]
    np.testing.assert_equal([row["ci_upper"], row["ci_status"]], [edge, "no upper end"])
    assert row["ci_lower"] < wall and "500 of 500 draws failed" in result.notes[-1]


def test_a_few_failed_draws_widen_the_interval(monkeypatch):
    fit, simulate = cowles.estimate(lag_model([0.5], 80, 2)), inversion._Inversion._simulate_estimates
    whole = cowles.median_unbiased(fit, intervals=True).table()
    lost = np.where(np.arange(500) < 15, np.nan, 1)
    monkeypatch.setattr(inversion._Inversion, "_simulate_estimates", lambda self, at: simulate(self, at) * lost)
    result = cowles.median_unbiased(fit, intervals=True)
    assert result.table()["ci_lower"][0] < whole["ci_lower"][0] - 0.01
    assert result.table()["ci_upper"][0] > whole["ci_upper"][0] + 0.01
    assert "Y (15)" in result.notes[-1]


@pytest.mark.parametrize(
    ("function", "zero"),
    [
        (lambda a: 0.3 * (a - 0.6), 0.6),
        (lambda a: np.expm1(4 * (a + 0.3)), -0.3),
        (lambda a: 0.2 if a > 0.37 else -0.2, 0.37),
        (lambda a: a - 5, 1),
    ],
)
def test_the_search_finds_a_zero_a_jump_or_the_bound(function, zero):
    def evaluate(at):
        return Point(at, function(at), 0.002)

    assert find_crossing(evaluate, evaluate(0.0), (-1, 1))[0] == pytest.approx(zero, abs=0.002)


def test_the_search_falls_back_from_where_it_cannot_evaluate():
    def evaluate(at):
        if at > 0.3:
            raise cowles.NumericalError("no solution")
        return Point(at, 2.5 * (at - 0.2), 0.001)

    assert find_crossing(evaluate, evaluate(0.0), (-1, 1))[0] == pytest.approx(0.2)


def test_the_basic_interval_reflects_the_exact_quantiles():
    fit = cowles.estimate(lag_model([0.7], 150, 0))
    estimate, result = fit.coefficients["Y"][1], cowles.bootstrap(fit, 20_000, draws="normal")
    exact = np.array([andrews.quantile(tail, estimate, 150) for tail in (0.05, 0.95)])
    ends = ["lower", "upper"]
    np.testing.assert_allclose(result.table().loc[1, ends].tolist(), 2 * estimate - exact[::-1], atol=0.004)
    np.testing.assert_allclose(result.table(interval="percentile").loc[1, ends].tolist(), exact, atol=0.004)
    for kind in ("basic", "percentile"):
        # The second period's effect of a one-off push is the lag coefficient.
        push = cowles.scenario_of(fit, "1960Q1:1960Q2", add_factors="Y=dummy(1960Q1)", residuals=True)
        np.testing.assert_allclose(
            result.multipliers("1960Q1:1960Q2", push, interval=kind).loc[1, ends].tolist(),
            result.table(interval=kind).loc[1, ends].tolist(),
        )


def test_bootstrap_errors_of_ols_are_its_own_with_the_divisor_t():
    fit = cowles.estimate(regression())
    covariance = cowles.with_bootstrap_errors(fit, 20_000).covariance
    np.testing.assert_allclose(covariance, fit.covariance * 0.98, atol=0.03 * fit.covariance.iloc[1, 1])


def test_bootstrap_errors_of_lad_are_the_asymptotic_ones(tmp_path):
    model = regression(400, np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(400) + 0.5) / 400)))
    fit = cowles.with_bootstrap_errors(cowles.estimate(model, "lad", fixed={"Y": {"a": 0}}), 200, 3)
    held, error = fit.table()["std_error"]
    assert np.isnan(held) and error == pytest.approx(np.sqrt(np.pi / 2 / (model.data["X"] ** 2).sum()), rel=0.2)
    assert "standard errors from 200 bootstrap draws (seed 3)" in fit.summary()
    cowles.save_fit(fit, tmp_path / "fit.json")
    again = cowles.load_fit(tmp_path / "fit.json")
    assert again.summary() == fit.summary() and again.covariance.equals(fit.covariance)
    assert cowles.multipliers(again, "1960Q1", "X=X+1", repetitions=5000)["std_error"][0] == pytest.approx(
        error, rel=0.04
    )


def test_bootstrap_errors_report_failed_draws():
    # Only in the first two periods can the one large residual push Y below zero.
    x, noise = np.r_[0.2, 0.2, np.linspace(9, 10, 98)], np.r_[np.linspace(-0.1, 0.1, 99), -4]
    text = equation("Y", "Y = b*X", "b") + equation("Z", "Z = a + b*log(Y)", "a b")
    fit = cowles.estimate(model_of(text, X=x, Y=x + noise, Z=np.sin(np.arange(100))), "wls2")
    notes = cowles.with_bootstrap_errors(fit, 100).notes
    assert "draws failed and are left out" in notes[-1] and "log of a negative" in notes[-1]


@pytest.mark.parametrize("method", ["wls1", "wls2", "wls3", "2sls-wls1", "lad", "2slad", "fimlwls1"])
def test_estimate_takes_bootstrap_errors_for_each_robust_method(run, method):
    status, output, errors = run(
        "estimate", "klein", "--method", method, "--bootstrap", 6, "--seed", 2, "--format", "json"
    )
    result = json.loads(output)
    assert status == 0 and all(row["std_error"] > 0 for row in result["rows"])
    assert "bootstrap draws (seed 2)" in errors and any("bootstrap" in note for note in result["notes"])


def test_the_commands_pass_their_options_on(run, klein):
    def table(command):
        return pd.read_csv(io.StringIO(run(*command.split(), "--repetitions", 100, "--format", "csv")[1]))

    fit = cowles.estimate(klein)
    for option, kind in (("", "basic"), ("--interval percentile", "percentile")):
        expected = cowles.bootstrap(fit, 100, interval=kind).table(0.8)
        np.testing.assert_allclose(table(f"bootstrap klein --level 0.8 {option}")["lower"], expected["lower"])
    expected = cowles.median_unbiased_separately(klein, 100, focus=["C=a2"], intervals=True, level=0.8).table()
    actual = table("mu klein --focus C=a2 --separately --intervals --level 0.8")
    np.testing.assert_allclose(actual[["ci_lower", "ci_upper"]], expected[["ci_lower", "ci_upper"]])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("mu us --level 0.8", "give --intervals too"),
        ("mu us --intervals --level 90", "between 0 and 1"),
        ("mu us --intervals --level 0.99 --repetitions 100", "at least 199 repetitions"),
        ("bootstrap klein --interval bca", "basic or percentile"),
    ],
)
def test_bad_options_are_refused(run, command, message):
    status, _, errors = run(*command.split())
    assert status == 2 and message in errors
