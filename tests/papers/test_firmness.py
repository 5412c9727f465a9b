"""The rule that turns the runs of a claim into a verdict, and the noise that some of those runs add."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cowles
from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.firmness import NOISE, judge_again, list_variants, rounding_noise, verdicts
from cowles.papers.median_unbiased.variants import with_noise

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


def judged(figures, seeds=0, claim=CLAIM):
    """Return the row of claims.csv for a claim that has these figures in its runs.

    The first `seeds` figures come from seeds, and the rest from noise. None is a run that stops.
    """
    settings = {"seeds": seeds or 1, "noise_draws": len(figures) - (seeds or 1), "variants": []}

    def judge(variant):
        if figures[variant.seed - 1] is None:
            raise cowles.NumericalError("it diverged")
        return [replace(claim, ours=figures[variant.seed - 1])], []

    listed = list_variants(settings, {}, random=bool(seeds))
    return verdicts([claim], pd.concat(judge_again(listed, judge, part, 3) for part in range(3))).iloc[0]


@pytest.mark.parametrize(
    ("figures", "verdict", "share"),
    [
        ([0.8] * 20, "reproduced", 1),
        ([0.84] * 18 + [1.2] * 2, "reproduced", 0.9),
        ([0.8] * 10 + [0.86] * 10, "same conclusion", 1),
        ([0.8] * 17 + [1.0] * 3, "fragile", 0.85),
        ([0.8] * 3 + [np.nan] * 17, "fragile", 0.15),
        ([0.8] * 17 + [None] * 3, "fragile", 0.85),
        ([0.8] * 2 + [1.2] * 18, "not reproduced", 0.1),
    ],
)
def test_the_share_of_runs_gives_the_verdict(figures, verdict, share):
    row = judged(figures)
    assert (row["verdict"], row["share_holding"]) == (verdict, pytest.approx(share))
    assert bool(row["cause"]) == (verdict in ("fragile", "not reproduced"))


def test_the_range_and_the_exceptions_are_named():
    row = judged([0.7, 0.9, 1.1, 0.8, 1.3], seeds=3)
    assert row["range"] == "0.70 to 1.30"
    assert row["exceptions"] == "It fails with 1 of 3 seeds; with 1 of 2 draws of rounding noise."


def test_seeds_that_change_nothing_do_not_outvote_the_rest():
    row = judged([0.8] * 20 + [0.8, 1.2], seeds=20)
    assert (row["verdict"], row["runs"]) == ("fragile", 3)


def test_the_seed_of_the_run_shown_changes_no_verdict_and_is_owned_up_to():
    row = judged(list(np.linspace(0.78, 0.82, 20)), seeds=20, claim=replace(CLAIM, ours=1.1))
    assert row["verdict"] == "reproduced"
    assert row["caveat"] == "It fails in the run shown."


@pytest.mark.parametrize(
    ("figures", "shown", "caveat"),
    [
        ([0.8, 0.81, 0.82, 0.9], 0.8, ""),
        ([0.8, 0.81, 0.82, 0.9], 0.9, "The figure is near in 75% of runs, though not in the one shown."),
        ([0.8, 0.91, 0.92, 0.9], 0.8, "The figure is near in the run shown, but in only 25% of all."),
    ],
)
def test_a_figure_that_would_suggest_another_verdict_is_explained(figures, shown, caveat):
    assert judged(figures, claim=replace(CLAIM, ours=shown))["caveat"] == caveat


@pytest.mark.parametrize(("failing", "caveat"), [("ab", "It fails on every other vintage tried."), ("a", "")])
def test_a_firm_verdict_that_no_other_vintage_bears_out_says_so(failing, caveat):
    listed = list_variants({"seeds": 0, "noise_draws": 20, "variants": [], "vintages": {"a": "a", "b": "b"}}, {}, False)
    runs = judge_again(listed, lambda run: ([replace(CLAIM, ours=1.2) if run.name in [*failing] else CLAIM], []))
    assert verdicts([CLAIM], runs).iloc[0][["verdict", "caveat"]].tolist() == ["reproduced", caveat]


@pytest.mark.parametrize(
    ("figures", "seeds", "cause"),
    [
        ([0.8, 1.2, 0.8, 0.8], 2, "Simulation error is"),
        ([0.8, 0.8, 0.8, 1.2], 0, "The rounding of the data is"),
        ([0.8, 0.9, 0.8, 1.2], 2, "Simulation error, with the rounding of the data, is"),
    ],
)
def test_rounding_is_blamed_alone_only_where_no_seed_matters(figures, seeds, cause):
    assert judged(figures, seeds)["cause"].startswith(cause)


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
