"""The findings on MARTIN, how firm each is, and the answer that follows from them.

The rule is that of the papers' claims, in `papers.verdicts`. A finding holds, or fails, only if it firmly does so both
among the seeds and among the draws of rounding noise. Our own other choices are counted apart.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cowles.papers.firmness import DEPARTURE, NOISE, SEED
from cowles.papers.open_questions.accuracy import rmse_changes
from cowles.papers.open_questions.findings import largest_printed_change
from cowles.papers.open_questions.martin import CORRECTION, LAG, key_figures
from cowles.papers.open_questions.wording import Answer
from cowles.papers.verdicts import firmly_fails, firmly_holds
from cowles.report.tables import MISSING, format_number

QUESTION = "Do Fair's results hold in another model?"
HOLDS, FRAGILE, FAILS = "holds", "fragile", "fails"
_RUN_TITLES = {SEED: "Seeds", NOISE: "Rounding", DEPARTURE: "Other choices"}
_DECIDING_KINDS = (SEED, NOISE)


def findings(results: Mapping[str, Any]) -> pd.DataFrame:
    """Judge four findings on MARTIN, each by the runs of each kind in which its figure is below a bound.

    A run that stopped counts against each. One that did not correct a kind of coefficient says nothing of it.
    """
    run_shown, runs, printed_change = key_figures(results), results["martin_firmness"], largest_printed_change(results)
    criteria = {
        "correction_bias": ("Error-correction coefficients are biased downward", "mean bias", 0, ".3f"),
        "lag_bias": ("Lag coefficients are biased downward", "mean bias", 0, ".3f"),
        "largest_rmse_change": (
            f"Correcting them changes no RMSE by more than Fair's {printed_change:.1%}",
            "largest change",
            printed_change,
            ".1%",
        ),
        "response_shift": ("It moves no response to the cash rate by a standard error", "largest move", 1, ".2f"),
    }
    rows = {}
    for key, (statement, measure, bound, spec) in criteria.items():
        relevant = runs[runs[key].notna() | runs["trouble"].notna()]
        figures = relevant[key].astype(float)
        counts = {
            kind: (int(is_below.sum()), len(is_below)) for kind, is_below in (figures < bound).groupby(relevant["kind"])
        }
        deciding = figures[relevant["kind"].isin(_DECIDING_KINDS)]
        low, high = (format_number(end, spec) for end in (deciding.min(), deciding.max()))
        rows[key] = {
            "Finding": statement,
            "Our figure": f"{measure} {format_number(run_shown[key], spec)} ({low} to {high})",
            "Verdict": _verdict([counts[kind] for kind in _DECIDING_KINDS if kind in counts]),
            **{
                title: "{} of {}".format(*counts[kind]) if kind in counts else MISSING
                for kind, title in _RUN_TITLES.items()
            },
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def answer(results: Mapping[str, Any]) -> Answer:
    """Word the answer from the verdicts on the four findings."""
    verdicts, figures = findings(results)["Verdict"], key_figures(results)
    counts = results["martin_biases"].dropna(subset="bias")["kind"].value_counts()
    if (verdicts == HOLDS).all():
        verdict, extent = "Yes.", "hold"
    elif (verdicts == FAILS).all():
        verdict, extent = "No.", "do not hold"
    else:
        verdict, extent = "In part.", "hold only in part"
    directions = {HOLDS: "are biased downward", FAILS: "are not biased downward", FRAGILE: "have no firm bias"}
    moves = {
        HOLDS: "No response to the cash rate moves by a standard error.",
        FAILS: "Some response to the cash rate moves by a standard error or more.",
        FRAGILE: "In some runs a response to the cash rate moves by a standard error.",
    }
    changes = rmse_changes(results["martin_errors"])["change"]
    direction = "a fall" if changes.iloc[changes.abs().argmax()] < 0 else "a rise"
    reasons = (
        f"In the Reserve Bank of Australia's MARTIN, the {counts[CORRECTION]} error-correction coefficients "
        f"{directions[verdicts['correction_bias']]} (mean {format_number(figures['correction_bias'], '.3f')}), and the "
        f"{counts[LAG]} lag coefficients {directions[verdicts['lag_bias']]} (mean "
        f"{format_number(figures['lag_bias'], '.3f')}). Correcting them changes the size of prediction errors by a "
        f"median of {figures['median_rmse_change']:.1%}. The largest change is {direction} of "
        f"{figures['largest_rmse_change']:.1%}, where Fair's was {largest_printed_change(results):.1%}. "
        f"{moves[verdicts['response_shift']]}"
    )
    return Answer(verdict, reasons, f"In MARTIN, a model of Australia, Fair's findings on the bias {extent}.")


def _verdict(counts: list[tuple[int, int]]) -> str:
    """Judge a finding from the number of runs in which it holds, and the number of runs, of each deciding kind."""
    if all(firmly_holds(*count) for count in counts):
        return HOLDS
    return FAILS if all(firmly_fails(*count) for count in counts) else FRAGILE
