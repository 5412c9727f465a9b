"""The figures of the forecast, the scenarios and the tests of stability."""

import pandas as pd
from matplotlib.figure import Figure

from cowles.report.plots import plot
from cowles.report.style import BLACK, BLUE, line_style, panels, shared_legend, whole_number_ticks, years

_MOST_EQUATIONS = 24


def forecast_figure(forecast: pd.DataFrame, history: pd.DataFrame) -> Figure:
    """Draw each variable's recent data, and then its fan chart or, without one, the solution alone."""
    has_fan = "q50" in forecast
    # `plot` draws the solution in place of the fan if a table has both.
    figure = plot(forecast.drop(columns="solution") if has_fan else forecast)
    for axes, name in zip(figure.axes, dict.fromkeys(forecast["variable"]), strict=True):
        recent = history[history["variable"] == name]
        axes.plot(years(recent["period"]), recent["actual"].astype(float), color=BLACK, linewidth=1, label="Data")
    figure.legends.clear()
    shared_legend(figure)
    return figure


def scenarios_figure(scenarios: pd.DataFrame, titles: list[str]) -> Figure:
    """Draw each variable's change from the baseline, with a line for each scenario. They are numbered from 1."""
    figure, all_axes = panels(scenarios["variable"].nunique(), height=2.1)
    for axes, (name, rows) in zip(all_axes, scenarios.groupby("variable", sort=False), strict=True):
        axes.axhline(0, color=BLACK, linewidth=0.6)
        for number, path in rows.groupby("scenario"):
            label = f"{number}. {titles[number - 1]}"
            axes.plot(years(path["period"]), path["change"], marker=".", label=label, **line_style(number - 1))
        axes.set_title(str(name))
    shared_legend(figure)
    return _with_year_ticks(figure)


def breaks_figure(breaks: pd.DataFrame) -> Figure:
    """Draw the χ² statistic of a structural break against its date, with a panel for each equation."""
    groups = list(breaks.groupby("equation", sort=False))[:_MOST_EQUATIONS]
    figure, all_axes = panels(len(groups), height=1.9)
    for axes, (name, rows) in zip(all_axes, groups, strict=True):
        axes.plot(years(rows["period"]), rows["chi2"], color=BLUE, marker="." if len(rows) < 20 else None)
        axes.set(title=str(name), ylim=(0, None))
    return _with_year_ticks(figure)


def _with_year_ticks(figure: Figure) -> Figure:
    for axes in figure.axes:
        whole_number_ticks(axes)
    return figure
