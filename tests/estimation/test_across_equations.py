"""Tests of the covariance between equations that were estimated one at a time, and of the draws from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.builders import equation, model_of

import cowles
from cowles.experiments.forecast.coefficient_draws import coefficient_draws
from cowles.model.parser import parse_expression


def scaled(matrix, covariance):
    """Return the matrix in units of the standard errors of `covariance`."""
    errors = np.sqrt(np.diag(covariance))
    errors = np.where(errors > 0, errors, 1.0)
    return np.asarray(matrix) / np.outer(errors, errors)


def pair(periods=200, extra=""):
    """Return a model of two regressions on one X, whose errors have a correlation of 0.8."""
    x, u, v = np.random.default_rng(0).normal(size=(3, periods))
    text = equation("A", "A = a + b*X", "a b") + equation("B", "B = a + b*X", "a b", extra)
    return model_of(text + '[identities]\nS = "A + B"', X=x, A=x + u, B=2 * x + 0.8 * u + 0.6 * v)


@pytest.mark.parametrize("file", ["covariance.csv", "covariance_other_instruments.csv"])
def test_against_the_fair_parke_program(archives, reference, file):
    model = cowles.load_model(archives / "fair-examples/FPEG.ZIP/IS.INP")
    if "other" in file:
        instruments = tuple(map(parse_expression, ["1", "log(I(-1))", "log(I(-2))", "log(Y(-1))", "R(-1)", "log(G)"]))
        model = replace(
            model, equations={**model.equations, "I": replace(model.equations["I"], instruments=instruments)}
        )
    ours = cowles.estimate(model).covariance
    expected = pd.read_csv(reference / "fair-is" / file).pivot(
        index=["equation", "term"], columns=["other_equation", "other_term"], values="covariance"
    )
    assert np.abs(scaled(ours.to_numpy() - expected.loc[ours.index, ours.index].to_numpy(), ours)).max() < 1e-3


@pytest.mark.parametrize("method", ["ols", "2sls"])
def test_against_linearmodels(klein, method):
    from linearmodels.system import IV3SLS

    fit, system = cowles.estimate(replace(klein, divide_by_observations=True), method), {}
    rows = klein.span.rows(klein.series.index)
    for name, klein_equation in klein.equations.items():
        left, right, instruments = (
            np.column_stack([klein.series.evaluate(expr, rows) for expr in exprs])
            for exprs in ([klein_equation.left], klein_equation.regressors.values(), klein_equation.instruments)
        )
        system[name] = (left, right, None, None) if method == "ols" else (left, None, right, instruments)
    expected = IV3SLS(system).fit(method="ols", cov_type="unadjusted").cov.to_numpy()
    assert np.abs(scaled(fit.covariance.to_numpy() - expected, expected)).max() < 1e-8


@pytest.mark.parametrize("method", ["ols", "2sls", "liml"])
def test_own_blocks_are_kept_and_the_whole_is_a_covariance(us_fit, method):
    samples = {"CS": "1954Q1:1970Q4", "CN": "1975Q1:1993Q2", "JF": "1968Q1:1977Q4", "RB": "1960Q1:1993Q2"}
    equations = {
        name: replace(original, sample=us_fit.model.with_sample(samples[name]).span) if name in samples else original
        for name, original in us_fit.model.equations.items()
    }
    model = replace(us_fit.model, equations=equations)
    fit = cowles.estimate(model, method, fixed={"CD": {"rate": -0.002}, "Y": {"rho2": 0.2}})
    covariance = fit.covariance
    for name, fitted in fit.equations.items():
        np.testing.assert_array_equal(covariance.loc[name, name], fitted.covariance)
    assert not covariance.loc["CS", "CN"].to_numpy().any() and not covariance.loc[("CD", "rate")].any()
    correlation = scaled(covariance, covariance)
    np.testing.assert_allclose(correlation, correlation.T, atol=1e-12)
    assert np.linalg.eigvalsh(correlation).min() > -1e-10
    draws = np.hstack(list(coefficient_draws(fit, 4000, 0).values()))
    assert np.abs(scaled(np.cov(draws.T), covariance) - correlation).max() < 5 * np.sqrt(2 / 4000)


def test_a_shorter_sample_shares_only_its_own_periods():
    fit = cowles.estimate(pair(800, 'sample = "1950Q1:1999Q4"'))
    x = np.column_stack([np.ones(800), fit.model.data["X"]])
    u, v = fit.residuals.dropna().to_numpy().T
    errors = u @ v / np.sqrt((u @ u) * (v @ v)) * fit.statistics()["residual_sd"].prod()
    # (X′X)⁻¹ Z′Z (Z′Z)⁻¹, for Z the first 200 rows of X.
    np.testing.assert_allclose(fit.covariance.loc["A", "B"], errors * np.linalg.inv(x.T @ x), rtol=1e-9)


def test_the_error_of_a_summed_multiplier_is_that_of_the_summed_regression(tmp_path):
    fit = cowles.estimate(pair())
    summed = model_of(equation("S", "S = a + b*X", "a b"), **{name: fit.model.data[name].to_numpy() for name in "SX"})
    table = cowles.multipliers(fit, "1960Q1", "X=X+1", repetitions=20_000, variables=["S"])
    assert table["std_error"][0] == pytest.approx(cowles.estimate(summed).table()["std_error"][1], rel=0.02)
    cowles.save_fit(fit, tmp_path / "fit.json")
    again = cowles.multipliers(cowles.load_fit(tmp_path / "fit.json"), "1960Q1", "X=X+1", repetitions=20_000)
    assert again["std_error"].iloc[-1] == pytest.approx(table["std_error"][0])


def test_draws_depend_on_the_seed_and_their_index_only(us_fit):
    few, many = (coefficient_draws(us_fit, count, 3)["RS"] for count in (700, 1400))
    np.testing.assert_allclose(few, many[:700], rtol=1e-10)


def test_corrected_estimates_can_take_the_base_covariance(klein, tmp_path):
    base = cowles.estimate(klein)
    corrected = cowles.median_unbiased(base, 100, focus=["C=a2"]).fit
    base_draws, borrowed = coefficient_draws(base, 50, 0), coefficient_draws(corrected, 50, 0, base)
    np.testing.assert_allclose(borrowed["C"] - corrected.coefficients["C"], base_draws["C"] - base.coefficients["C"])
    cowles.save_fit(corrected, tmp_path / "fit.json")
    np.testing.assert_allclose(cowles.load_fit(tmp_path / "fit.json").covariance, corrected.covariance, atol=1e-12)
    with pytest.raises(cowles.InputError, match="same equations"):
        cowles.multipliers(base, "1930", "G=G+1", repetitions=10, covariance_of=cowles.estimate(pair()))
