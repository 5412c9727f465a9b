"""What the pages of the papers share: their verdicts, how firm those are, and their tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.citations import PAPERS
from cowles.papers.claims import Claim
from cowles.papers.firmness import NAMED, NOISE, SEED, VINTAGE, verdicts
from cowles.papers.sheets import Sheet, printed_and_ours
from cowles.report.page import Page, anchor
from cowles.report.paired import paired
from cowles.report.tables import Markdown, escape, link, markdown_table


def judged_page(
    results: Mapping[str, Any],
    context: Mapping[str, Any],
    figures: Mapping[str, Figure],
    claims: Sequence[Claim],
    sheets: Mapping[str, Sheet],
) -> Page:
    """Its template gets `claims`, `firmness` and each sheet in `sheets`; _shared.md.j2 shows them."""
    runs = pd.concat([table for name, table in results.items() if name.startswith("firmness_")])
    runs = runs.sort_values("run", kind="stable")
    table = verdicts(claims, runs)
    shown = {name: paired(sheet.ours, sheet.printed, sheet.formats) for name, sheet in sheets.items()}
    shared = {"claims": table, "verdict_table": verdict_table, "sheets": shown, "firmness": _firmness(runs)}
    source, study = results["source"], PAPERS[claims[0].paper].study
    comparison = printed_and_ours(sheets.values())
    tables = {"claims": table.assign(source=source), "firmness": runs, "comparison": comparison.assign(source=source)}
    downloads = {f"{study}_{name}": own for name, own in shown.items()}
    return Page({**context, **shared, "source": source}, figures, tables, downloads)


def verdict_cell(row: Any) -> Markdown:
    share = "" if pd.isna(row.share_holding) or row.runs == 1 else f" Holds in {row.share_holding:.0%} of runs."
    caveat = f" {row.caveat}" if isinstance(row.caveat, str) and row.caveat else ""
    return Markdown(f"**{row.verdict}**{share}{caveat}")


def figure_cell(row: Any) -> Markdown:
    ranged = isinstance(row.range, str) and " to " in row.range
    return Markdown(escape(row.ours) + (f"; range {escape(row.range)}" if ranged else ""))


def verdict_table(claims: pd.DataFrame) -> Markdown:
    """A study's own claims, with links to the headings of its page."""
    return markdown_table(
        pd.DataFrame(
            {
                "Claim": link(row.statement, f"#{anchor(row.heading)}"),
                "Printed": row.printed,
                "Ours": figure_cell(row),
                "Verdict": verdict_cell(row),
                "Criterion": row.criterion,
            }
            for row in claims.itertuples()
        )
    )


def _firmness(runs: pd.DataFrame) -> dict[str, Any]:
    each = runs.groupby("run")[["kind", "variant", "trouble"]].first()
    troubles = each.dropna(subset="trouble").groupby("trouble", sort=False)["variant"].agg(list)
    return {
        "runs": len(each),
        "seeds": (each["kind"] == SEED).sum(),
        "noise": (each["kind"] == NOISE).sum(),
        "named": _named(runs),
        "troubles": dict(troubles),
    }


def _named(runs: pd.DataFrame) -> list[str]:
    """Each vintage and variant, and any earlier one that it only repeats."""
    first_with: dict[str, str] = {}
    listed = []
    for name, figures in runs[runs["kind"].isin([VINTAGE, NAMED])].groupby("variant", sort=False)["figure"]:
        twin = first_with.setdefault(str(figures.tolist()), str(name)) if figures.notna().any() else name
        listed.append(f"{name}" if twin == name else f"{name}, which gives the same figures as with {twin}")
    return listed
