"""A paper's checkable claims, and the verdicts that stated criteria give them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.report.page import Page, anchor
from cowles.report.tables import Markdown, link, markdown_table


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


def verdict_table(claims: pd.DataFrame) -> Markdown:
    """A study's own claims.csv, with links to the headings of its page."""
    return markdown_table(
        pd.DataFrame(
            {
                "Claim": [link(row.statement, f"#{anchor(row.heading)}") for row in claims.itertuples()],
                "Printed": claims["printed"].tolist(),
                "Ours": claims["ours"].tolist(),
                "Verdict": [Markdown(f"**{verdict}**") for verdict in claims["verdict"]],
                "Criterion": claims["criterion"].tolist(),
            }
        )
    )


def judged_page(context: Mapping[str, Any], figures: Mapping[str, Figure], claims: Iterable[Claim]) -> Page:
    """A page that stores its claims, and whose template can show them as `verdicts(claims)`."""
    table = claims_table(claims)
    return Page({**context, "claims": table, "verdicts": verdict_table}, figures, {"claims": table})
