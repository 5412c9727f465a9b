"""Tables 1 to 4 of the 1992 paper, and the same four for 1996, which printed none."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import judged_page
from cowles.papers.median_unbiased import figures
from cowles.papers.median_unbiased.claims import claims
from cowles.papers.median_unbiased.run import Run
from cowles.papers.sheets import Sheet
from cowles.report.page import Page
from cowles.report.plots import distributions

_OTHER_MODEL = "The cause is unknown; his model of the time is lost, and this is a later one."
_COUNTS = {
    "equations": "Equations",
    "passes": "Passes",
    "tolerance": "Tolerance",
    "converged": "Within it after the printed passes",
    "mean_bias": "Mean bias",
    "mean_ols_bias": "Mean OLS bias",
    "mean_andrews_bias": "Mean of Andrews' biases",
    "negative_biases": "Negative biases",
    "larger_than_andrews": "Larger than Andrews'",
}
VARIABLES = {
    "CS": "consumption of services",
    "CN": "consumption of nondurables",
    "CD": "consumption of durables",
    "IHH": "residential investment",
    "IKF": "business investment",
    "KK": "the capital stock",
    "IVF": "inventory investment",
    "IM": "imports",
    "Y": "output",
    "GDPR": "real GDP",
    "YD": "disposable income",
    "JF": "jobs",
    "HF": "hours",
    "E": "people employed",
    "LF": "the labour force",
    "L1": "the labour force of men aged 25 to 54",
    "L2": "that of women aged 25 to 54",
    "L3": "that of all others",
    "LM": "people with two jobs",
    "UR": "the unemployment rate",
    "PF": "prices",
    "WF": "wages",
    "RS": "the bill rate",
    "RB": "the Aaa bond rate",
    "RM": "the mortgage rate",
    "MF": "firms' money",
    "CUR": "currency",
    "PIEF": "profits",
    "DF": "dividends",
}


def page(results: Mapping[str, Any]) -> Page:
    runs = [Run(results, "fair1992"), Run(results, "fair1996")]
    makers = {
        "summary": _summary,
        "biases": _biases,
        "intervals": _intervals,
        "rmse": _rmse,
        "multipliers": _multipliers,
    }
    sheets = {f"{run.year}_{name}": make(run) for run in runs for name, make in makers.items()}
    drawn = {
        "biases": figures.biases(runs),
        "distributions": distributions(runs[1].own["distributions"], runs[1].estimates),
        "passes": figures.passes(runs),
        "multipliers": figures.multipliers(runs),
    }
    used = {name for run in runs for name in (*run.estimates.index, *run.rmse.index.unique("variable"))}
    used |= set(runs[0].own["table3"]["variable"])
    context = {
        "runs": runs,
        "about": runs[1].about,
        "variables": {name: meaning for name, meaning in VARIABLES.items() if name in used},
        "estimation_notes": {run.year: _merged(run.about["estimation_notes"]) for run in runs},
        "confidence": {run.year: _confidence(run) for run in runs if "ci_lower" in run.estimates},
    }
    return judged_page(results, context, drawn, claims(runs[0], runs[1], _OTHER_MODEL), sheets)


def _merged(notes: list[str]) -> list[str]:
    """A note that several equations share stands once, and those on dropped dummies go last."""
    equations: dict[str, list[str]] = {}
    for note in sorted(notes, key=lambda note: ": dropped" in note):
        subject, _, text = note.partition(": ")
        equations.setdefault(text, []).append(subject.removeprefix("equation "))
    return [f"equation{'s' * (len(names) > 1)} {', '.join(names)}: {text}" for text, names in equations.items()]


def _sheet(
    run: Run, table: str, ours: pd.DataFrame, printed: pd.DataFrame, columns: Mapping[str, str], spec: str
) -> Sheet:
    """The paper's rows come first, in its order."""
    order = [*printed.index.intersection(ours.index, sort=False), *ours.index.difference(printed.index, sort=False)]
    ours, printed = (side.filter(columns).rename(columns=columns) for side in (ours.loc[order], printed))
    names = [name.capitalize() for name in ours.index.names]
    return Sheet(run.paper, f"Table {table}", ours.rename_axis(names), printed.rename_axis(names), spec)


