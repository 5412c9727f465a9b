"""The conclusions of Fair (1973), judged by measures that are applied to his tables and to ours alike."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd

from cowles.papers.claims import Claim, Exhibit, Verdict, judge
from cowles.papers.robust.comparison import Comparison, outside_score, scores, spread
from cowles.report.names import METHOD_NAMES

_claim = partial(Claim, "Fair (1973)")
_COEFFICIENTS = Exhibit("Table 2: coefficients", "robust/coefficients.csv", "robust_within_sample")
_ERRORS = Exhibit("Table 3: errors within the sample", "robust/errors.csv", "robust_within_sample")
_OUTSIDE = Exhibit("Table 4: errors outside the sample", "robust/other_samples.csv", "robust_other_samples")
_SIDE = Exhibit("Side checks", "robust/other_samples.csv", "robust_other_samples")
_CLOSE = 0.05
_NEAR = f" Reproduced if also within {_CLOSE} of the printed figures."


def claims(comparison: Comparison) -> list[Claim]:
    return [*_rankings(comparison), *_spreads(comparison), *_outside(comparison), *_coefficients(comparison)]


def _listed(score: pd.Series) -> str:
    return ", ".join(f"{METHOD_NAMES.get(str(name), name)} {value:.3f}" for name, value in score.items())


def _rankings(c: Comparison) -> Iterator[Claim]:
    def ranking(
        statement: str,
        criterion: str,
        measure: Callable[[pd.DataFrame], pd.Series],
        holds: Callable[[pd.Series], bool],
    ) -> Claim:
        ours, printed = measure(c.errors), measure(c.printed_errors)
        verdict = judge(holds(ours), (ours - printed).abs().max() <= _CLOSE)
        return _claim(statement, _listed(printed), _listed(ours), criterion + _NEAR, verdict, _ERRORS)

    def overall(*methods: str) -> Callable[[pd.DataFrame], pd.Series]:
        return lambda errors: scores(errors)[list(methods)]

    def fiml_by_block(errors: pd.DataFrame) -> pd.Series:
        recursive = errors.drop(index="GNP", level="variable")
        return pd.Series({"GNP": scores(errors, "GNP")["fiml"], "the rest": scores(recursive)["fiml"]})

    robust, rivals = overall("wls1", "wls2", "wls3"), overall("wls1", "fiml", "fimlwls1")
    yield ranking(
        "All three robust estimators predict better than OLS",
        "Each score is below 1.",
        robust,
        lambda s: s.max() < 1,
    )
    yield ranking("WLS-I is the best of the three", "Its score is the lowest.", robust, lambda s: s.idxmin() == "wls1")
    yield ranking(
        "FIML predicts GNP better than OLS",
        "Its score for GNP is below 1.",
        lambda e: scores(e, "GNP")[["fiml"]],
        lambda s: s.max() < 1,
    )
    yield ranking(
        "FIML gains more in the simultaneous block than in the recursive one",
        "Its score for GNP is below 1 and below its score for the other five variables.",
        fiml_by_block,
        lambda s: s["GNP"] < min(s["the rest"], 1),
    )
    yield ranking(
        "WLS-I has an edge on FIML and FIMLWLS-I",
        "Its score is the lowest.",
        rivals,
        lambda s: s.idxmin() == "wls1",
    )
    yield ranking(
        "FIMLWLS-I is promising too, for the simultaneous block",
        "Its score for GNP is below 1.",
        lambda e: scores(e, "GNP")[["fimlwls1"]],
        lambda s: s.max() < 1,
    )
    steps = scores(c.errors)[["wls1-once", "wls1"]]
    yield _claim(
        "One iteration of WLS-I beats OLS, and four beat one",
        "no figures",
        _listed(steps),
        "The scores fall in that order.",
        judge(1 > steps["wls1-once"] > steps["wls1"], close=False),
        Exhibit("Side checks", _ERRORS.result, _ERRORS.rule),
    )
    statement, criterion = (
        "OLS predicts the secondary labour force best over the whole period",
        "Its RMSE is the lowest of six.",
    )
    printed = c.printed_errors.loc[("LF2", "whole"), "rmse"]
    ours, verdict = "no series by age and sex", Verdict.NOT_TESTABLE
    if c.has_labour_split:
        best = c.errors.loc[("LF2", "whole"), "rmse"][printed.index].idxmin()
        ours, verdict = f"{METHOD_NAMES[best]} is best", judge(best == "ols", close=True)
    yield _claim(statement, f"{METHOD_NAMES[printed.idxmin()]} is best", ours, criterion, verdict, _ERRORS)


def _spreads(c: Comparison) -> Iterator[Claim]:
    for statement, horizon, criterion, holds in (
        ("One quarter ahead, the estimator hardly matters", "1", "under 10%", lambda gap: gap < 0.1),
        ("In a long dynamic solution, the estimator matters", "whole", "over 20%", lambda gap: gap > 0.2),
    ):
        ours, printed = spread(c.errors, horizon), spread(c.printed_errors, horizon)
        yield _claim(
            statement,
            f"worst is {printed:.0%} above best",
            f"{ours:.0%}",
            f"The gap in RMSE, as a mean over six variables, is {criterion}. "
            "Reproduced if also within half of the printed gap.",
            judge(holds(ours), abs(ours / printed - 1) <= 0.5),
            _ERRORS,
        )


def _outside(c: Comparison) -> Iterator[Claim]:
    def wins(table: pd.DataFrame) -> pd.Series:
        return table["rmse_wls1"] < table["rmse_ols"]

    def described(table: pd.DataFrame) -> str:
        gnp = table.loc["GNP"]
        return (
            f"better for {wins(table).sum()} of {len(table)}; GNP {gnp['rmse_wls1']:.2f} against {gnp['rmse_ols']:.2f}"
        )

    def better(table: pd.DataFrame) -> bool:
        return bool(wins(table)["GNP"] and wins(table).mean() > 0.5)

    criterion = "Its RMSE is lower for GNP and for most variables."
    (_, first), *later = c.outside.items()
    ours, printed = outside_score(first), outside_score(c.printed_outside)
    close = abs(ours - printed) <= _CLOSE
    yield _claim(
        "WLS-I beats OLS outside the sample",
        described(c.printed_outside),
        described(first),
        f"{criterion} Reproduced if its score is also within {_CLOSE} of the printed one.",
        judge(better(first), close),
        _OUTSIDE,
    )
    within, printed_within = (scores(errors, horizons="whole")["wls1"] for errors in (c.errors, c.printed_errors))
    yield _claim(
        "Its advantage is smaller outside the sample than within it",
        f"{printed:.3f} outside, {printed_within:.3f} within",
        f"{ours:.3f} outside, {within:.3f} within",
        "Both whole-period scores are below 1, and the one within the sample is lower." + _NEAR,
        judge(within < ours < 1, close and abs(within - printed_within) <= _CLOSE),
        _OUTSIDE,
    )
    for (sample, _), table in later:
        statement = f"WLS-I also beats OLS with estimates to {sample.split(':')[1]}"
        yield _claim(statement, "no figures", described(table), criterion, judge(better(table), close=False), _SIDE)


def _coefficients(c: Comparison) -> Iterator[Claim]:
    def remoteness(table: pd.DataFrame) -> float:
        """In units of the coefficients' own sizes, because the paper prints no standard errors."""
        unit = table.div(table.abs().mean(axis=1), axis=0)
        single = ["ols", "wls1", "wls2", "wls3"]
        across, among = (
            np.mean([(unit[a] - unit[b]).abs().median() for a, b in pairs])
            for pairs in (product(single, ["fiml", "fimlwls1"]), combinations(single, 2))
        )
        return float(across / among)

    ours, printed = remoteness(c.coefficients), remoteness(c.printed_coefficients)
    yield _claim(
        "The two FIML estimates stand apart from the other four",
        f"{printed:.1f} times as far",
        f"{ours:.1f} times as far",
        "Their median relative distance to the four exceeds that among the four. "
        "Reproduced if also within half of the printed ratio.",
        judge(ours > 1, abs(ours / printed - 1) <= 0.5),
        _COEFFICIENTS,
    )
    reversed_, printed_reversed = (
        (table.min(axis=1) < 0) & (table.max(axis=1) > 0) for table in (c.coefficients, c.printed_coefficients)
    )
    important = reversed_ & (c.coefficients["ols"].abs() > 2 * c.std_errors)
    yield _claim(
        "No important coefficient changes sign between estimators",
        f"{printed_reversed.sum()} change, none important",
        f"{reversed_.sum()} change, {important.sum()} important",
        "Important means an OLS t-ratio above 2. Reproduced if also no more change sign than in the paper.",
        judge(not important.any(), reversed_.sum() <= printed_reversed.sum()),
        _COEFFICIENTS,
    )
