"""Coefficients, standard errors and the forecast, ours against the archive's printout."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.claims import Claim, Exhibit, judge, judged_page
from cowles.report.page import Page
from cowles.report.style import BLUE, VERMILION, panels, shared_legend, years
from cowles.report.tables import beside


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
        holds = bool((gaps.abs() <= bound).all())
        exhibit = Exhibit(
            "Forecast" if "forecast" in subject else "Coefficients",
            "fair_us/coefficients.csv",
            "archive_comparison",
        )
        found = f"{gaps.count()} found; largest gap {gaps.abs().max():.1e}"
        claims.append(
            Claim(
                "Fair–Parke program",
                f"We get the same {subject}",
                f"{len(gaps)} values",
                found,
                f"Every gap is within {bound} {unit}.",
                judge(holds, holds),
                exhibit,
            )
        )
    cells = forecast.assign(
        cell=[beside(*pair, ".5g") for pair in zip(forecast["ours"], forecast["printed"], strict=True)]
    )
    context = {
        "run": results["run"],
        "coefficients": ours.set_axis(
            ["Equation", "Term", "Coefficient", "Standard error", "Printed", "Printed standard error"], axis=1
        ),
        "forecast": cells.pivot(index="period", columns="variable", values="cell").reset_index(),
    }
    return judged_page(context, {"forecast": _forecast(forecast)}, claims)


def _forecast(forecast: pd.DataFrame) -> Figure:
    figure, grid = panels(forecast["variable"].nunique())
    for axes, (name, rows) in zip(grid, forecast.groupby("variable", sort=False), strict=True):
        axes.plot(years(rows["period"]), rows["ours"], color=BLUE, label="Ours")
        axes.plot(years(rows["period"]), rows["printed"], "o", color=VERMILION, fillstyle="none", label="Printed")
        axes.set(title=name, ylabel="The deck's units")
    shared_legend(figure)
    return figure
