"""A user's program, written for release fad7c6c. Never edit it to suit new code.

Each function of `STEPS` takes a folder to write in, and returns results by name.
"""

import json
from functools import cache
from pathlib import Path

import pandas as pd

import cowles

HERE = Path(__file__).parent
MODEL, DATA = HERE / "model.toml", [HERE / "quarterly.csv", HERE / "monthly.csv"]
READER = {"average_to_quarters": True, "decimal": ",", "encoding": "cp1251", "date_order": "dmy"}
PERIOD, SHOWN = "2000Q1:2000Q4", ["Y", "R"]
METHODS = ["ols", "2sls", "liml", "3sls", "fiml", "wls1", "wls2", "wls3", "fimlwls1", "2sls-wls1", "lad", "2slad"]
SAVED = {
    "2sls": {},
    "fiml": {"method": "fiml"},
    "wls2": {"method": "wls2", "iterations": 2},
    "held": {"method": "3sls", "fixed": {"C": {"a1": 0.5, "rho1": 0.3}}},
}


@cache
def default_fit():
    return cowles.estimate(cowles.load_model(MODEL))


def uses_of(fit):
    """What a user does with a fit, new or saved."""
    results = {
        "table": fit.table(),
        "statistics": fit.statistics(),
        "residuals": fit.residuals.iloc[[0, 1, -1]],
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "notes": fit.notes,
        "model": [fit.method, fit.model.title, list(fit.model.notes), fit.iterations],
        "solve": cowles.solve(fit, PERIOD),
        "floor": cowles.solve(fit, PERIOD, scenario=cowles.scenario_of(fit, PERIOD, add_factors="R=-9"))["R"],
        "rmse": cowles.rmse(fit, PERIOD, 2, variables=SHOWN),
        "multipliers": cowles.multipliers(fit, PERIOD, "G=G+1", variables=["Y", "P"]),
        "simulate": cowles.simulate(fit, "2000Q1:2000Q2", 50, 1, variables=SHOWN),
        "covariance": None,
    }
    if fit.covariance is not None:
        # Between equations the release has a covariance for joint methods only.
        results["covariance"] = fit.covariance.loc["Q", "Q"]
    if fit.method in ("3sls", "fiml"):
        results["across"] = fit.covariance.loc["Q", "P"]
        results["errors"] = cowles.multipliers(fit, PERIOD, "G=G+1", repetitions=50, seed=2, variables=["Y"])
    return results


def reading(folder):
    data = cowles.read_data(paths=DATA, **READER)
    models = {
        "files": cowles.load_model(source=str(MODEL), data=DATA, sample="1993Q1:2000Q4", **READER),
        "frame": cowles.load_model(MODEL, data.assign(Q=2 * data["Q"]), "1992Q1:2001Q4"),
        "bundled": cowles.load_model("klein"),
    }
    return {
        "data": data.tail(2),
        "identities": cowles.load_model(MODEL).data[["Y", "POWERS", "LAGS", "TIME"]].iloc[[0, 3, -1]],
        "classes": [isinstance(models["files"], cowles.Model), isinstance(default_fit(), cowles.Fit)],
        **{name: cowles.estimate(model).table() for name, model in models.items()},
    }


def estimators(folder):
    klein = cowles.load_model("klein")
    return {method: cowles.estimate(model=klein, method=method).table() for method in METHODS} | {
        "diagnostics": cowles.diagnostics(default_fit().model),
        "two lags": cowles.diagnostics(model=klein, lags=2),
    }


def solutions(folder):
    fit, index = default_fit(), pd.period_range("2000Q1", periods=2, freq="Q")
    written = cowles.scenario_of(
        fit=fit,
        period=PERIOD,
        shocks=["G=G+0.01*Y"],
        add_factors=["C=0.01*dummy(2000Q2)"],
        holds="R=R+1",
        paths=pd.DataFrame({"W": [8.0, 9.0]}, index),
        residuals=True,
    )
    built = cowles.Scenario(
        exogenous={"G": pd.Series(40.0, index)},
        add_factors={"I": pd.Series(1.0, index)},
        held={"P": pd.Series(19.0, index)},
    )
    fans = cowles.simulate(
        fit=fit, period=PERIOD, repetitions=40, seed=3, draws="resample", scenario=built, variables=["Q"], threads=1
    )
    errors = cowles.multipliers(
        fit=fit, period=PERIOD, change=written, repetitions=40, seed=1, variables=SHOWN, threads=1
    )
    return {
        "sample": cowles.solve(fit).tail(1),
        "static": cowles.solve(fit=fit, period=PERIOD, static=True, variables=SHOWN),
        "written": cowles.solve(fit, PERIOD, residuals=True, scenario=written),
        "parts": [written.exogenous["G"], written.add_factors["C"], written.held["R"]],
        "built": cowles.solve(fit, PERIOD, scenario=built),
        "rmse": cowles.rmse(fit=fit, period="1995Q1:2000Q4", horizon=3, variables=["C"]),
        "fans": [fans, fans.attrs["failed"], fans.attrs["notes"]],
        # The errors now use the covariance between equations.
        "multipliers": [errors[["period", "variable", "change", "percent_change"]], errors.attrs["failed"]],
        "has errors": errors[["std_error", "percent_std_error"]].notna().all(),
    }


