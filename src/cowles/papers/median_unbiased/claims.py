"""The conclusions of Fair (1992) and Fair (1996)."""

from collections.abc import Iterator

import pandas as pd

from cowles.papers.claims import Claim, Exhibit, Verdict, judge
from cowles.papers.median_unbiased.run import Run
from cowles.report.tables import number

_CLOSE_BIAS = 0.005
_ESTIMATES, _EXPERIMENTS = "median_unbiased_estimates", "median_unbiased_experiments"


def claims(first: Run, second: Run) -> list[Claim]:
    table1, table2, table3, table4 = (first.own[f"table{position}"] for position in range(1, 5))
    printed = second.own["results"].set_index("figure")["value"]
    changes = pd.concat([(table3[f"mu_{h}"] / table3[f"base_{h}"] - 1).abs() for h in (1, 4, 8)])
    shifts = ((table4["mu"] - table4["base"]).abs() / table4["std_error"]).dropna()
    return [
        *_biases(
            first,
            table1["bias"].mean(),
            table1["andrews_bias"].mean(),
            (table1["bias"] < 0).sum(),
            len(table1),
        ),
        *_only_1992(first, table1),
        *_intervals(first, table2),
        *_consequences(first, changes.max(), shifts.max()),
        *_biases(second, *printed[["mean_bias", "mean_andrews_bias", "negative_biases", "equations"]]),
        *_intervals(second, None),
        *_consequences(second, None, None),
    ]


def _claim(
    run: Run,
    statement: str,
    printed: str,
    ours: str,
    criterion: str,
    verdict: Verdict,
    heading: str,
    file: str,
) -> Claim:
    exhibit = Exhibit(
        f"{run.year}: {heading}",
        f"median_unbiased/{run.paper}_{file}.csv",
        _ESTIMATES if file == "estimates" else _EXPERIMENTS,
    )
    return Claim(f"Fair ({run.year})", statement, printed, ours, criterion, verdict, exhibit)


def _three(value: float) -> str:
    return number(value, ".3f")


def _biases(run: Run, bias: float, andrews: float, negative: float, count: float) -> Iterator[Claim]:
    ours, where = run.converged, ("biases", "estimates")
    mean, andrews_mean, share = ours["bias"].mean(), ours["andrews_bias"].mean(), (ours["bias"] < 0).mean()
    yield _claim(
        run,
        "2SLS estimates of lag coefficients are biased downward",
        f"mean {_three(bias)}; {negative:.0f} of {count:.0f} negative",
        f"mean {_three(mean)}; {(ours['bias'] < 0).sum()} of {len(ours)} negative",
        "The mean bias and two thirds of the biases are negative. "
        f"Reproduced if the mean is also within {_CLOSE_BIAS} of the printed one.",
        judge(mean < 0 and share >= 2 / 3, abs(mean - bias) <= _CLOSE_BIAS),
        *where,
    )
    yield _claim(
        run,
        "The biases are smaller on average than Andrews' exact ones",
        f"{_three(bias)} against {_three(andrews)}",
        f"{_three(mean)} against {_three(andrews_mean)}",
        f"The mean is smaller in size. Reproduced if both are also within {_CLOSE_BIAS} of the printed ones.",
        judge(abs(mean) < abs(andrews_mean), max(abs(mean - bias), abs(andrews_mean - andrews)) <= _CLOSE_BIAS),
        *where,
    )
    yield _claim(
        run,
        "The procedure converges without trouble",
        "all equations, in 3 or 4 passes",
        f"{len(ours)} of {len(run.estimates)} equations, in {run.about['passes']} passes",
        "Every equation converges. Reproduced if it also takes at most 5 passes.",
        judge(len(ours) == len(run.estimates), run.about["passes"] <= 5),
        *where,
    )


