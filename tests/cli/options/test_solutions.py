"""The options of solve, rmse, multipliers and simulate, against the reduced form."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from support.builders import equation
from support.economy import (
    DATA,
    PERIOD,
    ROWS,
    SAMPLE,
    SCENARIOS,
    SPENDING,
    THETA,
    linearmodels_system,
    residuals,
    solution,
    solution_under,
)

NAMES, DRAWS = ["C", "I", "Y"], 40_000
HISTORY = DATA[NAMES].to_numpy()


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize(("option", "rows"), [("", SAMPLE), (f"--period {PERIOD}", ROWS)])
def test_static_and_period(table, static, option, rows):
    ours = table(f"solve m.toml {option} {'--static' if static else ''}")
    assert list(ours["period"]) == list(map(str, DATA.index[rows]))
    assert_allclose(ours[NAMES], solution(DATA, THETA, rows, static=static), rtol=1e-9)


def test_residuals_and_variables(table):
    ours = table("solve m.toml --residuals --variables Y,C")
    assert_allclose(ours.iloc[:, 1:], DATA[["Y", "C"]][1:], rtol=1e-9)


def test_a_static_solution_takes_a_shock_in_its_own_period_only(table):
    ours = table(f"solve m.toml --period {PERIOD} --static --residuals --shock G=G+1")
    assert_allclose(ours["Y"], HISTORY[ROWS, 2] + 1 / (1 - THETA[1]), rtol=1e-9)


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("tracking", [False, True])
def test_solve_under_a_scenario(table, scenario, tracking):
    errors = residuals(THETA, ROWS) * tracking
    ours = table(f"solve m.toml --period {PERIOD} {scenario} {'--residuals' if tracking else ''}")
    assert_allclose(
        ours[NAMES], solution_under(scenario, THETA, errors, solution(DATA, THETA, ROWS, errors)), rtol=1e-9
    )


def test_paths_from_two_files(table, tmp_path):
    (tmp_path / "g.csv").write_text("period,G\n1958Q1,30\n1958Q2,\n1958Q3,10\n")
    (tmp_path / "i.csv").write_text("period,I\n1958Q2,12\n")
    ours = table(f"solve m.toml --period {PERIOD} --paths g.csv --paths i.csv")
    assert_allclose(ours[NAMES], solution_under("--paths paths.csv", THETA, 0, None), rtol=1e-9)


def test_the_estimators_options_reach_the_solution(table):
    ours = table(f"solve m.toml --period {PERIOD} --method 3sls")
    assert_allclose(ours[NAMES], solution(DATA, linearmodels_system()[0], ROWS), rtol=1e-8)
    ours = table(f"solve m.toml --period {PERIOD} --fix I.d=1 --fix I.e=0.2")
    assert_allclose(ours[NAMES], solution(DATA, [*THETA[:3], 1, 0.2], ROWS), rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "rows", "horizon"),
    [("", SAMPLE, 8), (f"--period {PERIOD}", ROWS, 4), ("--period 1955Q1:1958Q4 --horizon 3", range(20, 36), 3)],
)
def test_rmse(table, options, rows, horizon):
    ours = table(f"rmse m.toml --variables Y {options}")
    assert list(ours["horizon"]) == list(range(1, horizon + 1))
    for ahead in range(horizon):
        ends = rows[ahead:]
        actual = HISTORY[ends, 2]
        errors = np.array([solution(DATA, THETA, range(end - ahead, end + 1))[-1, 2] for end in ends]) - actual
        expected = [np.sqrt(np.mean(errors**2)), np.sqrt(np.mean((errors / actual) ** 2)), np.mean(abs(errors))]
        assert_allclose(ours[["rmse", "rmse_relative", "mae", "observations"]].iloc[ahead], [*expected, len(ends)])


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_multipliers_of_a_scenario(table, scenario):
    base = HISTORY[ROWS]
    change = solution_under(scenario, THETA, residuals(THETA, ROWS), base) - base
    ours = table(f"multipliers m.toml --period {PERIOD} {scenario}")
    assert list(ours["variable"]) == NAMES * 4
    assert_allclose(ours["change"], change.ravel(), atol=1e-8)
    assert_allclose(ours["percent_change"], (100 * change / base).ravel(), atol=1e-8)


def test_multiplier_errors_draw_from_the_joint_covariance(table):
    draws = np.random.default_rng(0).multivariate_normal(*linearmodels_system(), DRAWS)
    changes = solution(DATA, draws, ROWS, spending=SPENDING + 1) - solution(DATA, draws, ROWS)
    ours = table(f"multipliers m.toml --method 3sls --period {PERIOD} --shock G=G+1 --repetitions 10000")
    assert_allclose(ours["std_error"], changes.std(axis=0).ravel(), rtol=0.04, atol=1e-8)


def test_each_draw_of_a_multiplier_starts_from_history(table, write_model):
    """With its own residuals a draw has the actual Y as its base, so that the change is Y(1.1ᵇ − 1)."""
    x, noise = np.linspace(-2, 2, 20), np.random.default_rng(0).normal(0, 0.5, 20)
    y = np.exp(2 * x + noise)
    write_model(equation("Y", "log(Y) = a + b*log(X)", "a b"), X=np.exp(x), Y=y)
    ols = sm.OLS(np.log(y), sm.add_constant(x)).fit()
    spread = stats.lognorm(np.log(1.1) * ols.bse[1], scale=1.1 ** ols.params[1]).std()
    ours = table("multipliers own.toml --shock X=1.1*X --repetitions 10000")
    assert_allclose(ours["std_error"], y * spread, rtol=0.03)
    assert_allclose(ours["percent_std_error"], 100 * spread, rtol=0.03)


def spread_of(theta, covariance, **changes):
    """Return the solution's standard deviations. It is linear in the errors, so its variance sums over impulses."""
    impulses = np.kron(np.eye(4), np.linalg.cholesky(covariance).T).reshape(8, 4, 2)
    responses = solution(DATA, theta, ROWS, impulses, **changes) - solution(DATA, theta, ROWS, **changes)
    return np.sqrt(np.sum(responses**2, axis=0)).ravel()


