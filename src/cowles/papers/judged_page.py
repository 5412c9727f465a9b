"""What the pages of the papers share: the verdicts, how firm they are, and the paper's tables beside ours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cowles.papers.citations import PAPERS
from cowles.papers.claims import Claim
from cowles.papers.firmness import NAMED, NOISE, SEED, VINTAGE, verdicts
from cowles.report.page import Page, anchor
from cowles.report.paired import paired
from cowles.report.tables import Markdown, escape, link, markdown_table


@dataclass(frozen=True, eq=False)
class PaperTable:
    """One of a paper's tables, and our figures with the same row and column labels.

    `exhibit` is its place in the paper, such as "Table 2". `formats` is one number format, a mapping by column, or a
    function of the row's key and the column.
    """

    paper: str
    exhibit: str
    ours: pd.DataFrame
    printed: pd.DataFrame
    formats: Any = ".4g"


def judged_page(
    results: Mapping[str, Any],
    context: Mapping[str, Any],
    figures: Mapping[str, Figure],
    claims: Sequence[Claim],
    paper_tables: Mapping[str, PaperTable],
) -> Page:
    """Assemble the page of a paper whose claims are judged.

    `results` has the name of the `source`, and each job's runs under a name that starts with `firmness_`. Besides
    `context`, the template gets `claims`, `firmness` and `paper_tables`, which the macros of _shared.md.j2 show. The
    page stores claims.csv, firmness.csv and comparison.csv, and offers each of the paper's tables as a download.
    """
    source, study = results["source"], PAPERS[claims[0].paper].study
    runs = pd.concat([table for name, table in results.items() if name.startswith("firmness_")])
    runs = runs.sort_values("run", kind="stable")
    judged_claims = verdicts(claims, runs)
    paired_tables = {name: paired(table.ours, table.printed, table.formats) for name, table in paper_tables.items()}
    shared_context = {
        "claims": judged_claims,
        "verdict_table": verdict_table,
        "paper_tables": paired_tables,
        "firmness": _describe_runs(runs),
        "source": source,
    }
    stored_tables = {
        "claims": judged_claims.assign(source=source),
        "firmness": runs,
        "comparison": _printed_and_ours(paper_tables.values()).assign(source=source),
    }
    downloads = {f"{study}_{name}": table for name, table in paired_tables.items()}
    return Page({**context, **shared_context}, figures, stored_tables, downloads)


def verdict_cell(row: Any) -> Markdown:
    """Word the verdict of a row of claims.csv, with the share of runs in which the claim holds and any caveat."""
    firmness = "" if pd.isna(row.share_holding) or row.runs == 1 else f" Holds in {row.share_holding:.0%} of runs."
    caveat = f" {row.caveat}" if isinstance(row.caveat, str) and row.caveat else ""
    return Markdown(f"**{row.verdict}**{firmness}{caveat}")


def figure_cell(row: Any) -> Markdown:
    """Word our figure in a row of claims.csv, with its range over the runs if it varies."""
    varies = isinstance(row.range, str) and " to " in row.range
    return Markdown(escape(row.ours) + (f"; range {escape(row.range)}" if varies else ""))


def verdict_table(claims: pd.DataFrame) -> Markdown:
    """Lay out a study's claims.csv, with a link from each claim to the heading of its evidence on the same page."""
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


def _printed_and_ours(paper_tables: Iterable[PaperTable]) -> pd.DataFrame:
    """Return a row for each printed number, with ours beside it. Ours is NaN where the data have no such series."""
    rows = []
    for table in paper_tables:
        printed = table.printed
        ours = table.ours.reindex(index=printed.index, columns=printed.columns)
        for key, printed_row, our_row in zip(printed.index, printed.to_numpy(), ours.to_numpy(), strict=True):
            row_label = ", ".join(map(str, key)) if isinstance(key, tuple) else key
            rows += [
                (table.paper, table.exhibit, row_label, column, printed_value, our_value)
                for column, printed_value, our_value in zip(printed.columns, printed_row, our_row, strict=True)
                if pd.notna(printed_value)
            ]
    comparison = pd.DataFrame(rows, columns=["paper", "exhibit", "row", "column", "printed", "ours"])
    return comparison.astype({"printed": float, "ours": float})


def _describe_runs(runs: pd.DataFrame) -> dict[str, Any]:
    """Count the runs by kind and list their troubles, for the section "How firm the verdicts are"."""
    by_run = runs.groupby("run")[["kind", "variant", "trouble"]].first()
    variants_by_trouble = by_run.dropna(subset="trouble").groupby("trouble", sort=False)["variant"].agg(list)
    return {
        "runs": len(by_run),
        "seeds": (by_run["kind"] == SEED).sum(),
        "noise": (by_run["kind"] == NOISE).sum(),
        "named": _describe_named_runs(runs),
        "troubles": dict(variants_by_trouble),
    }


def _describe_named_runs(runs: pd.DataFrame) -> list[str]:
    """Describe each other vintage and named variant, and say so if it only repeats the figures of an earlier one."""
    first_variant_with: dict[str, str] = {}
    descriptions = []
    for variant, figures in runs[runs["kind"].isin([VINTAGE, NAMED])].groupby("variant", sort=False)["figure"]:
        description = first = str(variant)
        if figures.notna().any():
            first = first_variant_with.setdefault(str(figures.tolist()), description)
        if first != description:
            description += f", which gives the same figures as with {first}"
        descriptions.append(description)
    return descriptions
