"""Each open question's answer in a sentence or two, computed from its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr
from statsmodels.stats.multitest import multipletests

from cowles.papers.open_questions import martin_answer
from cowles.report.names import METHOD_NAMES
from cowles.report.tables import number

SIGNIFICANCE = 0.05
DRAWS = {"normal": "normal", "resample": "resampled"}
QUESTIONS = (
    "Does WLS-I beat OLS on other models and periods?",
    "Are lag biases still small and harmless?",
    "Are robust estimates of lag coefficients less biased than 2SLS?",
    "Do initial transients still dominate?",
)


def answers(results: Mapping[str, Any]) -> dict[str, str]:
    """By the question, which is also its heading. Each source has one that the other lacks."""
    printed = results["fair1996_results"].set_index("figure")["value"]["mean_bias"]
    found = [_robust(results["forecast_accuracy"], results["forecast_run"]), _biases(bias_summary(results), printed)]
    answered = dict(zip(QUESTIONS, [*found, _by_method(results["method_means"])], strict=False))
    if "later_transients" in results:
        return answered | {QUESTIONS[-1]: _transients(results["later_transients"])}
    return answered | {martin_answer.QUESTION: martin_answer.answer(results)}


def bias_summary(results: Mapping[str, Any]) -> pd.DataFrame:
    """Means are over the equations that converge on every sample, so that samples can be compared."""
    biases = results["sample_biases"]
    shared = biases[biases.groupby("equation")["bias"].transform(lambda own: own.notna().all())].groupby("sample")
    held = biases[biases["bias"].isna()].groupby("sample")["equation"].agg(", ".join)
    table = results["sample_effects"].set_index("sample")
    error = shared["bias_std_error"].agg(lambda own: np.sqrt((own**2).sum()) / len(own))
    capped = biases[biases.groupby("equation")["capped_bias"].transform(lambda own: own.notna().all())]
    table = table.fillna(dict.fromkeys(["explosive", "reversed", "weak"], "none"))
    return table.assign(
        bias=shared["bias"].mean(),
        capped=capped.groupby("sample")["capped_bias"].mean(),
        error=error,
        equations=shared.size(),
        held=held,
    ).fillna({"held": "none"})


def _robust(table: pd.DataFrame, run: Mapping[str, Any]) -> str:
    table = table.assign(clear=multipletests(table["p_value"], SIGNIFICANCE, "holm")[0])
    lower, higher = ((table["clear"] & (sign * table["statistic"] > 0)).any() for sign in (-1, 1))
    parts = [
        "In some cases only." if lower and higher else "Yes." if lower else "No." if higher else "Not significantly."
    ]
    for (method, rival), rows in table.groupby(["method", "rival"], sort=False):
        clear = rows[rows["clear"]]["statistic"]
        ratio = np.exp(np.log(rows["rmse"] / rows["rival_rmse"]).mean())
        parts.append(
            f"{METHOD_NAMES[method]}'s RMSEs average {ratio:.2f} times those of {METHOD_NAMES[rival]}: significantly "
            f"lower in {(clear < 0).sum()} of {len(rows)} comparisons and higher in {(clear > 0).sum()}."
        )
    if run["explosive"]:
        name, count = next(iter(run["explosive"].items()))
        parts.append(
            f"Caution: the equation for {name} is explosive in {count} of the {run['estimations']} estimations."
        )
    return " ".join(parts)


def _biases(table: pd.DataFrame, printed: float) -> str:
    longest, shortest = (table.loc[key] for key in (table["quarters"].idxmax(), table["quarters"].idxmin()))
    small = abs(longest["bias"]) < abs(printed)
    harmless = max(longest["rmse_shift"], longest["multiplier_shift"]) < 1
    size, harm = "small" if small else "not small", "harmless" if harmless else "not harmless"
    opening = f"On the longest sample they are {size} {'and' if small == harmless else 'but'} {harm}."
    caution = (
        ""
        if longest["explosive"] == "none"
        else f" Caution: on that sample the model is explosive in {longest['explosive']}."
    )
    return (
        f"{opening} The mean bias is {number(longest['bias'], '.3f')} with {longest['quarters']} quarters and "
        f"{number(shortest['bias'], '.3f')} with {shortest['quarters']}; correcting it changes RMSEs by "
        f"{longest['rmse_change']:.1%} and {shortest['rmse_change']:.1%} on average. On the longest, an RMSE moves by "
        f"up to {longest['rmse_shift']:.2f} standard errors, and the multiplier by {longest['multiplier_shift']:.2f}."
        f"{caution}"
    )


def method_verdicts(means: pd.DataFrame) -> pd.Series:
    """Whether each robust method's biases are smaller or larger than those of 2SLS, by Holm's test.

    The difference must stay clear, and keep its sign, without the equation that adds most to it.
    """
    robust = means[means["difference_error"] > 0]
    sign = np.sign(robust["difference"])
    ratios = np.minimum(*(sign * robust[key] / robust[f"{key}_error"] for key in ("difference", "rest")))
    clear = multipletests(2 * ndtr(-ratios.clip(lower=0)), SIGNIFICANCE, "holm")[0]
    return pd.Series(np.where(clear, np.where(sign < 0, "less", "more"), "no clear difference"), robust.index)


def _by_method(means: pd.DataFrame) -> str:
    verdicts = method_verdicts(means)
    kinds = set(verdicts) - {"no clear difference"}
    if "less" in kinds:
        parts = ["Yes." if verdicts.nunique() == 1 else "In part."]
    else:
        parts = ["No, some are more biased." if kinds else "Not clearly, and not more biased either."]
    for draws, own in means.groupby("draws", sort=False):
        listed = [
            f"{number(row.size, '.4f')} for {METHOD_NAMES[row.method]}"
            + (f" ({verdicts[row.Index]})" if row.Index in verdicts else "")
            for row in own.itertuples()
        ]
        sizes = f"{', '.join(listed[:-1])} and {listed[-1]}"
        parts.append(f"With {DRAWS[str(draws)]} errors the mean size of a bias is {sizes}.")
    return " ".join(parts)


def _transients(table: pd.DataFrame) -> str:
    first, last = table[table["model"] == "eight variables"].iloc[[0, -1]].itertuples()
    if np.isnan(last.chi2_initial):
        opening, steady = "It cannot be said", "no steady state exists to measure a transient from"
    else:
        extreme = chdtrc(last.series, last.chi2_initial) < 0.01
        opening = "Yes" if extreme and last.explained_beyond_trend > 0.5 else "Only in part" if extreme else "No"
        steady = f"GNP starts {abs(last.gnp_distance):.0f} standard deviations from its steady state"
    return (
        f"{opening}. In an eight-variable VAR on {last.sample}, {steady}. The path from the initial conditions "
        f"explains {last.explained_beyond_trend:.0%} of the variance that a straight line leaves, against "
        f"{first.explained_beyond_trend:.0%} on {first.sample}."
    )
