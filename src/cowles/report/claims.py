"""A paper's checkable claims, and the verdicts that stated criteria give them."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import StrEnum

import pandas as pd


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SAME_CONCLUSION = "same conclusion"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTABLE = "not testable on these data"


def judge(holds: bool, close: bool) -> Verdict:
    """`holds`: the claim is true of our results. `close`: our figures are also near the printed ones."""
    if not holds:
        return Verdict.NOT_REPRODUCED
    return Verdict.REPRODUCED if close else Verdict.SAME_CONCLUSION


@dataclass(frozen=True)
class Exhibit:
    """Where a claim's evidence is: a heading of the study's page, a result file and the rule that makes it."""

    heading: str
    result: str
    rule: str


@dataclass(frozen=True)
class Claim:
    paper: str
    statement: str
    printed: str
    ours: str
    criterion: str
    verdict: Verdict
    exhibit: Exhibit


def claims_table(claims: Iterable[Claim]) -> pd.DataFrame:
    """One row a claim: what each study stores as claims.csv."""
    rows = [{**asdict(claim), "verdict": str(claim.verdict), **asdict(claim.exhibit)} for claim in claims]
    return pd.DataFrame(rows).drop(columns="exhibit")
