"""The conclusions of Fair (1973), judged by measures that are applied to his tables and to ours alike.

`comparison.py` defines the scores, and `papers/claims.py` the fields of a claim.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.robust.comparison import Comparison, cautious_score, decimals, outside_score, scores, spread
from cowles.papers.robust.study import METHODS

_claim = partial(Claim, paper="fair1973")
_COEFFICIENTS = Exhibit("Table 2: coefficients", "robust/coefficients.csv", "robust_within_sample")
_ERRORS = Exhibit("Table 3: errors within the sample", "robust/errors.csv", "robust_within_sample")
_OUTSIDE = Exhibit("Table 4: errors outside the sample", "robust/other_samples.csv", "robust_other_samples")
_SIDE_CHECKS = Exhibit("Side checks", "robust/other_samples.csv", "robust_other_samples", in_appendix=True)
# The criteria for a ratio of RMSEs that must be below one, and for a share that must be above a half.
_RATIO: dict[str, Any] = {"spec": ".3f", "bounds": Bounds(below=1), "neutral": 1.0}
_MAJORITY: dict[str, Any] = {"spec": ".0%", "bounds": Bounds(above=0.5), "neutral": 0.5}
_OF_OLS, _OF_RIVAL = "times OLS's RMSE", "times the best rival's RMSE"
ROBUST_FIML_IN_THE_LONG_RUN = "Over the whole period, FIML with robust weights predicts GNP better than OLS"
FIML_BEATS_OLS = "FIML predicts GNP better than OLS"
_ABSTRACT_AND_CONCLUSION = "Abstract and conclusion"
# How criteria were changed after our results were seen.
_CAUTIOUS = "The score first counted every cell, and now leaves out the most favourable one."
_SPLIT = "It began as one claim on both GNP and the count of variables, and was split in two."


def claims(comparison: Comparison) -> list[Claim]:
    """Return the paper's claims. One with no cause of its own for a miss gets the equations that are far off."""
    all_claims = [
        *_robust_rankings(comparison),
        *_fiml_rankings(comparison),
        _iterations_help(comparison),
        _ols_wins_for_secondary_labour(comparison),
        *_spreads(comparison),
        *_outside_sample(comparison),
        *_later_outside_samples(comparison),
        _fiml_stands_apart(comparison),
        _no_sign_changes(comparison),
    ]
    far_equations = comparison.gaps().query("in_errors > 1").index
    if far_equations.empty:
        return all_claims
    cause = (
        f"Some equations ({', '.join(far_equations)}) rest on stand-ins and are over a standard error from the "
        "printed ones; whether that is the cause is unknown."
    )
    return [replace(claim, cause=claim.cause or cause) for claim in all_claims]


def _table3_claim(comparison: Comparison, figure: Callable[[pd.DataFrame], float], **fields: Any) -> Claim:
    """Make a claim whose `figure` is a function of Table 3, and apply that to our errors and to the printed ones."""
    return _claim(exhibit=_ERRORS, ours=figure(comparison.errors), printed=figure(comparison.printed_errors), **fields)


def _robust_rankings(comparison: Comparison) -> Iterator[Claim]:
    """Yield the claims of section VI on how the robust estimators rank within the sample."""
    claim = partial(_table3_claim, comparison)
    yield claim(
        statement="All three robust estimators predict better than OLS",
        measure="The worst of the cautious scores of WLS-I, WLS-II and WLS-III",
        figure=lambda errors: np.max([cautious_score(errors, method, ["ols"]) for method in ("wls1", "wls2", "wls3")]),
        unit="times OLS's error, at worst",
        main=_ABSTRACT_AND_CONCLUSION,
        revised=_CAUTIOUS,
        **_RATIO,
    )
    yield claim(
        statement="WLS-I beats OLS for most variables and horizons",
        measure="The share of Table 3's RMSEs in which it is lower, among those that differ to the printed digit",
        figure=_share_of_cells_won,
        unit="of cells",
        revised="This count was added to the claims.",
        **_MAJORITY,
    )
    # The abstract counts four robust estimators, FIMLWLS-I among them.
    yield claim(
        statement="Least absolute residuals is the best robust estimator",
        measure="The cautious score of WLS-I against the best of WLS-II, WLS-III and FIMLWLS-I",
        figure=lambda errors: cautious_score(errors, "wls1", ["wls2", "wls3", "fimlwls1"]),
        unit="times the best rival's error",
        main=_ABSTRACT_AND_CONCLUSION,
        revised=f"FIMLWLS-I was added to the rivals, since the abstract counts it as robust. {_CAUTIOUS}",
        **_RATIO,
    )


