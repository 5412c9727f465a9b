"""The conclusions of Fair (1973), judged by measures that are applied to his tables and to ours alike."""

from collections.abc import Callable, Iterator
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
_SIDE = Exhibit("Side checks", "robust/other_samples.csv", "robust_other_samples")
_RATIO: dict[str, Any] = {"spec": ".3f", "bounds": Bounds(below=1), "neutral": 1.0}
_MAJORITY: dict[str, Any] = {"spec": ".0%", "bounds": Bounds(above=0.5), "neutral": 0.5}
_OF_OLS, _OF_RIVAL = "times OLS's RMSE", "times the best rival's RMSE"


def claims(comparison: Comparison) -> list[Claim]:
    found = [*_rankings(comparison), *_spreads(comparison), *_outside(comparison), *_coefficients(comparison)]
    far = comparison.gaps().query("in_errors > 1").index
    cause = (
        f"The equations for {', '.join(far)} rest on stand-ins and are over a standard error from the printed ones; "
        "whether that is the cause is unknown."
    )
    return [replace(claim, cause=claim.cause or cause) for claim in found] if len(far) else found


def _rankings(c: Comparison) -> Iterator[Claim]:
    def ranking(statement: str, measure: str, figure: Callable[[pd.DataFrame], float], unit: str, **rest: Any) -> Claim:
        values: dict[str, Any] = {"ours": figure(c.errors), "printed": figure(c.printed_errors)}
        return _claim(statement=statement, exhibit=_ERRORS, measure=measure, unit=unit, **values, **(rest or _RATIO))

    def against(method: str, *rivals: str, variables: Any = slice(None)) -> Callable[[pd.DataFrame], float]:
        return partial(cautious_score, method=method, rivals=rivals, variables=variables)

    def cells_won(errors: pd.DataFrame) -> float:
        rmse = errors["rmse"][["ols", "wls1"]]
        rounded = rmse.mul([10 ** decimals(name) for name, _ in rmse.index], axis=0).round()
        return float((rounded["wls1"] < rounded["ols"]).sum() / (rounded["wls1"] != rounded["ols"]).sum())

    def fiml_elsewhere(errors: pd.DataFrame) -> float:
        return float(scores(errors.drop(index="GNP", level="variable"))["fiml"])

    yield ranking(
        "All three robust estimators predict better than OLS",
        "The worst of their three cautious scores",
        lambda errors: max(cautious_score(errors, method, ["ols"]) for method in ("wls1", "wls2", "wls3")),
        _OF_OLS,
    )
    yield ranking(
        "WLS-I beats OLS for most variables and horizons",
        "The share of Table 3's RMSEs in which it is lower, among those that differ to the printed digit",
        cells_won,
        "of cells",
        **_MAJORITY,
    )
    yield ranking(
        "WLS-I is the best of the three",
        "Its cautious score against WLS-II or WLS-III, whichever is better",
        against("wls1", "wls2", "wls3"),
        _OF_RIVAL,
    )
    yield ranking(
        "FIML predicts GNP better than OLS",
        "Its cautious score for GNP",
        against("fiml", "ols", variables="GNP"),
        _OF_OLS,
    )
    yield ranking(
        "FIML gains more in the simultaneous block than in the recursive one",
        "Its cautious score for GNP, over its score for the other five variables",
        lambda errors: cautious_score(errors, "fiml", ["ols"], "GNP") / fiml_elsewhere(errors),
        "times its score elsewhere",
        **_RATIO | {"bounds": Bounds(below=min(1, 1 / fiml_elsewhere(c.errors)))},
        printed_bounds=Bounds(below=min(1, 1 / fiml_elsewhere(c.printed_errors))),
        basis="better than elsewhere, and a gain on OLS",
    )
    yield ranking(
        "WLS-I has an edge on FIML and FIMLWLS-I",
        "Its cautious score against whichever is better",
        against("wls1", "fiml", "fimlwls1"),
        _OF_RIVAL,
    )
    yield ranking(
        "FIMLWLS-I is promising too, for the simultaneous block",
        "Its cautious score for GNP",
        against("fimlwls1", "ols", variables="GNP"),
        _OF_OLS,
    )
    yield _claim(
        statement="One iteration of WLS-I beats OLS, and four beat one",
        exhibit=Exhibit(_SIDE.heading, _ERRORS.result, _ERRORS.rule),
        measure="The worse of the two steps' cautious scores",
        ours=max(cautious_score(c.errors, "wls1-once", ["ols"]), cautious_score(c.errors, "wls1", ["wls1-once"])),
        unit="times the RMSE a step before",
        **_RATIO,
    )

    def ols_for_secondary(errors: pd.DataFrame) -> float:
        rmse = errors.loc[("LF2", "whole"), "rmse"]
        return float(rmse["ols"] / rmse[list(METHODS[1:])].min())

    yield _claim(
        statement="OLS predicts the secondary labour force best over the whole period",
        exhibit=_ERRORS,
        measure="Its RMSE over the lowest of the other five",
        ours=ols_for_secondary(c.errors) if c.has_labour_split else np.nan,
        printed=ols_for_secondary(c.printed_errors),
        unit=_OF_RIVAL,
        untestable="" if c.has_labour_split else "no series by age and sex",
        **_RATIO,
    )


