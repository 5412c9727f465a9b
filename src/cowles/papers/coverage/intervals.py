"""Every interval that a user can get from one sample, and how often intervals hold the truth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.median_unbiased.inversion import FOUND
from cowles.experiments.median_unbiased.procedure import median_unbiased
from cowles.experiments.resampling.bootstrap import INTERVALS, Bootstrap, bootstrap
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.multipliers import multipliers

# That of the estimator's quantiles, which cannot be chosen.
LEVEL = 0.9
_Z = NormalDist().inv_cdf((1 + LEVEL) / 2)


class Interval(NamedTuple):
    """NaN ends mean that the command gave none. A `flagged` interval came with a warning."""

    interval: str
    item: str
    truth: float
    lower: float = np.nan
    upper: float = np.nan
    flagged: bool = False
    lower_error: float = np.nan
    upper_error: float = np.nan


def attempt_bootstrap(fit: Fit, repetitions: int, seed: int) -> Bootstrap | None:
    try:
        return bootstrap(fit, repetitions, seed, threads=1)
    except NumericalError:
        return None


def coefficient_intervals(
    fit: Fit, truths: Mapping[tuple[str, str], float], resampled: Bootstrap | None, repetitions: int, seed: int
) -> list[Interval]:
    """For the coefficients that `truths` names by equation and term."""

    def rows(kind: str, table: pd.DataFrame | None, ends: Callable[..., tuple]) -> list[Interval]:
        found = {} if table is None else {(row.equation, row.term): ends(row) for row in table.itertuples()}
        return [Interval(kind, key[0], truth, *found.get(key, ())) for key, truth in truths.items()]

    try:
        inverted = median_unbiased(fit, repetitions, seed, focus=dict(list(truths)), intervals=True, threads=1).table()
    except NumericalError:
        inverted = None
    result = rows(
        "inverted",
        inverted,
        lambda row: (row.ci_lower, row.ci_upper, row.ci_status != FOUND, row.ci_lower_error, row.ci_upper_error),
    )
    for kind in INTERVALS:
        result += rows(kind, resampled.table(interval=kind) if resampled else None, lambda row: (row.lower, row.upper))
    result += rows("asymptotic", fit.table(), lambda row: _normal(row.coefficient, row.std_error))
    return result + rows("quantiles", inverted, lambda row: (row.lower, row.upper))


def multiplier_intervals(
    fit: Fit, truth: Fit, resampled: Bootstrap | None, experiment: Mapping, repetitions: int, seed: int
) -> list[Interval]:
    """The true multipliers are those of the true coefficients, on the history of this sample."""
    period, variables = experiment["period"], experiment["variables"]
    scenario = scenario_of(fit, period, shocks=experiment["shock"], residuals=True)
    true = multipliers(replace(truth, model=fit.model), period, scenario, variables=variables)
    quarter = true.groupby("variable").cumcount() + 1
    result = []
    for kind in (*INTERVALS, "asymptotic"):
        table = true.assign(lower=np.nan, upper=np.nan)
        try:
            if kind == "asymptotic":
                own = multipliers(
                    fit, period, scenario, repetitions=repetitions, seed=seed, variables=variables, threads=1
                )
                table["lower"], table["upper"] = _normal(own["change"], own["std_error"])
            elif resampled:
                table = resampled.multipliers(period, scenario, variables=variables, interval=kind, threads=1)
        except NumericalError:
            pass  # counted as missing
        result += [
            Interval(kind, f"{row.variable} {quarter[row.Index]}", true["change"][row.Index], row.lower, row.upper)
            for row in table[quarter.isin(experiment["quarters"])].itertuples()
        ]
    return result


def coverage(samples: Sequence[Sequence[Interval]]) -> pd.DataFrame:
    """A row for each kind of interval and item, and for `all` items if there are several.

    A missing interval does not cover. Items of one sample are not independent, so the Monte Carlo `error` comes
    from the spread of the samples' own shares.
    """
    rows = pd.DataFrame([(number, *row) for number, own in enumerate(samples) for row in own])
    rows = rows.set_axis(["sample", *Interval._fields], axis=1)
    if rows["item"].nunique() > 1:
        rows = pd.concat([rows.assign(item="all"), rows])
    rows = rows.assign(
        coverage=(rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"]),
        too_low=rows["upper"] < rows["truth"],
        too_high=rows["lower"] > rows["truth"],
        missing=rows["lower"].isna() | rows["upper"].isna(),
        width=rows["upper"] - rows["lower"],
    )
    keys = ["interval", "item"]
    shares = rows.groupby([*keys, "sample"], sort=False)[
        ["coverage", "too_low", "too_high", "missing", "flagged"]
    ].mean()
    groups = shares.groupby(keys, sort=False)
    width = rows.groupby(keys, sort=False)["width"].median()
    return groups.mean().assign(error=groups["coverage"].sem(), width=width, samples=len(samples)).reset_index()


def _normal(estimate: float, error: float) -> tuple[float, float]:
    return estimate - _Z * error, estimate + _Z * error
