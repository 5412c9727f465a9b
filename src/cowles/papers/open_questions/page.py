"""The evidence for each answer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.open_questions.answers import answers, bias_summary
from cowles.report.names import METHOD_NAMES
from cowles.report.page import Page
from cowles.report.style import BLUE, GREY, panels, shared_legend
from cowles.report.tables import number


def page(results: Mapping[str, Any]) -> Page:
    accuracy, biases, later = results["forecast_accuracy"], bias_summary(results), results["later_transients"]
    forecast_columns = [
        "Estimator",
        "Rival",
        "Variable",
        "Quarters ahead",
        "RMSE",
        "Rival's RMSE",
        "t-ratio",
        "p-value",
    ]
    bias_columns = {
        "sample": "Sample",
        "quarters": "Quarters",
        "bias": "Mean bias",
        "error": "Monte Carlo error",
        "rmse_change": "Mean change in RMSEs",
        "multiplier": "Peak multiplier",
        "mu_multiplier": "Corrected",
        "held": "Held",
        "failed": "Failed draws",
    }

    def ranged(value: str, low: str, high: str) -> list[str]:
        return [
            "{} ({} / {})".format(*(number(cell, ".2f") for cell in row))
            for row in later[[value, low, high]].to_numpy()
        ]

    context = {
        "answers": list(answers(results).items()),
        "run": results["forecast_run"],
        "accuracy": accuracy.replace({"method": METHOD_NAMES, "rival": METHOD_NAMES}).set_axis(
            forecast_columns, axis=1
        ),
        "biases": biases.reset_index()[list(bias_columns)].rename(columns=bias_columns),
        "equations": biases["equations"].iloc[0],
        "transients": pd.DataFrame(
            {
                "Model": later["model"],
                "Sample": later["sample"],
                "Largest root": later["top_root"],
                "GNP's first distance": later["gnp_distance"],
                "Explained": ranged("explained", "low", "high"),
                "Beyond trend": ranged("explained_beyond_trend", "beyond_low", "beyond_high"),
                "Draws with a steady state": later["stationary"],
            }
        ),
    }
    return Page(context, {"biases": _biases(biases, results["sample_biases"])})


def _biases(summary: pd.DataFrame, biases: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=3)
    axes.plot(biases["sample"].map(summary["quarters"]), biases["bias"], ".", color=GREY, label="One equation")
    summary = summary.sort_values("quarters")
    axes.errorbar(
        summary["quarters"],
        summary["bias"],
        2 * summary["error"],
        fmt="s-",
        color=BLUE,
        label="Mean, ± 2 Monte Carlo errors",
    )
    axes.set(xlabel="Quarters in the sample", ylabel="Bias of the lag coefficient")
    shared_legend(figure)
    return figure
