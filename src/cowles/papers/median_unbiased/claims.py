"""The conclusions of Fair (1992) and Fair (1996), as claims. `papers/claims.py` explains a claim's fields."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.median_unbiased.paper_results import PaperResults

# The rules of the workflow that make the evidence.
_ESTIMATES, _EXPERIMENTS = "median_unbiased_estimates", "median_unbiased_experiments"
# Why an equation was held, in the page's words.
_FAILURES = {"cycles": "stops closing its gap", "left its bounds": "reaches a unit root"}


def claims(fair1992: PaperResults, fair1996: PaperResults, cause: str = "") -> list[Claim]:
    """Return both papers' claims. `cause` is what can be said of any miss that has no cause of its own."""
    table1, table2 = fair1992.files["table1"], fair1992.files["table2"]
    return [
        *_biases(fair1992, cause),
        *_convergence(fair1992, cause),
        *_only_1992(fair1992, table1, cause),
        *_intervals(fair1992, table2, cause),
        *_consequences(fair1992, cause),
        *_biases(fair1996, cause),
        *_convergence(fair1996, cause),
        *_intervals(fair1996, table2, cause),
        *_consequences(fair1996, cause),
    ]


def _claims_on(results: PaperResults, heading: str, file: str, cause: str) -> partial[Claim]:
    """Return a maker of claims whose evidence is under one `heading` of the page and in one result `file`."""
    rule = _ESTIMATES if file == "estimates" else _EXPERIMENTS
    exhibit = Exhibit(f"{results.year}: {heading}", f"median_unbiased/{results.paper}_{file}.csv", rule)
    return partial(Claim, paper=results.paper, exhibit=exhibit, cause=cause)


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
    }


def _biases(results: PaperResults, cause: str) -> Iterator[Claim]:
    """Yield the claims on the sign and size of the biases (1992, Table 1; 1996, in the text)."""
    claim = _claims_on(results, "biases", "estimates", cause)
    ours, printed = results.converged, results.printed
    count = printed["equations"]
    # The Monte Carlo error of the mean bias, with the equations taken as independent.
    error = np.sqrt((ours["bias_std_error"] ** 2).sum()) / max(len(ours), 1)
    yield claim(
        statement="2SLS estimates of lag coefficients are biased downward",
        measure="The mean bias of the equations that converge",
        ours=ours["bias"].mean(),
        printed=printed["mean_bias"],
        spec=".3f",
        unit="mean bias of {}",
        bounds=Bounds(below=-1.96 * error),
        basis="1.96 Monte Carlo errors below zero",
    )
    yield claim(
        statement="Nearly all the biases are negative",
        measure="Their share among the equations that converge",
        **_sign_test(ours["bias"] < 0, printed["negative_biases"], count),
    )
    yield claim(
        statement="The biases are smaller on average than Andrews' exact ones",
        measure="The ratio of the two means",
        ours=ours["bias"].mean() / ours["andrews_bias"].mean(),
        printed=printed["mean_bias"] / printed["mean_andrews_bias"],
        spec=".2f",
        unit="times Andrews' bias",
        bounds=Bounds(below=1),
        neutral=1.0,
    )
    yield claim(
        statement="Few biases are larger than Andrews'",
        measure="The share that are smaller in size",
        **_sign_test(ours["bias"].abs() < ours["andrews_bias"].abs(), count - printed["larger_than_andrews"], count)
        | {"unit": "are smaller"},
    )


def _convergence(results: PaperResults, cause: str) -> Iterator[Claim]:
    """Yield the claims on how quickly the procedure converges."""
    claim, printed = _claims_on(results, "biases", "estimates", cause), results.printed
    open_gaps, allowed = results.unconverged, printed["equations"] - printed["converged"]
    held_statuses = results.estimates.drop(results.converged.index)["status"]
    causes = [f"The update of {name} {_FAILURES.get(status, status)}." for name, status in held_statuses.items()]
    if slow_count := open_gaps.count():
        causes.append(f"The gap is still too wide in {slow_count} of the rest, but at most {open_gaps.max():.4f}.")
    yield claim(
        statement="Nearly every equation converges at once" if allowed else "Every equation converges at once",
        measure=f"The number not within the paper's {printed['tolerance']:g} after {printed['passes']:.0f} passes",
        ours=len(open_gaps),
        printed=allowed,
        spec=".0f",
        unit="not converged",
        bounds=Bounds(below=allowed + 0.5),
        basis="no more than printed",
        near_within=0.0,
        cause=" ".join(causes),
    )
    yield claim(
        statement="Those that converge need only a few passes",
        measure=f"The passes until every gap is within {results.about['tolerance']:g}, after the last equation is held",
        ours=results.passes_needed,
        printed=printed["passes"],
        spec=".0f",
        unit="passes",
        bounds=Bounds(below=2 * printed["passes"] + 0.5),
        basis="at most twice as many as printed",
        near_within=1.0,
    )


