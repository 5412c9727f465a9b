"""The committed verdicts, against the results and the printed figures behind them."""

import re
from collections import Counter

import pandas as pd
import pytest
from support.builders import ROOT

from cowles.io.data.stored_results import read_result, read_results
from cowles.papers.citations import PAPERS
from cowles.papers.median_unbiased import claims as bias_claims
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.papers.robust import claims as robust_claims
from cowles.papers.robust.comparison import Comparison
from cowles.papers.transients import claims as transient_claims
from cowles.papers.transients.findings import Findings

CLAIMS = {
    "robust": lambda results: robust_claims.claims(Comparison(results)),
    "median_unbiased": lambda results: bias_claims.claims(
        PaperResults(results, "fair1992"), PaperResults(results, "fair1996")
    ),
    "transients": lambda results: transient_claims.claims(Findings(results)),
}
SCORECARD = ROOT / "results/scorecard.csv"


def results_of(study, folder="results"):
    return read_results([*(ROOT / folder / study).iterdir(), *(ROOT / "data/published").iterdir()])


def claim_on(study, results, words):
    return next(claim for claim in CLAIMS[study](results) if words in claim.statement)


@pytest.mark.parametrize(
    ("study", "words", "table", "column", "spoil"),
    [
        ("robust", "hardly matters", "errors", "rmse", lambda table: table["rmse"] * (1 + (table["method"] == "wls2"))),
        ("median_unbiased", "biased downward", "fair1992_estimates", "bias", lambda table: -table["bias"]),
        ("transients", "root just under one", "summary", "root_1", lambda table: table["root_1"] - 0.1),
    ],
)
def test_a_changed_result_changes_the_claim(study, words, table, column, spoil):
    results = results_of(study, "results/original" if study == "robust" else "results")
    assert claim_on(study, results, words).holds
    results[table] = results[table].assign(**{column: spoil})
    assert not claim_on(study, results, words).holds


@pytest.mark.parametrize(
    ("study", "words", "expected"),
    [
        # Without the five-quarter cell, which favours FIML most.
        ("robust", "FIML predicts GNP", (3.50 / 3.64 * 5.85 / 6.08 * 7.28 / 7.78 * 8.21 / 9.11 * 13.32 / 14) ** 0.2),
        ("robust", "most variables and horizons", 23 / 30),
        ("robust", "Outside the sample, WLS-I predicts GNP", 9.84 / 13.48),
        ("robust", "Outside the sample, WLS-I beats", 9 / 15),
        ("robust", "secondary labour force", 357 / 361),
        ("median_unbiased", "Nearly all", 12 / 13),
        ("median_unbiased", "Few biases", 11 / 13),
        ("median_unbiased", "thicker left tail", 12 / 13),
        ("median_unbiased", "the multipliers", 0.03 / 0.13),
        ("median_unbiased", "predictive accuracy", 0.02 / 0.96 * (2 * 147) ** 0.5),
    ],
)
def test_each_measure_gives_what_the_paper_says_of_its_own_tables(study, words, expected):
    assert claim_on(study, results_of(study), words).printed == pytest.approx(expected)


@pytest.mark.parametrize("study", CLAIMS)
def test_the_page_says_when_a_criterion_rejects_the_paper(study):
    page = (ROOT / f"reports/{study}.md").read_text()
    for claim in CLAIMS[study](results_of(study)):
        rows = [line for line in page.splitlines() if line.startswith(f"| [{claim.statement}]")]
        bounds = claim.printed_bounds or claim.bounds
        fails = claim.printed is not None and not bounds.above < claim.printed < bounds.below
        assert any(("own figure fails" in row) == fails for row in rows), claim.statement


@pytest.mark.parametrize("source", ["original", "bundled"])
@pytest.mark.parametrize("paper", PAPERS)
def test_every_transcribed_number_stands_beside_ours(paper, source):
    transcribed = Counter()
    for path in (ROOT / "data/published").glob(f"{paper}_*.csv"):
        table = read_result(path).select_dtypes("number").drop(columns="quarter", errors="ignore")
        if "printed" in table:
            table["printed"] = table["printed"].where(table["printed"] != table["value"])
        transcribed.update(table.stack().dropna().tolist())
    shown = read_result(ROOT / "results/printed_and_ours.csv").query("paper == @paper and source == @source")
    assert Counter(shown["printed"]) == transcribed
    assert shown["ours"].notna().mean() > (0.9 if source == "original" else 0.7)


def test_the_scorecard_follows_from_the_runs():
    scorecard = read_result(SCORECARD).dropna(subset="share_holding")
    assert set(scorecard["source"]) == {"original", "bundled"}
    for (source, paper), rows in scorecard.groupby(["source", "paper"]):
        runs = pd.read_csv(ROOT / "results" / source.replace("bundled", "") / PAPERS[paper].study / "firmness.csv")
        assert runs.query("kind == 'noise'")["run"].nunique() >= 20
        for row in rows.itertuples():
            claim_runs = runs[(runs["paper"] == paper) & (runs["statement"] == row.statement)]
            if row.runs < runs["run"].nunique():
                claim_runs = claim_runs[(claim_runs["kind"] != "seed") | (claim_runs["run"] == 1)]
            assert row.share_holding == pytest.approx(claim_runs["holds"].sum() / row.runs)
            assert (row.verdict == "fragile") == (0.1 < row.share_holding < 0.9)
            assert isinstance(row.cause, str) == (row.share_holding < 0.9)


def test_claims_name_real_rules_and_files():
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    for path in ROOT.glob("results/**/claims.csv"):
        if "archive" not in path.parts:
            for row in read_result(path).itertuples():
                assert f"rule {row.rule}:" in rules
                assert (path.parents[1] / row.result).exists()


def test_the_readme_counts_the_verdicts():
    counts = read_result(SCORECARD).query("source == 'original'")["verdict"].value_counts()
    numbers = re.search(
        r"Of (\d+) claims.*?(\d+) are reproduced.*?(\d+).*?(\d+).*?(\d+)", (ROOT / "README.md").read_text(), re.DOTALL
    )
    ours = counts[["reproduced", "same conclusion", "fragile", "not reproduced"]]
    assert list(map(int, numbers.groups())) == [counts.sum(), *ours]
