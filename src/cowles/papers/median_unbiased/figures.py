"""The figures of the page on Fair (1992, 1996). What he printed is black, and what we found is in colour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cowles.papers.median_unbiased.consequences import COMPARED_HORIZONS
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.style import BLACK, BLUE, GREY, SKY, VERMILION, panels, shared_legend
from cowles.report.tables import format_number


def at_a_glance(results: PaperResults) -> Figure:
    """Draw a panel for each of a paper's three main claims, with the printed figures above ours."""
    figure, (bias_axes, error_axes, multiplier_axes) = panels(3, height=1.9)
    ours, printed, has_tables = results.converged, results.printed, "table3" in results.files
    means = {
        BLACK: (printed["mean_bias"], printed["mean_andrews_bias"]),
        BLUE: (ours["bias"].mean(), ours["andrews_bias"].mean()),
    }
    for row, (colour, (in_model, exact)) in enumerate(means.items()):
        bars = bias_axes.barh([row - 0.19, row + 0.19], [-in_model, -exact], 0.34, color=[colour, "#BBBBBB"])
        labels = [f"{format_number(-in_model, '.3f')} model", f"{format_number(-exact, '.3f')} Andrews"]
        bias_axes.bar_label(bars, labels, padding=3, fontsize=9)
    bias_axes.set(title="Size of the bias", xlabel="Mean downward bias")
    bias_axes.margins(x=0.85)

    printed_changes = 100 * results.printed_rmse_changes.abs() if has_tables else None
    _dots(error_axes, printed_changes, 100 * results.rmse_changes, "“very similar”")
    variable, _ = results.rmse_changes.idxmax()
    error_axes.annotate(
        results.meaning(variable),
        (100 * results.rmse_changes.max(), 1.25),
        xytext=(4, -3),
        textcoords="offset points",
        ha="right",
        va="top",
        fontsize=9,
    )
    error_axes.set(title="Change in prediction errors", xlabel="Percent")

    printed_moves = results.printed_multiplier_moves if has_tables else None
    _dots(multiplier_axes, printed_moves, results.multiplier_moves, "“very little difference”")
    widest = max(1.0, 1.05 * results.multiplier_moves.max())
    multiplier_axes.set(title="Change in multipliers", xlabel="Standard errors", xlim=(-0.04 * widest, widest))
    for axes in figure.axes:
        axes.set_yticks([0, 1], ["Printed", "Ours"] if axes is bias_axes else ["", ""])
        axes.set_ylim(1.6, -0.5)
        axes.grid(visible=False, axis="y")
    return figure


def _dots(axes: Axes, printed: pd.Series | None, ours: pd.Series, his_words: str) -> None:
    """Draw a row of dots for the printed values, or else the paper's words, and a row for ours."""
    if printed is None:
        axes.text(0, 0, his_words, va="center", fontsize=9)
    for row, (values, colour) in enumerate([(printed, BLACK), (ours, BLUE)]):
        if values is not None:
            # The dots are spread over the row's height, so that equal values do not hide each other.
            axes.plot(values, row + np.linspace(-0.2, 0.2, len(values)), "o", color=colour, alpha=0.6, markersize=3.5)


def intervals(fair1992: PaperResults) -> Figure:
    """Draw Table 2: each equation's simulated 90% range as a bar, and the asymptotic one as two ticks."""
    figure, (axes,) = panels(height=2.3)
    printed = fair1992.files["table2"].set_index("equation")
    names = printed.index.union(fair1992.converged.index, sort=False)
    for label, side, colour, shift in (("Printed", printed, GREY, -0.19), ("Ours", fair1992.converged, BLUE, 0.19)):
        table, places = side.reindex(names), np.arange(len(names)) + shift
        axes.bar(places, table["above"] - table["below"], 0.32, table["below"], color=colour, label=label)
        for sign in (-1, 1):
            axes.plot(
                places, sign * table["asymptotic"], "_", color=VERMILION, markersize=11, mew=2, label="Asymptotic"
            )
    axes.axhline(0, color=BLACK, linewidth=0.8)
    axes.set_xticks(range(len(names)), names)
    axes.use_sticky_edges = False
    axes.set(ylabel="Distance from the median")
    shared_legend(figure)
    return figure


