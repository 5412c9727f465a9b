"""Each open question's answer in a sentence or two, computed from its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.report.names import METHOD_NAMES
from cowles.report.tables import number

SIGNIFICANCE = 0.05


def answers(results: Mapping[str, Any]) -> dict[str, str]:
    """By the question, which is also its heading."""
    return {
        "Does WLS-I beat OLS on other models and periods?": _robust(results["forecast_accuracy"]),
        "Are lag biases still small and harmless?": _biases(bias_summary(results)),
        "Do initial transients still dominate?": _transients(results["later_transients"]),
    }


def bias_summary(results: Mapping[str, Any]) -> pd.DataFrame:
    """Means are over the equations that converge on every sample, so that samples can be compared."""
    biases = results["sample_biases"]
    shared = biases[biases.groupby("equation")["bias"].transform(lambda own: own.notna().all())].groupby("sample")
    held = biases[biases["bias"].isna()].groupby("sample")["equation"].agg(", ".join)
    table = results["sample_effects"].set_index("sample")
    error = shared["bias_std_error"].agg(lambda own: np.sqrt((own**2).sum()) / len(own))
    return table.assign(bias=shared["bias"].mean(), error=error, equations=shared.size(), held=held).fillna(
        {"held": "none"}
    )


def _robust(table: pd.DataFrame) -> str:
    overall = np.exp(np.log(table["rmse"] / table["rival_rmse"]).mean())
    parts = ["Yes." if overall < 0.97 else "No." if overall > 1.03 else "It makes little difference."]
    for (method, rival), rows in table.groupby(["method", "rival"], sort=False):
        clear = rows[rows["p_value"] < SIGNIFICANCE]["statistic"]
        ratio = np.exp(np.log(rows["rmse"] / rows["rival_rmse"]).mean())
        parts.append(
            f"{METHOD_NAMES[method]}'s RMSEs average {ratio:.2f} times those of {METHOD_NAMES[rival]}: significantly "
            f"lower in {(clear < 0).sum()} of {len(rows)} comparisons and higher in {(clear > 0).sum()}."
        )
    return " ".join(parts)


def _biases(table: pd.DataFrame) -> str:
    longest, shortest = (table.loc[key] for key in (table["quarters"].idxmax(), table["quarters"].idxmin()))
    harmless = longest["rmse_change"] < 0.03 and abs(longest["mu_multiplier"] / longest["multiplier"] - 1) < 0.1
    opening = (
        "On the longest sample, yes." if harmless and abs(longest["bias"]) < 0.02 else "Not even on the longest sample."
    )
    return (
        f"{opening} The mean bias is {number(longest['bias'], '.3f')} with {longest['quarters']} quarters and "
        f"{number(shortest['bias'], '.3f')} with {shortest['quarters']}; correcting it changes RMSEs by "
        f"{longest['rmse_change']:.1%} and {shortest['rmse_change']:.1%}."
    )


def _transients(table: pd.DataFrame) -> str:
    first, last = table[table["model"] == "eight variables"].iloc[[0, -1]].itertuples()
    steady = (
        "no steady state exists"
        if np.isnan(last.chi2_initial)
        else f"GNP starts {abs(last.gnp_distance):.0f} standard deviations from its steady state"
    )
    return (
        f"{'Yes' if last.explained > 0.5 and not last.chi2_initial < 100 else 'No'}. "
        "In an eight-variable VAR the path from the initial "
        f"conditions explains {last.explained:.0%} of the variance on {last.sample}, "
        f"against {first.explained:.0%} on {first.sample}; {steady}."
    )
