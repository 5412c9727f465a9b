"""Tests of the estimators and the diagnostics against gretl, statsmodels, linearmodels and SciPy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels import IV2SLS
from scipy.optimize import least_squares
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.estimate import METHODS
from cowles.estimation.single.least_squares import ols
from cowles.estimation.system.equation_system import System
from cowles.estimation.system.likelihood import Likelihood

GENERATOR = np.random.default_rng(3)
X, Z, NOISE = GENERATOR.uniform(1, 3, 200), GENERATOR.uniform(1, 3, 200), GENERATOR.normal(0, 0.2, 200)


@pytest.mark.parametrize("method", ["ols", "2sls", "liml", "3sls", "fiml", "lad"])
def test_klein_matches_gretl(klein, reference, method):
    expected = pd.read_csv(reference / "klein.csv").query("method == @method")
    fit = cowles.estimate(klein, method)
    ours = fit.table()[: len(expected)]
    np.testing.assert_allclose(ours["coefficient"], expected["coefficient"], rtol=1e-4 if method == "fiml" else 1e-6)
    if method == "fiml":
        assert fit.log_likelihood == pytest.approx(-83.32380967, abs=1e-7)
        assert fit.convergence["starts_agree"]
        assert fit.convergence["gradient_norm"] < 1e-6
    else:
        np.testing.assert_allclose(ours["std_error"], expected["std_error"], rtol=1e-6)


def test_iterated_wls1_reaches_the_linear_programme(klein):
    iterated, exact = cowles.estimate(klein, "wls1", iterations=2000), cowles.estimate(klein, "lad")
    np.testing.assert_allclose(iterated.residuals.abs().sum(), exact.residuals.abs().sum(), rtol=1e-5)


@pytest.mark.parametrize(("method", "start"), [("wls1", "ols"), ("wls2", "wls1"), ("wls3", "wls1")])
def test_one_reweighting_matches_statsmodels(method, start):
    y = 1 + X + NOISE * (1 + 9 * (np.arange(200) % 17 == 0))
    model = model_of(equation("Y", "Y = a + b*X", "a b"), Y=y, X=X)
    u = cowles.estimate(model, start).residuals["Y"].abs().to_numpy()
    k = np.median(u) / 0.6745
    weights = {
        "wls1": 1 / np.maximum(u, 1e-5),
        "wls2": 1 / np.maximum(u, k),
        "wls3": sm.robust.norms.TukeyBiweight(6).weights(u / k),
    }
    expected = sm.WLS(y, sm.add_constant(X), weights[method]).fit().params
    np.testing.assert_allclose(cowles.estimate(model, method, iterations=1).coefficients["Y"], expected, rtol=1e-8)


@pytest.mark.parametrize("rhos", [[0.7], [0.5, 0.3], [0.4, -0.3, 0.2]])
@pytest.mark.parametrize("curved", [False, True])
def test_autoregressive_errors_match_general_least_squares(rhos, curved):
    p, y = len(rhos), 1 + 2 * X**1.5 + autoregression(rhos, NOISE)
    form = "Y = a + b*X**c" if curved else "Y = a + b*X + c*X**2"
    fit = cowles.estimate(model_of(equation("Y", form, "a b c", f"ar = {p}"), Y=y, X=X))

    def innovations(theta):
        a, b, c, *rho = theta
        return np.convolve(y - (a + b * X**c if curved else a + b * X + c * X**2), [1, *np.negative(rho)], "valid")

    solution = least_squares(innovations, [1, 1, 1, *[0] * p], jac="3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14)
    covariance = 2 * solution.cost / (200 - 2 * p - 3) * np.linalg.inv(solution.jac.T @ solution.jac)
    np.testing.assert_allclose(fit.coefficients["Y"], solution.x, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(fit.table()["std_error"], np.sqrt(np.diag(covariance)), rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_an_ar_error_and_a_held_coefficient(method):
    x = X + Z
    text = equation(
        "Y", "Y = a + b*X + c*Z", "a b c", 'ar = 1\ninstruments = ["1", "X", "Z", "X(-1)", "Z(-1)", "Y(-1)"]'
    )
    model = model_of(text, Y=1 + 2 * x + 0.5 * Z + autoregression([0.6], NOISE), X=x, Z=Z)
    fit = cowles.estimate(model, method, fixed={"Y": {"c": 0.5}})
    _, b, c, rho = fit.coefficients["Y"]
    assert fit.converged
    assert (b, c, rho) == (pytest.approx(2, abs=0.06), 0.5, pytest.approx(0.6, abs=0.15))
    assert np.isnan(fit.table()["std_error"][2])


def test_two_stage_robust_estimators_match_regressions_on_fitted_values(klein):
    data = klein.data.assign(P1=klein.data["P"].shift(), K1=klein.data["K"].shift(), X1=klein.data["X"].shift())[1:]
    z = sm.add_constant(data[["P1", "K1", "X1", "A", "T", "Wg", "G"]])
    fitted = {name: sm.OLS(data[name], z).fit().fittedvalues for name in ("C", "P", "W")}
    x = np.column_stack([z["const"], fitted["P"], data["P1"], fitted["W"]])
    weights = 1 / np.abs(sm.OLS(data["C"], x).fit().resid)
    once = cowles.estimate(klein, "2sls-wls1", iterations=1).coefficients["C"]
    np.testing.assert_allclose(once, sm.WLS(data["C"], x, weights).fit().params, rtol=1e-7)
    median = sm.QuantReg((data["C"] + fitted["C"]) / 2, x).fit(0.5, p_tol=1e-10, max_iter=10000)
    assert cowles.estimate(klein, "2slad").equations["C"].statistics["objective"] == pytest.approx(
        np.abs(median.resid).sum(), rel=1e-5
    )


def test_fiml_with_a_jacobian_that_varies_over_time():
    text = equation("C", "log(C) = a + b*log(Y)", "a b", "ar = 1") + equation(
        "I", "I = c + d*Y**e + f*I(-1)", "c d e f", "fixed = { e = 0.8 }"
    )
    c, i = 4 + X + NOISE, 1 + Z
    system = System(model_of(text + '[identities]\nY = "C + I + G"', C=c, I=i, G=X * Z))
    likelihood, theta = Likelihood(system), system.estimates(ols)
    value, gradient = likelihood(theta)
    differences = [
        (likelihood(theta + step)[0] - likelihood(theta - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(theta))
    ]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-4)
    y, residuals = (c + i + X * Z)[1:], system.residuals(theta)
    determinants = (1 - theta[4] * 0.8 * y**-0.2) / c[1:] - theta[1] / y
    covariance = np.linalg.det(residuals.T @ residuals / 199)
    assert value == pytest.approx(
        np.log(np.abs(determinants)).sum() - 199 / 2 * (np.log(covariance) + 2 * np.log(2 * np.pi) + 2)
    )


def test_diagnostics_match_other_libraries(klein):
    data = klein.data.assign(
        P1=klein.data["P"].shift(), K1=klein.data["K"].shift(), X1=klein.data["X"].shift(), one=1.0
    )[1:]
    other = IV2SLS(data["C"], data[["one", "P1"]], data[["P", "W"]], data[["K1", "X1", "A", "T", "Wg", "G"]]).fit(
        cov_type="unadjusted", debiased=True
    )
    ours = cowles.diagnostics(klein).query("equation == 'C'").set_index("test")["statistic"]
    assert ours["sargan"] == pytest.approx(other.sargan.stat)
    first = sm.OLS(data["P"], data[["one", "P1", "K1", "X1", "A", "T", "Wg", "G"]]).fit()
    assert ours["first_stage_F"].iloc[0] == pytest.approx(float(first.f_test(np.eye(8)[2:]).fvalue))
    y = X + autoregression([0.3], NOISE)
    serial = cowles.diagnostics(model_of(equation("Y", "Y = a + b*X", "a b"), Y=y, X=X))["statistic"][0]
    assert serial == pytest.approx(
        acorr_breusch_godfrey(sm.OLS(y, sm.add_constant(X)).fit(), 4, result_object=False)[0]
    )


def test_a_regressor_that_is_all_zero_is_dropped_and_reported():
    fit = cowles.estimate(model_of(equation("Y", "Y = a + b*dummy(2050Q1)", "a b"), Y=X))
    assert list(fit.table()["term"]) == ["a"]
    assert "dropped dummy(2050Q1)" in fit.notes[0]
