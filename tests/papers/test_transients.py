"""The study of Sims (1996): its readings, variants and claims, against values that are worked out another way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.linalg import solve_discrete_lyapunov
from scipy.stats import multivariate_normal
from statsmodels.tsa.api import VAR, AutoReg
from support.builders import ROOT

from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_result, read_results
from cowles.papers.firmness import AS_SHOWN, NAMED, Variant
from cowles.papers.transients import study
from cowles.papers.transients.claims import claims
from cowles.papers.transients.findings import Findings
from cowles.papers.transients.growth import Parameters, StateSpace, autocovariances, state_space
from cowles.papers.transients.growth_likelihood import dense_log_likelihood, log_likelihoods
from cowles.papers.transients.growth_readings import readings
from cowles.papers.transients.resampling import resample
from cowles.papers.transients.variants import DESCRIPTIONS, Judge
from cowles.timeseries.least_squares import least_squares
from cowles.timeseries.var import solve_lyapunov

PUBLISHED = read_results((ROOT / "data/published").glob("sims_*.csv"))
PRINTED = Parameters(*PUBLISHED["sims_growth"]["value"])
CONFIG = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["transients"]
SETTINGS = CONFIG | {"samples": CONFIG["samples"]["bundled"], "var_starts": 1}
DATA = read_data(ROOT / "results/data/sims_near_original.csv")
LOGS = np.log(DATA[["C", "GNP"]].to_numpy())


def stored(folder):
    return read_results((ROOT / folder / "transients").iterdir()) | PUBLISHED


def claim_with(results, words):
    (claim,) = (claim for claim in claims(Findings(results)) if words in claim.statement)
    return claim


def readings_by_name(printed_chi2=10.89):
    return readings(LOGS, PRINTED, printed_chi2).set_index(["scale", "shocks", "reversion"]).sort_index()


def test_only_a_large_shock_to_productivity_gives_his_combined_shock():
    # σ_η/φ is 0.027619, and σ_θ is either 0.000344 or 0.01596.
    shocks = readings_by_name()["combined_shock"].groupby("shocks").mean()
    assert shocks.to_dict() == pytest.approx({"as_tabled": 0.02762, "exchanged": 0.0319, "both_large": 0.0319}, 1e-3)


@pytest.mark.parametrize("scale", ["logs", "levels"])
def test_a_reading_has_the_normal_density_of_its_own_data(scale):
    model = state_space(PRINTED._replace(sigma_theta=0.01596, mu=8.71e-5 * 41.993))
    logs, lags = LOGS[:6], autocovariances(model, 6)
    omega = np.block([[lags[i - j] if i >= j else lags[j - i].T for j in range(6)] for i in range(6)])
    if scale == "logs":
        density, observed, jacobian = multivariate_normal(np.tile(model.mean, 6), omega), logs, 0
    else:
        steady = np.tile(np.exp(model.mean), 6)
        density = multivariate_normal(steady, omega * np.outer(steady, steady))
        observed, jacobian = np.exp(logs), logs.sum()
    gap = observed[0] - density.mean[:2]
    row = (
        readings(logs, PRINTED, 10.89).set_index(["scale", "shocks", "reversion"]).loc[scale, "both_large", "mu_theta"]
    )
    assert row["log_likelihood"] == pytest.approx(density.logpdf(observed.ravel()) + jacobian, abs=1e-5)
    assert row["chi2_initial"] == pytest.approx(gap @ np.linalg.solve(density.cov[:2, :2], gap))


def test_a_reading_matches_only_with_both_of_his_figures():
    chi2 = readings_by_name()["chi2_initial"]
    for shocks, matches in (("exchanged", True), ("as_tabled", False)):
        key = "logs", shocks, "mu"
        assert readings_by_name(chi2[key]).loc[key, "matches"] == matches
        assert not readings_by_name(2 * chi2[key]).loc[key, "matches"]


@pytest.mark.parametrize(("matching_scale", "untestable"), [("none", 5), ("levels", 5), ("logs", 0)])
def test_our_growth_model_tests_his_only_if_a_reading_in_logs_matches(matching_scale, untestable):
    results, name = stored("results"), "growth_near_original_readings"
    results[name] = results[name].assign(matches=results[name]["scale"] == matching_scale)
    assert sum(bool(claim.untestable) for claim in claims(Findings(results))) == untestable


def test_a_stack_of_models_has_the_likelihood_of_each():
    points = np.array(PRINTED) * np.random.default_rng(0).uniform(0.8, 1.2, (9, len(PRINTED)))
    models = state_space(Parameters(*points.T))
    dense = [dense_log_likelihood(StateSpace(*matrices), LOGS[:20], 2) for matrices in zip(*models, strict=True)]
    np.testing.assert_allclose(log_likelihoods(models, LOGS[:20], 2), dense, rtol=1e-6)


@pytest.mark.parametrize("states", [1, 4, 12])
def test_the_lyapunov_equation_is_solved_as_scipy_solves_it(states):
    transition, noise = np.random.default_rng(states).normal(size=(2, states, states)) / (2 * states)
    np.testing.assert_allclose(solve_lyapunov(transition, noise), solve_discrete_lyapunov(transition, noise))


def test_the_bootstrap_of_all_draws_equals_that_of_one_at_a_time():
    fit, generator = study.large_var(DATA, study.NINE, SETTINGS["samples"]["nine"]), np.random.default_rng(3)
    residuals, shares = fit.var.residuals(fit.values), []
    for _ in range(4):
        path = fit.var.path(fit.values[:5], len(residuals), shocks=generator.choice(residuals, len(residuals)))
        shares.append(replace(fit, var=least_squares(path, 5), data=pd.DataFrame(path)).explained(1))
    np.testing.assert_allclose(resample(fit, 4, 3).explained(1), shares, atol=1e-6)
    unsettling = pd.DataFrame(shares, columns=study.NINE)[["COMMODITIES", "DOLLAR", "UNEMPLOYMENT", "TBILL"]]
    error = unsettling.where(unsettling > 0, 0).mean(axis=1).std()
    assert study.share_error(DATA, SETTINGS | {"share_draws": 4}, 3) == pytest.approx(error, abs=1e-6)


def test_the_open_choices_are_those_of_statsmodels():
    data = DATA.assign(GNP=read_data(ROOT / "results/data/sims_vintage_2022.csv")["GNP"])
    choices = study.Choices(trend_on_gnp=True, degrees_of_freedom=True)
    tables = study.autoregressions({"data": data}, PUBLISHED["sims_coefficients"], SETTINGS, choices)
    summary = tables["summary"].query("vintage == 'data'").set_index("model")
    logs = np.log(data[["C", "GNP"]].to_numpy())
    assert summary.loc["ols", "error_sd"] ** 2 == pytest.approx(VAR(logs).fit(2).sigma_u[0, 0])
    with_trend = AutoReg(logs[:, 1], 5, trend="ct").fit()
    assert summary.loc["ar_trend", "root_1"] == pytest.approx(1 / np.abs(with_trend.roots).min())
    assert summary.loc["ar_trend", "error_sd"] ** 2 == pytest.approx(with_trend.ssr / (len(logs) - 5 - 7))


def test_every_variant_of_the_bundled_data_changes_some_figure():
    results = stored("results")
    growth = {name: results[f"growth_near_original_{name}"] for name in ("estimates", "forecasts", "readings")}
    judge = Judge(DATA, {}, growth, PUBLISHED, SETTINGS)
    # The bundled GNP is its GDP.
    runs = [Variant(NAMED, name, "", 1) for name in DESCRIPTIONS if name != "trend_on_gnp"]
    runs.append(Variant(AS_SHOWN, "", "", 1))
    assert len({tuple(claim.ours for claim in judge(run)[0]) for run in runs}) == len(runs)


@pytest.mark.parametrize(
    ("gap", "holds", "is_near"), [(0.0009, True, True), (0.007, True, False), (0.008, False, False)]
)
def test_coefficients_come_back_within_a_tenth_of_a_standard_error(gap, holds, is_near):
    results = stored("results")
    printed = results["coefficients"].query("vintage == 'printed'")
    ours = printed.assign(vintage="near_original", value=printed["value"] + gap)
    claim = claim_with(results | {"coefficients": pd.concat([ours, printed])}, "by OLS comes back")
    assert (claim.holds, claim.is_near) == (holds, is_near)


def test_the_conjecture_is_judged_by_the_change_at_the_marked_weight():
    by_weight = {"weight": [0, 1, 5], "unsettling_share": [0.4, 0.36, 0.1], "vintage": "near_original"}
    for weight, change in ((1, -0.1), (5, -0.75)):
        dummy = pd.DataFrame(by_weight).eval(f"judged = weight == {weight}")
        claim = claim_with(stored("results") | {"dummy": dummy}, "would moderate")
        assert (claim.ours, claim.holds) == (pytest.approx(change), weight == 5)


@pytest.mark.parametrize("folder", ["results", "results/original"])
def test_the_outcome_and_the_main_claims_are_short(folder):
    (outcome,) = read_result(ROOT / folder / "transients/outcomes.csv").itertuples()
    assert len(outcome.answer.split()) <= 65
    assert len(outcome.caption.split()) <= 25
    main = read_result(ROOT / folder / "transients/claims.csv").query("main")
    assert len(main) <= 5
    for column, most_words in (("statement", 12), ("printed", 6), ("ours", 6)):
        assert main[column].str.split().str.len().max() <= most_words
