"""Every interval that a user can get from one sample, and the count of how often intervals hold the truth.

The kinds of interval are:

    exact        Andrews' (1993), which exists only for an autoregression with a trend; `study.py` adds it
    inverted     the true values under which the estimate is in neither tail (`cowles mu --intervals`)
    basic        the bootstrap's quantiles, reflected about the estimate
    percentile   the bootstrap's quantiles themselves
    asymptotic   the estimate, give or take a multiple of its standard error
    quantiles    the estimator's quantiles at the median-unbiased value, which are not a confidence interval
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.median_unbiased.estimator import median_unbiased
from cowles.experiments.median_unbiased.inversion import FOUND
from cowles.experiments.resampling.bootstrap import INTERVALS, Bootstrap, bootstrap
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.multipliers import multipliers

# All intervals have the level of the estimator's quantiles, because that one cannot be chosen.
LEVEL = 0.9
# What the page calls each kind, in the order in which it shows them.
NAMES = {
    "exact": "Andrews' exact",
    "inverted": "Inverted test",
    "basic": "Basic bootstrap",
    "asymptotic": "Asymptotic",
    "quantiles": "Range of estimates",
    "percentile": "Percentile bootstrap",
}
_Z = NormalDist().inv_cdf((1 + LEVEL) / 2)


class Interval(NamedTuple):
    """One interval on one sample.

    `interval` is its kind, and `item` the equation or the multiplier that it is for. NaN ends mean that the command
    gave none. A `flagged` interval came with a warning. The two errors are the Monte Carlo errors of its ends.
    """

    interval: str
    item: str
    truth: float
    lower: float = np.nan
    upper: float = np.nan
    flagged: bool = False
    lower_error: float = np.nan
    upper_error: float = np.nan


def attempt_bootstrap(fit: Fit, repetitions: int, seed: int) -> Bootstrap | None:
    """Bootstrap a fit, or return None if that fails, so that its intervals count as missing."""
    try:
        return bootstrap(fit, repetitions, seed, threads=1)
    except NumericalError:
        return None


def coefficient_intervals(
    fit: Fit, truths: Mapping[tuple[str, str], float], bootstrapped: Bootstrap | None, repetitions: int, seed: int
) -> list[Interval]:
    """Return every kind of interval for the coefficients that `truths` names by equation and term.

    `repetitions` and `seed` are for the median-unbiased procedure.
    """

    def from_table(kind: str, table: pd.DataFrame | None, ends: Callable[..., tuple]) -> list[Interval]:
        ends_by_key = {} if table is None else {(row.equation, row.term): ends(row) for row in table.itertuples()}
        return [Interval(kind, key[0], truth, *ends_by_key.get(key, ())) for key, truth in truths.items()]

    try:
        inverted = median_unbiased(fit, repetitions, seed, focus=dict(list(truths)), intervals=True, threads=1).table()
    except NumericalError:
        inverted = None
    intervals = from_table(
        "inverted",
        inverted,
        lambda row: (row.ci_lower, row.ci_upper, row.ci_status != FOUND, row.ci_lower_error, row.ci_upper_error),
    )
    for kind in INTERVALS:
        intervals += from_table(
            kind, bootstrapped.table(interval=kind) if bootstrapped else None, lambda row: (row.lower, row.upper)
        )
    intervals += from_table("asymptotic", fit.table(), lambda row: _normal_interval(row.coefficient, row.std_error))
    return intervals + from_table("quantiles", inverted, lambda row: (row.lower, row.upper))


def multiplier_intervals(
    fit: Fit, truth: Fit, bootstrapped: Bootstrap | None, experiment: Mapping, repetitions: int, seed: int
) -> list[Interval]:
    """Return the bootstrap and asymptotic intervals for the multipliers that `experiment` describes.

    It has a `shock`, a `period`, and the `variables` and `quarters` to report. The true multipliers are those of the
    true coefficients, on the history of this sample.
    """
    period, variables = experiment["period"], experiment["variables"]
    scenario = scenario_of(fit, period, shocks=experiment["shock"], residuals=True)
    true_effects = multipliers(replace(truth, model=fit.model), period, scenario, variables=variables)
    quarter = true_effects.groupby("variable").cumcount() + 1
    intervals = []
    for kind in (*INTERVALS, "asymptotic"):
        table = true_effects.assign(lower=np.nan, upper=np.nan)
        try:
            if kind == "asymptotic":
                drawn = multipliers(
                    fit, period, scenario, repetitions=repetitions, seed=seed, variables=variables, threads=1
                )
                table["lower"], table["upper"] = _normal_interval(drawn["change"], drawn["std_error"])
            elif bootstrapped:
                table = bootstrapped.multipliers(period, scenario, variables=variables, interval=kind, threads=1)
        except NumericalError:
            pass  # counted as missing
        intervals += [
            Interval(
                kind, f"{row.variable} {quarter[row.Index]}", true_effects["change"][row.Index], row.lower, row.upper
            )
            for row in table[quarter.isin(experiment["quarters"])].itertuples()
        ]
    return intervals


def coverage(samples: Sequence[Sequence[Interval]]) -> pd.DataFrame:
    """Count how often the intervals of many samples hold the truth, miss it on either side, or are missing.

    There is a row for each kind of interval and item, and for `all` items if there are several. An interval is
    `too_low` if it lies wholly below the truth, and `too_high` if wholly above. A missing interval does not cover.
    Items of one sample are not independent, so the Monte Carlo `error` comes from the spread of the samples' own
    shares.
    """
    rows = pd.DataFrame([(number, *interval) for number, intervals in enumerate(samples) for interval in intervals])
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
    outcomes = ["coverage", "too_low", "too_high", "missing", "flagged"]
    shares = rows.groupby([*keys, "sample"], sort=False)[outcomes].mean()
    groups = shares.groupby(keys, sort=False)
    width = rows.groupby(keys, sort=False)["width"].median()
    return groups.mean().assign(error=groups["coverage"].sem(), width=width, samples=len(samples)).reset_index()


def _normal_interval(estimate: float, error: float) -> tuple[float, float]:
    """Return the ends of the interval that the normal approximation gives."""
    return estimate - _Z * error, estimate + _Z * error
