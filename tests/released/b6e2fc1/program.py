"""A user's program, written for what release b6e2fc1 added. Never edit it to suit new code.

Each function of `STEPS` takes a folder to write in, and returns results by name.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import cowles
from cowles.io.philadelphia import vintage_folder

HERE = Path(__file__).parent
MODEL = HERE / "model.toml"
PERIOD, FUTURE, SHOWN = "2019Q1:2019Q4", "2020Q1:2020Q4", ["Y", "R"]
SAVED = {"2sls": {}, "3sls": {"method": "3sls"}, "liml": {"method": "liml", "stationary": True}}


@cache
def default_fit():
    return cowles.estimate(cowles.load_model(MODEL))


@cache
def klein():
    return cowles.estimate(cowles.load_model("klein"))


def uses_of(fit):
    """What a user does with a fit, new or saved."""
    programme = cowles.load_scenario(HERE / "programme.toml", fit)
    return {
        "table": fit.table(),
        "labelled": [fit.params, fit.std_errors, fit.tstats, fit.pvalues, fit.conf_int(0.8).to_numpy()],
        "restrictions": fit.restriction_tests(),
        "covariance": fit.covariance.to_numpy()[:2],
        "solve": cowles.solve(fit, PERIOD),
        "residuals": cowles.residuals(fit, PERIOD),
        "programme": cowles.solve(fit, scenario=programme),
        "multipliers": cowles.multipliers(fit, FUTURE, programme, variables=SHOWN),
        "history": cowles.solve(fit, scenario=cowles.load_scenario(path=HERE / "history.toml", fit=fit)),
    }


def other_saved_fits():
    """Fits that are saved besides those of `SAVED`."""
    robust = cowles.estimate(cowles.load_model("klein"), "wls1")
    return {
        "leads": cowles.estimate(cowles.load_model("leads.toml")),
        "bootstrapped": cowles.with_bootstrap_errors(robust, 20, seed=1),
    }


def saved_fits(folder):
    leads, bootstrapped = (cowles.load_fit(HERE / f"fits/{name}.json") for name in ("leads", "bootstrapped"))
    news = cowles.load_scenario(HERE / "news.toml", leads)
    return {"news": cowles.solve(leads, scenario=news), "bootstrapped": bootstrapped.table()}


def reading(folder):
    vintages = cowles.read_vintages(path=HERE / "vintages.csv")
    return {
        "at": vintages.at("2019-05-01"),
        "table": vintages.table.to_numpy(),
        "read_data": cowles.read_data(HERE / "vintages.csv", vintage="2019-08-01"),
        "classes": isinstance(vintages, cowles.Vintages) and isinstance(vintage_folder(), Path),
    }


def tests_of_equations(folder):
    tests = cowles.equation_tests(klein().model, ["lags", "rho", "chow_break", "added"], ["C"], add=["T"], chow="1931")
    differences = np.sin(np.arange(40.0) ** 2) + 0.3
    return {"tests": tests.table, "equal accuracy": cowles.equal_accuracy(differences=differences, horizon=2)}


def forecasts(folder):
    fit = default_fit()
    baseline = cowles.scenario_of(fit, FUTURE, extend="last", sets="G = 1.01*G(-1)")
    on_top = cowles.scenario_of(fit, FUTURE, shocks="G = G + 1 @ 2020Q2:2020Q3", on_top_of=baseline)
    leads = cowles.load_model(HERE / "leads.toml")
    impatient = cowles.estimate(replace(leads, constants={"beta": 0.5}))
    announced = cowles.scenario_of(impatient, shocks="G = G + 1 @ 2006:2006", terminal="last", announced="2004")
    uncertain = cowles.simulate(klein(), "1940:1941", 40, 1, variables=["X"], coefficient_uncertainty=True)
    return {
        "baseline": cowles.solve(fit, FUTURE, scenario=baseline),
        "on top": cowles.solve(fit, FUTURE, scenario=on_top),
        "announced": cowles.solve(impatient, scenario=announced),
        "fans": cowles.simulate(fit, FUTURE, 40, 1, scenario=baseline, variables=["Y"], equations=["C", "I"]),
        "uncertain": uncertain,
    }


def policy(folder):
    fit, loss = default_fit(), "(Y/base(Y) - 1.01)^2 + 0.01*(G/base(G) - 1)^2"
    reached = cowles.target(fit=fit, period=PERIOD, targets="Y = 1.01*Y", instruments="G", residuals=True)
    best = cowles.control(fit=fit, period=PERIOD, loss=loss, instruments=["G"], upper="G = 1.02*G", residuals=True)
    return {
        "target": [reached.paths, reached.multipliers.to_numpy(), isinstance(reached, cowles.Targeting)],
        "control": [best.paths, best.loss, best.base_loss, best.converged, isinstance(best, cowles.Control)],
    }


def resampling(folder):
    corrected = cowles.median_unbiased(klein(), 60, 1, focus={"C": "a2"}, cap=True, min_passes=2)
    errors = cowles.multipliers(corrected.fit, "1940:1941", "G=G+1", repetitions=40, covariance_of=klein())
    return {
        "median unbiased": [corrected.table(), vars(cowles.mean_biases(corrected.table()))],
        "errors": errors,
        "bootstrap": cowles.bootstrap(klein(), 40, 1, interval="basic").table(),
    }


def outputs(folder):
    cowles.export(cowles.rmse(default_fit(), PERIOD, 2, variables=SHOWN), folder / "errors.xlsx")
    return {"workbook": pd.read_excel(folder / "errors.xlsx", engine="openpyxl")}


STEPS = [saved_fits, reading, tests_of_equations, forecasts, policy, resampling, outputs]
