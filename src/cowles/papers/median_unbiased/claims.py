"""The conclusions of Fair (1992) and Fair (1996), as claims. `papers/claims.py` explains a claim's fields."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.median_unbiased import causes
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.papers.median_unbiased.study import PRINTED_OBSERVATIONS

# The statements of the main claims, which are the same in both papers.
SMALLER_THAN_ANDREWS = "The biases are smaller on average than Andrews' exact ones"
ACCURACY = "Correcting the bias hardly changes predictive accuracy"
MULTIPLIERS = "Correcting the bias hardly changes the multipliers"
# Where each paper makes them. That of 1992 has no abstract.
_MADE_IN = {"fair1992": "Conclusion", "fair1996": "Abstract"}
CONVERGES = "The procedure converges for every equation"
BIASED_DOWNWARD = "2SLS estimates of lag coefficients are biased downward"
EVERY_RMSE = "Every RMSE is very similar under the two sets of estimates"
# An RMSE near one, as is typical of Table 3, is printed to this fraction of itself.
_LAST_DIGIT = 0.01
_FIRST_SIGN_TEST = "The sign test replaced a fixed share of the equations."


def claims(fair1992: PaperResults, fair1996: PaperResults) -> list[Claim]:
    """Return both papers' claims. The tables of 1992 also set the bounds for 1996, which printed none."""
    table1, table2 = fair1992.files["table1"].set_index("equation"), fair1992.files["table2"]
    all_claims: list[Claim] = []
    for results in (fair1992, fair1996):
        all_claims += [*_biases(results, table1), *_convergence(results, table1)]
        if results is fair1992:
            all_claims += [*_side_checks(results, table1), *_ols_biases(results)]
        all_claims += [*_intervals(results, table2), *_accuracy(results, fair1992), _multipliers(results, fair1992)]
    return all_claims


def hurwicz_bias(coefficient: Any, observations: int) -> Any:
    """Return Hurwicz's (1950) mean bias of a small lag coefficient, in an equation with no other regressor."""
    return coefficient * ((observations**2 - 2 * observations + 3) / (observations**2 - 1) - 1)


def _claims_on(results: PaperResults, heading: str, file: str, in_appendix: bool = False) -> partial[Claim]:
    """Return a maker of claims whose evidence is under one `heading` and in one result `file`."""
    rule = "median_unbiased_estimates" if file in ("estimates", "history") else "median_unbiased_experiments"
    exhibit = Exhibit(heading, f"median_unbiased/{results.paper}_{file}.csv", rule, in_appendix)
    return partial(Claim, paper=results.paper, exhibit=exhibit)


def _sign_test(ours: pd.Series, printed: float, printed_count: float) -> dict[str, Any]:
    """Return the fields of a claim that something is true of more equations than chance would give.

    `ours` says whether it is true of each equation. In the paper it is true of `printed` out of `printed_count`. The
    bound is that of a one-sided sign test at 5%.
    """

    def bounds(count: float) -> Bounds:
        return Bounds(above=(binom.ppf(0.95, count, 0.5) + 0.5) / max(count, 1))

    return {
        "ours": ours.mean(),
        "printed": printed / printed_count,
        "spec": ".0%",
        "unit": "of equations",
        "bounds": bounds(len(ours)),
        "printed_bounds": bounds(printed_count),
        "basis": "a sign test at 5%",
        "neutral": 0.5,
        "revised": _FIRST_SIGN_TEST,
    }