def _only_1992(results: PaperResults, table1: pd.DataFrame, cause: str) -> Iterator[Claim]:
    """Yield the claims on the columns of Table 1 that have no match in 1996: Andrews' biases and those of OLS."""
    claim, printed = _claims_on(results, "biases", "variants", cause), table1.set_index("equation")
    yield claim(
        statement="The printed Andrews biases are the exact ones",
        measure="The largest gap from Imhof's method, at the printed estimates",
        ours=(results.variants["printed_andrews"]["bias"] - printed["andrews_bias"]).abs().max(),
        printed=0.0,
        printed_as=f"{len(printed)} biases",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.001),
        basis="the last printed digit",
        near_within=0.001,
    )
    if "separately" in results.variants:
        ours = results.variants["separately"]["bias"].dropna()
        ratio = results.printed["mean_ols_bias"] / results.printed["mean_andrews_bias"]
        yield claim(
            statement="One equation at a time, OLS biases are close to Andrews' and slightly smaller",
            measure="The ratio of the two means",
            ours=ours.mean() / results.estimates["andrews_bias"][ours.index].mean(),
            printed=ratio,
            spec=".2f",
            unit="times Andrews' bias",
            bounds=Bounds(2 * ratio - 1, 1),
            basis="at most twice as far below one as printed",
            neutral=1.0,
        )


def _intervals(results: PaperResults, table2: pd.DataFrame, cause: str) -> Iterator[Claim]:
    """Yield the claims on the shape of the estimator's distribution. The 1992 `table2` sets both papers' bounds."""

    def has_longer_left_tail(table: pd.DataFrame) -> pd.Series:
        return -table["below"] > table["above"]

    def relative_width(table: pd.DataFrame) -> float:
        return float((table["above"] - table["below"]).mean() / (2 * table["asymptotic"].mean()))

    claim = _claims_on(results, "intervals", "estimates", cause)
    ours, is_printed = results.converged, "table2" in results.files
    tails = _sign_test(has_longer_left_tail(ours), has_longer_left_tail(table2).sum(), len(table2))
    if not is_printed:
        tails["printed"] = None
    yield claim(
        statement="The estimates' distribution has a thicker left tail",
        measure="The share of equations whose 5% point is further from the median than the 95% point",
        **tails,
    )
    comparison = "slightly narrower than" if is_printed else "about as wide as"
    slack = 2 * (1 - relative_width(table2))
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
    )


def _consequences(results: PaperResults, cause: str) -> Iterator[Claim]:
    """Yield the claims that the correction changes little: in accuracy (1992, Table 3) and multipliers (Table 4)."""
    # A move is the change that the correction makes, in standard errors.
    printed_rmse_move = printed_multiplier_move = None
    if "table3" in results.files:
        table3, table4 = results.files["table3"], results.files["table4"]
        changes = {ahead: (table3[f"mu_{ahead}"] / table3[f"base_{ahead}"] - 1).abs() for ahead in (1, 4, 8)}
        printed_rmse_move = max((changes[ahead] / results.rmse_errors["GDPR", ahead]).max() for ahead in changes)
        printed_multiplier_move = ((table4["mu"] - table4["base"]).abs() / table4["std_error"]).max()
    under_one_error: dict[str, Any] = {"spec": ".2f", "unit": "standard errors at most", "bounds": Bounds(below=1)}
    rmse_moves, multiplier_moves = results.rmse_changes / results.rmse_errors, results.multiplier_changes
    claim = _claims_on(
        results, "predictive accuracy", "rmse", f"The RMSE of {rmse_moves.idxmax()[0]} moves most. {cause}"
    )
    yield claim(
        statement="Correcting the bias hardly changes predictive accuracy",
        measure="The largest change in an RMSE, in standard errors of an RMSE of n independent errors, 1/√(2n) of it",
        ours=rmse_moves.max(),
        printed=printed_rmse_move,
        near_within=printed_rmse_move,
        **under_one_error,
    )
    most_moved = multiplier_moves.idxmax()[0]
    claim = _claims_on(results, "multipliers", "multipliers", f"The effect on {most_moved} moves most. {cause}")
    yield claim(
        statement="Correcting the bias hardly changes the multipliers",
        measure="The largest change in an effect on GDP, prices or unemployment, in its standard errors",
        ours=multiplier_moves.max(),
        printed=printed_multiplier_move,
        near_within=printed_multiplier_move,
        **under_one_error,
    )
