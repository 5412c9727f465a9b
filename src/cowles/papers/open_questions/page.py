"""The evidence for each answer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.open_questions import martin_answer
from cowles.papers.open_questions.answers import DRAWS, answers, bias_summary, method_verdicts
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
        "methods": _methods(results["method_means"]),
        "method_biases": _method_biases(results["method_biases"]),
        "methods_run": results["method_means"].iloc[0].to_dict(),
        "martin": martin_answer.section(results) if "martin_run" in results else None,
    }
    drawn = {"biases": _biases(summary, results["sample_biases"])}
    if "martin_run" in results:
        drawn["martin"] = martin_answer.response_figure(results["martin_response"])
    stored = pd.DataFrame({"source": results["source"], "question": list(found), "answer": list(found.values())})
    return Page(context, drawn, {"answers": stored})


def _methods(means: pd.DataFrame) -> pd.DataFrame:
    def with_error(column: str, error: str) -> list[str]:
        pairs = means[[column, error]].to_numpy()
        return [f"{number(value, '.4f')} ({number(own, '.4f')})" if own else "" for value, own in pairs]

    return pd.DataFrame(
        {
            "Errors": means["draws"].map(DRAWS),
            "Estimator": means["method"].map(METHOD_NAMES),
            "Mean bias": with_error("bias", "error"),
            "Mean size": means["size"],
            "Less that of 2SLS": with_error("difference", "difference_error"),
            "Adds most": means["largest"].fillna(""),
            "Without it": with_error("rest", "rest_error"),
            "Biased, beside 2SLS": method_verdicts(means).reindex(means.index, fill_value=""),
            "Typical error": means["absolute_error"],
            "Failed draws": means["failed"],
        }
    )


def _method_biases(biases: pd.DataFrame) -> pd.DataFrame:
    titles = biases["method"].map(METHOD_NAMES) + ", " + biases["draws"].map(DRAWS)
    table = biases.assign(title=titles).pivot_table("bias", "equation", "title", sort=False)
    return table.rename_axis(index="Equation", columns=None).reset_index()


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
