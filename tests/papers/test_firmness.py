"""The rule that turns the runs of a claim into a verdict, and the noise that some of those runs add."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cowles
from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.firmness import NOISE, judge_again, list_variants, rounding_noise
from cowles.papers.median_unbiased.variants import with_noise
from cowles.papers.verdict_tables import short_table, verdict_label
from cowles.papers.verdicts import verdicts

CLAIM = Claim(
    paper="sims",
    statement="It is lower",
    exhibit=Exhibit("", "", ""),
    measure="The ratio",
    ours=0.8,
    printed=0.8,
    neutral=1.0,
    spec=".2f",
    unit="times",
    bounds=Bounds(below=1),
)


def judged(seeds=(0.8,), noise=(), named=(), vintages=(), departures=(), claim=CLAIM):
    """Return the row of claims.csv for a claim that has these figures in each kind of run. None is a run that stops."""
    choices = {f"choice {number}": f"choice {number}" for number in range(len(named) + len(departures))}
    settings = {"seeds": len(seeds), "noise_draws": len(noise), "variants": list(choices)}
    settings["vintages"] = {f"vintage {number}": f"vintage {number}" for number in range(len(vintages))}
    figures = [*seeds, *noise, *vintages, *named, *departures]

    def judge(variant):
        if figures[variant.seed - 1] is None:
            raise cowles.NumericalError("it diverged")
        return [replace(claim, ours=figures[variant.seed - 1])], []

    listed = list_variants(settings, choices, len(seeds) > 1, departures=list(choices)[len(named) :])
    parts = [judge_again(listed, judge, part, 3) for part in range(min(3, len(listed)))]
    return verdicts([claim], pd.concat(parts)).iloc[0]


HOLDS, FAILS = [0.8], [1.2]


@pytest.mark.parametrize(
    ("runs", "verdict", "lowest", "highest"),
    [
        ({"noise": HOLDS * 20, "named": HOLDS * 3}, "reproduced", 1, 1),
        ({"noise": HOLDS * 18 + FAILS * 2}, "reproduced", 0.9, 1),
        ({"noise": HOLDS * 17 + [1.0] * 3}, "fragile", 0.85, 1),
        ({"noise": HOLDS * 17 + [np.nan] * 3}, "fragile", 0.85, 1),
        ({"noise": HOLDS * 17 + [None] * 3}, "fragile", 0.85, 1),
        ({"seeds": HOLDS * 20, "noise": HOLDS * 20, "named": HOLDS * 3 + FAILS}, "fragile", 0.75, 1),
        ({"seeds": FAILS * 20, "noise": FAILS * 20, "named": FAILS * 3 + HOLDS}, "fragile", 0, 0.25),
        ({"seeds": FAILS, "noise": HOLDS * 20}, "fragile", 0, 1),
        ({"seeds": FAILS * 18 + HOLDS * 2, "noise": FAILS * 20}, "not reproduced", 0, 0.1),
    ],
)
def test_a_verdict_is_firm_only_if_it_is_so_in_each_kind_of_run(runs, verdict, lowest, highest):
    row = judged(**runs)
    assert row[["verdict", "lowest_share", "highest_share"]].tolist() == [verdict, lowest, highest]
    assert lowest <= row["share_holding"] <= highest
    assert bool(row["cause"]) == (verdict in ("fragile", "not reproduced"))


def test_other_vintages_and_choices_are_counted_and_decide_nothing():
    row = judged(noise=HOLDS * 2, named=HOLDS, vintages=FAILS * 2, departures=[*HOLDS, 1.5, None])
    assert row[["verdict", "share_holding", "runs", "highest", "robust_share"]].tolist() == [
        "reproduced",
        1,
        4,
        0.8,
        0.2,
    ]
    assert "| ●●● | 0 of 2 | 1 of 3 |" in re.sub(" +", " ", short_table(row.to_frame().T))
    assert np.isnan(judged()["robust_share"])


@pytest.mark.parametrize(
    ("runs", "verdict"),
    [
        ({"seeds": [0.8], "noise": [0.9] * 20}, "reproduced"),
        ({"seeds": [0.9], "noise": [0.8] * 20}, "same conclusion"),
        ({"seeds": [0.8, 0.84, 0.86]}, "reproduced"),
        ({"seeds": [0.8, 0.86]}, "same conclusion"),
    ],
)
def test_nearness_is_judged_on_the_seeds_and_not_under_noise(runs, verdict):
    assert judged(**runs)["verdict"] == verdict


def test_the_marks_follow_the_order_of_the_legend():
    row = judged(seeds=HOLDS * 2, noise=[*HOLDS, *FAILS], named=FAILS)
    assert "●◐○" in short_table(row.to_frame().T)


@pytest.mark.parametrize(
    ("paper", "seeds", "verdict", "label"),
    [
        ("sims", HOLDS, "reproduced", "reproduced"),
        ("sims", FAILS, "not reproduced", "not reproduced"),
        ("fair1992", HOLDS, "same conclusion", "carries over"),
        ("fair1992", FAILS, "not reproduced", "does not carry over"),
    ],
)
def test_a_claim_on_another_model_only_carries_over_or_not(paper, seeds, verdict, label):
    row = judged(seeds, claim=replace(CLAIM, paper=paper))
    assert (row["verdict"], verdict_label(row)) == (verdict, label)


def test_the_range_and_the_exceptions_are_named():
    row = judged(seeds=[0.7, 0.9, 1.1], noise=[0.8, 1.3], vintages=[2.0])
    assert row["range"] == "0.70 to 1.30"
    assert row["exceptions"] == "It fails with 1 of 3 seeds; with 1 of 2 draws of rounding noise; with vintage 0."


@pytest.mark.parametrize(
    ("seeds", "shown", "caveat"),
    [
        ([0.8, 0.81, 0.82, 0.9], 0.8, ""),
        ([0.8, 0.81, 0.82, 0.9], 1.1, "It fails in the run shown."),
        ([1.2, 1.3], 0.8, "It holds in the run shown."),
        ([0.8, 0.81, 0.82, 0.9], 0.9, "The figure is near with most seeds, though not in the run shown."),
        ([0.8, 0.91, 0.92, 0.9], 0.8, "The figure is near in the run shown, but not with most seeds."),
    ],
)
def test_the_seed_of_the_run_shown_changes_no_verdict_and_is_owned_up_to(seeds, shown, caveat):
    row = judged(seeds, claim=replace(CLAIM, ours=shown))
    assert (row["verdict"], row["caveat"]) == (judged(seeds)["verdict"], caveat)


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ({"seeds": [0.8, 1.2], "noise": [0.8, 1.2]}, "simulation error"),
        ({"noise": [0.8, 1.2], "named": HOLDS}, "the rounding of the data"),
        ({"seeds": FAILS, "noise": FAILS, "named": HOLDS}, "what the paper leaves open"),
    ],
)
def test_a_fragile_claim_names_the_kind_of_run_that_turns_it(runs, cause):
    assert judged(**runs)["cause"] == f"It turns on {cause}."


def test_stored_runs_that_lack_a_claim_are_refused():
    runs = judge_again(list_variants({"seeds": 2, "noise_draws": 0, "variants": []}, {}, True), lambda _: ([CLAIM], []))
    with pytest.raises(cowles.InputError, match="do not have the claim “It is new”"):
        verdicts([replace(CLAIM, statement="It is new")], runs)


def test_a_criterion_that_rejects_the_paper_says_so():
    assert "own figure fails" not in CLAIM.criterion
    assert "own figure fails" in replace(CLAIM, printed=1.1).criterion


def test_an_unknown_variant_is_refused():
    with pytest.raises(cowles.InputError, match=r"no variant caped\. Did you mean capped"):
        list_variants({"seeds": 1, "noise_draws": 0, "variants": ["caped"]}, {"capped": ""}, random=True)


def test_noise_is_of_rounding_size_and_each_draw_has_its_own_seed():
    noise = rounding_noise(pd.DataFrame({"A": np.zeros(5000), "B": 0.0}), {"A": 0.1, "absent": 1}, 1)
    assert list(noise) == ["A"]
    assert 0.0499 < noise["A"].abs().max() <= 0.05
    listed = list_variants({"seeds": 20, "noise_draws": 20, "variants": []}, {}, random=True)
    assert len({variant.seed for variant in listed}) == 40 == 2 * sum(variant.kind == NOISE for variant in listed)


def test_a_model_with_noise_keeps_its_identities(us_fit):
    before, after = (data.loc["1954Q1":"1993Q2"] for data in (us_fit.model.data, with_noise(us_fit, 1)))
    assert 0.4 < (after["CS"] - before["CS"])[before["CS"] > 1000].abs().max() <= 0.5
    np.testing.assert_allclose(after["UR"], 100 * (1 - after["E"] / after["LF"]), rtol=1e-9)
    assert (after["UR"] != before["UR"]).all()