def _spreads(c: Comparison) -> Iterator[Claim]:
    short, long = (spread(c.printed_errors, horizon) for horizon in ("1", "whole"))
    for statement, horizon, bounds, basis in (
        ("One quarter ahead, the estimator hardly matters", "1", Bounds(below=2 * short), "twice the printed gap"),
        ("In a long dynamic solution, the estimator matters", "whole", Bounds(above=long / 2), "half the printed gap"),
    ):
        yield _claim(
            statement=statement,
            exhibit=_ERRORS,
            measure="How far the worst RMSE is above the best, as a mean over six variables",
            ours=spread(c.errors, horizon),
            printed=spread(c.printed_errors, horizon),
            spec=".1%",
            unit="from best to worst",
            bounds=bounds,
            basis=basis,
        )


def _outside(c: Comparison) -> Iterator[Claim]:
    (_, first), *later = c.outside.items()
    outside = partial(_claim, exhibit=_OUTSIDE)
    yield outside(
        statement="Outside the sample, WLS-I predicts GNP better than OLS",
        measure="The ratio of their RMSEs",
        ours=outside_score(first.loc[["GNP"]]),
        printed=outside_score(c.printed_outside.loc[["GNP"]]),
        unit=_OF_OLS,
        **_RATIO,
    )
    ours, printed = ((table["rmse_wls1"] < table["rmse_ols"]).mean() for table in (first, c.printed_outside))
    yield outside(
        statement="Outside the sample, WLS-I beats OLS for most variables",
        measure="The share of Table 4's variables for which its RMSE is lower",
        ours=ours,
        printed=printed,
        unit="of variables",
        **_MAJORITY,
    )
    within, printed_within = (scores(errors, horizons="whole")["wls1"] for errors in (c.errors, c.printed_errors))
    yield outside(
        statement="WLS-I's advantage is smaller outside the sample than within it",
        measure="Its score outside the sample, over the six variables of Table 3",
        ours=outside_score(first.loc[c.variables]),
        printed=outside_score(c.printed_outside.loc[c.printed_errors.index.unique("variable")]),
        spec=".3f",
        unit=_OF_OLS,
        bounds=Bounds(min(within, 1), 1),
        printed_bounds=Bounds(printed_within, 1),
        basis="its score for the same six over the whole period within the sample, and no advantage",
        neutral=1.0,
    )
    for (sample, _), table in later:
        ratios = table["rmse_wls1"] / table["rmse_ols"]
        worst = ", ".join(f"{name} ({ratio:.2f})" for name, ratio in ratios.nlargest(3).items())
        yield _claim(
            statement=f"WLS-I also beats OLS with estimates to {sample.split(':')[1]}",
            exhibit=_SIDE,
            measure="Its score after that date, over the variables of Table 4",
            ours=outside_score(table),
            unit=_OF_OLS,
            cause=f"WLS-I is better for {(ratios < 1).sum()} of {len(ratios)} variables, and its ratio for GNP is "
            f"{ratios['GNP']:.2f}. The largest are for {worst}. Why is unknown.",
            **_RATIO,
        )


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

    def reversals(table: pd.DataFrame) -> list[str]:
        important = (c.coefficients["ols"].abs() > 1.96 * c.std_errors).reindex(table.index, fill_value=False)
        return [c.label(*key) for key in table.index[(table.min(axis=1) < 0) & (table.max(axis=1) > 0) & important]]

    yield _claim(
        statement="The two FIML estimates stand apart from the other four",
        exhibit=_COEFFICIENTS,
        measure="Their median relative distance to the four, over that among the four",
        ours=remoteness(c.coefficients),
        printed=remoteness(c.printed_coefficients),
        spec=".1f",
        unit="times as far",
        bounds=Bounds(above=1),
        neutral=1.0,
    )
    ours = reversals(c.coefficients)
    yield _claim(
        statement="No important coefficient changes sign between estimators",
        exhibit=_COEFFICIENTS,
        measure="The number that change sign, among those whose OLS estimate is significant at 5% on our data",
        ours=len(ours),
        printed=len(reversals(c.printed_coefficients)),
        spec=".0f",
        unit="with a change of sign",
        bounds=Bounds(below=0.5),
        cause=f"The sign changes for {'; '.join(ours)}. Why is unknown." if ours else "",
    )
