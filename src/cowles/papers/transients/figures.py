"""The figures of the page on Sims (1996).

The paper's ten figures are lost, and are redrawn from its text on two data sets each. Two more show the dummy
observation and the scan of vintages.
"""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.transients.findings import Findings
from cowles.report.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MARKERS,
    SKY,
    VERMILION,
    line_style,
    panels,
    shared_legend,
    years,
)

# The model, the variable and the label of the vertical axis.
_PATHS = {
    "figure1": ("ar_trend", "GDP", "Log real GDP"),
    "figure2": ("ar", "GDP", "Log real GDP"),
    "figure3": ("nine", "GDP", "Log real GDP"),
    "figure4": ("nine", "COMMODITIES", "Log commodity prices"),
    "figure5": ("nine", "DOLLAR", "Log value of the dollar"),
    "figure6": ("nine", "UNEMPLOYMENT", "Unemployment rate, percent"),
    "figure7": ("nine", "TBILL", "Bill rate, percent"),
}
# Our model, and the (vintage, model) under which the forecast from the printed coefficients is kept. None stands for
# the main vintage.
_FORECASTS = {
    "figure8": ("ols", ("printed", "ols")),
    "figure9": ("ml", ("printed", "ml")),
    "figure10": ("full", (None, "growth_printed")),
}


def figures(findings: Findings) -> dict[str, Figure]:
    """Draw Figures 1 to 10 and that of the dummy observation, by the names of their files."""
    transients = {name: _paths(findings, *case) for name, case in _PATHS.items()}
    return (
        transients
        | {name: _forecasts(findings, *case) for name, case in _FORECASTS.items()}
        | {"dummy": _dummy(findings)}
    )


def scan(by_vintage: pd.DataFrame, by_sample: pd.DataFrame) -> Figure:
    """Draw each model's distance from the printed coefficients: by vintage above, and by sample below."""
    figure, grid = panels(4, columns=2)
    chosen_style: dict[str, Any] = {
        "marker": "o",
        "color": VERMILION,
        "linestyle": "",
        "fillstyle": "none",
        "markersize": 9,
    }
    for column, (model, title) in enumerate({"ols": "VAR of consumption and GNP", "ar": "AR(5) of GDP"}.items()):
        above, below = grid[column::2]
        vintages, samples = (table[table["model"] == model] for table in (by_vintage, by_sample))
        above.semilogy(years(vintages["vintage"]), vintages["distance"], ".-", color=BLUE, label="One vintage")
        for _, rows in samples.groupby("last"):
            label = "Samples with the same last quarter"
            below.semilogy(years(rows["first"]), rows["distance"], ".-", color=GREY, linewidth=0.7, label=label)
        for axes, rows, key in ((above, vintages, "vintage"), (below, samples, "first")):
            chosen_rows = rows[rows["chosen"]]
            axes.plot(years(chosen_rows[key]), chosen_rows["distance"], label="Used on this page", **chosen_style)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set(ylabel="Largest gap from a printed lag")
        above.set(title=title, xlabel="Vintage")
        below.set(xlabel="First quarter of the sample", xticks=range(1947, 1952))
    shared_legend(figure)
    return figure


def _paths(findings: Findings, model: str, variable: str, unit: str) -> Figure:
    """Draw one series with its initial transient and its steady state, in a band of two standard deviations."""
    figure, grid = panels(2)
    for axes, vintage in zip(grid, findings.vintages, strict=True):
        rows = findings.rows("paths", vintage, model, variable)
        time, steady, band = years(rows["period"]), rows["steady_state"], 2 * rows["sd"]
        if steady.notna().all():
            axes.fill_between(time, steady - band, steady + band, color=SKY, alpha=0.35, linewidth=0, label="± 2 s.d.")
            axes.plot(time, steady, color=BLUE, linewidth=1, label="Steady state")
        axes.plot(time, rows["actual"], color=BLACK, linewidth=1, label="Data")
        axes.plot(time, rows["deterministic"], "--", color=VERMILION, label="Path from initial conditions")
        printed = findings.rows("paths", "printed", model, variable)
        if vintage == findings.main_vintage and len(printed):
            axes.plot(
                time,
                printed[["deterministic", "steady_state"]],
                ":",
                color=GREEN,
                linewidth=2,
                label="From printed coefficients",
            )
        remark = ": no steady state" if steady.isna().any() else ""
        axes.set(title=findings.title(vintage) + remark, ylabel=unit)
    shared_legend(figure)
    return figure


def _forecasts(findings: Findings, model: str, printed_key: tuple[str | None, str]) -> Figure:
    """Draw a model's forecasts of GNP and consumption, and on the main vintage those from the printed coefficients."""
    figure, grid = panels(4, columns=2, height=2.2)
    printed_vintage, printed_model = printed_key
    cases = [(variable, vintage) for variable in ("GNP", "C") for vintage in findings.vintages]
    for axes, (variable, vintage) in zip(grid, cases, strict=True):
        history = findings.rows("history", vintage, "ols", variable)
        ours = findings.rows("forecasts", vintage, model, variable)
        time, mean, error = years(ours["period"]), ours["forecast"], ours["std_error"]
        axes.plot(years(history["period"]), history["actual"], color=BLACK, linewidth=1, label="Data")
        axes.fill_between(
            time, mean - error, mean + error, color=SKY, alpha=0.45, linewidth=0, label="± 1 standard error"
        )
        axes.plot(time, mean, color=BLUE, label="Our forecast")
        if vintage == findings.main_vintage:
            axes.plot(
                time,
                findings.rows("forecasts", printed_vintage or vintage, printed_model, variable)["forecast"],
                ":",
                color=VERMILION,
                linewidth=2,
                label="From printed coefficients",
            )
        axes.set(title=findings.title(vintage), ylabel="Log real " + ("GNP" if variable == "GNP" else "consumption"))
    shared_legend(figure)
    return figure


def _dummy(findings: Findings) -> Figure:
    """Draw what the dummy observation does to the nine-variable VAR as its weight rises."""
    measures = {
        "top_root": "Largest root",
        "explained_beyond_trend": "Share explained beyond trend",
        "log_likelihood": "Log likelihood",
    }
    figure, grid = panels(3)
    for axes, (column, title) in zip(grid, measures.items(), strict=True):
        for position, vintage in enumerate(findings.vintages):
            table = findings.dummy.loc[vintage]
            axes.plot(
                table[column].to_numpy(),
                marker=MARKERS[position],
                label=findings.title(vintage),
                **line_style(position),
            )
        axes.set_xticks(range(len(table)), [f"{weight:g}" for weight in table.index], fontsize=7)
        axes.set(title=title, xlabel="Weight of the dummy observation")
    shared_legend(figure)
    return figure
