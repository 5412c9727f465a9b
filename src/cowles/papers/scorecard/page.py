"""The scorecard's page: every claim of the four papers on both sources, with links to its evidence."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.citations import PAPERS
from cowles.papers.claims import Verdict
from cowles.papers.judged_page import figure_cell, verdict_cell
from cowles.papers.open_questions import martin_answer
from cowles.report.page import Page, anchor
from cowles.report.style import VERDICT_COLOURS, panels, shared_legend
from cowles.report.tables import Markdown, escape, link

_SOURCE_TITLES = {"original": "Authors' data", "bundled": "Bundled data"}
_FOLDERS = {"original": "original/", "bundled": ""}
_HATCHES = dict(zip(Verdict, ("", "", "xx", "//", ".."), strict=True))
_STORED_COLUMNS = [
    "paper",
    "statement",
    "source",
    "printed",
    "ours",
    "verdict",
    "share_holding",
    "runs",
    "figure",
    "lowest",
    "highest",
    "cause",
]


def page(results: Mapping[str, Any]) -> Page:
    """Build the page from the claims, comparisons and answers that the studies stored, stacked over both sources."""
    claims, comparison = (_in_order(results[name]) for name in ("claims", "comparison"))
    counts = pd.crosstab([claims["source"], claims["paper"]], claims["verdict"])
    counts = counts.reindex(columns=list(map(str, Verdict)), fill_value=0)
    original = claims[claims["source"] == "original"]
    misses = original[original["verdict"].isin([Verdict.FRAGILE, Verdict.NOT_REPRODUCED])].fillna({"exceptions": ""})
    answers = _in_order(results["answers"])
    context = {
        "papers": PAPERS,
        "totals": counts.groupby("source").sum(),
        "tables": {paper: _claims_table(rows) for paper, rows in claims.groupby("paper")},
        "misses": {paper: list(misses[misses["paper"] == paper].itertuples()) for paper in PAPERS},
        "answers": {
            question: [(_answer_link(row), row.answer) for row in rows.itertuples()]
            for question, rows in answers.groupby("question", sort=False)
        },
        "run": results["run"],
    }
    tables = {
        "scorecard": claims[_STORED_COLUMNS],
        "printed_and_ours": comparison[["paper", "exhibit", "row", "column", "source", "printed", "ours"]],
    }
    return Page(context, {"verdicts": _verdicts_figure(counts)}, tables)


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    """Sort a table by paper, with the original source first."""
    ranks = {name: rank for rank, name in enumerate([*PAPERS, *_SOURCE_TITLES])}
    return table.sort_values(
        [key for key in ("paper", "source") if key in table], key=lambda column: column.map(ranks), kind="stable"
    )


def _answer_link(row: Any) -> Markdown:
    """Link to an open question's answer, under the name of the model or data that gave it."""
    if row.question == martin_answer.QUESTION:
        label = "MARTIN"
    else:
        label = "Fair's own model" if row.source == "original" else "Bundled data"
    return link(label, f"{_FOLDERS[row.source]}open_questions.md#{anchor(row.question)}")


def _claims_table(claims: pd.DataFrame) -> pd.DataFrame:
    """Lay out one paper's claims, with a row a claim and a column a source."""
    rows = []
    for statement, on_each_source in claims.groupby("statement", sort=False):
        row = {"Claim": statement, "Printed": on_each_source["printed"].iloc[0]} | dict.fromkeys(
            _SOURCE_TITLES.values(), "not run"
        )
        for claim in on_each_source.itertuples():
            folder, study = _FOLDERS[claim.source], PAPERS[claim.paper].study
            links = [
                link("Evidence", f"{folder}{study}.md#{anchor(claim.heading)}"),
                link("CSV", f"../results/{folder}{claim.result}"),
            ]
            row[_SOURCE_TITLES[claim.source]] = Markdown(
                f"{verdict_cell(claim)} Ours: {figure_cell(claim)}. {' · '.join(links)}"
            )
        rows.append(row | {"Claim": escape(statement)})
    return pd.DataFrame(rows)


def _verdicts_figure(counts: pd.DataFrame) -> Figure:
    """Draw the number of each verdict as a stacked bar for each paper, with a panel a source."""
    figure, grid = panels(2, height=1.9)
    for axes, (source, title) in zip(grid, _SOURCE_TITLES.items(), strict=True):
        by_paper = counts.loc[source].loc[list(PAPERS)]
        starts = by_paper.cumsum(axis=1) - by_paper
        for verdict, hatch in _HATCHES.items():
            bars = axes.barh(
                [paper.title for paper in PAPERS.values()],
                by_paper[verdict],
                left=starts[verdict],
                color=VERDICT_COLOURS[verdict],
                hatch=hatch,
                edgecolor="white",
                label=verdict,
            )
            backing = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.12"}
            axes.bar_label(
                bars, [str(count or "") for count in by_paper[verdict]], label_type="center", bbox=backing, fontsize=8
            )
        axes.invert_yaxis()
        axes.grid(visible=False)
        axes.set(title=title, xlabel="Claims", xticks=range(0, counts.sum(axis=1).max() + 1, 5))
    grid[1].set_yticks([])
    shared_legend(figure)
    return figure
