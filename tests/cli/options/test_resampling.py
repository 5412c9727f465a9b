"""The options of bootstrap, mu and andrews, against simulations in NumPy with draws of their own."""

from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from support.builders import autoregression, equation
from support.economy import (
    DATA,
    INSTRUMENTS,
    PERIOD,
    ROWS,
    SAMPLE,
    SAMPLE_DATA,
    SCENARIOS,
    THETA,
    normal_errors,
    regress,
    residuals,
    solution,
    solution_under,
    two_stage,
)

DRAWS = 10_000


def assert_quantiles(values, draws, share):
    """Assert that each value has `share` of its column below it, to four standard errors of two simulations."""
    assert_allclose(
        np.mean(draws < np.asarray(values), axis=0), share, atol=4 * np.sqrt(2 * share * (1 - share) / DRAWS)
    )


def resampled(errors):
    return np.random.default_rng(1).choice(errors - errors.mean(axis=0), (DRAWS, len(errors)))


@cache
def bootstrapped():
    return two_stage(solution(DATA, THETA, SAMPLE, resampled(residuals(THETA))))


@pytest.mark.parametrize(("option", "level"), [("", 0.9), ("--level 0.5", 0.5)])
def test_level_and_interval(table, option, level):
    line, draws = f"bootstrap m.toml --repetitions {DRAWS} {option}", bootstrapped()
    for ours, ends in ((table(line), 2 * THETA - draws), (table(f"{line} --interval percentile"), draws)):
        assert_quantiles(ours["lower"], ends, (1 - level) / 2)
        assert_quantiles(ours["upper"], ends, (1 + level) / 2)
        assert_quantiles(ours["median"], draws, 0.5)


def test_bootstrap_errors_of_estimate(table):
    ours = table(f"estimate m.toml --bootstrap {DRAWS}")
    assert_allclose(ours["coefficient"], THETA)
    assert_allclose(ours["std_error"], bootstrapped().std(axis=0), rtol=0.04)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_bootstrap_of_a_scenario(table, scenario):
    base = DATA[["C", "I", "Y"]].to_numpy()[ROWS]
    change, draws = (
        (solution_under(scenario, theta, residuals(theta, ROWS), base) - base)[..., 2]
        for theta in (THETA, bootstrapped())
    )
    ours = table(f"bootstrap m.toml --repetitions {DRAWS} --period {PERIOD} --variables Y --level 0.8 {scenario}")
    assert_allclose(ours["change"], change, atol=1e-8)
    # Before a change begins there is nothing to spread.
    moves = abs(change) > 1e-8
    assert_quantiles(ours["lower"][moves], (2 * change - draws)[:, moves], 0.1)
    assert_quantiles(ours["upper"][moves], (2 * change - draws)[:, moves], 0.9)


@pytest.fixture
def skewed(write_model):
    """Write a model whose dummy has the error of its one period. Return its estimate, and errors by kind of draw."""
    y = np.random.default_rng(0).exponential(size=200) ** 2
    write_model(equation("Y", "Y = a + b*dummy(1950Q1)", "a b"), Y=y)
    errors = np.r_[0, y[1:] - y[1:].mean()]
    draws = {"resample": resampled(errors), "normal": np.random.default_rng(1).normal(0, errors.std(), (DRAWS, 200))}
    return y[0] - y[1:].mean(), {kind: drawn[:, 0] - drawn[:, 1:].mean(axis=1) for kind, drawn in draws.items()}


@pytest.mark.parametrize(("option", "kind"), [("", "resample"), ("--draws normal", "normal")])
def test_draws_of_the_bootstrap(table, skewed, option, kind):
    estimate, errors = skewed
    ours = table(f"bootstrap own.toml --repetitions {DRAWS} --interval percentile {option}").iloc[1]
    for column, share in {"lower": 0.05, "median": 0.5, "upper": 0.95}.items():
        assert_quantiles(ours[column], estimate + errors[kind], share)


@pytest.mark.parametrize(("option", "kind"), [("", "normal"), ("--draws resample", "resample")])
def test_draws_of_mu(table, skewed, option, kind):
    ours = table(f"mu own.toml --focus Y=b --repetitions {DRAWS} --tolerance 0.0001 {option}").iloc[0]
    assert ours["status"] == "converged"
    assert_quantiles(ours["bias"], skewed[1][kind], 0.5)


def assert_median_unbiased(row, estimate, draws):
    assert (row["status"], row["estimate"]) == ("converged", pytest.approx(estimate))
    assert row["bias"] == pytest.approx(estimate - row["median_unbiased"])
    for value, share in ((row["lower"], 0.05), (estimate, 0.5), (row["upper"], 0.95)):
        assert_quantiles(value, draws, share)


@pytest.mark.parametrize(("option", "name", "position"), [("", "C", 2), ("--focus I=e", "I", 4)])
def test_mu_simulates_the_whole_model(table, option, name, position):
    (row,) = table(f"mu m.toml --repetitions {DRAWS} --tolerance 0.00001 {option}").to_dict("records")
    value, theta = row["median_unbiased"], THETA.copy()
    lagged, others, places = ("C1", ["one", "Y"], [0, 1]) if name == "C" else ("Y1", ["one"], [3])
    theta[position] = value
    theta[places] = regress(
        *(
            columns.to_numpy()
            for columns in (
                SAMPLE_DATA[name] - value * SAMPLE_DATA[lagged],
                SAMPLE_DATA[others],
                SAMPLE_DATA[INSTRUMENTS],
            )
        )
    )
    draws = two_stage(solution(DATA, theta, SAMPLE, normal_errors(theta, DRAWS, len(SAMPLE))))
    assert_median_unbiased(row, THETA[position], draws[:, position])