def _biases(results: PaperResults, table1: pd.DataFrame) -> Iterator[Claim]:
    """Yield the claims on the sign and size of the biases (1992, Table 1; 1996, in the text)."""
    claim = _claims_on(results, "Biases", "estimates")
    ours, printed = results.converged, results.printed
    count = printed["equations"]
    # The Monte Carlo error of the mean bias, with the equations taken as independent.
    error = np.sqrt((ours["bias_std_error"] ** 2).sum()) / max(len(ours), 1)
    positive_biases = causes.exceptions(ours["bias"] < 0, "the bias is positive")
    yield claim(
        statement=BIASED_DOWNWARD,
        measure="The mean bias of the equations that converge",
        ours=ours["bias"].mean(),
        printed=printed["mean_bias"],
        spec=".3f",
        unit="mean bias of {}",
        bounds=Bounds(below=-1.96 * error),
        basis="1.96 Monte Carlo errors below zero",
        cause=positive_biases,
        revised="The margin for Monte Carlo error was added.",
    )
    yield claim(
        statement="Nearly all the biases are negative",
        measure="Their share among the equations that converge",
        cause=positive_biases,
        **_sign_test(ours["bias"] < 0, printed["negative_biases"], count),
    )
    larger_biases = causes.larger_than_andrews(results, table1)
    yield claim(
        statement=SMALLER_THAN_ANDREWS,
        main=_MADE_IN[results.paper],
        measure="The ratio of the two means, over the equations that converge",
        ours=ours["bias"].mean() / ours["andrews_bias"].mean(skipna=False),
        printed=printed["mean_bias"] / printed["mean_andrews_bias"],
        spec=".2f",
        unit="times as large",
        bounds=Bounds(-1, 1),
        neutral=1.0,
        cause=larger_biases,
        revised="The lower bound was added, so that a large upward bias cannot pass.",
    )
    is_smaller = ours["bias"].abs() < ours["andrews_bias"].abs()
    yield claim(
        statement="Few biases are larger than Andrews'",
        measure="The share that are smaller in size",
        cause=larger_biases,
        **_sign_test(is_smaller, count - printed["larger_than_andrews"], count)
        | {"unit": "are smaller", "revised": "This claim was added, with its sign test."},
    )


def _convergence(results: PaperResults, table1: pd.DataFrame) -> Iterator[Claim]:
    """Yield the claims that the procedure converges (sections II and 2), and quickly (sections III and 3)."""
    claim, printed = _claims_on(results, "Convergence", "history"), results.printed
    yield claim(
        statement=CONVERGES,
        main="Conclusion",
        measure="The number of equations that have to be held at their 2SLS estimates",
        ours=len(results.held),
        printed=0,
        spec=".0f",
        unit="not converged",
        bounds=Bounds(below=0.5),
        basis="he found that convergence “was never a problem”",
        near_within=0.0,
        cause=causes.held_equations(results, table1),
        revised="For a time this also counted the equations that were slow at the paper's number of passes, and read "
        "“converges at once”. Slowness is now left to the claim on passes.",
    )
    passes, is_reached = results.passes_needed
    allowed = printed["equations"] - printed["converged"]
    gaps = f"all but {allowed:.0f} of their gaps are" if allowed else "all their gaps are"
    yield claim(
        statement="Those that converge need only a few passes",
        measure=f"The passes, counted from the very first, until {gaps} within the paper's {printed['tolerance']:g}. "
        "A run that is past the bound stops counting when our own tolerance is met",
        ours=passes if len(results.converged) else np.nan,
        printed=printed["passes"],
        printed_as=f"{printed['passes']:.0f} passes",
        spec=".0f",
        unit="passes" if is_reached else "at least {} passes",
        bounds=Bounds(below=2 * printed["passes"] + 0.5),
        basis="twice as many as printed",
        near_within=1.0,
        cause=causes.lost_passes(results),
        revised="It used to leave out the passes before an equation was held, and to use a tolerance of 0.001 for both "
        "papers.",
    )


