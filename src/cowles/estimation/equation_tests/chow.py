"""Chow's (1960) two tests at a known date: of a break, and of the forecasts from that date on.

In both, `whole` is the estimate on the whole sample, and `row` is the first row of the second regime.
"""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.break_statistic import break_statistics
from cowles.estimation.equation_tests.estimates import Block, Estimate, describe_rows, describe_terms, refuse_exact_fit
from cowles.estimation.equation_tests.refits import refit
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.rank import orthonormal_basis, unit_columns
from cowles.estimation.regression import Regression
from cowles.model.periods import period_label


def chow_break(regression: Regression, whole: Estimate, row: int) -> Outcome:
    """Test whether every coefficient is the same in both regimes. F is the break's χ² over its degrees of freedom."""
    (at_break,) = break_statistics(regression, whole, [row])
    date = period_label(regression.periods[row])
    if isinstance(at_break, CowlesError):
        raise type(at_break)(f"at {date}, {at_break}")
    statistic = at_break.chi2 / at_break.degrees
    p_value = fdtrc(at_break.degrees, at_break.residual_degrees, statistic)
    untested = describe_terms(regression, at_break.one_sided)
    notes = (f"does not test {untested}: zero on one side of the break",) if untested else ()
    details = {"break": date, "residual_degrees": at_break.residual_degrees}
    return Outcome(statistic, at_break.degrees, p_value, details, notes)


def chow_forecast(regression: Regression, whole: Estimate, row: int) -> Outcome:
    """Test whether the estimate on the T₁ periods before `row` predicts the m periods from it on.

        F = ((S₀ − S₁)/m) / (SSR₁/(T₁ − k)),

    which is the test of a dummy for each of the m periods. Subscript 1 marks the estimate on the earlier periods. S₀ is
    that of the whole sample, with those dummies as the instruments of the later periods.
    """
    if row < 1:
        raise InputError(f"the sample {regression.span} has no periods before those to forecast")
    early = Block(np.arange(regression.observations) < row)
    before, pooled = refit(regression, whole, (early,)), whole
    if regression.equation.instruments:
        pooled = refit(regression, whole, (early, Block(~early.rows, saturated=True)), start=before)
    if before.minimand > pooled.minimand:
        # The search stopped at a higher local minimum. A descent from the pooled estimate cannot.
        before = refit(regression, whole, (early,), start=pooled)
    refuse_exact_fit(regression, before)
    unknown_terms = describe_terms(regression, before.dropped)
    degrees = whole.residual_degrees - before.residual_degrees
    if degrees < 1:
        raise InputError(f"every period to forecast has a dummy of its own ({unknown_terms})")
    statistic = max(pooled.minimand - before.minimand, 0.0) / degrees / before.variance
    details = {
        "tested": describe_rows(regression, range(row, regression.observations)),
        "break": period_label(regression.periods[row]),
        "residual_degrees": before.residual_degrees,
    }
    notes = (f"has no forecasts where {unknown_terms} matter: zero before the break",) if unknown_terms else ()
    p_value = fdtrc(degrees, before.residual_degrees, statistic)
    return Outcome(statistic, degrees, p_value, details, notes, forecasts=_forecasts(regression, before, row))


def _forecasts(regression: Regression, before: Estimate, row: int) -> pd.DataFrame:
    """Return the forecasts of the left side from `row` on, given the right side's actual values, with their errors.

    An error's variance is s²(1 + g′(G′PG)⁻¹g), where g is that period's row of derivatives and G holds those before
    `row`. A period has no forecast if it depends on a term that the earlier periods cannot estimate.
    """
    slopes, is_estimated = regression.derivatives(before.theta), ~np.isin(regression.names, before.dropped)
    early_slopes, late_slopes = slopes[:row, is_estimated], slopes[row:, is_estimated]
    if regression.equation.instruments:
        early_slopes = orthonormal_basis(regression.instrument_matrix[:row]).T @ early_slopes
    # As a sum of squares, g′(G′PG)⁻¹g stays positive where the terms are barely identified.
    unit_slopes, lengths = unit_columns(early_slopes)
    leverage_roots = np.linalg.lstsq(unit_slopes.T, (late_slopes / lengths).T)[0]
    std_errors = np.sqrt(before.variance * (1 + np.sum(leverage_roots**2, axis=0)))
    actual, errors = regression.left(before.theta)[row:], regression.residuals(before.theta)[row:]
    has_no_forecast = slopes[row:, ~is_estimated].any(axis=1)
    errors, std_errors = np.where(has_no_forecast, np.nan, errors), np.where(has_no_forecast, np.nan, std_errors)
    return pd.DataFrame(
        {
            "period": regression.periods[row:],
            "actual": actual,
            "forecast": actual - errors,
            "error": errors,
            "std_error": std_errors,
            "t": errors / std_errors,
        }
    )
