"""Tests of each statistic against another library or a direct computation, and of why a test is not made."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from scipy import optimize, stats
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.equation_tests import estimates, refits
from cowles.estimation.equation_tests.estimates import Block
from cowles.estimation.regression import Regression

T, FIRST = 84, 4
SAMPLE = 'sample = "1951Q1:1970Q4"\n'
INSTRUMENTS = 'instruments = ["1", "W", "Z1", "Z2", "Z3"]\n'
ROWS = np.arange(FIRST, T)
PERIODS = pd.period_range("1950Q1", periods=T, freq="Q").astype(str)
W, Z1, Z2, Z3, V, NOISE = np.random.default_rng(3).normal(size=(6, T))
X = Z1 + Z2 + Z3 + V
Y = 1 + 2 * X + W + autoregression([0.4], NOISE + 0.5 * V)
ONE = np.ones(T)
REGRESSORS, ZS = np.column_stack([ONE, X, W]), np.column_stack([ONE, W, Z1, Z2, Z3])


def model(extra="", text="Y = a + b*X + c*W", coefficients="a b c", **columns):
    """Return a model of one equation on this file's data, with the lines of `extra` as its options."""
    data = {"Y": Y, "X": X, "W": W, "Z1": Z1, "Z2": Z2, "Z3": Z3} | columns
    return model_of(equation("Y", text, coefficients, SAMPLE + extra), **data)


def only_row(tested_model, test, **options):
    """Run one test, and return the one row that it must give."""
    results = cowles.equation_tests(tested_model, test, **options)
    assert len(results.table) == 1, results.notes
    return results.table.iloc[0]


def lag(values, periods=1):
    return np.roll(values, periods, axis=0)


def direct(rows, x=REGRESSORS, z=None, ar=0, y=Y):
    """Return S, SSR and the terms, by a general minimiser."""
    basis = None if z is None else np.linalg.qr(z[rows])[0]

    def vector(terms, project=True):
        u = y - x @ terms[: x.shape[1]]
        e = (u - sum(rho * lag(u, j) for j, rho in enumerate(terms[x.shape[1] :], 1)))[rows]
        return e @ basis if project and z is not None else e

    start = np.append(np.linalg.lstsq(x[rows], y[rows])[0], np.zeros(ar))
    terms = optimize.least_squares(vector, start, "cs", xtol=1e-15, ftol=1e-15, gtol=1e-15).x
    return np.sum(vector(terms) ** 2), np.sum(vector(terms, False) ** 2), terms


def direct_chi2(at, rows=ROWS, z=None, ar=0, x=REGRESSORS, y=Y):
    """Return the χ² of a break at row `at`, from three estimates by `direct`."""
    early = (np.arange(T) < at)[:, np.newaxis]
    s0 = direct(rows, x, None if z is None else np.hstack([z * early, z * ~early]), ar, y)[0]
    (s1, ssr1, _), (s2, ssr2, _) = (direct(side, x, z, ar, y) for side in (rows[rows < at], rows[rows >= at]))
    return (s0 - s1 - s2) / ((ssr1 + ssr2) / (len(rows) - 2 * (x.shape[1] + ar)))


def f_test(added, x=REGRESSORS, rows=ROWS, y=Y):
    """Return statsmodels' F, p-value and degrees of freedom for the `added` columns."""
    wide, narrow = (sm.OLS(y[rows], columns[rows]).fit() for columns in (np.column_stack([x, *added]), x))
    return wide.compare_f_test(narrow)


# Options of the equation, and the same for `direct`.
CASES = {
    "ols": ("", {}),
    "2sls": (INSTRUMENTS, {"z": ZS}),
    "ols with rho": ("ar = 1\n", {"ar": 1}),
    "2sls with rho": (
        'ar = 1\ninstruments = ["1", "W", "Z1", "Z2", "Z3", "Y(-1)", "X(-1)"]\n',
        {"ar": 1, "z": np.column_stack([ZS, lag(Y), lag(X)])},
    ),
    "held": (INSTRUMENTS + "fixed = { c = 0.8 }\n", {"z": ZS, "x": REGRESSORS[:, :2], "y": Y - 0.8 * W}),
    "omitted": (
        INSTRUMENTS + 'omit = ["1953Q1:1953Q3", "1960Q2"]\n',
        {"z": ZS, "rows": np.setdiff1d(ROWS, [12, 13, 14, 41])},
    ),
}
# The second is the same equation in other coefficients, so it must give the same statistics.
FORMS = ["Y = a + b*X + c*W", "Y = a + exp(b)*X + c*W"]