def _side_checks(results: PaperResults, table1: pd.DataFrame) -> Iterator[Claim]:
    """Yield the claims of 1992 on Hurwicz's biases, and on the Andrews biases that Table 1 prints."""
    ours, observations = results.converged, results.about["observations"]
    hurwicz = hurwicz_bias(ours["estimate"], observations)
    yield _claims_on(results, "Side checks", "estimates", in_appendix=True)(
        statement="The biases are larger on average than Hurwicz's",
        measure="The ratio of the two means, over the equations that converge",
        ours=ours["bias"].mean() / hurwicz.mean(),
        printed=results.printed["mean_bias"] / hurwicz_bias(table1["estimate"].mean(), PRINTED_OBSERVATIONS),
        spec=".2f",
        unit="times as large",
        bounds=Bounds(above=1),
        neutral=1.0,
        cause=causes.furthest(ours["bias"] - hurwicz, "the bias falls furthest short of Hurwicz's"),
        revised="This claim was added.",
    )
    yield _claims_on(results, "Side checks", "variants", in_appendix=True)(
        statement="The printed Andrews biases are the exact ones",
        measure="The largest gap from Imhof's method, at the printed estimates",
        ours=(results.variants["printed_andrews"]["bias"] - table1["andrews_bias"]).abs().max(skipna=False),
        printed=0.0,
        printed_as=f"{len(table1)} biases",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.001),
        basis="the last printed digit",
        near_within=0.001,
        uses_data=False,
        revised="Andrews' equation starts from its stationary distribution, and has one row fewer than the sample. "
        "That reading was settled with the printed biases in view.",
    )


def _ols_biases(results: PaperResults) -> Iterator[Claim]:
    """Yield the claim of 1992 on the OLS columns of Table 1, if that form of the procedure was run."""
    if "separately" not in results.variants:
        return
    ols = results.variants["separately"]["bias"].dropna()
    andrews = results.estimates["andrews_bias"][ols.index]
    ratio = ols.mean() / andrews.mean(skipna=False)
    printed_ratio = results.printed["mean_ols_bias"] / results.printed["mean_andrews_bias"]
    yield _claims_on(results, "Biases", "variants")(
        statement="One equation at a time, OLS biases are close to Andrews' and slightly smaller",
        measure="The ratio of the two means",
        ours=ratio,
        printed=printed_ratio,
        spec=".2f",
        unit="times as large",
        bounds=Bounds(2 * printed_ratio - 1, 1),
        basis="at most twice as far below one as printed",
        neutral=1.0,
        cause=causes.furthest(ols - andrews, "the OLS bias falls furthest short of Andrews'")
        if ratio < printed_ratio
        else causes.furthest(andrews - ols, "the OLS bias goes furthest beyond Andrews'"),
        revised="The lower bound was one half at first.",
    )


def _intervals(results: PaperResults, table2: pd.DataFrame) -> Iterator[Claim]:
    """Yield the claims on the shape of the estimator's distribution (1992, Table 2; 1996, footnote 8)."""

    def has_longer_left_tail(table: pd.DataFrame) -> pd.Series:
        return -table["below"] > table["above"]

    claim = _claims_on(results, "Intervals", "estimates")
    ours, is_printed = results.converged, "table2" in results.files
    tails = _sign_test(has_longer_left_tail(ours), has_longer_left_tail(table2).sum(), len(table2))
    if not is_printed:
        tails["printed"] = None
    yield claim(
        statement="The estimates' distribution has a thicker left tail",
        measure="The share of equations whose 5% point is further from the median than the 95% point",
        cause=causes.exceptions(has_longer_left_tail(ours), "the right tail is the thicker"),
        **tails,
    )
    comparison = "slightly narrower than" if is_printed else "about as wide as"
    slack = 2 * (1 - relative_width(table2))
    excess_width = ours["above"] - ours["below"] - 2 * ours["asymptotic"]
    yield claim(
        statement=f"That distribution is {comparison} the asymptotic one",
        measure="The ratio of the mean widths of their central 90%",
        ours=relative_width(ours),
        printed=relative_width(table2) if is_printed else None,
        spec=".2f",
        unit="times as wide",
        bounds=Bounds(1 - slack, 1 if is_printed else 1 + slack),
        basis="at most twice as far from one as printed in 1992",
        neutral=1.0,
        cause=causes.furthest(excess_width, "it is widest against the asymptotic one")
        if relative_width(ours) > relative_width(table2)
        else causes.furthest(-excess_width, "it is narrowest against the asymptotic one"),
        revised="The ratio could at first be 0.25 from one.",
    )


