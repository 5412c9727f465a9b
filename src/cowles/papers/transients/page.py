"""Tables that set our estimates, on both vintages, beside the printed ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.claims import judged_page
from cowles.papers.transients.claims import claims
from cowles.papers.transients.figures import figures
from cowles.papers.transients.findings import VINTAGES, Findings
from cowles.papers.transients.growth import Parameters
from cowles.papers.transients.growth_fit import BOUNDS
from cowles.report.page import Page
from cowles.report.tables import number

_NINE_COLUMNS = {
    "first_distance": "First distance",
    "last_distance": "Last distance",
    "explained": "Explained",
    "explained_beyond_trend": "Explained beyond trend",
}


def page(results: Mapping[str, Any]) -> Page:
    f = Findings(results)
    nine = [f.variables.loc[vintage, "nine"][list(_NINE_COLUMNS)] for vintage in VINTAGES]
    dummy = results["dummy"].replace({"vintage": VINTAGES})
    starts = pd.concat(results[f"growth_{vintage}_starts"].assign(vintage=name) for vintage, name in VINTAGES.items())
    optima = starts.fillna("none").groupby(["vintage", "log_likelihood", "at_bounds", "converged"], sort=False).size()
    context = {
        "f": f,
        "vintages": VINTAGES,
        "ar": _model_table(f, "ar"),
        "ols": _model_table(f, "ols"),
        "ml": _model_table(f, "ml"),
        "nine": pd.DataFrame(
            {"Series": nine[0].index}
            | {
                title: [" / ".join(number(table.loc[name, column], ".2f") for table in nine) for name in nine[0].index]
                for column, title in _NINE_COLUMNS.items()
            }
        ),
        "growth": _growth(f),
        "optima": optima.reset_index().set_axis(
            ["Data", "Log likelihood", "At a bound", "Converged", "Starts"], axis=1
        ),
        "dummy": dummy.set_axis(
            ["Data", "Weight", "Largest root", "χ²", "Explained", "Explained beyond trend", "Log likelihood"],
            axis=1,
        ),
        "misprints": results["misprints"].set_index("repair")["root"],
        "constant_term": len(results["history"]) / len(VINTAGES) * np.log(2 * np.pi) / 2,
    }
    return judged_page(context, figures(f), claims(f))


def _model_table(f: Findings, model: str) -> pd.DataFrame:
    coefficients, columns = f.results["coefficients"], {}
    for vintage, title in {"printed": "Printed coefficients", **VINTAGES}.items():
        own = coefficients[(coefficients["vintage"] == vintage) & (coefficients["model"] == model)]
        summary, variables = f.summary.loc[vintage, model], f.variables.loc[vintage, model]
        columns[title] = (
            dict(zip(own["equation"] + ": " + own["term"], own["value"], strict=True))
            | {f"Root {rank}": summary[f"root_{rank}"] for rank in range(1, 5)}
            | {f"Steady state of log {name}": value for name, value in variables["steady_state"].items()}
            | {
                "χ² of the first observation": summary["chi2_initial"],
                "Log likelihood": summary["log_likelihood"],
            }
        )
    return pd.DataFrame(columns).rename_axis("Figure").reset_index()


def _growth(f: Findings) -> pd.DataFrame:
    names = {name: name for name in Parameters._fields} | {"chi2_initial": "χ² of the first observation"}
    names |= {
        "log_likelihood": "Log likelihood, Kalman filter",
        "dense_log_likelihood": "Log likelihood, dense formulas",
    }
    names["unconverged"] = "Starts that did not converge"
    bounds = {name: f"{number(low)} / {number(high)}" for name, (low, high) in BOUNDS.items()} | {"theta": "see text"}
    columns = {"Printed": ("near_original", "printed")}
    columns |= {
        f"{title}, {fit}": (vintage, fit) for vintage, title in VINTAGES.items() for fit in ("full", "conditional")
    }
    values = {title: f.growth.loc[key, list(names)].to_numpy(float) for title, key in columns.items()}
    return pd.DataFrame(
        {"Parameter": list(names.values()), "Bounds": [bounds.get(name, "") for name in names], **values}
    )
