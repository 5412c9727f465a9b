"""The conclusions of Fair (1992) and Fair (1996)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.median_unbiased.run import Run

_ESTIMATES, _EXPERIMENTS = "median_unbiased_estimates", "median_unbiased_experiments"
_FAILURES = {"cycles": "stops closing its gap", "left its bounds": "reaches a unit root"}


def claims(first: Run, second: Run, cause: str = "") -> list[Claim]:
    """`cause` is what can be said of any miss that has no cause of its own."""
    table1, table2 = first.own["table1"], first.own["table2"]
    return [
        *_biases(first, first.printed, cause),
        *_only_1992(first, table1, cause),
        *_intervals(first, table2, cause),
        *_consequences(first, cause),
        *_biases(second, second.printed, cause),
        *_intervals(second, table2, cause),
        *_consequences(second, cause),
    ]


def _claims_on(run: Run, heading: str, file: str, cause: str) -> partial[Claim]:
    rule = _ESTIMATES if file == "estimates" else _EXPERIMENTS
    exhibit = Exhibit(f"{run.year}: {heading}", f"median_unbiased/{run.paper}_{file}.csv", rule)
    return partial(Claim, paper=run.paper, exhibit=exhibit, cause=cause)


def _sign_test(ours: pd.Series, printed: float, printed_count: float) -> dict[str, Any]:
    """A share of equations that is more than a coin's, in a one-sided test at 5%."""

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


def _biases(run: Run, printed: pd.Series, cause: str) -> Iterator[Claim]:
    ours, claim, count = run.converged, _claims_on(run, "biases", "estimates", cause), printed["equations"]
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
    behind, allowed = run.unconverged, count - printed["converged"]
    held = run.estimates.drop(ours.index)["status"]
    causes = [f"The update of {name} {_FAILURES.get(status, status)}." for name, status in held.items()]
    if slow := behind.count():
        causes.append(f"The gap is still too wide in {slow} of the rest, but at most {behind.max():.4f}.")
    yield claim(
        statement="Nearly every equation converges at once" if allowed else "Every equation converges at once",
        measure=f"The number not within the paper's {printed['tolerance']:g} after {printed['passes']:.0f} passes",
        ours=len(behind),
        printed=allowed,
        spec=".0f",
        unit="not converged",
        bounds=Bounds(below=allowed + 0.5),
        basis="no more than printed",
        within=0.0,
        cause=" ".join(causes),
    )
    yield claim(
        statement="Those that converge need only a few passes",
        measure=f"The passes until every gap is within {run.about['tolerance']:g}, after the last equation is held",
        ours=run.passes_needed,
        printed=printed["passes"],
        spec=".0f",
        unit="passes",
        bounds=Bounds(below=2 * printed["passes"] + 0.5),
        basis="at most twice as many as printed",
        within=1.0,
    )


def _only_1992(run: Run, table1: pd.DataFrame, cause: str) -> Iterator[Claim]:
    claim, printed = _claims_on(run, "biases", "variants", cause), table1.set_index("equation")
    yield claim(
        statement="The printed Andrews biases are the exact ones",
        measure="The largest gap from Imhof's method, at the printed estimates",
        ours=(run.variants["printed_andrews"]["bias"] - printed["andrews_bias"]).abs().max(),
        printed=0.0,
        printed_as=f"{len(printed)} biases",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.001),
        basis="the last printed digit",
        within=0.001,
    )
    if "separately" in run.variants:
        ours = run.variants["separately"]["bias"].dropna()
        ratio = run.printed["mean_ols_bias"] / run.printed["mean_andrews_bias"]
        yield claim(
            statement="One equation at a time, OLS biases are close to Andrews' and slightly smaller",
            measure="The ratio of the two means",
            ours=ours.mean() / run.estimates["andrews_bias"][ours.index].mean(),
            printed=ratio,
            spec=".2f",
            unit="times Andrews' bias",
            bounds=Bounds(2 * ratio - 1, 1),
            basis="at most twice as far below one as printed",
            neutral=1.0,
        )


def _intervals(run: Run, table2: pd.DataFrame, cause: str) -> Iterator[Claim]:
    def skewed(table: pd.DataFrame) -> pd.Series:
        return -table["below"] > table["above"]

    def width(table: pd.DataFrame) -> float:
        return float((table["above"] - table["below"]).mean() / (2 * table["asymptotic"].mean()))

    ours, claim, is_printed = run.converged, _claims_on(run, "intervals", "estimates", cause), "table2" in run.own
    tails = _sign_test(skewed(ours), skewed(table2).sum(), len(table2))
    yield claim(
        statement="The estimates' distribution has a thicker left tail",
        measure="The share of equations whose 5% point is further from the median than the 95% point",
        **tails | ({} if is_printed else {"printed": None}),
    )
    comparison = "slightly narrower than" if is_printed else "about as wide as"
    slack = 2 * (1 - width(table2))
    yield claim(
        statement=f"That distribution is {comparison} the asymptotic one",
        measure="The ratio of the mean widths of their central 90%",
        ours=width(ours),
        printed=width(table2) if is_printed else None,
        spec=".2f",
        unit="times as wide",
        bounds=Bounds(1 - slack, 1 if is_printed else 1 + slack),
        basis="at most twice as far from one as printed in 1992",
        neutral=1.0,
    )


def _consequences(run: Run, cause: str) -> Iterator[Claim]:
    change = shift = None
    if "table3" in run.own:
        table3, table4 = run.own["table3"], run.own["table4"]
        change = max(
            ((table3[f"mu_{h}"] / table3[f"base_{h}"] - 1).abs() / run.rmse_errors["GDPR", h]).max() for h in (1, 4, 8)
        )
        shift = ((table4["mu"] - table4["base"]).abs() / table4["std_error"]).max()
    small: dict[str, Any] = {"spec": ".2f", "unit": "standard errors at most", "bounds": Bounds(below=1)}
    changes, shifts = run.rmse_changes / run.rmse_errors, run.multiplier_changes
    yield _claims_on(run, "predictive accuracy", "rmse", f"The RMSE of {changes.idxmax()[0]} moves most. {cause}")(
        statement="Correcting the bias hardly changes predictive accuracy",
        measure="The largest change in an RMSE, in standard errors of an RMSE of n independent errors, 1/√(2n) of it",
        ours=changes.max(),
        printed=change,
        within=change,
        **small,
    )
    yield _claims_on(run, "multipliers", "multipliers", f"The effect on {shifts.idxmax()[0]} moves most. {cause}")(
        statement="Correcting the bias hardly changes the multipliers",
        measure="The largest change in an effect on GDP, prices or unemployment, in its standard errors",
        ours=shifts.max(),
        printed=shift,
        within=shift,
        **small,
    )
