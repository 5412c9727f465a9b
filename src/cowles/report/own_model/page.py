"""Estimates, diagnostics and simulations of a user's own model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from cowles.report.names import METHOD_NAMES
from cowles.report.own_model.figures import breaks_figure, forecast_figure, scenarios_figure
from cowles.report.own_model.tables import by_period, coefficient_tables, numeric_tables
from cowles.report.page import Page
from cowles.report.plots import distributions, plot
from cowles.report.style import panels

_UNITS = {"accuracy": "RMSE, own units", "multipliers": "Change, own units", "fans": "Level, own units"}
_OTHER_UNITS = {"forecast": "Level, own units", "scenarios": "Change, own units", "breaks": "χ² of a break"}


def page(results: Mapping[str, Any]) -> Page:
    actual = results["actual"].pivot(index="period", columns="variable", values="actual")
    drawn = {name: plot(results[name], actual) if len(results[name]) else _blank() for name in _UNITS}
    titles = [own["title"] for own in results["outlook"]["scenarios"]]
    figures: dict[str, Callable[[Any], Figure]] = {
        "forecast": partial(forecast_figure, history=results["history"]),
        "scenarios": partial(scenarios_figure, titles=titles),
        "breaks": breaks_figure,
    }
    for name, draw in figures.items():
        drawn[name] = draw(results[name]) if len(results[name]) else _blank()
    for name, figure in drawn.items():
        _label_axes(figure, "Periods ahead" if name == "accuracy" else "Year", (_UNITS | _OTHER_UNITS)[name])
    if "own_estimates" in results:
        biases = results["own_estimates"].set_index("equation")
        drawn["distributions"] = distributions(results["own_distributions"], biases)
        _label_axes(drawn["distributions"], "Coefficient", "Density")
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
            (own, by_period(results["scenarios"].query(f"scenario == {number}"), "change"))
            for number, own in enumerate(results["outlook"]["scenarios"], 1)
        ],
        "untested": results["untested"],
        "has_breaks": len(results["breaks"]) > 0,
        "run": results.get("own_run"),
    }
    return Page(context, drawn, downloads=tables)


def _label_axes(figure: Figure, across: str, up: str) -> None:
    for axes in figure.axes:
        axes.set_xlabel(across, fontsize=8)
        axes.set_ylabel(up, fontsize=8)


def _blank() -> Figure:
    """The workflow expects the file, though the page does not show it."""
    figure, (axes,) = panels()
    axes.set_title("Not computed")
    return figure
