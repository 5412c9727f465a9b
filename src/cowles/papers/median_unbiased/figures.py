"""The figures of the page on Fair (1992, 1996). Each has a panel, or a row of panels, for each paper."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.style import BLACK, BLUE, GREY, SKY, VERMILION, panels, shared_legend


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
    figure, grid = panels(3 * len(papers))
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
        axes.plot(table["effect", "mu"], "--", color=VERMILION, label="Median-unbiased")
        if "table4" in results.files:
            printed = results.files["table4"].query("variable == @name")
            axes.plot(printed["quarter"], printed["base"], "o", color=BLACK, label="Printed")
        shocked = results.files["experiment"]["shock"].split("=")[0].strip()
        axes.set(
            title=f"{name} after a rise in {shocked}",
            xlabel="Quarter",
            ylabel="Percentage points" if name == "UR" else "Percent",
            xticks=table.index[3::4],
        )
    shared_legend(figure)
    return figure