def _only_1992(run: Run, table1: pd.DataFrame) -> Iterator[Claim]:
    exact = run.variants["printed_andrews"]["bias"]
    gap = (exact - table1.set_index("equation")["andrews_bias"]).abs().max()
    yield _claim(
        run,
        "The printed Andrews biases are the exact ones",
        f"{len(table1)} values",
        f"largest gap {gap:.4f}",
        "At the printed estimates, Imhof's method agrees to 0.001.",
        judge(gap <= 0.001, close=True),
        "biases",
        "variants",
    )
    if "separately" in run.variants:
        ours = run.variants["separately"]["bias"].dropna()
        mean, andrews = ours.mean(), run.estimates["andrews_bias"][ours.index].mean()
        yield _claim(
            run,
            "One equation at a time, OLS biases are close to Andrews' and slightly smaller",
            f"{_three(table1['ols_bias'].mean())} against {_three(table1['andrews_bias'].mean())}",
            f"{_three(mean)} against {_three(andrews)}",
            f"The mean is from half to all of Andrews'. Reproduced if also within {_CLOSE_BIAS} of the printed one.",
            judge(0.5 <= mean / andrews <= 1, abs(mean - table1["ols_bias"].mean()) <= _CLOSE_BIAS),
            "biases",
            "variants",
        )


def _intervals(run: Run, printed: pd.DataFrame | None) -> Iterator[Claim]:
    def skewed(table: pd.DataFrame) -> pd.Series:
        return -table["below"] > table["above"]

    def width(table: pd.DataFrame) -> float:
        return float((table["above"] - table["below"]).mean() / (2 * table["asymptotic"].mean()))

    ours, where = run.converged, ("intervals", "estimates")
    yield _claim(
        run,
        "The estimates' distribution has a thicker left tail",
        "no figures" if printed is None else f"{skewed(printed).sum()} of {len(printed)}",
        f"{skewed(ours).sum()} of {len(ours)}",
        "In most equations the 5% point is further from the median than the 95% point. "
        "Reproduced if the share is also within 0.15 of a printed one.",
        judge(
            skewed(ours).mean() > 0.5,
            printed is not None and abs(skewed(ours).mean() - skewed(printed).mean()) <= 0.15,
        ),
        *where,
    )
    yield _claim(
        run,
        "Simulated intervals are about as wide as asymptotic ones"
        if printed is None
        else "Simulated intervals are slightly narrower than asymptotic ones",
        "no figures" if printed is None else f"ratio {width(printed):.2f}",
        f"ratio {width(ours):.2f}",
        "The ratio of mean widths is from 0.75 to "
        + ("1.25." if printed is None else "1. Reproduced if also within 0.1 of the printed one."),
        judge(
            0.75 <= width(ours) <= (1.25 if printed is None else 1),
            printed is not None and abs(width(ours) - width(printed)) <= 0.1,
        ),
        *where,
    )


def _consequences(run: Run, printed_change: float | None, printed_shift: float | None) -> Iterator[Claim]:
    changes, shift = run.rmse_changes, run.multiplier_changes.max()
    yield _claim(
        run,
        "Correcting the bias hardly changes predictive accuracy",
        "no figures" if printed_change is None else f"largest change {printed_change:.1%}",
        f"mean change {changes.mean():.1%}, largest {changes.max():.1%}",
        "RMSEs change by under 3% on average and 10% at most. "
        "Reproduced if the largest change is also within twice a printed one.",
        judge(
            changes.mean() < 0.03 and changes.max() < 0.1,
            printed_change is not None and changes.max() <= 2 * printed_change,
        ),
        "predictive accuracy",
        "rmse",
    )
    yield _claim(
        run,
        "Correcting the bias hardly changes the multipliers",
        "no figures" if printed_shift is None else f"at most {printed_shift:.2f} standard errors",
        f"at most {shift:.2f} standard errors",
        "No effect on GDP, prices or unemployment moves by a standard error. "
        "Reproduced if the largest move is also within twice a printed one.",
        judge(shift < 1, printed_shift is not None and shift <= 2 * printed_shift),
        "multipliers",
        "multipliers",
    )
