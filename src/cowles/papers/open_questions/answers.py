"""The answer to each open question in a few sentences, worded from its results so that it cannot go stale."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr
from statsmodels.stats.multitest import multipletests

from cowles.papers.open_questions import martin_answer
from cowles.report.tables import METHOD_NAMES, format_number

SIGNIFICANCE = 0.05
# How the page words each way to draw errors.
DRAWS = {"normal": "normal", "resample": "resampled"}


def answers(results: Mapping[str, Any]) -> dict[str, str]:
    """Return each answer by its question, which is also its heading on the page.

    The last question is on transients for the bundled source, and on MARTIN for the original one.
    """
    printed_bias = results["fair1996_results"].set_index("figure")["value"]["mean_bias"]
    by_question = {
        "Does WLS-I beat OLS on other models and periods?": _answer_on_forecasts(
            results["forecast_accuracy"], results["forecast_run"]
        ),
        "Are lag biases still small and harmless?": _answer_on_biases(bias_summary(results), printed_bias),
        "Are robust estimates of lag coefficients less biased than 2SLS?": _answer_on_methods(results["method_means"]),
    }
    if "later_transients" in results:
        return by_question | {
            "Do initial transients still dominate?": _answer_on_transients(results["later_transients"])
        }
    return by_question | {martin_answer.QUESTION: martin_answer.answer(results)}


def bias_summary(results: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each sample, with the mean bias, its Monte Carlo error and what correcting it changes.

    Means are over the equations that converge on every sample, so that samples can be compared. The `capped` mean also
    counts those that reached a unit root, at one.
    """
    biases = results["sample_biases"]

    def on_every_sample(column: str) -> Any:
        """Group by sample the rows of the equations that have a value in `column` on every sample."""
        is_complete = biases.groupby("equation")[column].transform(lambda values: values.notna().all())
        return biases[is_complete].groupby("sample")

    converged = on_every_sample("bias")
    table = results["sample_effects"].set_index("sample")
    table = table.fillna(dict.fromkeys(["explosive", "reversed", "weak"], "none"))
    return table.assign(
        bias=converged["bias"].mean(),
        capped=on_every_sample("capped_bias")["capped_bias"].mean(),
        error=converged["bias_std_error"].agg(lambda errors: np.sqrt((errors**2).sum()) / len(errors)),
        equations=converged.size(),
        held=biases[biases["bias"].isna()].groupby("sample")["equation"].agg(", ".join),
    ).fillna({"held": "none"})


def _answer_on_forecasts(table: pd.DataFrame, run: Mapping[str, Any]) -> str:
    """Say whether the robust estimators forecast better. A difference is clear if it passes Holm's test."""
    table = table.assign(clear=multipletests(table["p_value"], SIGNIFICANCE, "holm")[0])
    significant = table.loc[table["clear"], "statistic"]
    sometimes_better, sometimes_worse = (significant < 0).any(), (significant > 0).any()
    if sometimes_better:
        sentences = ["In some cases only." if sometimes_worse else "Yes."]
    else:
        sentences = ["No." if sometimes_worse else "Not significantly."]
    for (method, rival), rows in table.groupby(["method", "rival"], sort=False):
        clear_statistics = rows[rows["clear"]]["statistic"]
        wins, losses = (clear_statistics < 0).sum(), (clear_statistics > 0).sum()
        ratio = np.exp(np.log(rows["rmse"] / rows["rival_rmse"]).mean())
        sentences.append(
            f"{METHOD_NAMES[method]}'s RMSEs average {ratio:.2f} times those of {METHOD_NAMES[rival]}: significantly "
            f"lower in {wins} of {len(rows)} comparisons and higher in {losses}."
        )
    if run["explosive"]:
        name, count = next(iter(run["explosive"].items()))
        sentences.append(
            f"Caution: the equation for {name} is explosive in {count} of the {run['estimations']} estimations."
        )
    return " ".join(sentences)


