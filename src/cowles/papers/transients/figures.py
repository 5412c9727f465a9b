"""The figures of the pages on Sims (1996).

The paper's ten figures were not preserved, and are redrawn from its text. Three more show the outcome, the dummy
observation and the scan of vintages.
"""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cowles.papers.transients.findings import Findings
from cowles.report.style import BLACK, BLUE, GREY, SKY, VERMILION, panels, shared_legend, years

# The model, the variable and the label of the vertical axis.
_PATHS = {
    "figure1": ("ar_trend", "GDP", "Log real GDP"),
    "figure2": ("ar", "GDP", "Log real GDP"),
    "figure3": ("nine", "GDP", "Log real GDP"),
    "figure4": ("nine", "COMMODITIES", "Log commodity prices"),
    "figure5": ("nine", "DOLLAR", "Log value of the dollar"),
    "figure6": ("nine", "UNEMPLOYMENT", "Unemployment, percent"),
    "figure7": ("nine", "TBILL", "Bill rate, percent"),
}
# Our model, and the (vintage, model) under which the forecast from the printed coefficients is kept. None stands for
# the main vintage.
_FORECASTS = {
    "figure8": ("ols", ("printed", "ols")),
    "figure9": ("ml", ("printed", "ml")),
    "figure10": ("full", (None, "growth_printed")),
}

_OURS: dict[str, Any] = {"color": BLUE, "linewidth": 1.6}
_PRINTED: dict[str, Any] = {"color": VERMILION, "linestyle": ":", "linewidth": 2.4}
_FROM_PRINTED = "From his printed estimates"


def figures(findings: Findings) -> dict[str, Figure]:
    """Draw the outcome, Figures 1 to 10 and the dummy observation, by the names of their files."""
    transients = {name: _paths(findings, *case) for name, case in _PATHS.items()}
    forecasts = {name: _forecasts(findings, *case) for name, case in _FORECASTS.items()}
    return {"sims": _outcome(findings), **transients, **forecasts, "dummy": _dummy(findings)}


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
            axes.plot(years(chosen_rows[key]), chosen_rows["distance"], label="Used in this study", **chosen_style)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.set(ylabel="Largest gap from a printed lag")
        above.set(title=title, xlabel="Vintage")
        below.set(xlabel="First quarter of the sample", xticks=range(1947, 1952))
    shared_legend(figure)
    return figure


def _outcome(findings: Findings) -> Figure:
    """Set the paths that his printed estimates imply against ours: by least squares, and by exact ML."""
    figure, (left, right) = panels(2, height=2.3)
    ours, printed = (findings.rows("paths", vintage, "ar", "GDP") for vintage in (findings.main_vintage, "printed"))
    time, paths = years(ours["period"]), ["deterministic", "steady_state"]
    left.plot(time, ours["actual"], color=BLACK, linewidth=1, label="Data")
    left.plot(time, ours[paths], label=["From our estimates"] * len(paths), **_OURS)
    left.plot(time, printed[paths], label=[_FROM_PRINTED] * len(paths), **_PRINTED)
    middle = len(time) // 2
    for column, text in zip(paths, ("Path with no shocks", "Steady state"), strict=True):
        left.annotate(text, (time[middle], ours[column][middle]), (4, -15), textcoords="offset points", fontsize=9)
    left.set(title="Least squares: the transient in GDP", ylabel="Log real GDP")
    _history(right, findings, "GNP")
    for vintage, style in ((findings.main_vintage, _OURS), ("printed", _PRINTED)):
        forecast = findings.rows("forecasts", vintage, "ml", "GNP")
        right.plot(years(forecast["period"]), forecast["forecast"], **style)
    right.set(title="Exact maximum likelihood: the forecast of GNP")
    shared_legend(figure)
    return figure


def _paths(findings: Findings, model: str, variable: str, unit: str) -> Figure:
    """Draw one series with its initial transient and its steady state, in a band of two standard deviations."""
    figure, (axes,) = panels(1, height=1.7)
    rows = findings.rows("paths", findings.main_vintage, model, variable)
    time, steady, band = years(rows["period"]), rows["steady_state"], 2 * rows["sd"]
    axes.plot(time, rows["actual"], color=BLACK, linewidth=1, label="Data")
    axes.plot(time, rows["deterministic"], label="Path with no shocks", **_OURS)
    if steady.notna().all():
        axes.plot(time, steady, "--", color=GREY, linewidth=1, label="Steady state")
        label = "± 2 s.d."
        axes.fill_between(time, steady - band, steady + band, color=SKY, alpha=0.3, linewidth=0, label=label)
    else:
        axes.set(title="This fit has no steady state")
    printed = findings.rows("paths", "printed", model, variable)
    if len(printed):
        axes.plot(time, printed[["deterministic", "steady_state"]], label=["From his equation"] * 2, **_PRINTED)
    axes.set(ylabel=unit)
    shared_legend(figure)
    return figure


def _history(axes: Axes, findings: Findings, variable: str) -> None:
    """Draw the data of GNP or consumption."""
    history = findings.rows("history", findings.main_vintage, "ols", variable)
    axes.plot(years(history["period"]), history["actual"], color=BLACK, linewidth=1, label="Data")
    axes.set(ylabel="Log real " + ("GNP" if variable == "GNP" else "consumption"))


def _forecasts(findings: Findings, model: str, printed_key: tuple[str | None, str]) -> Figure:
    """Draw a model's forecasts of GNP and consumption, from our estimates and from the printed ones."""
    figure, grid = panels(2, height=2.0)
    printed_vintage, printed_model = printed_key
    for axes, variable in zip(grid, ("GNP", "C"), strict=True):
        _history(axes, findings, variable)
        ours = findings.rows("forecasts", findings.main_vintage, model, variable)
        time, mean, error = years(ours["period"]), ours["forecast"], ours["std_error"]
        axes.plot(time, mean, label="Our forecast", **_OURS)
        label = "± 1 standard error"
        axes.fill_between(time, mean - error, mean + error, color=SKY, alpha=0.45, linewidth=0, label=label)
        printed = findings.rows("forecasts", printed_vintage or findings.main_vintage, printed_model, variable)
        axes.plot(time, printed["forecast"], label=_FROM_PRINTED, **_PRINTED)
    shared_legend(figure)
    return figure


def _dummy(findings: Findings) -> Figure:
    """Draw what the dummy observation does to the nine-variable VAR as its weight rises."""
    measures = {
        "top_root": "Largest root",
        "unsettling_share": "Share explained beyond trend",
        "log_likelihood": "Log likelihood",
    }
    figure, grid = panels(3, height=1.8)
    for axes, (column, title) in zip(grid, measures.items(), strict=True):
        axes.plot(findings.dummy[column].to_numpy(), marker="o", color=BLUE)
        axes.set_xticks(range(len(findings.dummy)), [f"{weight:g}" for weight in findings.dummy.index], fontsize=6.5)
        axes.set(title=title, xlabel="Weight of the dummy observation")
    grid[0].axhline(1, color=GREY, linewidth=1)
    grid[1].set_ylim(bottom=0)
    grid[1].yaxis.set_major_formatter("{x:.0%}")
    return figure
