"""The figures of the forecast, the scenarios and the tests of stability."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cowles.report.plots import plot
from cowles.report.style import BLACK, BLUE, line, panels, shared_legend, years

_MOST_EQUATIONS = 24


def forecast_figure(forecast: pd.DataFrame, history: pd.DataFrame) -> Figure:
    """Recent data, and then the fan or, without one, the solution alone."""
    has_fan = "q50" in forecast
    figure = plot(forecast.drop(columns=["solution"] * has_fan))
    for axes, name in zip(figure.axes, dict.fromkeys(forecast["variable"]), strict=True):
        own = history[history["variable"] == name]
        axes.plot(years(own["period"]), own["actual"].astype(float), color=BLACK, linewidth=1, label="Data")
    figure.legends.clear()
    shared_legend(figure)
    return figure


def scenarios_figure(scenarios: pd.DataFrame, titles: list[str]) -> Figure:
    figure, grid = panels(scenarios["variable"].nunique(), height=2.1)
    for axes, (name, rows) in zip(grid, scenarios.groupby("variable", sort=False), strict=True):
        axes.axhline(0, color=BLACK, linewidth=0.6)
        for number, own in rows.groupby("scenario"):
            label = f"{number}. {titles[number - 1]}"
            axes.plot(years(own["period"]), own["change"], marker=".", label=label, **line(number - 1))
        axes.set_title(str(name))
    shared_legend(figure)
    return _with_years(figure)


def breaks_figure(breaks: pd.DataFrame) -> Figure:
    groups = list(breaks.groupby("equation", sort=False))[:_MOST_EQUATIONS]
    figure, grid = panels(len(groups), height=1.9)
    for axes, (name, rows) in zip(grid, groups, strict=True):
        axes.plot(years(rows["period"]), rows["chi2"], color=BLUE, marker="." if len(rows) < 20 else None)
        axes.set(title=str(name), ylim=(0, None))
    return _with_years(figure)


def _with_years(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.ticklabel_format(axis="x", useOffset=False)
    return figure