def _share_of_cells_won(errors: pd.DataFrame) -> float:
    """Return the share of cells in which WLS-I beats OLS, leaving out those that tie to the paper's last digit."""
    rmse = errors["rmse"][["ols", "wls1"]]
    rounded = rmse.mul([10 ** decimals(name) for name, _ in rmse.index], axis=0).round()
    return float((rounded["wls1"] < rounded["ols"]).sum() / (rounded["wls1"] != rounded["ols"]).sum())


def _fiml_rankings(comparison: Comparison) -> Iterator[Claim]:
    """Yield the claims of section VI on the two FIML estimators. GNP stands for the model's simultaneous block."""

    def fiml_score_elsewhere(errors: pd.DataFrame) -> float:
        return float(scores(errors.drop(index="GNP", level="variable"))["fiml"])

    claim = partial(_table3_claim, comparison, revised=_CAUTIOUS, **_RATIO)
    yield claim(
        statement=FIML_BEATS_OLS,
        measure="Its cautious score for GNP",
        figure=lambda errors: cautious_score(errors, "fiml", ["ols"], "GNP"),
        unit="times OLS's error",
        main=_ABSTRACT_AND_CONCLUSION,
    )
    yield claim(
        statement="FIML gains more in the simultaneous block than in the recursive one",
        measure="Its cautious score for GNP, over its score for the other five variables",
        figure=lambda errors: cautious_score(errors, "fiml", ["ols"], "GNP") / fiml_score_elsewhere(errors),
        unit="times its score elsewhere",
        bounds=Bounds(below=min(1, 1 / fiml_score_elsewhere(comparison.errors))),
        printed_bounds=Bounds(below=min(1, 1 / fiml_score_elsewhere(comparison.printed_errors))),
        basis="better than elsewhere, and a gain on OLS",
        revised=f"The score elsewhere was first capped at one, and is now uncapped. {_CAUTIOUS}",
    )
    yield claim(
        statement="WLS-I has an edge on FIML and FIMLWLS-I",
        measure="Its cautious score against whichever is better",
        figure=lambda errors: cautious_score(errors, "wls1", ["fiml", "fimlwls1"]),
        unit=_OF_RIVAL,
    )
    yield claim(
        statement="FIML with robust weights also predicts GNP better than OLS",
        measure="The cautious score of FIMLWLS-I for GNP",
        figure=lambda errors: cautious_score(errors, "fimlwls1", ["ols"], "GNP"),
        unit="times OLS's error",
        main=_ABSTRACT_AND_CONCLUSION,
    )
    yield claim(
        statement=ROBUST_FIML_IN_THE_LONG_RUN,
        measure="Its RMSE for GNP in one solution over the whole period, over that of OLS",
        figure=lambda errors: errors.loc[("GNP", "whole"), "rmse"].pipe(lambda rmse: rmse["fimlwls1"] / rmse["ols"]),
        unit="times OLS's error",
        revised="This was added once we saw that the cautious score leaves out the very cell that Fair cites.",
    )


