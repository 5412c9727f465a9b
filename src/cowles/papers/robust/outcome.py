"""The answer that opens the page on Fair (1973) and stands on the scorecard, worded from the verdicts."""

import pandas as pd

from cowles.papers.claims import Claim, Verdict
from cowles.papers.judged_page import Outcome
from cowles.papers.robust.claims import ROBUST_FIML_IN_THE_LONG_RUN

# What each main claim asserts, in the order of `claims.py` and in words that need no table.
_FINDINGS = (
    "that such robust estimators beat least squares in sample",
    "that minimising absolute residuals does best",
    "that plain joint estimation predicts GNP better",
    "that robust joint estimation predicts GNP better",
)
_CAUTION = "Our rule for choosing among several optima of an estimate was adopted after seeing results."
_CAPTION = (
    "Fair's figures and ours, with our repeated runs as small marks. OLS is least squares; FIML estimates all "
    "equations jointly by maximum likelihood."
)


def outcome(verdicts: pd.DataFrame, chief_claim: Claim, source: str) -> Outcome:
    """Say which main claims come back and whether they survive revised data, which are fragile, and which fail.

    `chief_claim` is the first of them, whose size the answer also compares with the printed one.
    """
    main, findings = verdicts[verdicts["main"]], list(_FINDINGS)
    if main["verdict"].iloc[0] == Verdict.SAME_CONCLUSION and chief_claim.printed is not None:
        findings[0] += f" (by {'less' if chief_claim.ours > chief_claim.printed else 'more'} than he found)"
    in_the_long_run = verdicts.loc[verdicts["statement"] == ROBUST_FIML_IN_THE_LONG_RUN, "figure"]
    if (in_the_long_run >= 1).any():
        findings[3] += " (though not over the whole period, where he found its largest gain)"
    main = main.assign(finding=findings)
    confirmed = main[main["verdict"].isin([Verdict.REPRODUCED, Verdict.SAME_CONCLUSION])]
    sentences = []
    if len(confirmed):
        sentences += [f"we confirm {_listed(confirmed['finding'])}.", *_on_revised_data(confirmed)]
    for verdict, opening, conjunction in (
        (Verdict.FRAGILE, "small changes of input can overturn his finding", "and"),
        (Verdict.NOT_REPRODUCED, "we do not find", "or"),
    ):
        if len(phrases := main.loc[main["verdict"] == verdict, "finding"]):
            plural = "s" if verdict == Verdict.FRAGILE and len(phrases) > 1 else ""
            sentences.append(f"{opening}{plural} {_listed(phrases, conjunction)}.")
    first, *later = sentences
    data = "the data of his day" if source == "original" else "recent data"
    answer = " ".join([f"On {data}, {first}", *(text[0].upper() + text[1:] for text in later)])
    return Outcome(answer, _CAPTION, _CAUTION)


def _on_revised_data(confirmed: pd.DataFrame) -> list[str]:
    """Return the sentence on how many of the confirmed claims fail on some later vintage, if any vintage was run."""
    if not confirmed["vintages_runs"].any():
        return []
    failing = int((confirmed["vintages_holding"] < confirmed["vintages_runs"]).sum())
    if not failing:
        return ["later revisions of the data do not change this."]
    if failing == len(confirmed):
        return [f"later revisions of the data can overturn {('this', 'both', 'all three', 'all four')[failing - 1]}."]
    return [f"later revisions of the data can overturn {('one', 'two', 'three')[failing - 1]} of these."]


def _listed(phrases: pd.Series, conjunction: str = "and") -> str:
    """Join phrases as in "a, b, and c"."""
    *others, last = phrases
    return ", ".join([*others, f"{conjunction} {last}"]) if others else last
