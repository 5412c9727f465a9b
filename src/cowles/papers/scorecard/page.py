"""Every claim of the four papers on both sources, with links to its evidence."""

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

_SOURCES = {"original": "Authors' data", "bundled": "Bundled data"}
_FOLDERS = {"original": "original/", "bundled": ""}
_HATCHES = dict(zip(Verdict, ("", "", "xx", "//", ".."), strict=True))
_STORED = [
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
    claims, comparison = (_in_order(results[name]) for name in ("claims", "comparison"))
    counts = pd.crosstab([claims["source"], claims["paper"]], claims["verdict"])
    counts = counts.reindex(columns=list(map(str, Verdict)), fill_value=0)
    original = claims[claims["source"] == "original"]
    misses = original[original["verdict"].isin([Verdict.FRAGILE, Verdict.NOT_REPRODUCED])].fillna({"exceptions": ""})
    answers = _in_order(results["answers"])
    context = {
        "papers": PAPERS,
        "totals": counts.groupby("source").sum(),
        "tables": {paper: _table(rows) for paper, rows in claims.groupby("paper")},
        "misses": {paper: list(misses[misses["paper"] == paper].itertuples()) for paper in PAPERS},
        "answers": {
            question: [(_answer_link(row), row.answer) for row in rows.itertuples()]
            for question, rows in answers.groupby("question", sort=False)
        },
        "run": results["run"],
    }
    tables = {
        "scorecard": claims[_STORED],
        "printed_and_ours": comparison[["paper", "exhibit", "row", "column", "source", "printed", "ours"]],
    }
    return Page(context, {"verdicts": _verdicts(counts)}, tables)


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    """By paper, with the original source first."""
    ranks = {name: rank for rank, name in enumerate([*PAPERS, *_SOURCES])}
    return table.sort_values(
        [key for key in ("paper", "source") if key in table], key=lambda own: own.map(ranks), kind="stable"
    )


def _answer_link(row: Any) -> Markdown:
    where = "Fair's own model" if row.source == "original" else "Bundled data"
    where = "MARTIN" if row.question == martin_answer.QUESTION else where
    return link(where, f"{_FOLDERS[row.source]}open_questions.md#{anchor(row.question)}")


def _table(claims: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for statement, both in claims.groupby("statement", sort=False):
        row = {"Claim": statement, "Printed": both["printed"].iloc[0]} | dict.fromkeys(_SOURCES.values(), "not run")
        for own in both.itertuples():
            folder, study = _FOLDERS[own.source], PAPERS[own.paper].study
            links = [
                link("Evidence", f"{folder}{study}.md#{anchor(own.heading)}"),
                link("CSV", f"../results/{folder}{own.result}"),
            ]
            row[_SOURCES[own.source]] = Markdown(f"{verdict_cell(own)} Ours: {figure_cell(own)}. {' · '.join(links)}")
        rows.append(row | {"Claim": escape(statement)})
    return pd.DataFrame(rows)


def _verdicts(counts: pd.DataFrame) -> Figure:
    figure, grid = panels(2, height=1.9)
    for axes, (source, title) in zip(grid, _SOURCES.items(), strict=True):
        own = counts.loc[source].loc[list(PAPERS)]
        starts = own.cumsum(axis=1) - own
        for verdict, hatch in _HATCHES.items():
            bars = axes.barh(
                [paper.title for paper in PAPERS.values()],
                own[verdict],
                left=starts[verdict],
                color=VERDICT_COLOURS[verdict],
                hatch=hatch,
                edgecolor="white",
                label=verdict,
            )
            backing = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.12"}
            axes.bar_label(
                bars, [str(count or "") for count in own[verdict]], label_type="center", bbox=backing, fontsize=8
            )
        axes.invert_yaxis()
        axes.grid(visible=False)
        axes.set(title=title, xlabel="Claims", xticks=range(0, counts.sum(axis=1).max() + 1, 5))
    grid[1].set_yticks([])
    shared_legend(figure)
    return figure
