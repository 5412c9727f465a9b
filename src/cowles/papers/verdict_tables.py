"""Rows of claims.csv as the pages show them: tables of verdicts, with marks and counts for the runs behind them."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from cowles.papers.citations import PAPERS
from cowles.papers.claims import Verdict
from cowles.papers.verdicts import DECIDING_GROUPS, ROBUSTNESS_GROUPS, firmly_fails, firmly_holds
from cowles.report.page import anchor
from cowles.report.tables import Markdown, escape, link, markdown_table

CARRIES_OVER, DOES_NOT_CARRY_OVER, NOT_TESTABLE = "carries over", "does not carry over", "not testable"
# A test on another model cannot reproduce a claim, or fail to.
_ON_ANOTHER_MODEL: dict[str, str] = {
    Verdict.SAME_CONCLUSION: CARRIES_OVER,
    Verdict.NOT_REPRODUCED: DOES_NOT_CARRY_OVER,
}
_GROUP_TITLES = {
    "seeds": "Seeds",
    "rounding": "Rounding",
    "open_choices": "Open choices",
    "vintages": "Other vintages",
    "other_choices": "Other choices",
}


def verdict_label(row: Any) -> str:
    """Return a claim's verdict in the words for its paper, which say whether it was tested on the author's model."""
    if row.verdict == Verdict.NOT_TESTABLE:
        return NOT_TESTABLE
    is_on_another_model = row.paper in PAPERS and PAPERS[row.paper].on_another_model and row.uses_data
    return _ON_ANOTHER_MODEL.get(row.verdict, row.verdict) if is_on_another_model else row.verdict


def verdict_badge(row: Any) -> Markdown:
    """Return a claim's verdict as a cell that the style sheet colours, with any caveat after it."""
    caveat = f" {row.caveat}" if isinstance(row.caveat, str) and row.caveat else ""
    return Markdown(f"**{verdict_label(row)}**{caveat}")


def evidence_link(row: Any, folder: str = "") -> Markdown:
    """Return a claim's statement as a link to its evidence, from a page that has the study's pages in `folder`."""
    page = (
        f"{folder}{PAPERS[row.paper].study}{'_appendix' if row.in_appendix else ''}.md" if row.paper in PAPERS else ""
    )
    return link(row.statement, f"{page}#{anchor(row.heading)}")


def short_table(claims: pd.DataFrame, folder: str = "") -> Markdown:
    """Lay out claims for a first look: both figures, the verdict with its three marks, and the counts of robustness."""
    columns: dict[str, Callable[[Any], Any]] = {
        "Claim": lambda row: evidence_link(row, folder),
        "Printed": lambda row: row.printed,
        "Ours": lambda row: row.ours,
        "Verdict": verdict_badge,
        "Runs": _marks,
    }
    return _table(claims, columns | _count_columns(claims, ROBUSTNESS_GROUPS))


def full_table(claims: pd.DataFrame) -> Markdown:
    """Lay out claims for an appendix, with the range of our figure and the count of every group of runs."""
    columns: dict[str, Callable[[Any], Any]] = {
        "Claim": evidence_link,
        "Printed": lambda row: row.printed,
        "Ours": _figure_with_range,
        "Verdict": verdict_badge,
    }
    return _table(claims, columns | _count_columns(claims, DECIDING_GROUPS | ROBUSTNESS_GROUPS))


def criteria_table(claims: pd.DataFrame) -> Markdown:
    """Lay out claims that were judged on one run, each with its criterion."""
    columns: dict[str, Callable[[Any], Any]] = {
        "Claim": evidence_link,
        "Ours": lambda row: row.ours,
        "Verdict": verdict_badge,
        "Criterion": lambda row: row.criterion,
    }
    return _table(claims, columns)


def _table(claims: pd.DataFrame, columns: dict[str, Callable[[Any], Any]]) -> Markdown:
    """Lay out a row a claim, given each column's title and the function that makes its cell."""
    rows = [{title: cell_of(row) for title, cell_of in columns.items()} for row in claims.itertuples()]
    return markdown_table(pd.DataFrame(rows, columns=list(columns)))


def _counts(row: Any, group: str) -> tuple[int, int]:
    """Return in how many of a group's runs the claim holds, and how many it has. An untestable claim has none."""
    if row.verdict == Verdict.NOT_TESTABLE:
        return 0, 0
    return getattr(row, f"{group}_holding"), getattr(row, f"{group}_runs")


def _count_columns(claims: pd.DataFrame, groups: dict[str, Any]) -> dict[str, Callable[[Any], str]]:
    """Return a column of "k of n" for each of the groups that has runs."""

    def column_of(group: str) -> Callable[[Any], str]:
        return lambda row: "{} of {}".format(*_counts(row, group)) if _counts(row, group)[1] else "–"

    return {_GROUP_TITLES[group]: column_of(group) for group in groups if claims[f"{group}_runs"].any()}


def _marks(row: Any) -> str:
    """Return a mark for each group that decides the verdict: ● if it firmly holds, ○ if it firmly fails, or else ◐."""

    def mark(holding: int, runs: int) -> str:
        if not runs:
            return "–"
        if firmly_holds(holding, runs):
            return "●"
        return "○" if firmly_fails(holding, runs) else "◐"

    return "".join(mark(*_counts(row, group)) for group in DECIDING_GROUPS)


def _figure_with_range(row: Any) -> Markdown:
    """Return our figure, with its range over the runs that decide the verdict if it varies."""
    varies = isinstance(row.range, str) and " to " in row.range and row.verdict != Verdict.NOT_TESTABLE
    return Markdown(escape(row.ours) + (f" ({escape(row.range)})" if varies else ""))
