"""The short answer on each paper, which opens the page and stands on the scorecard."""

import re

import pandas as pd

from cowles.papers.claims import Verdict
from cowles.papers.judged_page import Outcome
from cowles.papers.median_unbiased.claims import (
    ACCURACY,
    BIASED_DOWNWARD,
    CONVERGES,
    EVERY_RMSE,
    MULTIPLIERS,
    SMALLER_THAN_ANDREWS,
)
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.tables import format_number
from cowles.wording import join_words

_TOPICS = {
    SMALLER_THAN_ANDREWS: "the bias",
    ACCURACY: "overall accuracy",
    MULTIPLIERS: "multipliers",
    CONVERGES: "convergence",
}
# What is said of one claim with each verdict, and of several.
_PREDICATES: dict[str, tuple[str, str]] = {
    Verdict.SAME_CONCLUSION: ("carries over", "carry over"),
    Verdict.FRAGILE: ("is fragile", "are fragile"),
    Verdict.NOT_REPRODUCED: ("does not carry over", "do not carry over"),
}
_CAPTIONS = {
    "fair1992": "Left: the model's bias, and Andrews' exact bias for a simple equation. "
    "Dots: how far correcting it changes each prediction error and each spending multiplier.",
    "fair1996": "The bias beside Andrews' exact one for a simple equation, and what correcting it changes. "
    "For the changes Fair printed only words.",
}


def model_name(source: str, title: str) -> str:
    """Return the words for the model that stands in for those of the papers, given its title."""
    if source == "bundled":
        return "our small US model"
    year = re.search(r"\b(19|20)\d\d\b", title)
    return f"his model of {year[0]}" if year else "his current model"


def outcome(results: PaperResults, verdicts: pd.DataFrame, model: str) -> Outcome:
    """Say which of a paper's main claims carry over to `model`, and give the figures behind them."""
    of_paper = verdicts[verdicts["paper"] == results.paper]
    over_runs = of_paper.set_index("statement")["range"]
    his_mean = format_number(results.printed["mean_bias"], ".3f")
    has_table = "table3" in results.files
    his_largest = f" (his: {results.printed_rmse_changes.abs().max():.0%})" if has_table else ""
    sentences = [
        f"On {model}, {_main_verdicts(of_paper[of_paper['main']])}.",
        f"Over our runs, the converging equations' mean bias is {over_runs[BIASED_DOWNWARD]} (his: {his_mean}).",
        f"Correcting it changes the typical prediction error by {over_runs[ACCURACY]}, but the most affected by "
        f"{over_runs[EVERY_RMSE]}{his_largest}.",
    ]
    overall, every = (verdict_in_words(verdicts, results.paper, statement) for statement in (ACCURACY, EVERY_RMSE))
    caution = f"We let the typical change decide after seeing this; by the largest, the claim on accuracy {every}."
    return Outcome(" ".join(sentences), _CAPTIONS[results.paper], caution if overall != every else "")


def verdict_in_words(verdicts: pd.DataFrame, paper: str, statement: str) -> str:
    """Return what is said of one claim, such as "does not carry over"."""
    (verdict,) = verdicts.loc[(verdicts["paper"] == paper) & (verdicts["statement"] == statement), "verdict"]
    return _PREDICATES[Verdict.SAME_CONCLUSION if verdict == Verdict.REPRODUCED else verdict][0]


def _main_verdicts(main: pd.DataFrame) -> str:
    """Return a clause such as "the main claims on the bias and multipliers carry over; that on accuracy is fragile"."""
    topics = main["statement"].map(_TOPICS)
    verdicts = main["verdict"].replace(str(Verdict.REPRODUCED), str(Verdict.SAME_CONCLUSION))
    clauses: list[str] = []
    for verdict, (of_one, of_several) in _PREDICATES.items():
        subjects = topics[verdicts == verdict].tolist()
        if len(subjects) == 1:
            clauses.append(f"{'that' if clauses else 'the main claim'} on {subjects[0]} {of_one}")
        elif subjects:
            clauses.append(f"{'those' if clauses else 'the main claims'} on {join_words(subjects)} {of_several}")
    return "; ".join(clauses)
