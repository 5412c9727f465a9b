"""The page on the open questions: each answer, and the tables and figures behind it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.open_questions import martin_answer
from cowles.papers.open_questions.answers import DRAWS, answers, bias_summary, method_verdicts
from cowles.report.page import Page
from cowles.report.style import BLUE, GREY, panels, shared_legend
from cowles.report.tables import METHOD_NAMES, format_number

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
    """Build the page from the stored results by file name. The answers are stored too, for the scorecard."""
    summary, by_question = bias_summary(results), answers(results)
    biases = summary.reset_index()
    biases["sargan"] = [f"{row.rejected} of {row.tested}" for row in biases.itertuples()]
    accuracy = results["forecast_accuracy"].replace({"method": METHOD_NAMES, "rival": METHOD_NAMES})
    columns_by_table = {"biases": _BIAS_COLUMNS, "effects": _EFFECT_COLUMNS, "soundness": _SOUNDNESS_COLUMNS}
    context = {
        "source": results["source"],
        "answers": list(by_question.items()),
        "run": results["forecast_run"],
        "accuracy": accuracy.set_axis(_FORECAST_COLUMNS, axis=1),
        **{name: biases[list(columns)].rename(columns=columns) for name, columns in columns_by_table.items()},
        "equation_count": biases["equations"].iloc[0],
        "transients": _transients(results["later_transients"]) if "later_transients" in results else None,
        "methods": _methods(results["method_means"]),
        "method_biases": _method_biases(results["method_biases"]),
        "methods_run": results["method_means"].iloc[0].to_dict(),
        "martin": martin_answer.section(results) if "martin_run" in results else None,
    }
    page_figures = {"biases": _bias_figure(summary, results["sample_biases"])}
    if "martin_run" in results:
        page_figures["martin"] = martin_answer.response_figure(results["martin_response"])
    stored = pd.DataFrame(
        {"source": results["source"], "question": list(by_question), "answer": list(by_question.values())}
    )
    return Page(context, page_figures, {"answers": stored})


def _methods(means: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each estimator's mean bias and its difference from 2SLS, with Monte Carlo errors in brackets."""

    def with_error(column: str, error_column: str) -> list[str]:
        pairs = means[[column, error_column]].to_numpy()
        return [
            f"{format_number(value, '.4f')} ({format_number(error, '.4f')})" if error else "" for value, error in pairs
        ]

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
    """Tabulate each equation's bias, with a column for each estimator and kind of error."""
    titles = biases["method"].map(METHOD_NAMES) + ", " + biases["draws"].map(DRAWS)
    table = biases.assign(title=titles).pivot_table("bias", "equation", "title", sort=False)
    return table.rename_axis(index="Equation", columns=None).reset_index()


def _transients(later: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the transients on each sample. Each share is followed by its 5% and 95% points."""

    def with_range(*columns: str) -> list[str]:
        return [
            "{}; {} to {}".format(*(format_number(cell, ".0%") for cell in row))
            for row in later[list(columns)].to_numpy()
        ]

    return pd.DataFrame(
        {
            "Model": later["model"],
            "Sample": later["sample"],
            "Largest root": later["top_root"],
            "GNP's first distance": later["gnp_distance"],
            "Explained": with_range("explained", "low", "high"),
            "Beyond trend": with_range("explained_beyond_trend", "beyond_low", "beyond_high"),
            "Draws with a steady state": later["stationary"],
        }
    )


def _bias_figure(summary: pd.DataFrame, biases: pd.DataFrame) -> Figure:
    """Draw each equation's bias, and their mean, against the length of the sample."""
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
