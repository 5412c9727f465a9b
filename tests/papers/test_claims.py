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
from cowles.report.tables import escape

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
        ("median_unbiased", "predictive accuracy", 0.01 / 5.42),
    ],
)
def test_each_measure_gives_what_the_paper_says_of_its_own_tables(study, words, expected):
    assert claim_on(study, results_of(study), words).printed == pytest.approx(expected)


@pytest.mark.parametrize("study", CLAIMS)
def test_the_appendix_says_when_a_criterion_rejects_the_paper_or_was_revised(study):
    appendix = (ROOT / f"reports/{study}_appendix.md").read_text()
    criteria, revisions = appendix.split("## Criteria")[1].split("## The runs")[0].split("## Set after seeing results")
    for claim in CLAIMS[study](results_of(study)):
        rows = [line for line in criteria.splitlines() if line.startswith(f"- **{escape(claim.statement)}**")]
        bounds = claim.printed_bounds or claim.bounds
        fails = claim.printed is not None and not bounds.above < claim.printed < bounds.below
        assert any(("own figure fails" in row) == fails for row in rows), claim.statement
        assert not claim.revised or escape(claim.revised) in revisions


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
        kinds = runs.groupby("run")["kind"].first()
        assert (kinds == "noise").sum() >= 20
        decides = ~kinds.isin(["vintage", "departure"])
        for row in rows.itertuples():
            holding = runs.query("paper == @paper and statement == @row.statement and holds == True")["run"]
            holds = pd.Series(kinds.index.isin(holding), kinds.index)
            shares = holds[decides].groupby(kinds).mean()
            expected = [shares.min(), shares.max(), holds[decides].mean(), holds[~decides].mean()]
            assert [row.lowest_share, row.highest_share, row.share_holding, row.robust_share] == pytest.approx(expected)
            assert (row.verdict in ("reproduced", "same conclusion")) == (shares.min() >= 0.9)
            assert (row.verdict == "not reproduced") == (shares.max() <= 0.1)
            assert isinstance(row.cause, str) == (shares.min() < 0.9)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("results/**/firmness.csv")), ids=lambda path: str(path.relative_to(ROOT))
)
def test_no_two_sets_of_data_give_the_same_figures(path):
    runs = pd.read_csv(path).dropna(subset="statement").query("kind in ['as shown', 'noise', 'vintage']")
    figures = runs.groupby("variant")["figure"].agg(lambda run: str(list(run)))
    assert list(figures.index[figures.duplicated(keep=False)]) == []


def test_each_paper_has_main_claims_and_a_check_without_data_stands_once():
    scorecard = read_result(SCORECARD)
    main = scorecard.query("main and source == 'original'")
    assert 8 <= len(main) <= 16 and set(main["paper"]) == set(PAPERS)
    checks = scorecard.query("tested_on == 'no data'")
    assert len(checks) == 2 and scorecard["statement"].isin(checks["statement"]).sum() == 2


def test_the_scorecard_can_be_read_in_a_few_minutes():
    page = (ROOT / "reports/index.html").read_text().partition("<main>")[2]
    assert len(re.sub("<[^>]*>", " ", page).split()) < 1500


def test_claims_name_real_rules_and_files():
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    for path in ROOT.glob("results/**/claims.csv"):
        if "archive" not in path.parts:
            for row in read_result(path).itertuples():
                assert f"rule {row.rule}:" in rules
                assert (path.parents[1] / row.result).exists()


def test_the_readme_counts_the_verdicts_as_the_scorecard_does():
    tallies = re.findall(r"\*\*(\d+ of \d+ .*?)\.\*\*", (ROOT / "reports/index.md").read_text())
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert len(tallies) == 2 and all(tally in readme for tally in tallies)
