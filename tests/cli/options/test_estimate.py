"""The options of estimate, diagnose and check, against other libraries and NumPy."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS, IVLIML
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.tools.numdiff import approx_fprime, approx_hess3
from support.builders import autoregression, equation
from support.economy import DATA, INSTRUMENTS, REGRESSORS, SAMPLE_DATA, THETA, linearmodels_system, regress, residuals

import cowles

RIGHT = REGRESSORS["C"]


def instrumented(kind=IV2SLS, data=SAMPLE_DATA, **options):
    """Fit the consumption function with linearmodels."""
    return kind(data["C"], data[["one", "C1"]], data["Y"], data[["Y1", "G", "Z"]]).fit(cov_type="unadjusted", **options)


def assert_consumption(table, params, errors):
    assert_allclose(table[["coefficient", "std_error"]][:3], np.c_[params[RIGHT], errors[RIGHT]], rtol=1e-7)


def test_methods(table):
    ols, two, liml = (
        sm.OLS(SAMPLE_DATA["C"], SAMPLE_DATA[RIGHT]).fit(),
        instrumented(debiased=True),
        instrumented(IVLIML),
    )
    assert_consumption(table("estimate m.toml --method ols"), ols.params, ols.bse)
    assert_consumption(table("estimate m.toml"), two.params, two.std_errors)
    assert_consumption(table("estimate m.toml --method liml"), liml.params, liml.std_errors)
    values, covariance = linearmodels_system()
    three = table("estimate m.toml --method 3sls")
    assert_allclose(three[["coefficient", "std_error"]], np.c_[values, np.sqrt(np.diag(covariance))], rtol=1e-7)


def test_sample(table):
    expected = instrumented(data=SAMPLE_DATA["1952Q2":"1957Q3"], debiased=True)
    assert_consumption(table("estimate m.toml --sample 1952Q2:1957Q3"), expected.params, expected.std_errors)


def test_data_from_two_other_files(table):
    DATA[["C", "I", "Y", "Z"]].to_csv("one.csv")
    (DATA[["G"]] ** 2).to_csv("two.csv")
    expected = instrumented(data=SAMPLE_DATA.assign(G=SAMPLE_DATA["G"] ** 2), debiased=True)
    assert_consumption(table("estimate m.toml --data one.csv --data two.csv"), expected.params, expected.std_errors)


def test_fix(table):
    ours = table("estimate m.toml --method ols --fix C.b=0.25 --fix I.d=4")
    rest = sm.OLS(SAMPLE_DATA["C"] - 0.25 * SAMPLE_DATA["Y"], SAMPLE_DATA[["one", "C1"]]).fit()
    slope = sm.OLS(SAMPLE_DATA["I"] - 4, SAMPLE_DATA["Y1"]).fit()
    assert_allclose(ours["coefficient"], [rest.params["one"], 0.25, rest.params["C1"], 4, slope.params["Y1"]])
    assert_allclose(ours["std_error"], [rest.bse["one"], np.nan, rest.bse["C1"], np.nan, slope.bse["Y1"]])


def test_fix_of_rho_is_a_quasi_difference(table, write_model):
    write_model(equation("C", "C = a + b*G", "a b", "ar = 1"), **DATA.to_dict("list"))
    expected = sm.GLSAR(DATA["C"].to_numpy(), sm.add_constant(DATA["G"].to_numpy()), rho=0.6).fit()
    ours = table("estimate own.toml --fix C.rho1=0.6")
    assert_allclose(ours[["coefficient", "std_error"]][:2], np.c_[expected.params, expected.bse])


def scale(errors):
    return np.median(abs(errors)) / 0.6745


WEIGHTS = {
    "wls1": lambda errors: 1 / np.maximum(abs(errors), 1e-5),
    "wls2": lambda errors: 1 / np.maximum(abs(errors), scale(errors)),
    "wls3": lambda errors: np.clip(1 - (errors / (6 * scale(errors))) ** 2, 0, None) ** 2,
}


def reweighted(name, methods, right=None):
    """Fit an equation by OLS, and then by one round of weighted least squares for each of `methods`."""
    right = SAMPLE_DATA[REGRESSORS[name]] if right is None else right
    fit = sm.OLS(SAMPLE_DATA[name], right).fit()
    for method in methods:
        fit = sm.WLS(SAMPLE_DATA[name], right, WEIGHTS[method](fit.resid)).fit()
    return fit


@pytest.mark.parametrize("method", [*WEIGHTS, "2sls-wls1"])
@pytest.mark.parametrize(("option", "rounds"), [("--iterations 1", 1), ("--iterations 3", 3), ("", 4)])
def test_iterations(table, method, option, rounds):
    if method == "2sls-wls1":
        fitted = SAMPLE_DATA[RIGHT].assign(Y=sm.OLS(SAMPLE_DATA["Y"], SAMPLE_DATA[INSTRUMENTS]).fit().fittedvalues)
        expected = reweighted("C", ["wls1"] * rounds, fitted)
    else:
        starting_rounds = [] if method == "wls1" else ["wls1"] * 4
        expected = reweighted("C", starting_rounds + [method] * rounds)
    assert_allclose(table(f"estimate m.toml --method {method} {option}")["coefficient"][:3], expected.params, rtol=1e-7)


def log_likelihood(theta, weights=1.0):
    """Return the system's concentrated log likelihood. The Jacobian's determinant is 1 − b."""
    errors, periods = residuals(theta) * weights, len(SAMPLE_DATA)
    spread = np.linalg.slogdet(errors.T @ errors / periods)[1]
    return periods * (np.log(1 - theta[1]) - spread / 2 - 1 - np.log(2 * np.pi))


def newton_step(function, theta):
    """Return the move to the maximum, and the inverse of minus the Hessian."""
    covariance = np.linalg.inv(-approx_hess3(theta, function, epsilon=2e-5 * np.maximum(abs(theta), 0.1)))
    assert np.linalg.eigvalsh(covariance).min() > 0
    return covariance @ approx_fprime(theta, function, centered=True), covariance


def test_fiml_has_the_inverse_hessian_as_its_covariance(details):
    ours = details("estimate m.toml --method fiml")
    theta, errors = np.array([[row["coefficient"], row["std_error"]] for row in ours["rows"]]).T
    step, covariance = newton_step(log_likelihood, theta)
    assert ours["log_likelihood"] == pytest.approx(log_likelihood(theta), abs=1e-8)
    assert_allclose(step / errors, 0, atol=1e-3)
    assert_allclose(errors, np.sqrt(np.diag(covariance)), rtol=1e-3)


def test_fimlwls1_divides_each_residual_by_the_root_of_its_size(table):
    first = [reweighted(name, ["wls1"] * 4) for name in REGRESSORS]
    weights = np.sqrt(WEIGHTS["wls1"](np.column_stack([equation_fit.resid for equation_fit in first])))
    expected = optimize.minimize(
        lambda theta: -log_likelihood(theta, weights),
        np.concatenate([equation_fit.params for equation_fit in first]),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-11, "maxfev": 5000},
    )
    assert expected.success
    assert_allclose(table("estimate m.toml --method fimlwls1")["coefficient"], expected.x, rtol=1e-5)


@pytest.mark.parametrize("method", ["lad", "2slad"])
def test_least_absolute_deviations(table, method):
    left, right, signs = SAMPLE_DATA["C"], SAMPLE_DATA[RIGHT], np.eye(len(SAMPLE_DATA))
    if method == "2slad":
        fitted = {name: sm.OLS(SAMPLE_DATA[name], SAMPLE_DATA[INSTRUMENTS]).fit().fittedvalues for name in "CY"}
        left, right = (left + fitted["C"]) / 2, right.assign(Y=fitted["Y"])
    expected = optimize.linprog(
        np.r_[np.zeros(3), np.ones(2 * len(SAMPLE_DATA))],
        A_eq=np.hstack([right, signs, -signs]),
        b_eq=left,
        bounds=[(None, None)] * 3 + [(0, None)] * (2 * len(SAMPLE_DATA)),
    )
    assert_allclose(table(f"estimate m.toml --method {method}")["coefficient"][:3], expected.x[:3], rtol=1e-7)


def test_stationary(table, write_model):
    noise, x = np.random.default_rng(0).normal(size=(2, 60))
    y = 2 * x + autoregression([1.08], noise)
    write_model(equation("Y", "Y = b*X", "b", "ar = 1"), X=x, Y=y)
    assert table("estimate own.toml")["coefficient"][1] > 1
    slope = regress(y[1:] - 0.999 * y[:-1], (x[1:] - 0.999 * x[:-1])[:, np.newaxis])
    assert_allclose(table("estimate own.toml --stationary")["coefficient"], [*slope, 0.999], rtol=1e-6)


def test_save(output):
    output("estimate m.toml --save fit.json")
    Path("data.csv").unlink()
    assert_allclose(json.loads(Path("fit.json").read_text())["equations"]["C"]["values"], THETA[:3])
    assert_allclose(cowles.load_fit("fit.json").residuals, residuals(THETA), atol=1e-8)


def test_sargan_and_the_first_stage(table):
    ours = table("diagnose m.toml").query("equation == 'C'").set_index("test")[["statistic", "degrees", "p_value"]]
    sargan = instrumented().sargan
    assert abs(sargan.pval - 0.5) > 0.01
    assert_allclose(ours.loc["sargan"], [sargan.stat, sargan.df, sargan.pval], rtol=1e-7)
    wide, narrow = (sm.OLS(SAMPLE_DATA["Y"], SAMPLE_DATA[columns]).fit() for columns in (INSTRUMENTS, ["one", "C1"]))
    statistic, p_value, degrees = wide.compare_f_test(narrow)
    assert_allclose(ours.loc["first_stage_F"], [statistic, degrees, p_value], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:acorr_breusch_godfrey currently returns:FutureWarning")
@pytest.mark.parametrize(("option", "lags"), [("--lags 1", 1), ("--lags 3", 3), ("", 4)])
def test_lags_of_the_test_of_serial_correlation(table, write_model, option, lags):
    write_model(equation("C", "C = a + b*Y + c*C(-1)", "a b c"), **DATA.to_dict("list"))
    statistic = acorr_breusch_godfrey(sm.OLS(SAMPLE_DATA["C"], SAMPLE_DATA[RIGHT]).fit(), nlags=lags)[0]
    ours = table(f"diagnose own.toml {option}").set_index("test").loc[["breusch_godfrey"]]
    expected = [[statistic, lags, stats.chi2.sf(statistic, lags)]]
    assert_allclose(ours[["statistic", "degrees", "p_value"]], expected, rtol=1e-7)


def test_check_finds_a_gap_within_the_sample_only(output):
    DATA.assign(Y=DATA["Y"] + (DATA.index == "1955Q3")).to_csv("gap.csv")
    whole, income = " ".join(output("check m.toml --data gap.csv").split()), DATA.loc["1955Q3", "Y"]
    assert f"in 1955Q3 the data have {income + 1:.8g} and the identity gives {income:.8g}" in whole
    assert "C, 1950Q2:1960Q1: 3 coefficients, 5 instruments, over-identified by 2" in whole
    assert "1 of 1 hold on the data in 1951Q1:1955Q2" in output("check m.toml --data gap.csv --sample 1951Q1:1955Q2")