def _iterations_help(comparison: Comparison) -> Claim:
    """Make the claim on the iterations of WLS-I, for which the paper prints no table."""
    errors = comparison.errors
    return _claim(
        statement="One iteration of WLS-I beats OLS, and four beat one",
        exhibit=replace(_ERRORS, heading=_SIDE_CHECKS.heading, in_appendix=True),
        measure="The worse of the two steps' cautious scores",
        ours=np.maximum(cautious_score(errors, "wls1-once", ["ols"]), cautious_score(errors, "wls1", ["wls1-once"])),
        revised=_CAUTIOUS,
        unit="times the RMSE a step before",
        **_RATIO,
    )


def _ols_wins_for_secondary_labour(comparison: Comparison) -> Claim:
    """Make the claim on LF2, the labour force other than men aged 25 to 54, which the bundled data lack."""

    def ols_over_best_rival(errors: pd.DataFrame) -> float:
        rmse = errors.loc[("LF2", "whole"), "rmse"]
        return float(rmse["ols"] / rmse[list(METHODS[1:])].min(skipna=False))

    return _claim(
        statement="OLS predicts the secondary labour force best over the whole period",
        exhibit=_ERRORS,
        measure="Its RMSE over the lowest of the other five",
        ours=ols_over_best_rival(comparison.errors) if comparison.has_labour_split else np.nan,
        printed=ols_over_best_rival(comparison.printed_errors),
        unit=_OF_RIVAL,
        untestable="" if comparison.has_labour_split else "no series by age and sex",
        **_RATIO,
    )


def _spreads(comparison: Comparison) -> Iterator[Claim]:
    """Yield the claims on how much the choice of estimator matters, one quarter ahead and in the long run (Table 3)."""
    short, long = (spread(comparison.printed_errors, horizon) for horizon in ("1", "whole"))
    for statement, horizon, bounds, basis in (
        ("One quarter ahead, the estimator hardly matters", "1", Bounds(below=2 * short), "twice the printed gap"),
        ("In a long dynamic solution, the estimator matters", "whole", Bounds(above=long / 2), "half the printed gap"),
    ):
        yield _claim(
            statement=statement,
            exhibit=_ERRORS,
            measure="How far the worst RMSE is above the best, as a mean over six variables",
            ours=spread(comparison.errors, horizon),
            printed=spread(comparison.printed_errors, horizon),
            spec=".1%",
            unit="from best to worst",
            bounds=bounds,
            basis=basis,
            revised="The bound was a round number, and is now tied to the printed gap.",
        )


def _outside_sample(comparison: Comparison) -> Iterator[Claim]:
    """Yield the claims of section VII and Table 4, on errors after the end of the sample."""
    table4 = next(iter(comparison.outside.values()))
    claim = partial(_claim, exhibit=_OUTSIDE, revised=_SPLIT)
    yield claim(
        statement="Outside the sample, WLS-I predicts GNP better than OLS",
        measure="The ratio of their RMSEs",
        ours=outside_score(table4.loc[["GNP"]]),
        printed=outside_score(comparison.printed_outside.loc[["GNP"]]),
        unit=_OF_OLS,
        **_RATIO,
    )
    ours, printed = ((table["rmse_wls1"] < table["rmse_ols"]).mean() for table in (table4, comparison.printed_outside))
    yield claim(
        statement="Outside the sample, WLS-I beats OLS for most variables",
        measure="The share of Table 4's variables for which its RMSE is lower",
        ours=ours,
        printed=printed,
        unit="of variables",
        **_MAJORITY,
    )
    within, printed_within = (
        scores(errors, horizons="whole")["wls1"] for errors in (comparison.errors, comparison.printed_errors)
    )
    yield claim(
        statement="WLS-I's advantage is smaller outside the sample than within it",
        measure="Its score outside the sample, over the six variables of Table 3",
        ours=outside_score(table4.loc[comparison.variables]),
        printed=outside_score(comparison.printed_outside.loc[comparison.printed_errors.index.unique("variable")]),
        spec=".3f",
        unit=_OF_OLS,
        bounds=Bounds(min(within, 1), 1),
        printed_bounds=Bounds(printed_within, 1),
        basis="its score for the same six over the whole period within the sample, and no advantage",
        revised="The score outside the sample first covered all the variables of Table 4, and now the same six.",
        neutral=1.0,
    )


