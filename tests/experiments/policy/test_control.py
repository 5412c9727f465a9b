"""Optimal control, against SciPy's optimisers, closed forms and Fair's program."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog, lsq_linear, minimize_scalar
from support.builders import model_of

import cowles

AHEAD = "control m.toml --period 2020Q1:2021Q4 --extend last --instrument G"
QUADRATIC = "(Y - 1.05*base(Y))^2 + 3*diff(G)^2"


def calibrated(identities, **columns):
    return cowles.estimate(model_of(f"[identities]\n{identities}", **columns))


@pytest.fixture
def linear(toy):
    """Y is base + effects @ (G − flat), and diff(G) is differences @ (G − flat)."""
    flat = np.full(8, toy.g[-1])
    base = toy.solution(flat)["Y"].to_numpy()
    effects = np.column_stack([toy.solution(flat + step)["Y"] - base for step in np.eye(8)])
    return flat, base, effects, np.eye(8) - np.eye(8, k=-1)


@pytest.mark.parametrize(
    ("options", "bounds"),
    [("", (-np.inf, np.inf)), ("--upper G=G+2", (-np.inf, 2)), ("--lower G=G+1.9 --upper G=G+2.2", (1.9, 2.2))],
)
def test_a_quadratic_loss_is_least_squares(linear, run, options, bounds):
    flat, base, effects, differences = linear
    expected = lsq_linear(np.vstack([effects, 3**0.5 * differences]), np.r_[0.05 * base, np.zeros(8)], bounds, "bvls")
    status, output, errors = run(*f"{AHEAD} {options}".split(), "--loss", QUADRATIC, "--format", "json")
    actual = json.loads(output)
    assert status == 0 and f"loss: {actual['loss']:.10g}" in errors
    assert [actual["loss"], actual["base_loss"]] == pytest.approx(
        [2 * expected.cost, np.sum((0.05 * base) ** 2)], rel=1e-9
    )
    np.testing.assert_allclose([row["G"] for row in actual["rows"]], flat + expected.x, rtol=1e-7)


@pytest.mark.parametrize(
    "loss", ["abs(Y - 1.05*base(Y)) + 3*abs(diff(G))", "abs(Y - 1.05*base(Y)) - min(diff(G), -diff(G))*3"]
)
def test_absolute_values_are_a_linear_programme(linear, run, loss):
    _, base, effects, differences = linear
    matrix, targets = np.vstack([effects, 3 * differences]), np.r_[0.05 * base, np.zeros(8)]
    both = np.block([[matrix, -np.eye(16)], [-matrix, -np.eye(16)]])
    expected = linprog(np.r_[np.zeros(8), np.ones(16)], both, np.r_[targets, -targets], bounds=(None, None))
    status, output, _ = run(*AHEAD.split(), "--loss", loss, "--format", "json")
    assert status == 0 and json.loads(output)["loss"] == pytest.approx(expected.fun, rel=1e-8)


def test_a_bound_on_an_endogenous_variable(linear, table):
    flat, base, effects, _ = linear
    # The least spending that keeps output 2% up.
    expected = linprog(np.ones(8), -effects, -0.02 * base, bounds=(0, None))
    actual = table(f"{AHEAD} --loss G --lower Y=1.02*Y --lower G=G")
    np.testing.assert_allclose(actual["G"], flat + expected.x, rtol=1e-8)


def test_the_base_path_is_without_the_shock_that_policy_offsets(toy, table):
    actual = table(f"{AHEAD} --add-factor I=-2 --loss (Y-base(Y))^2")
    np.testing.assert_allclose(actual["G"], toy.g[-1] + 2, rtol=1e-8)


def test_a_lag_inside_base_reads_the_base_path_of_the_period_before():
    fit = calibrated('Y = "2*G"', G=[1, 2, 4, 8], Y=[2, 4, 8, 16])
    result = cowles.control(fit, "1950Q2:1950Q4", "(Y - base(Y(-1)))^2", "G")
    # The loss is zero when G repeats its own base path a period late.
    np.testing.assert_allclose(result.paths["G"], [1, 2, 4], rtol=1e-7)
    assert result.base_loss == pytest.approx((4 - 2) ** 2 + (8 - 4) ** 2 + (16 - 8) ** 2)


def test_targets_from_a_file_and_the_cost_of_an_add_factor(toy, table):
    Path("t.csv").write_text("period,I\n2020Q1,20\n2020Q2,21\n")
    loss = "(I-target(I))^2+3*addfactor_I^2"
    actual = table(f"control m.toml --period 2020Q1:2020Q2 --extend last --instrument I --targets t.csv --loss {loss}")
    np.testing.assert_allclose(actual["addfactor_I"], ([20, 21] - toy.solution(np.zeros(2))["I"]) / 4, rtol=1e-7)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
@pytest.mark.parametrize(
    ("loss", "plain"),
    [
        ("G/S - 4*log(Y/S)", lambda g: g - 2 * np.log(g)),
        ("G/S - 6*Y/S", lambda g: g - 6 * np.sqrt(g)),
        ("(Y/S - 3)^4 + G/S", lambda g: (np.sqrt(g) - 3) ** 4 + g),
        ("max(3 - Y/S, 0)^2 + (G/S)^2", lambda g: max(3 - np.sqrt(g), 0) ** 2 + g**2),
    ],
)
def test_any_smooth_loss_at_any_scale(loss, plain, scale):
    fit = calibrated('Y = "sqrt(G*S)"', G=np.full(3, 20 * scale), S=np.full(3, scale))
    expected = minimize_scalar(plain, bounds=(0.01, 50), method="bounded", options={"xatol": 1e-10})
    result = cowles.control(fit, "1950Q2:1950Q3", loss, "G")
    assert result.converged and result.loss == pytest.approx(2 * expected.fun, rel=1e-10)
    np.testing.assert_allclose(result.paths["G"], scale * expected.x, rtol=1e-6)


def test_a_start_on_a_maximum_is_left():
    result = cowles.control(calibrated('Y = "G"', G=[5, 5]), "1950Q2", "((Y - 5)^2 - 4)^2", "G")
    assert abs(result.paths["G"].iloc[0] - 5) == pytest.approx(2)


def test_a_minimum_on_a_kink_of_the_model_is_not_vouched_for(tmp_path, run):
    (tmp_path / "d.csv").write_text("year,G\n2000,5\n2001,5\n")
    (tmp_path / "m.toml").write_text('data = "d.csv"\n[identities]\nY = "max(G - 2, 0)"\n')
    status, output, errors = run(
        "control", tmp_path / "m.toml", "--instrument", "G", "--loss", "3*Y - G", "--format", "json"
    )
    assert status == 3 and "kink" in errors
    assert json.loads(output)["loss"] == pytest.approx(-4, abs=0.01)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--loss I^2", 2, "the instrument G has no effect on the loss"),
        ("--loss -Y", 3, "may have no minimum"),
        ("--loss YY^2", 2, "the loss: unknown variable YY"),
        ("--loss log(Y-base(Y))", 2, "the loss: the log of zero"),
        ("--loss (Y-target(Y))^2", 2, "needs a column Y in --targets"),
        ("--loss Y^2 --lower G=3 --upper G=2", 2, "above its upper bound in 2020Q1"),
        ("--loss Y^2 --lower R=3", 2, "not R"),
        ("--loss Y^2 --upper G=G --lower Y=Y+1", 3, "within the bounds on"),
    ],
)
def test_what_cannot_be_done_is_named(toy, run, options, status, words):
    exit_status, output, errors = run(*f"{AHEAD} {options}".split())
    assert (exit_status, output) == (status, "") and words in errors


def test_against_fairs_program(archives, reference):
    # The program's own estimates, at TOLRHO=1e-10. Their rounding in the seventh decimal moves the loss by 1.5e-6.
    printed = {
        "C": [0.019298939, 0.983445269, 0.014295285, -0.000342320, 0.393075628],
        "I": [-0.045980497, 0.968127602, 0.031957749, -0.001609687],
    }
    fit = cowles.estimate(cowles.load_model(archives / "fair-examples/FPEG.ZIP/IS.INP"))
    for name, values in printed.items():
        np.testing.assert_allclose(fit.coefficients[name], values, rtol=0, atol=5e-7)
    fit = replace(
        fit, equations={name: replace(fitted, values=np.array(printed[name])) for name, fitted in fit.equations.items()}
    )
    target_path = f"{float(fit.model.data.loc['2007Q4', 'Y'])!r}*1.005^trend(2008Q1)"
    loss = f"10000*(Y/({target_path}) - 1)^2 + 100*(G/base(G) - 1)^2"
    result = cowles.control(fit, "2008Q1:2010Q4", loss, "G", residuals=True)
    assert [result.base_loss, result.loss] == pytest.approx([389.888163, 92.691649], rel=1e-6)
    expected = pd.read_csv(reference / "fair-is/control.csv")[["G", "C", "I", "Y"]]
    np.testing.assert_allclose(result.paths[expected.columns], expected, rtol=1e-5)
