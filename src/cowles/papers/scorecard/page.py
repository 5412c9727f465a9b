"""Every claim of the four papers on one page, with links to its evidence."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.claims import Verdict
from cowles.papers.open_questions.answers import answers
from cowles.report.page import Page, anchor
from cowles.report.style import BLUE, SKY, VERMILION, panels, shared_legend
from cowles.report.tables import Markdown, link

_BARS = dict(zip(Verdict, ((BLUE, ""), (SKY, ""), (VERMILION, "//"), ("#CCCCCC", "..")), strict=True))


def page(results: Mapping[str, Any]) -> Page:
    claims = results["claims"].assign(study=lambda table: table["result"].str.split("/").str[0])
    counts = pd.crosstab(claims["paper"], claims["verdict"]).reindex(columns=list(map(str, Verdict)), fill_value=0)
    context = {
        "totals": counts.sum(),
        "papers": [(paper, rows["study"].iloc[0], _table(rows)) for paper, rows in claims.groupby("paper")],
        "answers": [
            (link(question, f"open_questions.md#{anchor(question)}"), answer)
            for question, answer in answers(results).items()
        ],
    }
    return Page(context, {"verdicts": _verdicts(counts)})


def _table(claims: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Claim": link(row.statement, f"{row.study}.md#{anchor(row.heading)}"),
            "Printed": row.printed,
            "Ours": row.ours,
            "Verdict": Markdown(f"**{row.verdict}**"),
            "Data, rule": Markdown(
                f"{link('CSV', f'../results/{row.result}')}, "
                f"{link(row.rule.replace('_', ' '), f'../rules/{row.study}.smk')}"
            ),
        }
        for row in claims.itertuples()
    )


def _verdicts(counts: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=1.9)
    starts = counts.cumsum(axis=1) - counts
    for verdict, (colour, hatch) in _BARS.items():
        bars = axes.barh(
            counts.index,
            counts[verdict],
            left=starts[verdict],
            color=colour,
            hatch=hatch,
            edgecolor="white",
            label=verdict,
        )
        backing = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.2"}
        axes.bar_label(bars, [str(count or "") for count in counts[verdict]], label_type="center", bbox=backing)
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.set(xlabel="Claims", xticks=range(0, counts.sum(axis=1).max() + 1, 2))
    shared_legend(figure)
    return figure