def _printed(run: Run, table: str, like: pd.DataFrame) -> pd.DataFrame:
    return run.own[table].set_index(like.index.names).drop(columns="note") if table in run.own else like[:0]


def _summary(run: Run) -> Sheet:
    ours = run.converged
    values = {
        "equations": len(run.estimates),
        "passes": run.passes_needed,
        "tolerance": run.printed["tolerance"],
        "converged": len(run.estimates) - len(run.unconverged),
        "mean_bias": ours["bias"].mean(),
        "mean_andrews_bias": ours["andrews_bias"].mean(),
        "negative_biases": (ours["bias"] < 0).sum(),
        "larger_than_andrews": (ours["bias"].abs() > ours["andrews_bias"].abs()).sum(),
    }
    if "separately" in run.variants:
        values["mean_ols_bias"] = run.variants["separately"]["bias"].mean()
    index = pd.Index([run.year], name="Paper")
    own, printed = (
        pd.DataFrame([dict(side)], index, dtype=float).filter(_COUNTS).rename(columns=_COUNTS)
        for side in (values, run.printed)
    )
    formats = {title: ".3f" if "mean" in name else "g" for name, title in _COUNTS.items()}
    return Sheet(run.paper, "Text", own, printed, formats)


def _biases(run: Run) -> Sheet:
    ours, columns = run.estimates.copy(), {}
    if "separately" in run.variants:
        ours[["ols", "ols_bias"]] = run.variants["separately"][["estimate", "bias"]]
        columns = {"ols": "OLS", "ols_bias": "OLS bias"}
    columns |= {"estimate": "2SLS", "bias": "2SLS bias", "andrews_bias": "Andrews' bias"}
    columns["bias_std_error"] = "Monte Carlo error of the 2SLS bias"
    if "all_coefficients" in run.variants:
        ours["all"] = run.variants["all_coefficients"]["bias"]
        columns["all"] = "Bias, all coefficients at once"
    return _sheet(run, "1", ours, _printed(run, "table1", ours), columns, ".3f")


def _intervals(run: Run) -> Sheet:
    columns = {"asymptotic": "Asymptotic, ±", "below": "5% point", "above": "95% point"}
    return _sheet(run, "2", run.converged, _printed(run, "table2", run.converged), columns, ".3f")


def _confidence(run: Run) -> pd.DataFrame:
    table = run.estimates
    columns = {
        "Equation": table.index,
        "2SLS": table["estimate"],
        "Median-unbiased": table["median_unbiased"].where(table["bias"].notna(), np.nan),
        "90% interval, from": table["ci_lower"],
        "To": table["ci_upper"],
        "Note": [
            "; ".join([f"held: {row.status}"] * pd.isna(row.bias) + [row.ci_status] * (row.ci_status != "found"))
            for row in table.itertuples()
        ],
    }
    return pd.DataFrame(columns)


def _rmse(run: Run) -> Sheet:
    ours = run.rmse.unstack("horizon", sort=False)
    ours.columns = [f"{estimates}_{horizon}" for estimates, horizon in ours.columns]
    columns = {
        f"{key}_{horizon}": f"{name}, {horizon} ahead"
        for horizon in (1, 4, 8)
        for key, name in (("base", "2SLS"), ("mu", "MU"))
    }
    return _sheet(run, "3", ours, _printed(run, "table3", ours), columns, ".2f")


def _multipliers(run: Run) -> Sheet:
    ours = run.multipliers.set_axis(["base", "mu", "std_error", "mu_std_error"], axis=1)
    ours = ours.query("quarter == 1 or quarter % 4 == 0")
    columns = {"base": "2SLS", "std_error": "Standard error, 2SLS", "mu": "MU", "mu_std_error": "Standard error, MU"}
    return _sheet(run, "4", ours, _printed(run, "table4", ours), columns, ".2f")
