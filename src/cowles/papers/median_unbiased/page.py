"""Tables 1 to 4 of the 1992 paper, and the same four for 1996, which printed none."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.papers.claims import judged_page
from cowles.papers.median_unbiased import figures
from cowles.papers.median_unbiased.claims import claims
from cowles.papers.median_unbiased.run import Run
from cowles.report.page import Page
from cowles.report.plots import distributions
from cowles.report.tables import side_by_side


def page(results: Mapping[str, Any]) -> Page:
    runs = [Run(results, "fair1992"), Run(results, "fair1996")]
    sections = [
        {
            "run": run,
            "biases": _biases(run),
            "intervals": _intervals(run),
            "rmse": _rmse(run),
            "multipliers": _multipliers(run),
        }
        for run in runs
    ]
    drawn = {
        "biases": figures.biases(runs),
        "distributions": distributions(runs[1].own["distributions"], runs[1].estimates),
        "passes": figures.passes(runs),
        "multipliers": figures.multipliers(runs),
    }
    return judged_page({"sections": sections, "about": runs[1].about}, drawn, claims(*runs))


def _printed(run: Run, table: str, keys: list[str]) -> pd.DataFrame:
    return run.own[table].set_index(keys).drop(columns="note") if table in run.own else pd.DataFrame()


def _biases(run: Run) -> pd.DataFrame:
    ours, printed = run.estimates.copy(), _printed(run, "table1", ["equation"])
    columns = {
        "estimate": "2SLS",
        "bias": "Bias",
        "bias_std_error": "Monte Carlo error",
        "andrews_bias": "Andrews' bias",
    }
    if "separately" in run.variants:
        ours[["ols", "ols_bias"]] = run.variants["separately"][["estimate", "bias"]]
        columns |= {"ols": "OLS", "ols_bias": "OLS bias"}
    if "all_coefficients" in run.variants:
        ours["all"] = run.variants["all_coefficients"]["bias"]
        columns["all"] = "Bias, all coefficients at once"
    averaged = [column for column in columns if column.endswith(("bias", "all"))]
    ours.loc["Mean", averaged] = ours.dropna(subset="bias")[averaged].mean()
    printed = pd.concat([printed, printed.filter(averaged).mean().to_frame("Mean").T])
    table = side_by_side(ours, printed, columns, "Equation", ".3f")
    return table.assign(Status=ours["status"].reindex(table["Equation"]).fillna("").to_numpy())


def _intervals(run: Run) -> pd.DataFrame:
    columns = {"asymptotic": "Asymptotic, ±", "below": "5% point", "above": "95% point"}
    ours, printed = (
        pd.concat([table, table.mean().to_frame("Mean").T])
        for table in (run.converged[list(columns)], _printed(run, "table2", ["equation"]))
    )
    return side_by_side(ours, printed, columns, "Equation", ".3f")


def _rmse(run: Run) -> pd.DataFrame:
    ours = run.rmse.unstack("horizon", sort=False)
    ours.columns = [f"{estimates}_{horizon}" for estimates, horizon in ours.columns]
    columns = {
        f"{key}_{horizon}": f"{name}, {horizon}"
        for horizon in (1, 4, 8)
        for key, name in (("base", "2SLS"), ("mu", "MU"))
    }
    return side_by_side(ours, _printed(run, "table3", ["variable"]), columns, "Variable", ".2f")


def _multipliers(run: Run) -> pd.DataFrame:
    ours = run.multipliers.set_axis(["base", "mu", "std_error", "mu_std_error"], axis=1).query(
        "quarter == 1 or quarter % 4 == 0"
    )
    printed = _printed(run, "table4", ["variable", "quarter"])
    ours, printed = (
        table.set_axis([f"{name}, {quarter}" for name, quarter in table.index]) for table in (ours, printed)
    )
    columns = {
        "base": "2SLS",
        "std_error": "Standard error",
        "mu": "MU",
        "mu_std_error": "Its standard error",
    }
    return side_by_side(ours, printed, columns, "Variable, quarter", ".2f")
