"""What the pages of the papers share: the verdicts, how firm they are, and the paper's tables beside ours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from cowles.papers.citations import PAPERS
from cowles.papers.claims import Claim
from cowles.papers.firmness import DEPARTURE, NAMED, NOISE, SEED, VINTAGE
from cowles.papers.verdict_tables import full_table, short_table
from cowles.papers.verdicts import verdicts
from cowles.report.page import Page
from cowles.report.paired import paired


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


class Outcome(NamedTuple):
    """What became of one paper. It opens the study's page, and stands on the scorecard.

    `answer` is a short paragraph that is computed from the results. `caption` belongs to the figure that sets the
    paper's numbers against ours, whose key among the page's figures is the paper's, such as "fair1973". `caution` names
    a rule that was set after seeing results, and on which the answer rests.
    """

    answer: str
    caption: str
    caution: str = ""


def judged_page(
    results: Mapping[str, Any],
    page: Page,
    claims: Sequence[Claim],
    paper_tables: Mapping[str, PaperTable],
    outcomes_of: Callable[[pd.DataFrame], Mapping[str, Outcome]],
) -> Page:
    """Add the verdicts to what a study's `page` has made, for both its page and its appendix.

    `results` has the name of the `source`, and the repeated runs as `firmness`. `outcomes_of` takes the table of
    verdicts to each paper's outcome. The templates also get `claims`, `outcomes`, `firmness` and `paper_tables`, which
    the macros of _shared.md.j2 show. The page stores claims.csv, outcomes.csv and comparison.csv, and offers each of
    the paper's tables as a download.
    """
    source, study, runs = results["source"], PAPERS[claims[0].paper].study, results["firmness"]
    judged_claims = verdicts(claims, runs)
    outcomes = outcomes_of(judged_claims)
    paired_tables = {name: paired(table.ours, table.printed, table.formats) for name, table in paper_tables.items()}
    context = {
        "papers": PAPERS,
        "study": study,
        "source": source,
        "claims": judged_claims,
        "outcomes": outcomes,
        "short_table": short_table,
        "full_table": full_table,
        "paper_tables": paired_tables,
        "firmness": _describe_runs(runs),
    }
    stored_outcomes = pd.DataFrame({"paper": paper, **outcome._asdict()} for paper, outcome in outcomes.items())
    stored_tables = {
        "claims": judged_claims.assign(source=source),
        "outcomes": stored_outcomes.assign(source=source),
        "comparison": _printed_and_ours(paper_tables.values()).assign(source=source),
    }
    downloads = {f"{study}_{name}": table for name, table in paired_tables.items()}
    return Page(
        {**page.context, **context}, page.figures, {**page.tables, **stored_tables}, {**page.downloads, **downloads}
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
    """Count the runs by kind, describe the named ones and list their troubles, for the appendix."""
    by_run = runs.groupby("run")[["kind", "variant", "trouble"]].first()
    variants_by_trouble = by_run.dropna(subset="trouble").groupby("trouble", sort=False)["variant"].agg(list)
    descriptions = _describe_named_runs(runs)
    return {
        "seeds": (by_run["kind"] == SEED).sum(),
        "noise": (by_run["kind"] == NOISE).sum(),
        "open_choices": descriptions[NAMED],
        "vintages": descriptions[VINTAGE],
        "other_choices": descriptions[DEPARTURE],
        "troubles": dict(variants_by_trouble),
    }


def _describe_named_runs(runs: pd.DataFrame) -> dict[str, list[str]]:
    """Describe each run that has a name, by kind, and say so if it only repeats the figures of an earlier one."""
    descriptions: dict[str, list[str]] = {NAMED: [], VINTAGE: [], DEPARTURE: []}
    first_variant_with: dict[str, str] = {}
    for _, run in runs[runs["kind"].isin(list(descriptions))].groupby("run"):
        description = first = run["variant"].iloc[0]
        if run["figure"].notna().any():
            first = first_variant_with.setdefault(str(run["figure"].tolist()), description)
        if first != description:
            description += f", which gives the same figures as with {first}"
        descriptions[run["kind"].iloc[0]].append(description)
    return descriptions
