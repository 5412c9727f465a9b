"""The figures of the page on Fair (1973): its main claims, coefficients by estimator, and errors by horizon."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.claims import Claim
from cowles.papers.firmness import NAMED, NOISE, VINTAGE
from cowles.papers.robust.comparison import HORIZONS, Comparison
from cowles.papers.robust.study import METHODS
from cowles.report.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    ORANGE,
    VERMILION,
    line_style,
    panels,
    shared_legend,
)
from cowles.report.tables import METHOD_NAMES

_WIDEST_DISTANCE = 6.0


def main_claims(claims: Sequence[Claim], runs: pd.DataFrame) -> Figure:
    """Draw the figure of each main claim as printed and as we find it, above its values in the repeated runs."""
    figure, (axes,) = panels(1, height=2.8)
    rows = np.arange(len(claims))
    row_of = {claim.statement: row for row, claim in enumerate(claims)}
    runs = runs[runs["statement"].isin(list(row_of))]
    axes.axvline(1, color=BLACK, linewidth=0.9)
    printed, ours = np.array([(claim.printed, claim.ours) for claim in claims]).T
    axes.plot(printed, rows, "o", color=BLACK, markerfacecolor="none", markersize=10, label="Printed", zorder=4)
    axes.plot(ours, rows, "o", color=BLUE, markersize=7, label="Ours")
    for kind, label, marker, colour in (
        (NOISE, "Rounding noise", "|", GREY),
        (NAMED, "Other stand-ins", "^", VERMILION),
        (VINTAGE, "Later revisions", "s", ORANGE),
    ):
        if len(members := runs[runs["kind"] == kind]):
            heights = members["statement"].map(row_of) + 0.24
            axes.plot(members["figure"], heights, marker, color=colour, markersize=4.5, label=label)
    # Inside the panel, a statement leaves room for its marks on a narrow screen.
    for row, claim in zip(rows, claims, strict=True):
        axes.text(0.005, row - 0.2, claim.statement, transform=axes.get_yaxis_transform(), fontsize=9.5)
    axes.spines["left"].set_visible(False)
    axes.set(
        yticks=[], ylim=(len(rows) - 0.55, -0.5), xlabel="Ratio of prediction errors: the claim holds left of the line"
    )
    axes.grid(False, axis="y")
    shared_legend(figure)
    return figure


def coefficients(comparison: Comparison) -> Figure:
    """Draw each estimator's distance from OLS in Table 2, with ours on the left and the printed ones on the right.

    Distances are in our OLS standard errors. Those off the scale sit on its edge.
    """
    figure, sides = panels(2, height=0.15 * len(comparison.coefficients))
    rows = np.arange(len(comparison.coefficients))
    labels = [textwrap.shorten(comparison.label(*key), 34, placeholder="…") for key in comparison.coefficients.index]
    tables = {
        "Ours": comparison.coefficients,
        "Printed": comparison.printed_coefficients.reindex(comparison.coefficients.index),
    }
    for axes, (title, table) in zip(sides, tables.items(), strict=True):
        distances = (
            table.sub(table["ols"], axis=0).div(comparison.std_errors, axis=0).clip(-_WIDEST_DISTANCE, _WIDEST_DISTANCE)
        )
        axes.axvline(0, color=BLACK, linewidth=0.8)
        # OLS, the first method, is the vertical line.
        for position, method in list(enumerate(METHODS))[1:]:
            style: dict[str, Any] = {
                "marker": MARKERS[position],
                "color": COLOURS[position],
                "markersize": 3.5,
                "linestyle": "",
            }
            axes.plot(distances[method], rows, label=METHOD_NAMES[method], **style)
        axes.set_yticks(rows, labels if title == "Ours" else [], fontsize=7)
        axes.set(
            title=title,
            xlabel="Distance from OLS, in our OLS standard errors",
            xlim=(-_WIDEST_DISTANCE - 0.3, _WIDEST_DISTANCE + 0.3),
            ylim=(len(rows), -1),
        )
    shared_legend(figure)
    return figure


def errors(comparison: Comparison) -> Figure:
    """Draw each estimator's RMSE over OLS's by horizon (Table 3), with two panels a variable: ours and printed."""
    # Six variables make three rows of four panels. Only the bottom row and the left column label their axes.
    figure, grid = panels(12, columns=4, height=2.0)
    for number, name in enumerate(comparison.variables):
        # The bundled data have only the whole labour force, which stands in for the paper's secondary one.
        printed_name = name if name != "LF" else "LF2"
        sides = (
            (f"{name}, ours", comparison.errors["rmse"].loc[name]),
            (f"{printed_name}, printed", comparison.printed_errors["rmse"].loc[printed_name]),
        )
        our_axes, printed_axes = grid[2 * number : 2 * number + 2]
        for axes, (title, rmse) in zip((our_axes, printed_axes), sides, strict=True):
            for position, method in enumerate(METHODS):
                ratio = (rmse[method] / rmse["ols"])[HORIZONS].to_numpy()
                axes.plot(
                    range(5),
                    ratio[:5],
                    marker=MARKERS[position],
                    markersize=3,
                    label=METHOD_NAMES[method],
                    **line_style(position),
                )
                # The whole period is not a sixth quarter, so no line leads to it.
                axes.plot(5, ratio[5], marker=MARKERS[position], color=COLOURS[position])
            axes.set_xticks(range(6), [*HORIZONS[:5], "all"])
            axes.set(
                title=title,
                xlabel="Quarters ahead" if number > 3 else "",
                ylabel="RMSE / RMSE of OLS" if axes in grid[::4] else "",
            )
        printed_axes.sharey(our_axes)
        our_axes.autoscale()
    shared_legend(figure)
    return figure
