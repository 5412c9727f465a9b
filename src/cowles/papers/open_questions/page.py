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

_FORECAST_COLUMNS = ["Estimator", "Rival", "Variable", "Quarters ahead", "RMSE", "Rival's RMSE", "t-ratio", "p-value"]
_BIAS_COLUMNS = {
    "sample": "Sample",
    "quarters": "Quarters",
    "bias": "Mean bias",
    "error": "Monte Carlo error",
    "capped": "Mean bias, capped at one",
    "held": "Held equations",
    "failed": "Failed draws",
}
_EFFECT_COLUMNS = {
    "sample": "Sample",
    "rmse_change": "Mean change in RMSEs",
    "rmse_shift": "Largest, in standard errors",
    "multiplier": "Peak spending multiplier",
    "mu_multiplier": "Corrected",
    "multiplier_shift": "Largest change in it, in standard errors",
}
_SOUNDNESS_COLUMNS = {
    "sample": "Sample",
    "explosive": "Explosive",
    "reversed": "A sign reversed",
    "weak": "Weak instruments",
    "sargan": "Rejected by Sargan's test",
}


def page(results: Mapping[str, Any]) -> Page:
    summary, found = bias_summary(results), answers(results)
    biases = summary.reset_index()
    biases["sargan"] = [f"{row.rejected} of {row.tested}" for row in biases.itertuples()]
    accuracy = results["forecast_accuracy"].replace({"method": METHOD_NAMES, "rival": METHOD_NAMES})
    shown = {"biases": _BIAS_COLUMNS, "effects": _EFFECT_COLUMNS, "soundness": _SOUNDNESS_COLUMNS}
    context = {
        "source": results["source"],
        "answers": list(found.items()),
        "run": results["forecast_run"],
        "accuracy": accuracy.set_axis(_FORECAST_COLUMNS, axis=1),
        **{name: biases[list(columns)].rename(columns=columns) for name, columns in shown.items()},
        "count": biases["equations"].iloc[0],
        "transients": _transients(results["later_transients"]) if "later_transients" in results else None,
    }
    stored = pd.DataFrame({"source": results["source"], "question": list(found), "answer": list(found.values())})
    return Page(context, {"biases": _biases(summary, results["sample_biases"])}, {"answers": stored})


def _transients(later: pd.DataFrame) -> pd.DataFrame:
    def ranged(*columns: str) -> list[str]:
        return [
            "{}; {} to {}".format(*(number(cell, ".0%") for cell in row)) for row in later[list(columns)].to_numpy()
        ]

    return pd.DataFrame(
        {
            "Model": later["model"],
            "Sample": later["sample"],
            "Largest root": later["top_root"],
            "GNP's first distance": later["gnp_distance"],
            "Explained": ranged("explained", "low", "high"),
            "Beyond trend": ranged("explained_beyond_trend", "beyond_low", "beyond_high"),
            "Draws with a steady state": later["stationary"],
        }
    )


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
