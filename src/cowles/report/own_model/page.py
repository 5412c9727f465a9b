"""The page of `cowles report`: the estimates, diagnostics and simulations of a user's own model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from cowles.report.own_model.figures import breaks_figure, forecast_figure, scenarios_figure
from cowles.report.own_model.tables import by_period, coefficient_tables, numeric_tables
from cowles.report.page import Page
from cowles.report.plots import distributions_figure, plot
from cowles.report.style import panels
from cowles.report.tables import METHOD_NAMES

# The labels of each figure's horizontal and vertical axes.
_AXIS_LABELS = {
    "accuracy": ("Periods ahead", "RMSE, own units"),
    "multipliers": ("Year", "Change, own units"),
    "fans": ("Year", "Level, own units"),
    "forecast": ("Year", "Level, own units"),
    "scenarios": ("Year", "Change, own units"),
    "breaks": ("Year", "χ² of a break"),
    "distributions": ("Coefficient", "Density"),
}


def page(results: Mapping[str, Any]) -> Page:
    """Make the page's figures, its tables and the variables of its template from the stored results.

    `results` holds, by file name, what `every_method`, `behaviour` and `outlook` returned. If median-unbiased
    estimates were computed, it also has own_estimates, own_distributions and own_run.
    """
    tables, entries = numeric_tables(results), results["about"]["equations"]
    context = {
        "about": results["about"],
        "method": METHOD_NAMES[results["about"]["method"]],
        "experiment": results["experiment"],
        "estimated": [
            (entry, coefficient_tables(tables["estimates"], entry)) for entry in entries if entry["kind"] == "equation"
        ],
        "identities": [entry for entry in entries if entry["kind"] == "identity"],
        "tables": tables,
        "outlook": results["outlook"],
        "forecast": by_period(results["forecast"], "solution"),
        "has_fan": "q50" in results["forecast"],
        "assumptions": by_period(results["assumptions"], "value"),
        "scenarios": [
            (scenario, by_period(results["scenarios"].query(f"scenario == {number}"), "change"))
            for number, scenario in enumerate(results["outlook"]["scenarios"], 1)
        ],
        "untested": results["untested"],
        "has_breaks": len(results["breaks"]) > 0,
        "run": results.get("own_run"),
    }
    return Page(context, _figures(results), downloads=tables)


def _figures(results: Mapping[str, Any]) -> dict[str, Figure]:
    """Draw every figure of the page, by name."""
    actual = results["actual"].pivot(index="period", columns="variable", values="actual")
    titles = [scenario["title"] for scenario in results["outlook"]["scenarios"]]
    drawing_by_result: dict[str, Callable[[Any], Figure]] = {
        "accuracy": plot,
        "multipliers": plot,
        "fans": partial(plot, actual=actual),
        "forecast": partial(forecast_figure, history=results["history"]),
        "scenarios": partial(scenarios_figure, titles=titles),
        "breaks": breaks_figure,
    }
    figures = {
        name: draw(results[name]) if len(results[name]) else _placeholder() for name, draw in drawing_by_result.items()
    }
    if "own_estimates" in results:
        estimates = results["own_estimates"].set_index("equation")
        figures["distributions"] = distributions_figure(results["own_distributions"], estimates)
    for name, figure in figures.items():
        _label_axes(figure, *_AXIS_LABELS[name])
    return figures


def _label_axes(figure: Figure, x_label: str, y_label: str) -> None:
    for axes in figure.axes:
        axes.set_xlabel(x_label, fontsize=8)
        axes.set_ylabel(y_label, fontsize=8)


def _placeholder() -> Figure:
    """Return an empty figure for a result that was not computed. The page omits it, but the workflow expects a file."""
    figure, (axes,) = panels()
    axes.set_title("Not computed")
    return figure
