"""The answer on MARTIN, how firm it is, and the tables and the figure that show it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.firmness import FIRM_SHARE
from cowles.papers.open_questions.martin import CORRECTION, LAG, VARIABLES, key_figures
from cowles.report.style import BLACK, BLUE, SKY, VERMILION, panels, shared_legend, years
from cowles.report.tables import format_number

QUESTION = "Do Fair's results hold in another model?"
_BIAS_COLUMNS = {
    "equation": "Equation",
    "kind": "Coefficient",
    "quarters": "Quarters",
    "estimate": "OLS",
    "std_error": "Standard error",
    "median_unbiased": "Median-unbiased",
    "bias": "Bias",
    "status": "Status",
}


def findings(results: Mapping[str, Any]) -> pd.DataFrame:
    """Judge four findings on MARTIN by the share of runs in which each figure is below its bound.

    A run that stopped counts against each. One that did not correct a kind of coefficient says nothing of it.
    """
    run_shown, runs = key_figures(results), results["martin_firmness"]
    criteria = {
        "correction_bias": ("Error-correction coefficients are biased downward", "mean bias", 0, ".3f"),
        "lag_bias": ("Lag coefficients are biased downward", "mean bias", 0, ".3f"),
        "rmse_shift": ("Correcting them moves no RMSE by a standard error", "largest move", 1, ".2f"),
        "response_shift": ("It moves no response to the cash rate by a standard error", "largest move", 1, ".2f"),
    }
    rows = {}
    for key, (statement, measure, bound, spec) in criteria.items():
        figures = runs.loc[runs[key].notna() | runs["trouble"].notna(), key].astype(float)
        share_holding = (figures < bound).mean()
        verdict = _verdict(share_holding)
        low, high = (format_number(end, spec) for end in (figures.min(), figures.max()))
        rows[key] = (
            statement,
            f"{measure} {format_number(run_shown[key], spec)}",
            f"{low} to {high}",
            len(figures),
            share_holding,
            verdict,
        )
    columns = ["Finding", "The run shown", "Range", "Runs", "Share holding", "Verdict"]
    return pd.DataFrame(rows.values(), list(rows), columns)


def _verdict(share_holding: float) -> str:
    if share_holding >= FIRM_SHARE:
        return "holds"
    # The allowance keeps rounding in the subtraction from deciding a share of exactly one in ten.
    return "fails" if 1 - share_holding >= FIRM_SHARE - 1e-12 else "fragile"


def answer(results: Mapping[str, Any]) -> str:
    """Word the answer from the verdicts on the four findings."""
    table, figures = findings(results), key_figures(results)
    verdicts, counts = table["Verdict"], results["martin_biases"].dropna(subset="bias")["kind"].value_counts()
    if (verdicts == "holds").all():
        opening = "Yes."
    elif (verdicts == "fails").all():
        opening = "No."
    else:
        opening = "In part."
    directions = {"holds": "are biased downward", "fails": "are not biased downward", "fragile": "have no firm bias"}
    harms = {
        "holds": "no {} by a standard error",
        "fails": "some {} by a standard error or more",
        "fragile": "some {} by a standard error in some runs",
    }
    finished = {key: results["martin_firmness"][key].dropna() for key in ("correction_bias", "lag_bias")}
    negative = {key: f"{(biases < 0).sum()} of {len(biases)}" for key, biases in finished.items()}
    return (
        f"{opening} In the Reserve Bank of Australia's MARTIN, the {counts[CORRECTION]} error-correction coefficients "
        f"{directions[verdicts['correction_bias']]} (mean {format_number(figures['correction_bias'], '.3f')}; negative "
        f"in {negative['correction_bias']} runs that finished), and the {counts[LAG]} lag coefficients "
        f"{directions[verdicts['lag_bias']]} (mean {format_number(figures['lag_bias'], '.3f')}; negative in "
        f"{negative['lag_bias']}). Correcting them changes RMSEs by {figures['rmse_change']:.1%} on average. It moves "
        f"{harms[verdicts['rmse_shift']].format('RMSE')}, and "
        f"{harms[verdicts['response_shift']].format('response to the cash rate')}."
    )


def section(results: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the template needs for the section on MARTIN."""
    biases, errors, runs = results["martin_biases"], results["martin_errors"], results["martin_firmness"]
    uncorrected = biases[biases["bias"].isna()]
    errors = errors[errors["horizon"].isin([1, 4, 8])].replace({"variable": VARIABLES})
    errors = errors.assign(change=errors["corrected"] / errors["rmse"] - 1).drop(columns="observations")
    held = runs["held"].dropna().astype(str).str.split(", ").explode().value_counts()
    return {
        "run": results["martin_run"],
        "findings": findings(results).reset_index(drop=True),
        "kinds": runs["kind"].value_counts().to_dict(),
        "variants": runs.loc[runs["kind"] == "named", "variant"].tolist(),
        "troubles": [f"{run.variant}, {run.trouble}" for run in runs.dropna(subset="trouble").itertuples()],
        "most_failed": runs["failed"].max(),
        "held": held.sort_index().to_dict(),
        "biases": biases[list(_BIAS_COLUMNS)].rename(columns=_BIAS_COLUMNS),
        "uncorrected": [f"{row.equation}'s {row.kind} coefficient: {row.status}" for row in uncorrected.itertuples()],
        "errors": errors.set_axis(["Variable", "Quarters ahead", "OLS", "Median-unbiased", "Change"], axis=1),
    }


def response_figure(response: pd.DataFrame) -> Figure:
    """Draw each variable's response to the cash rate, by OLS with its band and after the correction."""
    figure, grid = panels(len(VARIABLES), height=2.1)
    for axes, (name, title) in zip(grid, VARIABLES.items(), strict=True):
        rows = response[response["variable"] == name]
        time, band = years(rows["period"]), rows["std_error"]
        axes.fill_between(
            time,
            rows["response"] - band,
            rows["response"] + band,
            color=SKY,
            alpha=0.4,
            lw=0,
            label="± 1 standard error",
        )
        axes.axhline(0, color=BLACK, linewidth=0.6)
        axes.plot(time, rows["response"], color=BLUE, label="OLS")
        axes.plot(time, rows["corrected"], "--", color=VERMILION, label="Median-unbiased")
        axes.set(title=title, ylabel="Points" if title.endswith("rate") else "Percent", xticks=time[::16])
    shared_legend(figure)
    return figure