def accuracy(papers: Sequence[PaperResults]) -> Figure:
    """Draw the change of each RMSE in percent, by variable and horizon, with those of Table 3."""
    figure, grid = panels(len(papers), height=3.6)
    for axes, results in zip(grid, papers, strict=True):
        names = results.accuracy.index.unique("variable")
        sides: list[tuple[str, pd.Series, dict[str, Any], float]] = [
            ("Ours", results.accuracy["change"], {"color": BLUE}, 0.15)
        ]
        if "table3" in results.files:
            sides.append(("Printed", results.printed_rmse_changes, {"color": BLACK, "fillstyle": "none"}, -0.15))
        for label, changes, style, shift in sides:
            for horizon, marker in zip(COMPARED_HORIZONS, "^so", strict=True):
                percents = 100 * changes.reindex([(name, horizon) for name in names])
                axes.plot(
                    percents.to_numpy(),
                    np.arange(len(names)) + shift,
                    marker,
                    label=f"{label}, {horizon}",
                    **style,
                )
        axes.axvline(0, color=BLACK, linewidth=0.8)
        axes.set_yticks(range(len(names)), list(map(results.meaning, names)) if axes is grid[0] else [""] * len(names))
        axes.set(title=f"Fair ({results.year})", xlabel="Change of the RMSE, percent", ylim=(len(names) - 0.4, -0.6))
    grid[1].sharex(grid[0])
    grid[0].autoscale(axis="x")
    shared_legend(figure)
    return figure


def biases(papers: Sequence[PaperResults]) -> Figure:
    """Draw each equation's 2SLS bias beside Andrews' exact one."""
    figure, grid = panels(len(papers), height=4.2)
    for axes, results in zip(grid, papers, strict=True):
        table, rows = results.estimates, np.arange(len(results.estimates))
        axes.axvline(0, color=BLACK, linewidth=0.8)
        axes.errorbar(
            table["bias"],
            rows,
            xerr=2 * table["bias_std_error"],
            fmt="o",
            color=BLUE,
            label="2SLS bias, ± 2 Monte Carlo errors",
        )
        axes.plot(table["andrews_bias"], rows, "s", color=VERMILION, fillstyle="none", label="Andrews' exact bias")
        axes.set_yticks(rows, [f"{name} (held)" if np.isnan(bias) else name for name, bias in table["bias"].items()])
        axes.set(
            title=f"Sample of Fair ({results.year}), {results.about['sample']}",
            xlabel="Bias of the lag coefficient",
            ylim=(len(rows), -1),
        )
    shared_legend(figure)
    return figure


def passes(papers: Sequence[PaperResults]) -> Figure:
    """Draw the gap that each pass leaves in each equation, on a log scale, and name the equations that were held."""
    figure, grid = panels(len(papers), height=2.8)
    for axes, results in zip(grid, papers, strict=True):
        for name, rows in results.files["history"].groupby("equation", sort=False):
            gaps = (rows["median"] - results.estimates.loc[name, "estimate"]).abs().clip(lower=1e-5)
            if name in results.converged.index:
                axes.semilogy(rows["pass"], gaps, color=GREY, linewidth=0.8, label="Converged")
            else:
                axes.semilogy(rows["pass"], gaps, color=VERMILION, marker="s", label="Held")
                axes.annotate(name, (rows["pass"].iloc[-1], gaps.iloc[-1]), xytext=(5, 0), textcoords="offset points")
        axes.axhline(results.about["tolerance"], color=BLUE, linestyle="--", label="Tolerance")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(
            title=f"Fair ({results.year})",
            xlabel="Pass",
            ylabel="Gap between median and estimate",
            xticks=range(1, results.about["passes"] + 1),
        )
    shared_legend(figure)
    return figure


def multipliers(papers: Sequence[PaperResults]) -> Figure:
    """Draw the multipliers under both sets of estimates, with a band and the printed values of Table 4."""
    figure, grid = panels(3 * len(papers), height=1.9)
    cases = [(results, name) for results in papers for name in ("GDPR", "PF", "UR")]
    for axes, (results, name) in zip(grid, cases, strict=True):
        table = results.multipliers.loc[name]
        base, error = table["effect", "base"], table["std_error", "base"]
        axes.fill_between(
            table.index,
            base - 2 * error,
            base + 2 * error,
            color=SKY,
            alpha=0.4,
            linewidth=0,
            label="± 2 standard errors",
        )
        axes.plot(base, color=BLUE, label="2SLS")
        axes.plot(table["effect", "mu"], "--", color=VERMILION, label="Corrected")
        if "table4" in results.files:
            printed = results.files["table4"].query("variable == @name")
            axes.plot(
                printed["quarter"],
                printed["base"],
                "o",
                color=BLACK,
                fillstyle="none",
                markersize=7,
                label="Printed, 2SLS",
            )
            axes.plot(printed["quarter"], printed["mu"], "+", color=BLACK, label="Printed, corrected")
        axes.set(
            title=f"{results.year}: {results.meaning(name)}",
            xlabel="Quarter",
            ylabel="Percentage points" if name == "UR" else "Percent",
            xticks=table.index[3::4],
        )
    shared_legend(figure)
    return figure
