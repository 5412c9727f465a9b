"""Chow's two tests of a known date: of a break, and of the forecasts from it on."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.designs import Block
from cowles.estimation.equation_tests.estimates import (
    Estimate,
    instrument_matrix,
    periods_of,
    ranges,
    regressor_names,
    require_errors,
)
from cowles.estimation.equation_tests.refits import refit
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.equation_tests.splits import splits
from cowles.estimation.rank import basis, unit_columns
from cowles.estimation.regression import Regression
from cowles.model.periods import label


def chow_break(regression: Regression, whole: Estimate, row: int) -> Outcome:
    """F is the χ² of a second regime from `row` on, over its degrees of freedom."""
    (split,) = splits(regression, whole, [row])
    date = label(periods_of(regression)[row])
    if isinstance(split, CowlesError):
        raise type(split)(f"at {date}, {split}")
    statistic, names = split.chi2 / split.degrees, regressor_names(regression, split.one_sided)
    notes = (f"does not test {names}: zero on one side of the break",) if names else ()
    details = {"break": date, "residual_degrees": split.spare}
    return Outcome(statistic, split.degrees, fdtrc(split.degrees, split.spare, statistic), details, notes)


def chow_forecast(regression: Regression, whole: Estimate, row: int) -> Outcome:
    """F = ((S₀ − S₁)/m)/(SSR₁/(T₁ − k)): the test of a dummy for each of the m periods from `row` on."""
    if row < 1:
        raise InputError(f"the sample {regression.span} has no periods before those to forecast")
    early = Block(np.arange(regression.observations) < row)
    before, pooled = refit(regression, whole, (early,)), whole
    if regression.equation.instruments:
        pooled = refit(regression, whole, (early, Block(~early.rows, saturated=True)), before)
    if before.minimand > pooled.minimand:
        before = refit(regression, whole, (early,), pooled)
    require_errors(regression, before)
    names, degrees = regressor_names(regression, before.dropped), whole.spare - before.spare
    if degrees < 1:
        raise InputError(f"every period to forecast has a dummy of its own ({names})")
    statistic = max(pooled.minimand - before.minimand, 0.0) / degrees / (before.squares / before.spare)
    details = {
        "tested": ranges(regression, range(row, regression.observations)),
        "break": label(periods_of(regression)[row]),
        "residual_degrees": before.spare,
    }
    notes = (f"has no forecasts where {names} matter: zero before the break",) if names else ()
    chance = fdtrc(degrees, before.spare, statistic)
    return Outcome(statistic, degrees, chance, details, notes, forecasts=_forecasts(regression, before, row))


def _forecasts(regression: Regression, before: Estimate, row: int) -> pd.DataFrame:
    """Of the left side, given the right side's actual values. An error's variance is s²(1 + g′(G′PG)⁻¹g)."""
    slopes, known = regression.derivatives(before.theta), ~np.isin(regression.names, before.dropped)
    fitted, later = slopes[:row, known], slopes[row:, known]
    if regression.equation.instruments:
        fitted = basis(instrument_matrix(regression)[:row]).T @ fitted
    # As a sum of squares, g′(G′PG)⁻¹g stays positive where the terms are barely identified.
    unit, lengths = unit_columns(fitted)
    spread = np.linalg.lstsq(unit.T, (later / lengths).T)[0]
    variances = before.squares / before.spare * (1 + np.sum(spread**2, axis=0))
    blank = np.where(slopes[row:, ~known].any(axis=1), np.nan, 0.0)
    actual, errors = regression.left(before.theta)[row:], regression.residuals(before.theta)[row:] + blank
    return pd.DataFrame(
        {
            "period": periods_of(regression)[row:],
            "actual": actual,
            "forecast": actual - errors,
            "error": errors,
            "std_error": np.sqrt(variances) + blank,
            "t": errors / np.sqrt(variances),
        }
    )
