"""Estimates, diagnostics and simulations of a user's own model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.report.names import METHOD_NAMES
from cowles.report.page import Page
from cowles.report.plots import distributions, plot
from cowles.report.style import panels
from cowles.report.tables import beside

_TESTS = {
    "first_stage_F": "First-stage F",
    "sargan": "Over-identification",
    "breusch_godfrey": "Serial correlation",
}


def page(results: Mapping[str, Any]) -> Page:
    actual = results["actual"].pivot(index="period", columns="variable", values="actual")
    drawn = {
        name: plot(results[name], actual) if len(results[name]) else _blank()
        for name in ("accuracy", "multipliers", "fans")
    }
    biases = results.get("own_estimates")
    if biases is not None:
        drawn["distributions"] = distributions(results["own_distributions"], biases.set_index("equation"))
        biases = _titled(biases.drop(columns=["std_error", "median"]))
    estimates = results["estimates"].replace({"method": METHOD_NAMES})
    estimates["cell"] = [beside(*pair) for pair in zip(estimates["coefficient"], estimates["std_error"], strict=True)]
    equations = {
        name: rows.pivot_table("cell", "method", "term", "first", sort=False)
        .fillna("dropped")
        .reset_index(names="Method")
        for name, rows in estimates.groupby("equation", sort=False)
    }
    statistics = results["statistics"][
        ["equation", "sample", "observations", "residual_sd", "r_squared", "durbin_watson", "converged"]
    ]
    accuracy = results["accuracy"]
    context = {
        "about": results["about"],
        "method": METHOD_NAMES[results["about"]["method"]],
        "experiment": results["experiment"],
        "equations": equations,
        "statistics": _titled(statistics),
        "diagnostics": _titled(results["diagnostics"].replace({"test": _TESTS}).fillna({"term": ""})),
        "accuracy": accuracy.pivot_table("rmse", "variable", "horizon", sort=False).reset_index()
        if len(accuracy)
        else None,
        "has": {name: len(results[name]) > 0 for name in ("multipliers", "fans", "diagnostics")},
        "biases": biases,
        "run": results.get("own_run"),
    }
    return Page(context, drawn)


def _titled(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=lambda name: name.replace("_", " ").capitalize())


def _blank() -> Figure:
    """The workflow expects the file, though the page does not show it."""
    figure, (axes,) = panels()
    axes.set_title("Not computed")
    return figure
