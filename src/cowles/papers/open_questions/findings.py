"""The summaries and tests that the answers on the US model rest on, computed from the stored results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr
from statsmodels.stats.multitest import multipletests

from cowles.papers.open_questions.accuracy import printed_changes

SIGNIFICANCE = 0.05
NO_CLEAR_DIFFERENCE = "no clear difference"


def printed_bias(results: Mapping[str, Any]) -> float:
    """Return the mean bias that Fair (1996) reports."""
    return float(results["fair1996_results"].set_index("figure")["value"]["mean_bias"])


def largest_printed_change(results: Mapping[str, Any]) -> float:
    """Return the largest change that the correction makes to an RMSE in Fair (1992), as a share of that RMSE."""
    return float(printed_changes(results["fair1992_table3"]).max())


def forecast_comparisons(accuracy: pd.DataFrame) -> pd.DataFrame:
    """Add each RMSE's `change` from its rival's, and whether it is `significant` by Holm's test over all rows."""
    return accuracy.assign(
        change=accuracy["rmse"] / accuracy["rival_rmse"] - 1,
        significant=multipletests(accuracy["p_value"], SIGNIFICANCE, "holm")[0],
    )


def average_change(changes: pd.Series) -> float:
    """Return the geometric mean of relative changes, in which a doubling and a halving cancel."""
    return float(np.expm1(np.log1p(changes).mean()))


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
    table = table.assign(
        bias=converged["bias"].mean(),
        capped=on_every_sample("capped_bias")["capped_bias"].mean(),
        error=converged["bias_std_error"].agg(lambda errors: np.sqrt((errors**2).sum()) / len(errors)),
        equations=converged.size(),
        held=biases[biases["bias"].isna()].groupby("sample")["equation"].agg(", ".join),
    ).fillna({"held": "none"})
    return table.join(_change_summary(results["sample_errors"], largest_printed_change(results)))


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
    return pd.Series(np.where(clear, np.where(sign < 0, "less", "more"), NO_CLEAR_DIFFERENCE), robust.index)


def _change_summary(errors: pd.DataFrame, printed_change: float) -> pd.DataFrame:
    """Sum up each sample's changes of RMSE: their median size, the largest with its sign, and how many pass Fair's."""
    rows = {}
    for sample, changes in errors.groupby("sample"):
        sizes = changes["change"].abs()
        largest = changes.iloc[int(sizes.argmax())]
        rows[sample] = {
            "median_change": sizes.median(),
            "largest_change": largest["change"],
            "most_changed": largest["variable"],
            "rmses": len(sizes),
            # A missing change is not known to be small.
            "beyond_printed": len(sizes) - (sizes <= printed_change).sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