def median_unbiased(folder):
    fit, stages = default_fit(), []
    whole = cowles.median_unbiased(
        fit=fit,
        repetitions=60,
        seed=1,
        focus=["C", "R=c1"],
        threads=1,
        progress=lambda stage, done, total: stages.append([stage, done, total]),
        draws="resample",
        tolerance=0.002,
        max_passes=20,
        all_coefficients=False,
    )
    apart = cowles.median_unbiased_separately(model=fit.model, repetitions=60, seed=2, focus={"R": "c1"})
    return {"progress": stages[-1]} | {
        name: [own.table(), own.fit.table()["coefficient"], own.history, own.draws.head(3), own.notes, own.failed]
        for name, own in {"whole": whole, "apart": apart}.items()
    }


def bootstrap(folder):
    klein = cowles.estimate(cowles.load_model("klein"))
    draws = cowles.bootstrap(fit=klein, repetitions=40, seed=1, draws="normal", threads=1, progress=None)
    return {
        "coefficients": draws.table(level=0.8),
        "multipliers": draws.multipliers(period="1930:1931", change="G=G+1", level=0.8, variables=["X"]),
    }


def autoregressions(folder):
    data = default_fit().model.data
    fits = {
        "ols": cowles.analyse_var(data, ["C", "R"], 2),
        "dummy": cowles.analyse_var(
            data=data, columns=["C", "R"], lags=1, log=["C"], trend=True, method="dummy", weight=2.0
        ),
        "ml": cowles.analyse_var(data, ["I"], 1, log=True, sample="1991Q1:2000Q4", method="ml", starts=2),
    }
    return {
        name: [own.verdict(), own.table(), own.paths().tail(2), own.forecast(periods=2)] for name, own in fits.items()
    }


def outputs(folder):
    fit = default_fit()
    tables = {
        "solution": cowles.solve(fit, PERIOD, variables=SHOWN),
        "errors": cowles.rmse(fit, PERIOD, 2, variables=SHOWN),
        "multipliers": cowles.multipliers(fit, PERIOD, "G=G+1", variables=SHOWN),
        "fans": cowles.simulate(fit, PERIOD, 40, variables=SHOWN),
    }
    figures = {name: cowles.plot(table=table, actual=fit.model.data) for name, table in tables.items()}
    figures["fans"].savefig(folder / "fans.png")
    for suffix in ("csv", "json", "md", "tex"):
        cowles.export(table=tables["errors"], path=folder / f"errors.{suffix}")
    cowles.save_fit(fit=fit, path=folder / "fit.json")
    saved = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    return {
        "lines": {name: [list(line.get_ydata()) for line in own.axes[0].lines] for name, own in figures.items()},
        "png": (folder / "fans.png").read_bytes()[1:4].decode(),
        "csv": pd.read_csv(folder / "errors.csv"),
        "json": json.loads((folder / "errors.json").read_text()),
        "text": [(folder / name).read_text() for name in ("errors.md", "errors.tex")],
        "saved": {key: saved[key] for key in ("format", "method", "joint_covariance", "log_likelihood", "convergence")},
        "opened": cowles.load_fit(path=folder / "fit.json").table(),
        "shown": ["Consumption" in str(fit), "<table" in fit._repr_html_()],
    }


def forecast_of(fit):
    return {"table": fit.table(), "forecast": cowles.solve(fit), "history": cowles.solve(fit, "2005Q1:2005Q4")}


def deck(folder):
    return forecast_of(cowles.estimate(cowles.load_model(HERE / "deck/J.INP")))


def errors(folder):
    (folder / "none.toml").write_text('[identities]\nC = "C**2 + 1"\n')
    unsolvable = cowles.estimate(cowles.load_model(folder / "none.toml", default_fit().model.data))
    caught = []
    for attempt in (lambda: cowles.estimate(default_fit().model, "gmm"), lambda: cowles.solve(unsolvable, PERIOD)):
        try:
            attempt()
        except cowles.CowlesError as error:
            caught.append([isinstance(error, cowles.InputError), isinstance(error, cowles.NumericalError)])
    return {"caught": caught}


STEPS = [reading, estimators, solutions, median_unbiased, bootstrap, autoregressions, outputs, deck, errors]
