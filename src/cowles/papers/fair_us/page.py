"""The page that sets our coefficients, standard errors and forecast against the printout in Fair's archive."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.verdict_tables import criteria_table
from cowles.papers.verdicts import verdicts
from cowles.report.page import Page
from cowles.report.paired import paired
from cowles.report.style import BLUE, VERMILION, panels, shared_legend, years


def page(results: Mapping[str, Any]) -> Page:
    """Build the page from the stored results by file name. Nothing is random, so the claims are judged on one run."""
    coefficients, forecast = results["coefficients"], results["forecast"]
    judged_claims = verdicts(_claims(coefficients, forecast), None)
    our_paths, printed_paths = (
        forecast.pivot(index="period", columns="variable", values=side) for side in ("ours", "printed")
    )
    context = {
        "run": results["run"],
        "coefficients": coefficients.set_axis(
            ["Equation", "Term", "Coefficient", "Standard error", "Printed", "Printed standard error"], axis=1
        ),
        "forecast": paired(our_paths, printed_paths, ".5g"),
        "verdicts": criteria_table(judged_claims),
    }
    return Page(context, {"forecast": _forecast_figure(forecast)}, {"claims": judged_claims})


def _claims(coefficients: pd.DataFrame, forecast: pd.DataFrame) -> list[Claim]:
    """Return the claims that our coefficients, standard errors and forecast are those of the printout."""
    coefficient_gaps = (coefficients["coefficient"] - coefficients["printed"]) / coefficients["printed_std_error"]
    error_gaps = coefficients["std_error"] / coefficients["printed_std_error"] - 1
    mean_size = forecast.groupby("variable")["printed"].transform(lambda values: values.abs().mean())
    forecast_gaps = (forecast["ours"] - forecast["printed"]) / mean_size
    return [
        _agreement("coefficients", "Coefficients", coefficient_gaps, 0.005, "of a standard error"),
        _agreement("standard errors", "Coefficients", error_gaps, 0.002, "of their size"),
        # The printout has five figures, and growth rates magnify the program's own stopping error.
        _agreement("forecast values", "Forecast", forecast_gaps, 0.001, "of the variable's mean"),
    ]


def _agreement(subject: str, heading: str, gaps: pd.Series, bound: float, unit: str) -> Claim:
    """Make the claim that every gap is under `bound`. A value that the printout lacks makes it fail."""
    return Claim(
        paper="fair_parke",
        statement=f"We get the same {subject}",
        exhibit=Exhibit(heading, f"fair_us/{heading.lower()}.csv", "archive_comparison"),
        measure=f"The largest gap among {len(gaps)} values",
        ours=gaps.abs().max(skipna=False),
        printed=0.0,
        spec=".1e",
        unit=unit,
        bounds=Bounds(below=bound),
        near_within=bound,
    )


def _forecast_figure(forecast: pd.DataFrame) -> Figure:
    """Draw our forecast of each variable as a line, and the printed one as circles."""
    figure, grid = panels(forecast["variable"].nunique())
    for axes, (name, rows) in zip(grid, forecast.groupby("variable", sort=False), strict=True):
        axes.plot(years(rows["period"]), rows["ours"], color=BLUE, label="Ours")
        axes.plot(years(rows["period"]), rows["printed"], "o", color=VERMILION, fillstyle="none", label="Printed")
        axes.set(title=name, ylabel="The deck's units")
    shared_legend(figure)
    return figure
