"""The options of var, against statsmodels and closed forms."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tsa.api import VAR
from support.economy import DATA

PAIR, LINE = DATA[["Y", "I"]], "var data.csv --columns Y,I"


@pytest.mark.parametrize(
    ("options", "data", "lags", "trend"),
    [
        ("--lags 1", PAIR, 1, "c"),
        ("--lags 3", PAIR, 3, "c"),
        ("--lags 2 --trend", PAIR, 2, "ct"),
        ("--lags 2 --log", np.log(PAIR), 2, "c"),
        ("--lags 2 --log-columns I", PAIR.assign(I=np.log(PAIR["I"])), 2, "c"),
        ("--lags 2 --sample 1952Q1:1958Q4", PAIR["1952Q1":"1958Q4"], 2, "c"),
    ],
)
def test_least_squares_and_its_forecasts(details, table, options, data, lags, trend):
    expected_fit, ours = VAR(data.to_numpy()).fit(lags, trend=trend), details(f"{LINE} {options}")
    assert_allclose(ours["coefficients"]["lags"], np.hstack(expected_fit.coefs), rtol=1e-6)
    assert_allclose(ours["coefficients"]["sigma"], expected_fit.sigma_u_mle, rtol=1e-7)
    assert_allclose(ours["root_moduli"], np.sort(1 / abs(expected_fit.roots))[::-1], rtol=1e-7)
    assert ours["log_likelihood"] == pytest.approx(expected_fit.llf)
    ahead = table(f"{LINE} {options} --forecast 3")
    assert list(ahead["period"][::2]) == [str(data.index[-1] + step) for step in (1, 2, 3)]
    assert_allclose(ahead["forecast"], expected_fit.forecast(data.to_numpy()[-lags:], 3).ravel())
    variances = np.diagonal(expected_fit.mse(3), axis1=1, axis2=2) * expected_fit.df_resid / expected_fit.nobs
    assert_allclose(ahead["std_error"], np.sqrt(variances).ravel())


def test_all_columns_of_several_files(details):
    PAIR[["Y"]].to_csv("y.csv")
    PAIR[["I"]].to_csv("i.csv")
    assert details("var y.csv i.csv --lags 1")["log_likelihood"] == pytest.approx(VAR(PAIR.to_numpy()).fit(1).llf)


def unconditional(values):
    """Return a fitted VAR(1), with its unconditional mean and covariance."""
    expected_fit = VAR(values).fit(1)
    return expected_fit, expected_fit.mean(), expected_fit.acf(0)[0] * expected_fit.df_resid / expected_fit.nobs


def test_paths_and_the_table(table):
    values = PAIR.to_numpy()
    expected_fit, mean, covariance = unconditional(values)
    path, sd = np.vstack([values[:1], expected_fit.forecast(values[:1], len(values) - 1)]), np.sqrt(np.diag(covariance))
    ours = table(f"{LINE} --lags 1 --paths")
    for column, expected in {"actual": values, "deterministic": path, "steady_state": mean, "sd": sd}.items():
        assert_allclose(ours[column], np.broadcast_to(expected, values.shape).ravel(), err_msg=column)
    ours, distances = table(f"{LINE} --lags 1"), (values - mean) / sd
    assert_allclose(ours[["first_distance", "last_distance"]].T, distances[[0, -1]])
    assert_allclose(ours["nearest_distance"], abs(distances).min(axis=0))
    assert_allclose(ours["explained"], 1 - np.mean((values - path)[1:] ** 2, axis=0) / values[1:].var(axis=0))


@pytest.mark.parametrize(("start", "leans"), [(3, False), (25, True)])
def test_the_first_observation_has_a_degree_of_freedom_for_each_series(details, start, leans):
    data = PAIR.copy()
    data.iloc[0, 0] += start
    data.to_csv("far.csv")
    _, mean, covariance = unconditional(data.to_numpy())
    gap = data.to_numpy()[0] - mean
    statistic = gap @ np.linalg.solve(covariance, gap)
    ours = details("var far.csv --lags 1")
    assert ours["chi2_initial"] == pytest.approx(statistic)
    assert ("The fit leans" in ours["verdict"]) == (stats.chi2.sf(statistic, 2) < 0.01) == leans
    p_value = re.search(r"on 2 degrees of freedom, with a probability \w+ (0\.\d+)", ours["verdict"])[1]
    assert float(p_value) == pytest.approx(max(stats.chi2.sf(statistic, 2), 1e-4), abs=5e-5)


@pytest.mark.parametrize(("option", "weight"), [("", 1), ("--weight 7", 7)])
def test_the_dummy_observation(details, option, weight):
    y = DATA["Y"].to_numpy()
    right = sm.add_constant(np.c_[np.r_[y[1:-1], y[0]], np.r_[y[:-2], y[0]]])
    expected_fit = sm.WLS(np.r_[y[2:], y[0]], right, np.r_[np.ones(len(y) - 2), weight**2]).fit()
    ours = details(f"var data.csv --columns Y --lags 2 --method dummy {option}")["coefficients"]
    assert_allclose([*ours["constant"], *ours["lags"][0]], expected_fit.params)


@pytest.mark.parametrize(("option", "starts"), [("", 8), ("--starts 3", 3)])
def test_the_exact_likelihood(details, option, starts):
    y = DATA["C"].to_numpy()

    def concentrated(rho):
        root = np.sqrt(1 - rho**2)
        whitened = sm.OLS(np.r_[root * y[0], y[1:] - rho * y[:-1]], np.r_[root, np.full(len(y) - 1, 1 - rho)]).fit()
        return -whitened.llf - np.log(root)

    expected_fit = optimize.minimize_scalar(concentrated, bounds=(-0.99, 0.99), options={"xatol": 1e-9})
    ours = details(f"var data.csv --columns C --lags 1 --method ml {option}")
    assert ours["coefficients"]["lags"] == [[pytest.approx(expected_fit.x, abs=1e-5)]]
    assert ours["optima"] == pytest.approx([-expected_fit.fun] * starts)
