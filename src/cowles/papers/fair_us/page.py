"""Coefficients, standard errors and the forecast, ours against the archive's printout."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.firmness import verdicts
from cowles.papers.judged_page import verdict_table
from cowles.report.page import Page
from cowles.report.paired import paired
from cowles.report.style import BLUE, VERMILION, panels, shared_legend, years


def page(results: Mapping[str, Any]) -> Page:
    ours, forecast = results["coefficients"], results["forecast"]
    level = forecast.groupby("variable")["printed"].transform(lambda values: values.abs().mean())
    checks = {
        "coefficients": (
            (ours["coefficient"] - ours["printed"]) / ours["printed_std_error"],
            0.005,
            "of a standard error",
        ),
        "standard errors": (ours["std_error"] / ours["printed_std_error"] - 1, 0.002, "of their size"),
        # The printout has five figures, and growth rates magnify the program's own stopping error.
        "forecast values": (
            (forecast["ours"] - forecast["printed"]) / level,
            0.001,
            "of the variable's mean",
        ),
    }
    claims = []
    for subject, (gaps, bound, unit) in checks.items():
        heading = "Forecast" if "forecast" in subject else "Coefficients"
        claims.append(
            Claim(
                paper="fair_parke",
                statement=f"We get the same {subject}",
                exhibit=Exhibit(heading, "fair_us/coefficients.csv", "archive_comparison"),
                measure=f"The largest gap among {len(gaps)} values",
                ours=gaps.abs().max(skipna=False),
                printed=0.0,
                spec=".1e",
                unit=unit,
                bounds=Bounds(below=bound),
                within=bound,
            )
        )
    table = verdicts(claims, None)
    paths = (forecast.pivot(index="period", columns="variable", values=side) for side in ("ours", "printed"))
    context = {
        "run": results["run"],
        "coefficients": ours.set_axis(
            ["Equation", "Term", "Coefficient", "Standard error", "Printed", "Printed standard error"], axis=1
        ),
        "forecast": paired(next(paths), next(paths), ".5g"),
        "verdicts": verdict_table(table),
    }
    return Page(context, {"forecast": _forecast(forecast)}, {"claims": table})


def _forecast(forecast: pd.DataFrame) -> Figure:
    figure, grid = panels(forecast["variable"].nunique())
    for axes, (name, rows) in zip(grid, forecast.groupby("variable", sort=False), strict=True):
        axes.plot(years(rows["period"]), rows["ours"], color=BLUE, label="Ours")
        axes.plot(years(rows["period"]), rows["printed"], "o", color=VERMILION, fillstyle="none", label="Printed")
        axes.set(title=name, ylabel="The deck's units")
    shared_legend(figure)
    return figure
