"""The answer that opens the page on Fair (1973) and stands on the scorecard, worded from the verdicts."""

import pandas as pd

from cowles.papers.claims import Verdict
from cowles.papers.judged_page import Outcome

# What each main claim asserts, in the order of `claims.py` and in words that need no table.
_FINDINGS = (
    "that such robust estimators beat least squares (OLS)",
    "that minimising absolute residuals does best",
    "that joint estimation (FIML) beats OLS for GNP",
    "that robust FIML does so",
)
_CAPTION = "The main claims as Fair printed them and as we find them. Small marks are our repeated runs; stand-ins replace series not obtained."


def outcome(verdicts: pd.DataFrame, source: str) -> Outcome:
    """Say which main claims come back, which are fragile and which fail, and how many survive revised data."""
    main = verdicts[verdicts["main"]].assign(finding=_FINDINGS)
    comes_back = main["verdict"].isin([Verdict.REPRODUCED, Verdict.SAME_CONCLUSION])
    groups = {
        "we confirm": comes_back,
        "it is fragile": main["verdict"] == Verdict.FRAGILE,
        "we do not find": main["verdict"] == Verdict.NOT_REPRODUCED,
    }
    first, *later = (f"{verb} {_listed(main.loc[flags, 'finding'])}." for verb, flags in groups.items() if flags.any())
    data = "the data of his day" if source == "original" else "recent data"
    sentences = [f"On {data}, {first}", *(sentence[0].upper() + sentence[1:] for sentence in later)]
    if main["vintages_runs"].any():
        surviving = (main["vintages_holding"] == main["vintages_runs"]).sum()
        sentences.append(
            f"Of these {len(main)} claims, {surviving or 'none'} survive every later revision that we tried."
        )
    return Outcome(" ".join(sentences), _CAPTION)


def _listed(phrases: pd.Series) -> str:
    """Join phrases as in "a, b, and c"."""
    *others, last = phrases
    return ", ".join([*others, f"and {last}"]) if others else last