def simulated_ols(first, fixed, lag, others, sd):
    """Return OLS estimates on paths of y = fixed·others + lag·y(-1) + error. The lag's coefficient comes last."""
    errors, paths = np.random.default_rng(1).normal(0, sd, (len(fixed), DRAWS)), [np.full(DRAWS, first)]
    for mean, error in zip(fixed @ others, errors, strict=True):
        paths.append(mean + lag * paths[-1] + error)
    paths = np.array(paths).T
    right = np.concatenate([np.broadcast_to(fixed, (DRAWS, *fixed.shape)), paths[:, :-1, np.newaxis]], -1)
    return regress(paths[:, 1:], right)


def test_separately_keeps_the_other_variables_at_history(table):
    row = table(f"mu m.toml --separately --repetitions {DRAWS} --tolerance 0.00001").iloc[0]
    lag, fixed = row["median_unbiased"], SAMPLE_DATA[["one", "Y"]].to_numpy()
    rest = sm.OLS((SAMPLE_DATA["C"] - lag * SAMPLE_DATA["C1"]).to_numpy(), fixed).fit()
    draws = simulated_ols(DATA["C"].iloc[0], fixed, lag, rest.params, rest.resid.std())
    assert_median_unbiased(
        row, sm.OLS(SAMPLE_DATA["C"], SAMPLE_DATA[["one", "Y", "C1"]]).fit().params["C1"], draws[:, -1]
    )


@pytest.fixture
def persistent(write_model):
    y = autoregression([0.6], np.random.default_rng(3).normal(size=30))
    write_model(equation("Y", "Y = a + b*Y(-2) + c*Y(-1)", "a b c"), Y=y)
    return y


def test_all_coefficients(details, persistent):
    y, ones = persistent, np.ones((DRAWS, 28))
    estimates = regress(y[2:], np.c_[ones[0], y[:-2], y[1:-1]])
    ours = details(f"mu own.toml --all-coefficients --repetitions {DRAWS}")
    a, b, c = (row["coefficient"] for row in ours["coefficients"])
    errors = y[2:] - a - b * y[:-2] - c * y[1:-1]
    assert errors.mean() == pytest.approx(0, abs=1e-9)
    paths = np.tile(y, (DRAWS, 1))
    for t, error in enumerate(np.random.default_rng(1).normal(0, errors.std(), (28, DRAWS)), 2):
        paths[:, t] = a + b * paths[:, t - 2] + c * paths[:, t - 1] + error
    draws = regress(paths[:, 2:], np.stack([ones, paths[:, :-2], paths[:, 1:-1]], -1))
    assert_quantiles(estimates[1:], draws[:, 1:], 0.5)


@pytest.mark.parametrize(("option", "tolerance"), [("--tolerance 0.02", 0.02), ("", 0.001), ("--tolerance 1e-5", 1e-5)])
def test_the_passes_stop_at_the_first_gap_within_the_tolerance(details, persistent, option, tolerance):
    ours = details(f"mu own.toml {option}")
    estimate, history = ours["rows"][0]["estimate"], ours["history"]
    gaps, trials = np.array([[estimate - row["median"], row["trial"]] for row in history]).T
    assert abs(gaps[-1]) <= tolerance < abs(gaps[:-1]).min()
    assert_allclose(trials, estimate + np.r_[0, np.cumsum(gaps[:-1])])


def test_max_passes(details, persistent):
    ours = details("mu own.toml --max-passes 2 --tolerance 1e-9")
    row = ours["rows"][0]
    assert (ours["passes"], row["status"], row["median_unbiased"]) == (2, "ran out of passes", row["estimate"])


@pytest.mark.parametrize(("option", "level"), [("", 0.9), ("--level 0.6", 0.6)])
def test_the_level_of_an_inverted_interval(table, write_model, option, level):
    """With b held at b̂ + t·se the residuals' variance is s²(1 + t²/T), so that an end has t = z/√(1 − z²/T)."""
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    write_model(equation("Y", "Y = a + b*X", "a b"), X=x, Y=x + noise)
    ols, z = sm.OLS(x + noise, sm.add_constant(x)).fit(), stats.norm.ppf((1 + level) / 2)
    row = table(f"mu own.toml --focus Y=b --intervals --repetitions {DRAWS} {option}").iloc[0]
    ends = (row[["ci_lower", "ci_upper"]].to_numpy(float) - ols.params[1]) / (ols.bse[1] * np.sqrt(38 / 40))
    assert_allclose(ends, np.array([-z, z]) / np.sqrt(1 - z**2 / 40), atol=0.08)


def andrews_estimates(alpha, observations):
    first = np.random.default_rng(2).normal(0, 1 / np.sqrt(1 - alpha**2), DRAWS) if alpha < 1 else 0.0
    return simulated_ols(first, np.vander(np.arange(observations - 1.0), 2), alpha, np.zeros(2), 1.0)[:, -1]


def test_andrews_medians(table):
    ours = table("andrews --observations 12 --alpha -0.5 --alpha 0.7 --alpha 1")
    assert_quantiles(ours["median"], np.array([andrews_estimates(alpha, 12) for alpha in (-0.5, 0.7, 1)]).T, 0.5)
    assert_allclose(ours["bias"], ours["median"] - [-0.5, 0.7, 1])


@pytest.mark.parametrize(("option", "level"), [("", 0.9), ("--level 0.5", 0.5)])
def test_andrews_inverse_and_interval(table, option, level):
    ours = table(f"andrews --observations 30 --estimate 0.3 --estimate 0.99 {option}")
    for column, share in {"lower": (1 + level) / 2, "median_unbiased": 0.5, "upper": (1 - level) / 2}.items():
        assert_quantiles(0.3, andrews_estimates(ours[column][0], 30), share)
    assert list(ours.iloc[1]) == [0.99, 1, 1, 1]