@pytest.mark.parametrize(
    ("test", "added"), [("lags", [lag(Y), lag(X), lag(W)]), ("trend", [np.arange(T)]), ("added", [Z1, Z2 * Z3])]
)
def test_added_regressors_match_statsmodels(test, added):
    ours, (f, _, degrees) = only_row(model(), test, add=["Z1", "Z2*Z3"] if test == "added" else ()), f_test(added)
    assert (ours.statistic, ours.degrees) == (pytest.approx(f * degrees), degrees)
    assert ours.p_value == pytest.approx(stats.chi2.sf(f * degrees, degrees))


def test_added_regressors_match_linearmodels():
    exogenous = np.column_stack([ONE, W, lag(Y), lag(X), lag(W)])
    fit = IV2SLS(Y[ROWS], exogenous[ROWS], X[ROWS], ZS[ROWS, 2:]).fit(cov_type="unadjusted", debiased=True)
    wald = fit.params.iloc[2:5] @ np.linalg.solve(fit.cov.iloc[2:5, 2:5], fit.params.iloc[2:5])
    assert only_row(model(INSTRUMENTS), "lags").statistic == pytest.approx(wald)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_an_added_rho_and_trend(case, form):
    extra, arguments = CASES[case]
    arguments = {"rows": ROWS, "x": REGRESSORS, "ar": 0} | arguments
    if "z" in arguments:
        arguments["z"] = np.column_stack([arguments["z"], lag(Y, 2), np.arange(T)])
    changes = {"rho": {"ar": arguments["ar"] + 1}, "trend": {"x": np.column_stack([arguments["x"], np.arange(T)])}}
    for test, change in changes.items():
        before, (after, squares, terms) = direct(**arguments)[0], direct(**arguments | change)
        ours = only_row(model(extra, form), test, add_instruments=["Y(-2)", "trend()"])
        expected = (before - after) / (squares / (len(arguments["rows"]) - len(terms)))
        assert (ours.statistic, ours.degrees) == (pytest.approx(expected, rel=1e-6), 1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_andrews_ploberger(case, form):
    extra, arguments = CASES[case]
    dates = [at for at in range(38, 46) if at in arguments.get("rows", ROWS)]
    chi2 = np.array([direct_chi2(at, **arguments) for at in dates])
    results = cowles.equation_tests(model(extra, form), ["ap", "chow_break"], breaks="1959Q3:1961Q2", chow="1959Q3")
    ours, chow = results.table.iloc[0], results.table.iloc[1]
    assert list(results.breaks["period"].astype(str)) == list(PERIODS[dates])
    np.testing.assert_allclose(results.breaks["chi2"], chi2, rtol=1e-6)
    assert ours.statistic == pytest.approx(np.log(np.mean(np.exp(chi2 / 2))))
    assert (ours["break"], ours.largest_chi2) == (PERIODS[dates[chi2.argmax()]], pytest.approx(chi2.max()))
    assert ours.degrees == chow.degrees == arguments.get("x", REGRESSORS).shape[1] + arguments.get("ar", 0)
    assert chow.statistic == pytest.approx(chi2[0] / chow.degrees)


def test_a_large_break_is_dated_although_its_chi2_is_capped():
    ours = only_row(model(Y=Y + 100 * (np.arange(T) >= 50)), "ap", breaks="1962Q1:1963Q1")
    assert (ours["break"], ours.largest_chi2 > 1000, 98 < ours.statistic <= 100) == ("1962Q3", True, True)
    assert 0 < ours.p_value < 1e-30


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("length", [3, 12])
@pytest.mark.parametrize("case", CASES)
def test_end_of_sample(case, length, form):
    extra, arguments = CASES[case]
    arguments = {"rows": ROWS, "x": REGRESSORS, "y": Y, "z": None, "ar": 0} | arguments
    rows, x, z, ar = (arguments[key] for key in ("rows", "x", "z", "ar"))

    def misfit(estimated_on, window):
        terms = direct(**arguments | {"rows": estimated_on})[2]
        u = arguments["y"] - x @ terms[: x.shape[1]]
        if z is not None and length > z.shape[1]:
            return sm.OLS(u[window], z[window]).fit().fittedvalues @ u[window]
        return np.sum((u - ar * terms[-1] * lag(u))[window] ** 2)

    earlier, gap = rows[:-length], -(-length // 2) + ar
    windows = [
        misfit(np.delete(earlier, slice(start, start + gap)), earlier[start : start + length])
        for start in range(len(earlier) - length + 1)
    ]
    last, ours = misfit(rows, rows[-length:]), only_row(model(extra, form), "end_of_sample", end_length=length)
    assert (ours.statistic, ours.degrees, ours.windows) == (pytest.approx(last), length, len(windows))
    assert ours.p_value == np.mean(np.array(windows) > last)


def test_chow_matches_statsmodels():
    results = cowles.equation_tests(model(), "chow", chow="1969Q1")
    late = np.arange(T) >= 76
    for ours, added in zip(results.table.itertuples(), (REGRESSORS.T * late, np.eye(T)[late]), strict=True):
        assert (ours.statistic, ours.p_value, ours.degrees) == pytest.approx(f_test(added))
    forecast = sm.OLS(Y[FIRST:76], REGRESSORS[FIRST:76]).fit().get_prediction(REGRESSORS[late])
    np.testing.assert_allclose(results.forecasts["forecast"], forecast.predicted_mean)
    np.testing.assert_allclose(results.forecasts["std_error"], forecast.se_obs)


@pytest.mark.parametrize("form", FORMS)
def test_chows_forecasts_match_linearmodels(form):
    early, order = slice(FIRST, 80), [0, 2, 1]
    fit = IV2SLS(Y[early], ZS[early, :2], X[early], ZS[early, 2:]).fit(cov_type="unadjusted", debiased=True)
    x = REGRESSORS[80:, order]
    errors, covariance = Y[80:] - x @ fit.params, fit.s2 * np.eye(4) + x @ fit.cov.to_numpy() @ x.T
    results = cowles.equation_tests(model(INSTRUMENTS, form), "chow_forecast", end_length=4)
    assert results.table["statistic"].item() == pytest.approx(errors @ np.linalg.solve(covariance, errors) / 4)
    np.testing.assert_allclose(results.forecasts["t"], errors / np.sqrt(np.diag(covariance)), rtol=1e-6)


@pytest.mark.parametrize("case", ["ols with rho", "2sls with rho"])
def test_chows_forecast_test_with_a_rho(case):
    extra, arguments = CASES[case]
    late = np.arange(T) >= 80
    pooled = arguments | (
        {"z": np.hstack([arguments["z"] * ~late[:, np.newaxis], np.eye(T)[:, late]])} if "z" in arguments else {}
    )
    s0, (s1, squares, _) = direct(ROWS, **pooled)[0], direct(ROWS[:-4], **arguments)
    ours = only_row(model(extra), "chow_forecast", chow="1970Q1")
    assert ours.statistic == pytest.approx((s0 - s1) / 4 / (squares / (76 - 4)))


def test_a_held_rho_is_the_filtered_equation():
    held = cowles.equation_tests(model("ar = 1\nfixed = { rho1 = 0.4 }"), "stability").table
    filtered = model(**{name: series - 0.4 * lag(series) for name, series in {"Y": Y, "X": X, "W": W}.items()})
    expected = cowles.equation_tests(filtered, "stability").table
    np.testing.assert_allclose(held["statistic"], expected["statistic"])
    assert list(held["degrees"]) == list(expected["degrees"]) == [3, 8, 3, 8]


def test_an_equation_with_every_coefficient_held():
    held = model("fixed = { a = 1, b = 2, c = 1 }")
    unnamed = cowles.equation_tests(held, ["trend", "stability"])
    assert unnamed.table.empty and "nothing is estimated in Y" in unnamed.notes[0]
    results = cowles.equation_tests(held, ["trend", "stability"], "Y")
    u = (Y - 1 - 2 * X - W)[ROWS]
    ours = results.table.set_index("test")["statistic"]
    assert list(ours.index) == ["trend", "end_of_sample", "chow_forecast"]
    assert ours["chow_forecast"] == pytest.approx(np.mean(u[-8:] ** 2) / np.mean(u[:-8] ** 2))
    assert all("no coefficient can be estimated" in note for note in results.notes)


def test_additions_read_the_series_that_estimates_read():
    tests, options = ["lags", "chow"], {"add": "X*W", "method": "ols"}
    extra = INSTRUMENTS + 'estimated_on = { X = "EARLY", Z1 = "W" }'
    ours = cowles.equation_tests(model(extra, X=Z1, EARLY=X), tests, **options).table
    np.testing.assert_allclose(ours["statistic"], cowles.equation_tests(model(), tests, **options).table["statistic"])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("stationary", ["", "stationary = true"])
def test_batches_agree_with_single_estimates(case, stationary):
    tested_model = model(CASES[case][0] + stationary, Y=Y + 0.01 * np.arange(T) ** 2 * bool(stationary))
    regression = Regression(tested_model, tested_model.equations["Y"])
    whole, order = estimates.estimate_of(regression), np.arange(regression.observations)
    designs = [(Block(order < at), Block(order >= at))[:count] for at in (25, 50) for count in (1, 2)]
    designs = designs if regression.equation.instruments else designs[::2]
    for design, batched in zip(designs, refits.refits(regression, whole, designs), strict=True):
        single = refits.refit(regression, whole, design)
        assert (*batched.theta, batched.minimand, batched.ssr) == pytest.approx(
            (*single.theta, single.minimand, single.ssr), rel=1e-6
        )


def test_degrees_count_only_independent_additions():
    results = cowles.equation_tests(model(), "added", add=["X - W", "Z1", "dummy(1950Q1)", "2*Z1 + 1"])
    (ours,), (f, _, _) = results.table.itertuples(), f_test([Z1])
    assert (ours.statistic, ours.degrees, ours.added) == (pytest.approx(f), 1, "Z1")
    assert "left out X - W, dummy(1950Q1), 2*Z1 + 1: zero or collinear" in results.notes[0]


def test_both_estimates_lose_the_periods_that_an_addition_lacks():
    ours = only_row(model(), "added", add="X(-6)")
    assert (ours["sample"], ours.statistic) == ("1951Q3:1970Q4", pytest.approx(f_test([lag(X, 6)], rows=ROWS[2:])[0]))


def test_dummies_and_trends_are_not_lagged():
    series = {"S": np.arange(T) % 4 == 0, "RAMP": np.clip(np.arange(T), 30, 50)}
    tested_model = model("", "Y = a + b*X + c*X(-1) + d*S + e*RAMP + f*trend()", "a b c d e f", **series)
    assert only_row(tested_model, "lags").added == "Y(-1), X(-2)"


def test_an_endogenous_addition_is_not_its_own_instrument():
    tested_model = model(INSTRUMENTS + '[identities]\nQ = "Y + Z1*Z2"')
    assert only_row(tested_model, "added", add=["Q", "Z1*Z3"]).added_instruments == "Q(-1), Z1*Z3"


@pytest.mark.parametrize("form", FORMS)
def test_a_dummy_for_one_period_is_that_period_omitted(form):
    tests, options = ["ap", "chow"], {"breaks": "1958Q1:1962Q4", "chow": "1960Q1"}
    results = cowles.equation_tests(model("", f"{form} + d*dummy(1968Q1)", "a b c d"), tests, **options)
    expected = cowles.equation_tests(model('omit = ["1968Q1"]'), tests, **options)
    numbers = ["statistic", "degrees", "residual_degrees"]
    np.testing.assert_allclose(results.table[numbers], expected.table[numbers], rtol=1e-6)
    np.testing.assert_allclose(results.forecasts["t"].dropna(), expected.forecasts["t"], rtol=1e-6)
    assert len(results.notes) == 3


def test_default_breaks_avoid_a_lasting_dummy():
    results = cowles.equation_tests(model("", "Y = a + b*X + c*dummy(1958Q1, 1962Q4)"), "ap")
    assert results.table["tested"].item() == "1958Q2:1962Q4"
    assert "left out the breaks 1954Q1:1958Q1, 1963Q1:1968Q1" in results.notes[0]


def test_windows_that_hold_a_dummy_are_left_out():
    results = cowles.equation_tests(model("", "Y = a + b*X + c*dummy(1960Q1)"), "end_of_sample")
    assert results.table["windows"].item() == 65 - 4
    assert "left out 4 of 65 windows" in results.notes[0]


@pytest.mark.parametrize(
    ("tested_model", "test", "options", "cause"),
    [
        (model("", "Y = a + b*X + c*RISING", RISING=5 + 2.0 * np.arange(T)), "trend", {}, "already has a trend"),
        (model("ar = 2"), "rho", {"ar": 2}, "already has an autoregression of order 2"),
        (model("", "Y = a + b*trend()", "a b"), "added", {"add": "trend(1960Q1)"}, "collinear"),
        (model("ar = 1", "Y = a + b*trend()", "a b"), "lags", {}, "no regressor to lag"),
        (model(), "added", {"add": "Y"}, "fits exactly"),
        (model(Y=1 + X + W), "end_of_sample", {}, "fits exactly"),
        (model(GAP=np.where(np.arange(T) == 40, np.nan, V)), "added", {"add": "GAP"}, "GAP has no value in 1960Q1"),
        (model(), "added", {"add": "log(Z1)"}, "the log of a negative value"),
        (model(), "rho", {"ar": 60}, "too few for 63 coefficients"),
        (model(INSTRUMENTS), "lags", {"add_instruments": []}, "too few instruments"),
        (model(INSTRUMENTS), "rho", {"ar": 25}, "too few for the enlarged instruments"),
        (model(), "andrews_ploberger", {"breaks": "1951Q3:1960Q1"}, "the breaks 1952Q1:1960Q1 can be tested"),
        (model(), "andrews_ploberger", {"breaks": "1960Q1:1975Q1"}, "no periods on one side of 1975Q1"),
        (model('omit = ["1960Q1"]'), "andrews_ploberger", {"breaks": "1960Q1"}, "omits every period"),
        (model('omit = ["1960Q1"]'), "andrews_ploberger", {"trim": 0.5}, "leaves no break"),
        (model("", "Y = a + b*X + c*step(1965Q1)"), "andrews_ploberger", {}, "step(1965Q1) is zero on one side"),
        (model("", "Y = a + b*X + c*step(1955Q1)"), "chow_break", {}, "collinear regressors in 1961Q1:1970Q4"),
        (model(INSTRUMENTS), "chow_break", {"chow": "1970Q1"}, "4 periods, too few for 5 instruments"),
        (model(), "chow_forecast", {"chow": "1951Q3"}, "2 periods, too few for 3 coefficients"),
        (model(), "chow_forecast", {"end_length": 80}, "no periods before"),
        (model("", "Y = a + b*X + c*dummy(1970Q4)"), "chow_forecast", {"chow": "1970Q4"}, "a dummy of its own"),
        (model(), "end_of_sample", {"end_length": 36}, "a test of the last 36 needs 81"),
        (model("", "Y = a + b*X + c*dummy(1970Q1)"), "end_of_sample", {}, "only the periods to test"),
        (model(), "sargan", {}, "more instruments than coefficients"),
    ],
)
def test_a_test_that_cannot_be_made_is_noted(tested_model, test, options, cause):
    results = cowles.equation_tests(tested_model, test, **options)
    assert results.table.empty
    (note,) = results.notes
    assert note.startswith(f"{test} of Y: not made: ")
    assert cause in note


@pytest.mark.parametrize("whole_converges", [False, True])
def test_no_statistic_comes_from_an_unfinished_search(monkeypatch, whole_converges):
    search, calls = optimize.least_squares, []

    def stopping(*arguments, **options):
        calls.append(None)
        return search(*arguments, **options | ({} if whole_converges and len(calls) == 1 else {"max_nfev": 1}))

    monkeypatch.setattr(optimize, "least_squares", stopping)
    results = cowles.equation_tests(model("", FORMS[1]), ["lags", "rho", "trend", "stability"], trim=0.45)
    assert results.table.empty
    assert [note.endswith("did not converge") for note in results.notes] == [True] * 7


def test_options_without_effect_are_named():
    results = cowles.equation_tests(model("white_errors = true"), "trend", add_instruments="Z1", ar=2)
    for words in ("ar has no effect", "added instruments have no effect", "assumes a constant variance"):
        assert words in repr(results)


def test_forecasts_have_errors_where_terms_are_barely_identified():
    # The data are linear in X, so b runs off as c goes to zero.
    x, e = np.random.default_rng(0).normal(size=(2, T))
    e -= sm.OLS(e[FIRST:76], np.vander(x, 3)[FIRST:76]).fit().predict(np.vander(x, 3))
    tested_model = model("start = { a = -1e4, b = 1e4, c = 1e-4 }", "Y = a + b*exp(c*X)", Y=x + e + 5e-5 * x**2, X=x)
    quadratic = sm.OLS((x + e)[FIRST:76], np.vander(x, 3)[FIRST:76]).fit().get_prediction(np.vander(x, 3)[76:])
    late = tested_model.data["Y"] + 0.3 * x**2 * (np.arange(T) >= 76)
    results = cowles.equation_tests(replace(tested_model, data=tested_model.data.assign(Y=late)), "chow_forecast")
    np.testing.assert_allclose(results.forecasts["std_error"], quadratic.se_obs, rtol=1e-3)
