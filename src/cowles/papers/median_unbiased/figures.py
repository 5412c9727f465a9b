"""Biases, sampling distributions, passes and multiplier bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cowles.papers.median_unbiased.run import Run
from cowles.report.style import BLACK, BLUE, GREY, SKY, VERMILION, panels, shared_legend


def biases(runs: Sequence[Run]) -> Figure:
    figure, grid = panels(len(runs), height=4.2)
    for axes, run in zip(grid, runs, strict=True):
        table, rows = run.estimates, np.arange(len(run.estimates))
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
        axes.set_yticks(rows, [name + " (held)" * bool(np.isnan(bias)) for name, bias in table["bias"].items()])
        axes.set(
            title=f"Sample of Fair ({run.year}), {run.about['sample']}",
            xlabel="Bias of the lag coefficient",
            ylim=(len(rows), -1),
        )
    shared_legend(figure)
    return figure


def passes(runs: Sequence[Run]) -> Figure:
    figure, grid = panels(len(runs), height=2.8)
    for axes, run in zip(grid, runs, strict=True):
        for name, rows in run.own["history"].groupby("equation", sort=False):
            held = name not in run.converged.index
            gaps = (rows["median"] - run.estimates.loc[name, "estimate"]).abs().clip(lower=1e-5)
            style: dict[str, Any] = (
                {"color": VERMILION, "marker": "s", "label": "Held"}
                if held
                else {"color": GREY, "linewidth": 0.8, "label": "Converged"}
            )
            axes.semilogy(rows["pass"], gaps, **style)
            if held:
                axes.annotate(name, (rows["pass"].iloc[-1], gaps.iloc[-1]), xytext=(5, 0), textcoords="offset points")
        axes.axhline(run.about["tolerance"], color=BLUE, linestyle="--", label="Tolerance")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(
            title=f"Fair ({run.year})",
            xlabel="Pass",
            ylabel="Gap between median and estimate",
            xticks=range(1, run.about["passes"] + 1),
        )
    shared_legend(figure)
    return figure


def multipliers(runs: Sequence[Run]) -> Figure:
    figure, grid = panels(3 * len(runs))
    cases = [(run, name) for run in runs for name in ("GDPR", "PF", "UR")]
    for axes, (run, name) in zip(grid, cases, strict=True):
        table = run.multipliers.loc[name]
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
        if "table4" in run.own:
            printed = run.own["table4"].query("variable == @name")
            axes.plot(printed["quarter"], printed["base"], "o", color=BLACK, label="Printed")
        shocked = run.own["experiment"]["shock"].split("=")[0].strip()
        axes.set(
            title=f"{name} after a rise in {shocked}",
            xlabel="Quarter",
            ylabel="Percentage points" if name == "UR" else "Percent",
            xticks=table.index[3::4],
        )
    shared_legend(figure)
    return figure