def relative_width(table: pd.DataFrame) -> float:
    """Return the mean width of the simulated 90% ranges, over that of the asymptotic ones."""
    return float((table["above"] - table["below"]).mean() / (2 * table["asymptotic"].mean()))


def _accuracy(results: PaperResults, fair1992: PaperResults) -> Iterator[Claim]:
    """Yield a claim for each of three assertions on accuracy.

    The conclusions find little effect on "overall" accuracy. The sections on results add that the RMSEs are "very
    similar", and that there is "no discrimination possible" between the two sets of estimates.
    """
    claim, is_printed = _claims_on(results, "Predictive accuracy", "accuracy_tests"), results is fair1992
    ours, printed = results.rmse_changes, fair1992.printed_rmse_changes.abs()
    split_off = "This was split off from the main claim on accuracy."
    yield claim(
        statement=ACCURACY,
        main=_MADE_IN[results.paper],
        measure="The median size of the change in an RMSE, over all variables, one, four and eight quarters ahead",
        ours=ours.median(skipna=False),
        printed=printed.median() if is_printed else None,
        printed_as=f"largest change {printed.max():.1%}, median {printed.median():.1%}"
        if is_printed
        else "“little effect”",
        spec=".1%",
        unit=f"largest change {ours.max():.1%}, median {{}}",
        bounds=Bounds(below=_LAST_DIGIT),
        basis="about the last digit of a typical RMSE in the 1992 Table 3",
        near_within=_LAST_DIGIT / 2,
        cause=causes.by_equation(results, "median_change", ".1%", _LAST_DIGIT),
        revised="It was judged by the largest change, against 1/√(2n), which is no test of a paired difference. By "
        "that rule it failed on Fair's model of 2026. His conclusion is on “overall” accuracy, so the median now "
        "decides, and the largest change and a paired test are claims of their own.",
    )
    yield claim(
        statement=EVERY_RMSE,
        measure="The largest change in one of those RMSEs",
        ours=ours.max(skipna=False),
        printed=printed.max() if is_printed else None,
        printed_as="" if is_printed else "“very similar”",
        spec=".1%",
        unit="largest change {}",
        bounds=Bounds(below=2 * printed.max()),
        basis="twice the largest printed in 1992",
        near_within=_LAST_DIGIT,
        cause=causes.by_equation(results, "largest_change", ".1%", 2 * printed.max()),
        revised=split_off,
    )
    yield claim(
        statement="Accuracy cannot tell the two sets of estimates apart",
        measure="The number of those RMSEs that differ in a paired test at 5%, with Holm's allowance for their number",
        ours=len(results.significant),
        printed_as="“no discrimination possible”",
        spec=".0f",
        unit=f"of {len(ours)} differ",
        bounds=Bounds(below=0.5),
        cause=causes.by_equation(results, "significant", ".0f", 0.5),
        revised=split_off,
    )


def _multipliers(results: PaperResults, fair1992: PaperResults) -> Claim:
    """Return the claim that the multipliers' changes are "quite small" beside their standard errors (Table 4)."""
    printed, is_printed = fair1992.printed_multiplier_moves.max(), results is fair1992
    return _claims_on(results, "Multipliers", "multipliers")(
        statement=MULTIPLIERS,
        main=_MADE_IN[results.paper],
        measure="The largest change in an effect on GDP, prices or unemployment, in the first quarter or any fourth, "
        "in its standard errors",
        ours=results.multiplier_moves.max(skipna=False),
        printed=printed if is_printed else None,
        printed_as="" if is_printed else "“very little difference”",
        spec=".2f",
        unit="standard errors at most",
        bounds=Bounds(below=2 * printed),
        basis="twice the largest printed in 1992",
        near_within=printed,
        cause=causes.by_equation(results, "multiplier_move", ".2f", 2 * printed),
        revised="The bound was a whole standard error, over all quarters, which is more than his “quite small”.",
    )