def _answer_on_biases(table: pd.DataFrame, printed: float) -> str:
    """Say whether the biases are small (under the `printed` mean) and harmless (nothing moves by a standard error)."""
    longest, shortest = (table.loc[key] for key in (table["quarters"].idxmax(), table["quarters"].idxmin()))
    small = abs(longest["bias"]) < abs(printed)
    harmless = max(longest["rmse_shift"], longest["multiplier_shift"]) < 1
    size, harm = "small" if small else "not small", "harmless" if harmless else "not harmless"
    opening = f"On the longest sample they are {size} {'and' if small == harmless else 'but'} {harm}."
    caution = ""
    if longest["explosive"] != "none":
        caution = f" Caution: on that sample the model is explosive in {longest['explosive']}."
    return (
        f"{opening} The mean bias is {format_number(longest['bias'], '.3f')} with {longest['quarters']} quarters and "
        f"{format_number(shortest['bias'], '.3f')} with {shortest['quarters']}; correcting it changes RMSEs by "
        f"{longest['rmse_change']:.1%} and {shortest['rmse_change']:.1%} on average. On the longest, an RMSE moves by "
        f"up to {longest['rmse_shift']:.2f} standard errors, and the multiplier by {longest['multiplier_shift']:.2f}."
        f"{caution}"
    )


def method_verdicts(means: pd.DataFrame) -> pd.Series:
    """Say whether each robust method is "less" or "more" biased than 2SLS, or shows no clear difference.

    The difference must pass Holm's test, and must stay clear and keep its sign without the equation that adds most to
    it.
    """
    # 2SLS does not differ from itself, so its rows have no error.
    robust = means[means["difference_error"] > 0]
    sign = np.sign(robust["difference"])
    ratios = np.minimum(
        sign * robust["difference"] / robust["difference_error"], sign * robust["rest"] / robust["rest_error"]
    )
    clear = multipletests(2 * ndtr(-ratios.clip(lower=0)), SIGNIFICANCE, "holm")[0]
    return pd.Series(np.where(clear, np.where(sign < 0, "less", "more"), "no clear difference"), robust.index)


def _answer_on_methods(means: pd.DataFrame) -> str:
    """Say whether the robust estimators are less biased than 2SLS, and list the mean sizes of their biases."""
    verdicts = method_verdicts(means)
    clear_verdicts = set(verdicts) - {"no clear difference"}
    if "less" in clear_verdicts:
        sentences = ["Yes." if verdicts.nunique() == 1 else "In part."]
    else:
        sentences = ["No, some are more biased." if clear_verdicts else "Not clearly, and not more biased either."]
    for draws, rows in means.groupby("draws", sort=False):
        phrases = [
            f"{format_number(row.size, '.4f')} for {METHOD_NAMES[row.method]}"
            + (f" ({verdicts[row.Index]})" if row.Index in verdicts else "")
            for row in rows.itertuples()
        ]
        sizes = f"{', '.join(phrases[:-1])} and {phrases[-1]}"
        sentences.append(f"With {DRAWS[str(draws)]} errors the mean size of a bias is {sizes}.")
    return " ".join(sentences)


def _answer_on_transients(table: pd.DataFrame) -> str:
    """Say whether transients dominate the last sample: its start is extreme, and they explain most beyond trend."""
    first, last = table[table["model"] == "eight variables"].iloc[[0, -1]].itertuples()
    if np.isnan(last.chi2_initial):
        opening, steady = "It cannot be said", "no steady state exists to measure a transient from"
    else:
        extreme = chdtrc(last.series, last.chi2_initial) < 0.01
        opening = "No"
        if extreme:
            opening = "Yes" if last.explained_beyond_trend > 0.5 else "Only in part"
        steady = f"GNP starts {abs(last.gnp_distance):.0f} standard deviations from its steady state"
    return (
        f"{opening}. In an eight-variable VAR on {last.sample}, {steady}. The path from the initial conditions "
        f"explains {last.explained_beyond_trend:.0%} of the variance that a straight line leaves, against "
        f"{first.explained_beyond_trend:.0%} on {first.sample}."
    )