def test_simulated_quantiles_are_the_normal_ones(table):
    errors = residuals(THETA)
    mean, sd = solution(DATA, THETA, ROWS).ravel(), spread_of(THETA, errors.T @ errors / len(errors))
    ours = table(f"simulate m.toml --period {PERIOD} --repetitions {DRAWS}")
    assert_allclose((ours["mean"] - mean) / sd, 0, atol=4 / np.sqrt(DRAWS))
    assert_allclose(ours["sd"], sd, rtol=4 / np.sqrt(2 * DRAWS))
    for percent in (5, 16, 25, 50, 75, 84, 95):
        assert_allclose(stats.norm.cdf(ours[f"q{percent:02}"], mean, sd), percent / 100, atol=2 / np.sqrt(DRAWS))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_simulate_under_a_scenario(table, scenario):
    errors, base = residuals(THETA), solution(DATA, THETA, ROWS)
    sd = spread_of(THETA, errors.T @ errors / len(errors), held=SCENARIOS[scenario](base).get("held"))
    ours = table(f"simulate m.toml --period {PERIOD} --repetitions 10000 {scenario}")
    assert_allclose(ours["mean"], solution_under(scenario, THETA, 0, base).ravel(), atol=0.04 * sd.max())
    assert_allclose(ours["sd"], sd, rtol=0.03, atol=1e-6)


def test_resampling_takes_whole_centred_vectors(table):
    """The held constant leaves I's residuals with a mean of one."""
    theta = THETA - [0, 0, 0, 1, 0]
    errors = residuals(theta) - residuals(theta).mean(axis=0)
    outcomes = solution(DATA, theta, ROWS[:1], errors[:, np.newaxis])[:, 0]
    held = f"--fix I.d={theta[3]} --fix I.e={theta[4]}"
    ours = table(f"simulate m.toml --period 1958Q1 --repetitions {DRAWS} --draws resample {held}")
    assert_allclose((ours["mean"] - outcomes.mean(axis=0)) / outcomes.std(axis=0), 0, atol=4 / np.sqrt(DRAWS))
    assert_allclose(ours["sd"], outcomes.std(axis=0), rtol=0.02)
    # 16% of 40 outcomes falls well within the seventh.
    assert_allclose(ours[["q16", "q84"]].T, np.sort(outcomes, axis=0)[[6, -7]], rtol=1e-6)


def test_two_repetitions_are_two_draws(table):
    ours = table("simulate m.toml --period 1958Q1 --repetitions 2")
    assert_allclose(ours["q95"] - ours["q05"], 0.9 * np.sqrt(2) * ours["sd"])


@pytest.mark.parametrize(
    "line",
    [
        "simulate m.toml --period 1958Q1 --repetitions 100 --threads 1",
        "multipliers m.toml --period 1958Q1 --shock G=G+1 --repetitions 100 --threads 1",
        "bootstrap m.toml --repetitions 100 --threads 1",
        "mu m.toml --repetitions 100 --threads 1",
        "estimate m.toml --bootstrap 100",
    ],
)
def test_the_seed_decides_the_draws_and_threads_do_not(table, line):
    first = table(f"{line} --seed 1")
    assert table(f"{line.replace('--threads 1', '--threads 3')} --seed 1").equals(first)
    assert not table(f"{line} --seed 2").equals(first)