def _later_outside_samples(comparison: Comparison) -> Iterator[Claim]:
    """Yield the claim that WLS-I wins for each further sample, for which the paper prints no table."""
    for (sample, _), table in list(comparison.outside.items())[1:]:
        ratios = table["rmse_wls1"] / table["rmse_ols"]
        worst = ", ".join(f"{name} ({ratio:.2f})" for name, ratio in ratios.nlargest(3).items())
        yield _claim(
            statement=f"WLS-I also beats OLS with estimates to {sample.split(':')[1]}",
            exhibit=_SIDE_CHECKS,
            measure="Its score after that date, over the variables of Table 4",
            ours=outside_score(table),
            unit=_OF_OLS,
            cause=f"WLS-I is better for {(ratios < 1).sum()} of {len(ratios)} variables, and its ratio for GNP is "
            f"{ratios['GNP']:.2f}. The largest are for {worst}. The cause is unknown.",
            revised="It first asked for a lower RMSE for GNP and for most variables, and now for a score below one.",
            **_RATIO,
        )


def _fiml_stands_apart(comparison: Comparison) -> Claim:
    """Make the claim on how far the joint estimates of Table 2 are from the single-equation ones."""
    return _claim(
        statement="The two FIML estimates stand apart from the other four",
        exhibit=_COEFFICIENTS,
        measure="Their median relative distance to the four, over that among the four",
        ours=_remoteness_of_fiml(comparison.coefficients),
        printed=_remoteness_of_fiml(comparison.printed_coefficients),
        spec=".1f",
        unit="times as far",
        bounds=Bounds(above=1),
        neutral=1.0,
    )


def _remoteness_of_fiml(coefficients: pd.DataFrame) -> float:
    """Return the distance from the two FIML estimators to the other four, over the distance among those four.

    Distances are in units of the coefficients' own sizes, because the paper prints no standard errors.
    """
    scaled = coefficients.div(coefficients.abs().mean(axis=1), axis=0)

    def mean_distance(pairs: Iterable[tuple[str, str]]) -> float:
        return float(np.mean([(scaled[first] - scaled[second]).abs().median() for first, second in pairs]))

    single_equation = ["ols", "wls1", "wls2", "wls3"]
    across = mean_distance(product(single_equation, ["fiml", "fimlwls1"]))
    return across / mean_distance(combinations(single_equation, 2))


def _no_sign_changes(comparison: Comparison) -> Claim:
    """Make the claim that the six estimators of Table 2 agree on every sign that matters."""
    is_significant = comparison.coefficients["ols"].abs() > 1.96 * comparison.std_errors

    def sign_changes(coefficients: pd.DataFrame) -> list[str]:
        has_both_signs = (coefficients.min(axis=1) < 0) & (coefficients.max(axis=1) > 0)
        is_important = is_significant.reindex(coefficients.index, fill_value=False)
        return [
            comparison.label(equation, term) for equation, term in coefficients.index[has_both_signs & is_important]
        ]

    ours = sign_changes(comparison.coefficients)
    return _claim(
        statement="No important coefficient changes sign between estimators",
        exhibit=_COEFFICIENTS,
        measure="The number that change sign, among those whose OLS estimate is significant at 5% on our data",
        ours=len(ours),
        printed=len(sign_changes(comparison.printed_coefficients)),
        spec=".0f",
        unit="of the significant coefficients",
        bounds=Bounds(below=0.5),
        cause=f"The sign changes for {'; '.join(ours)}. The cause is unknown." if ours else "",
        revised="Important first meant a t-ratio above 2, and the paper's own changes of sign were all counted.",
    )
