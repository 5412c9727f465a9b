"""Coefficients by estimator, and errors by horizon."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cowles.papers.robust.comparison import HORIZONS, Comparison
from cowles.papers.robust.study import METHODS
from cowles.report.names import METHOD_NAMES
from cowles.report.style import BLACK, COLOURS, MARKERS, line, panels, shared_legend

_WIDEST = 6.0


def coefficients(c: Comparison) -> Figure:
    """Distances from our OLS estimate, in its standard errors. Those off the scale sit on its edge."""
    figure, sides = panels(2, height=0.15 * len(c.coefficients))
    rows = np.arange(len(c.coefficients))
    tables = {"Ours": c.coefficients, "Printed": c.printed_coefficients.reindex(c.coefficients.index)}
    for axes, (title, table) in zip(sides, tables.items(), strict=True):
        distances = table.sub(table["ols"], axis=0).div(c.std_errors, axis=0).clip(-_WIDEST, _WIDEST)
        axes.axvline(0, color=BLACK, linewidth=0.8)
        for position, method in list(enumerate(METHODS))[1:]:
            style: dict[str, Any] = {
                "marker": MARKERS[position],
                "color": COLOURS[position],
                "markersize": 3.5,
                "linestyle": "",
            }
            axes.plot(distances[method], rows, label=METHOD_NAMES[method], **style)
        labels = (
            [textwrap.shorten(c.label(*key), 34, placeholder="…") for key in c.coefficients.index]
            if title == "Ours"
            else []
        )
        axes.set_yticks(rows, labels, fontsize=7)
        axes.set(
            title=title,
            xlabel="Distance from OLS, in our OLS standard errors",
            xlim=(-_WIDEST - 0.3, _WIDEST + 0.3),
            ylim=(len(rows), -1),
        )
    shared_legend(figure)
    return figure


def errors(c: Comparison) -> Figure:
    figure, grid = panels(12, columns=4, height=2.0)
    for number, name in enumerate(c.variables):
        printed_name = name if name != "LF" else "LF2"
        sides = (
            (f"{name}, ours", c.errors["rmse"].loc[name]),
            (f"{printed_name}, printed", c.printed_errors["rmse"].loc[printed_name]),
        )
        for axes, (title, rmse) in zip(grid[2 * number : 2 * number + 2], sides, strict=True):
            for position, method in enumerate(METHODS):
                ratio = (rmse[method] / rmse["ols"])[HORIZONS].to_numpy()
                axes.plot(
                    range(5),
                    ratio[:5],
                    marker=MARKERS[position],
                    markersize=3,
                    label=METHOD_NAMES[method],
                    **line(position),
                )
                axes.plot(5, ratio[5], marker=MARKERS[position], color=COLOURS[position])
            axes.set_xticks(range(6), [*HORIZONS[:5], "all"])
            axes.set(
                title=title,
                xlabel="Quarters ahead" if number > 3 else "",
                ylabel="RMSE / RMSE of OLS" if axes in grid[::4] else "",
            )
        grid[2 * number + 1].sharey(grid[2 * number])
        grid[2 * number].autoscale()
    shared_legend(figure)
    return figure
