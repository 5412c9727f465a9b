"""Each scenario option against values worked out by hand or by another solver."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from support.builders import ROOT, equation, model_of

import cowles

CASES = ROOT / "tests" / "reference" / "models"
MODEL = """
data = "data.csv"
[equations.C]
equation = "C = a + b*Y + c*C(-1)"
coefficients = ["a", "b", "c"]
[identities]
Y = "C + G + 0.5*G(-1) + T"
"""
GENERATOR = np.random.default_rng(0)
DATA = pd.DataFrame(
    GENERATOR.normal([60, 100, 20, 5], 3, (12, 4)),
    pd.period_range("2000Q1", periods=12, freq="Q", name="period"),
    ["C", "Y", "G", "T"],
)


@pytest.fixture
def solve(run, tmp_path):
    """C and Y in 2002, with C = 10 + 0.4·Y + 0.2·C(-1)."""
    (tmp_path / "model.toml").write_text(MODEL)
    DATA.to_csv(tmp_path / "data.csv")

    def command(*options, paths=None):
        if paths:
            (tmp_path / "paths.csv").write_text(paths)
            options = (*options, "--paths", tmp_path / "paths.csv")
        fixed = ("--fix", "C.a=10", "--fix", "C.b=0.4", "--fix", "C.c=0.2")
        status, out, error = run(
            "solve", tmp_path / "model.toml", *fixed, "--period", "2002Q1:2002Q4", "--format", "csv", *options
        )
        command.notes = error
        return error if status else pd.read_csv(io.StringIO(out))[["C", "Y"]].to_numpy()

    return command


def by_hand(g=(), held=(), on_c=0.0, on_y=0.0):
    spending, c, path = DATA["G"].to_numpy().copy(), DATA["C"].iloc[7], []
    for row, value in dict(g).items():
        spending[row] = value
    for row in range(8, 12):
        rest = spending[row] + 0.5 * spending[row - 1] + DATA["T"].iloc[row] + on_y
        c = dict(held).get(row, (10 + on_c + 0.4 * rest + 0.2 * c) / 0.6)
        path.append([c, c + rest])
    return np.array(path)


def test_add_factors(solve):
    np.testing.assert_allclose(solve("--add-factor", "C=3"), by_hand(on_c=3), rtol=1e-10)
    np.testing.assert_allclose(solve("--add-factor", "Y=-2"), by_hand(on_y=-2), rtol=1e-10)


def test_a_hold_is_evaluated_on_the_base_path(solve):
    held = zip(range(8, 12), 1.1 * by_hand()[:, 0], strict=True)
    np.testing.assert_allclose(solve("--hold", "C=1.1*C"), by_hand(held=dict(held)), rtol=1e-10)


def test_paths_set_and_hold_where_they_have_values(solve):
    path = solve(paths="period,G,C\n2002Q1,30,\n2002Q2,,70\n2002Q3,0,\n")
    np.testing.assert_allclose(path, by_hand(g={8: 30, 10: 0}, held={9: 70}), rtol=1e-10)


def test_a_path_before_the_period_counts_where_a_lag_reaches_it(solve):
    np.testing.assert_allclose(solve(paths="period,G\n2001Q4,50\n"), by_hand(g={7: 50}), rtol=1e-10)
    for unused_path in (
        "G\n2001Q3,50",
        "T\n2001Q4,50",
        "C\n2001Q4,50",
        "G\n2003Q1,50",
        "G\n2001Q3,1\n2001Q4,\n2002Q1,",
    ):
        assert "paths.csv: no value falls in the period 2002Q1:2002Q4" in solve(paths=f"period,{unused_path}\n")


def test_an_unused_path_among_others_is_noted(solve):
    np.testing.assert_allclose(solve(paths="period,G,T\n2001Q4,,1\n2002Q1,9,\n"), by_hand(g={8: 9}), rtol=1e-10)
    assert "paths.csv: no value of T falls in the period" in solve.notes


def test_paths_of_another_frequency_are_refused(solve):
    assert "they are annual, and the data quarterly" in solve(paths="period,G\n2002,50\n")


def test_paths_outside_the_period_and_a_single_date(run):
    command = ("multipliers", CASES / "m.toml", "--period", "2020Q1:2020Q2", "--format", "csv", "--paths")
    status, _, error = run(*command, CASES / "past.csv")
    assert status == 2
    assert "past.csv: no value falls in the period 2020Q1:2020Q2; the paths cover 2019Q1:2019Q2" in error
    data = pd.read_csv(CASES / "data.csv")
    slope = np.polyfit(data["Y"], data["C"], 1)[0]
    changes = pd.read_csv(io.StringIO(run(*command, CASES / "one.csv")[1]))["change"]
    np.testing.assert_allclose(changes, [0, slope * (110 - data["Y"].iloc[-1])], atol=1e-9)


def test_a_single_date_in_an_annual_model(klein, tmp_path):
    fit = cowles.estimate(klein)
    (tmp_path / "one.csv").write_text("date,G\n1931-01-01,9\n")
    for paths in (cowles.read_data(tmp_path / "one.csv"), pd.DataFrame({"G": 9.0}, pd.to_datetime(["1931-12-31"]))):
        assert cowles.scenario_of(fit, "1930:1932", paths=paths).exogenous["G"].to_dict() == {pd.Period("1931"): 9}


def test_an_implicit_variable_is_held_and_let_go():
    text = equation("X", "X + log(X) = G + 0.5*Y", "") + '[identities]\nY = "0.4*X + X(-1)"'
    fit = cowles.estimate(model_of(text, X=[2.0] * 5, Y=[3.0] * 5, G=[1.0, 2, 3, 4, 5]))
    held = pd.Series([np.nan, 7, np.nan, 0.5, np.nan], fit.model.data.index)
    path, x = cowles.solve(fit, "1950Q2:1951Q1", scenario=cowles.Scenario(held={"X": held})), [2.0]
    for g, target in zip([2, 3, 4, 5], held[1:], strict=True):
        free = brentq(lambda z, g=g: z + np.log(z) - g - 0.5 * (0.4 * z + x[-1]), 0.01, 100, xtol=1e-14)
        x.append(free if np.isnan(target) else target)
    np.testing.assert_allclose(path["X"], x[1:], rtol=1e-10)
    np.testing.assert_allclose(path["Y"], 0.4 * np.array(x[1:]) + x[:-1], rtol=1e-10)
    assert list(path["X"].iloc[[0, 2]]) == [7, 0.5]


@pytest.mark.parametrize("order", [1, -1])
def test_an_identity_that_is_only_a_lag_keeps_its_own_lags(order):
    identities = ['B = "B(-1) + 1"', 'A = "B(-1)"', 'D = "A(-1)"', 'E = "D(-1) + 0*B(-2)"'][::order]
    b = np.arange(10.0)
    model = model_of("[identities]\n" + "\n".join(identities), B=b, A=b - 1, D=b - 2, E=b - 3)
    path = cowles.solve(cowles.estimate(model), "1950Q3:1952Q2")
    pd.testing.assert_frame_equal(path, model.data.loc[path.index, path.columns], check_freq=False)


def test_the_residuals_are_expected_until_an_add_factor_is_announced():
    """The data, P = 12 and G = 1, leave a residual of 12 − 0.9·12 − 1 = 0.2 in every period.

    In 1950Q2 nothing is known of the add factor, so P tracks its data. From 1950Q3 it is foreseen: it raises P by 1 in
    1950Q4, and by 0.9 in the quarter before.
    """
    fit = cowles.estimate(model_of('[identities]\nP = "0.9*P(+1) + G"', P=[12.0] * 6, G=[1.0] * 6))
    period = "1950Q2:1951Q1"
    scenario = cowles.scenario_of(fit, period, add_factors="P=1@1950Q4", announced="1950Q3", residuals=True)
    path = cowles.solve(fit, period, scenario=scenario, residuals=True)
    np.testing.assert_allclose(path["P"], [12, 12.9, 13, 12], rtol=1e-11)


def test_seasons(solve):
    path = solve("--shock", "G=G + 8*season(2) + lag(season(3))")
    np.testing.assert_allclose(path, by_hand(g={9: DATA["G"].iloc[9] + 8, 11: DATA["G"].iloc[11] + 1}), rtol=1e-10)
    assert "season(5) does not fit the data, which are quarterly" in solve("--shock", "G=season(5)")


@pytest.mark.parametrize(("frequency", "start", "length"), [("Q", "1950Q3", 4), ("M", "1950-03", 12)])
def test_a_season_estimates_its_own_mean(frequency, start, length, tmp_path):
    y = np.random.default_rng(1).normal(size=48)
    (tmp_path / "m.toml").write_text(equation("Y", "Y = a + b*season(4)", "a b"))
    data = pd.DataFrame({"Y": y}, pd.period_range(start, periods=48, freq=frequency))
    in_season = np.arange(48) % length == 1
    estimates = cowles.estimate(cowles.load_model(tmp_path / "m.toml", data)).coefficients["Y"]
    np.testing.assert_allclose(estimates, [y[~in_season].mean(), y[in_season].mean() - y[~in_season].mean()])
