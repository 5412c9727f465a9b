"""Tests of restrictions and polynomial lags, against other programs and against models with them substituted in."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose
from support.builders import autoregression, equation, model_of
from support.klein_variants import (
    BIMETS,
    DATA,
    DISTRIBUTED,
    INSTRUMENTS,
    RESTRICTED,
    SUBSTITUTED,
    klein_text,
    klein_with,
)

import cowles
from cowles.estimation.estimate import METHODS
from cowles.experiments.resampling.replication import Replicator
from cowles.experiments.scenarios.multipliers import coefficient_draws
from cowles.report.equations import equation_entries, equations
from cowles.report.typesetting import mathml

# From the substituted model's terms to the restricted one's.
OFFSET = np.array([0, 0, 0, 0, 0, 0, 0.8, -0.1, 0, 0, 0, 0])
LOADINGS = np.zeros((12, 9))
LOADINGS[[0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11], [0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 8]] = [1, 2, 1, 1, 1, 1, -1, 1, 1, 1, 1]
FRAME = DATA.assign(one=1.0, P1=DATA.P.shift(), K1=DATA.K.shift(), X1=DATA.X.shift()).iloc[1:].reset_index(drop=True)


def stacked(fit):
    return np.concatenate(list(fit.coefficients.values()))


@pytest.mark.parametrize(("name", "lines"), [("restrict", RESTRICTED), ("pdl", DISTRIBUTED)])
def test_against_bimets(name, lines):
    fit = cowles.estimate(klein_with("", **lines))
    expected, table = pd.read_csv(BIMETS / f"{name}-coefficients.csv"), fit.table()
    assert list(table["term"]) == list(expected["coefficient"].str.replace("__PDL__", "_lag"))
    assert_allclose(table["coefficient"], expected["value"], rtol=1e-6)
    assert_allclose(table["std_error"].fillna(0), expected["se"], rtol=1e-6)
    expected, ours = pd.read_csv(BIMETS / f"{name}-statistics.csv"), fit.statistics()
    names = {"n": "observations", "ssr": "sum_of_squares", "ser": "residual_sd", "r2": "r_squared"}
    names |= {"dw": "durbin_watson", "restrictions_F": "restrictions_F", "restrictions_p": "restrictions_p"}
    assert_allclose(ours[list(names.values())], expected[list(names)], rtol=1e-6)
    assert_allclose(ours["degrees_of_freedom"], expected["dof"].where(expected["restrictions_F"].notna()))
    path = pd.read_csv(BIMETS / f"{name}-dynamic.csv", index_col=0)
    assert_allclose(cowles.solve(fit, "1925:1941")[path.columns], path, rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_estimator_equals_the_substituted_model(method):
    fit, plain = (
        cowles.estimate(model, method) for model in (klein_with(**RESTRICTED), klein_with(equations=SUBSTITUTED))
    )
    assert_allclose(stacked(fit), OFFSET + LOADINGS @ stacked(plain), rtol=1e-6)
    assert_allclose(fit.statistics()["residual_sd"], plain.statistics()["residual_sd"], rtol=1e-6)
    if plain.covariance is None:
        assert any("cannot be tested" in note for note in fit.notes)
    else:
        assert_allclose(fit.covariance, LOADINGS @ plain.covariance.to_numpy() @ LOADINGS.T, rtol=1e-5, atol=1e-14)
        assert list(fit.restriction_tests()["degrees"]) == [1, 2]


@pytest.mark.parametrize("method", ["ols", "2sls", "liml", "lad", "sur", "3sls", "fiml"])
def test_with_an_autoregressive_error(method):
    options = {"sample": "1922:1941", "C": "ar = 1"}
    fit = cowles.estimate(klein_with(**options | {"C": "ar = 1\n" + RESTRICTED["C"]}), method).equations["C"]
    plain = cowles.estimate(klein_with(equations={"C": SUBSTITUTED["C"]}, **options), method).equations["C"]
    assert_allclose(fit.values, plain.values[[0, 1, 1, 2, 3]] * [1, 2, 1, 1, 1], rtol=1e-5)
    assert_allclose(fit.std_errors, plain.std_errors[[0, 1, 1, 2, 3]] * [1, 2, 1, 1, 1], rtol=1e-4)


@pytest.mark.parametrize("method", ["ols", "fiml"])
def test_in_an_equation_that_is_nonlinear_in_its_coefficients(method):
    tied = {"C": ("C = a0 + a1*P + a2*P(-1) + exp(a3)*W", "a0 a1 a2 a3")}
    fit = cowles.estimate(klein_with(equations=tied, C='restrictions = ["a1 + a2 = 0.3"]'), method).equations["C"]
    plain = {"C": ("C = a0 + a1*P + (0.3 - a1)*P(-1) + a3*W", "a0 a1 a3")}
    plain = cowles.estimate(klein_with(equations=plain), method).equations["C"]
    a0, a1, a3 = plain.values
    assert_allclose(fit.values, [a0, a1, 0.3 - a1, np.log(a3)], rtol=1e-5)
    assert_allclose(fit.std_errors[1:3], plain.std_errors[1], rtol=1e-4)


@pytest.mark.parametrize("restriction", ["a1 + a3 = 0.7", "a3 + a1 = 0.7"])
def test_fiml_where_a_restricted_coefficient_is_in_the_jacobian(restriction):
    fit = cowles.estimate(klein_with(C=f'restrictions = ["{restriction}"]'), "fiml")
    plain = klein_with(equations={"C": ("C = a0 + a1*(P - W) + a2*P(-1) + 0.7*W", "a0 a1 a2")})
    plain = cowles.estimate(plain, "fiml")
    assert fit.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-8)
    assert_allclose(fit.coefficients["C"][:3], plain.coefficients["C"], rtol=1e-5)
    assert_allclose(fit.equations["C"].std_errors, plain.equations["C"].std_errors[[0, 1, 2, 1]], rtol=1e-5)


def test_an_exact_fit_has_no_test():
    exact = {"C": ("C = a1*X + a2*I + a3*G", "a1 a2 a3")}
    fit = cowles.estimate(klein_with("", exact, C='restrictions = ["a2 = a3"]'))
    assert fit.restriction_tests().empty
    assert "fits exactly" in fit.notes[0]


def test_tests_against_other_libraries():
    matrix, values = np.array([[0, 1, 1, 0], [0, 0, 0, 1.0]]), np.array([0.8, -0.1])
    ours = cowles.estimate(klein_with(**RESTRICTED), "2sls").restriction_tests().iloc[1]
    expected = IV2SLS(FRAME.I, FRAME[["one", "P1", "K1"]], FRAME.P, FRAME[["X1", "A", "T", "Wg", "G"]])
    wald = expected.fit(cov_type="unadjusted", debiased=True).wald_test(matrix[:, [0, 2, 3, 1]], values)
    assert (ours["test"], ours["denominator_degrees"]) == ("F", 17)
    assert ours["statistic"] == pytest.approx(wald.stat / 2, rel=1e-8)
    ours = cowles.estimate(klein_with(I=RESTRICTED["I"] + "\nwhite_errors = true"), "ols").restriction_tests().iloc[0]
    expected = sm.OLS(FRAME.I, FRAME[["one", "P", "P1", "K1"]]).fit(cov_type="HC1")
    wald = expected.wald_test((matrix, values), use_f=False, scalar=True)
    assert ours["test"] == "chi2"
    assert_allclose([ours["statistic"], ours["p_value"]], [wald.statistic, wald.pvalue], rtol=1e-8)


def test_a_long_polynomial_equals_almons_regression():
    generator = np.random.default_rng(0)
    x = generator.normal(size=400).cumsum()
    y = np.convolve(x, np.sin(np.arange(40) / 13))[:400] + generator.normal(size=400)
    text = equation("Y", "Y = a + b*X", "a b", "pdl.b = { degree = 5, length = 40, near = true }")
    fit = cowles.estimate(model_of(text, Y=y, X=x)).equations["Y"]
    powers = np.vander(np.linspace(0, 1, 40), 6)[:, :-1]
    lags = np.column_stack([x[39 - lag : 400 - lag] for lag in range(40)])
    expected = sm.OLS(y[39:], sm.add_constant(lags @ powers)).fit()
    assert_allclose(fit.values[1:], powers @ expected.params[1:], rtol=1e-7)
    total = expected.t_test([0, *powers.sum(axis=0)])
    assert_allclose(fit.lag_sum("b"), [total.effect.item(), total.sd.item()], rtol=1e-7)
    f = sm.OLS(y[39:], sm.add_constant(lags)).fit().compare_f_test(expected)
    assert_allclose([fit.statistics[f"restrictions{key}"] for key in ("_F", "_p", "")], f, rtol=1e-6)


def test_a_polynomial_takes_further_restrictions_and_held_lags():
    lines = DISTRIBUTED["Wp"] + '\nrestrictions = ["sum(c1) = 0.6"]\nfixed = { c1_lag2 = 0.05 }'
    fit = cowles.estimate(klein_with("", **DISTRIBUTED | {"Wp": lines})).equations["Wp"]
    assert_allclose(fit.values[1:4], [0.35, 0.2, 0.05])


@pytest.mark.parametrize("method", METHODS)
def test_restrictions_may_leave_nothing_to_estimate(method):
    lines = 'restrictions = ["a0 = 16", "a1 = a2", "a1 + a2 = 0.3", "a3 = 0.8"]'
    fit = cowles.estimate(klein_with(C=lines), method).equations["C"]
    assert list(fit.values) == [16, 0.15, 0.15, 0.8]
    assert_allclose(fit.residuals, FRAME.C - 16 - 0.15 * (FRAME.P + FRAME.P1) - 0.8 * FRAME.W)


def test_holding_a_coefficient_keeps_the_restriction():
    model = klein_with(**RESTRICTED)
    for term, other in (("b1", "b2"), ("b2", "b1")):
        fit = cowles.estimate(model, "ols", fixed={"I": {term: 0.5}}).equations["I"]
        assert fit.params[other] == pytest.approx(0.3)
        weights = {term: 0.5, other: 0.3}
        assert fit.params["b0"] == pytest.approx(
            (FRAME.I - weights["b1"] * FRAME.P - weights["b2"] * FRAME.P1 + 0.1 * FRAME.K1).mean()
        )
    fit = cowles.estimate(model, fixed={"I": {"b3": -0.1}})
    assert fit.equations["I"].statistics["restrictions"] == 1
    with pytest.raises(cowles.InputError, match=r"equation I: restriction b3 = -0\.1 contradicts b3 held at 0\.2"):
        cowles.estimate(model, fixed={"I": {"b3": 0.2}})


def test_a_restriction_identifies_what_the_data_do_not():
    collinear = {"C": ("C = a0 + a1*Wp + a2*Wg + a3*W", "a0 a1 a2 a3")}
    fit = cowles.estimate(klein_with("", collinear, C='restrictions = ["a1 + a2 = 0"]'))
    assert any("cannot be tested: collinear" in note for note in fit.notes)
    # A regressor of zeros does not hold its coefficient at zero, which would set the other to one.
    empty = {"C": ("C = a0 + a1*W + a2*dummy(1900)", "a0 a1 a2")}
    fit = cowles.estimate(klein_with("", empty, C='restrictions = ["a1 + a2 = 1"]'))
    assert fit.coefficients["C"][1] == pytest.approx(np.polyfit(FRAME.W, FRAME.C, 1)[0])


def test_diagnostics_and_draws_are_those_of_the_substituted_model():
    model, plain = klein_with(**RESTRICTED), klein_with(equations=SUBSTITUTED)
    columns = ["statistic", "degrees", "p_value"]
    assert_allclose(cowles.diagnostics(model)[columns], cowles.diagnostics(plain)[columns], rtol=1e-8)
    fit = cowles.estimate(model)
    draws = np.hstack(list(coefficient_draws(fit, 20_000, 0).values()))
    assert_allclose(draws[:, [1, 5, 7]], np.c_[2 * draws[:, 2], 0.8 - draws[:, 6], np.full(20_000, -0.1)], atol=1e-12)
    assert_allclose(draws.std(axis=0), fit.table()["std_error"].fillna(0), rtol=0.03, atol=1e-12)


@pytest.mark.parametrize("method", ["ols", "2sls", "liml"])
def test_the_bootstrap_is_that_of_the_substituted_model(method):
    fit, plain = (
        cowles.estimate(model, method) for model in (klein_with(**RESTRICTED), klein_with(equations=SUBSTITUTED))
    )
    assert len(Replicator(fit, list(fit.equations)).batches) == 3
    ours, expected = (np.hstack(list(cowles.bootstrap(base, 12).estimates.values())) for base in (fit, plain))
    assert_allclose(ours, OFFSET + expected @ LOADINGS.T, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("options", [{"intervals": True}, {"all_coefficients": True}])
@pytest.mark.parametrize("restriction", ["b + c = 1", "c + b = 1"])
def test_a_restricted_focus_is_corrected_under_its_restriction(restriction, options):
    generator = np.random.default_rng(1)
    x = generator.normal(size=60)
    data = {"X": x, "Y": autoregression([0.7], 0.3 * x + generator.normal(size=60))}
    tied = equation("Y", "Y = a + b*Y(-1) + c*X", "a b c", f'restrictions = ["{restriction}"]')
    plain = equation("Y", "Y = a + b*(Y(-1) - X) + X", "a b", 'focus = "b"')
    ours, expected = (
        cowles.median_unbiased(cowles.estimate(model_of(text, **data)), 200, tolerance=1e-5, **options)
        for text in (tied, plain)
    )
    columns = [name for name in ("median_unbiased", "lower", "ci_lower", "ci_upper") if name in ours.estimates]
    assert_allclose(ours.estimates[columns], expected.estimates[columns], atol=1e-4)
    assert ours.estimates["bias"][0] < -0.005
    assert ours.fit.coefficients["Y"][1:].sum() == pytest.approx(1)


def test_all_coefficients_move_within_a_restriction_that_determines_the_focus():
    x, z, noise = np.random.default_rng(2).normal(size=(3, 60))
    text = equation("Y", "Y = a + b*Y(-1) + c*X + d*Z", "a b c d", 'restrictions = ["c + d + b = 1"]')
    fit = cowles.estimate(model_of(text, X=x, Z=z, Y=autoregression([0.7], 0.2 * x + 0.1 * z + noise)))
    result = cowles.median_unbiased(fit, 200, all_coefficients=True)
    assert result.estimates["status"][0] == "converged"
    assert result.fit.coefficients["Y"][1:].sum() == pytest.approx(1)


def test_a_focus_that_restrictions_fix_is_refused():
    with pytest.raises(cowles.InputError, match="equation I: the restrictions leave b3 only one value"):
        cowles.median_unbiased(cowles.estimate(klein_with(**RESTRICTED)), 20, focus=["I=b3"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('restrictions = ["a1 = a2", "a3 = 1", "a1 - a2 = 1"]', "a1 - a2 = 1 contradicts a1 = a2$"),
        ('restrictions = ["a1 = 0.1", "a2 = 0.2", "a1 + a2 = 0.3"]', "follows from a1 = 0.1 and a2 = 0.2"),
        ('restrictions = ["a1 = a2", "a1 = a2"]', "redundant"),
        ('restrictions = ["a1*a2 = 1"]', r"a1\*a2 is not linear"),
        ('restrictions = ["a11 = 1"]', "there is no coefficient a11. Did you mean a1"),
        ('restrictions = ["P = 1"]', "P is a series"),
        ('restrictions = ["a1 - a1 = 0"]', "restricts no coefficient"),
        ('restrictions = ["a1 >= 0"]', "inequalities"),
        ('restrictions = ["a1/0 = 1"]', "divides by zero"),
        ('restrictions = ["a1 + a2"]', "one '='"),
        ('restrictions = ["a1 = I.b1"]', "at the top of the file"),
        ('restrictions = ["sum(a1) = 1"]', "needs a polynomial lag"),
        ('ar = 1\nrestrictions = ["rho1 = a1"]', "autoregression"),
        ("pdl.a9 = { degree = 1, length = 3 }", "polynomial lag of a9: there is no coefficient"),
        ("pdl.a0 = { degree = 1, length = 3 }", "multiplies no series"),
        ("pdl.a3 = { degree = 3, length = 3 }", "above the degree"),
        ("pdl.a3 = { degree = 1, length = 3, near = true, far = true }", "zero at every lag"),
        ("pdl.a3 = { degree = 1, lenght = 3 }", "Did you mean length"),
        ("pdl.a3 = 2", "write pdl = "),
        ('pdl.a3 = { degree = 0, length = 2 }\nrestrictions = ["a3 = a3_lag1"]', "from the polynomial lag of a3"),
    ],
)
def test_refusals(lines, message, tmp_path):
    (tmp_path / "m.toml").write_text(klein_text(C=lines))
    with pytest.raises(cowles.InputError, match=f"m.toml: equation C: .*{message}"):
        cowles.load_model(tmp_path / "m.toml")


def test_files_commands_and_pages_keep_everything(run, tmp_path):
    top = INSTRUMENTS + '\nrestrictions = ["C.a1 = share*I.b1"]\nconstants = { share = 0.5 }'
    (tmp_path / "m.toml").write_text(klein_text(top, sample="1924:1941", **DISTRIBUTED, I=RESTRICTED["I"]))
    assert run("convert", tmp_path / "m.toml", "--out", tmp_path / "copy.toml")[0] == 0
    fit = cowles.estimate(cowles.load_model(tmp_path / "m.toml"), "3sls")
    cowles.save_fit(fit, tmp_path / "fit.json")
    loaded = cowles.load_fit(tmp_path / "fit.json")
    assert repr(loaded) == repr(fit)
    for model in (loaded.model, cowles.load_model(tmp_path / "copy.toml")):
        assert repr(cowles.estimate(model, "3sls")) == repr(fit)
    changed = cowles.estimate(replace(fit.model, constants={"share": 0.25}), "3sls").coefficients
    assert changed["C"][1] == pytest.approx(0.25 * changed["I"][1])

    tests = json.loads(run("estimate", tmp_path / "m.toml", "--method", "sur", "--format", "json")[1])
    assert [row["equation"] for row in tests["restriction_tests"]] == ["C", "I", "Wp", "across equations"]
    assert (
        "Test of the restrictions: F(2, 12) = 0.4738, p = 0.6338"
        in run("estimate", tmp_path / "m.toml", "--method", "ols")[1]
    )
    checked = run("check", tmp_path / "m.toml")[1]
    assert "4 coefficients free and 2 set by restrictions" in checked
    assert "C.a1 = share*I.b1" in checked
    page = equations(json.loads(json.dumps(equation_entries(fit.model))))
    assert "polynomial of degree 2, zero at the last" in page
    assert r"a_{1,3}\,\mathrm{P}_{t-3}" in page
    assert all(map(mathml, page.split("`")[1::2]))
