"""Andrews and Ploberger's (1994) test of one break in every coefficient, at an unknown date."""

import math

import numpy as np
import pandas as pd

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.estimation.equation_tests.break_statistic import BreakStatistic, break_statistics, first_row_from
from cowles.estimation.equation_tests.estimates import Estimate, describe_rows, describe_terms
from cowles.estimation.equation_tests.exp_wald import exp_wald, exp_wald_p_value
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.regression import Regression
from cowles.model.periods import Span, period_label

# The cap on each break's χ², as in Fair's program.
_LARGEST_CHI2 = 200.0


def andrews_ploberger(regression: Regression, whole: Estimate, breaks: Span | None, trim: float) -> Outcome:
    """Test for a break by log mean exp(χ²/2), over the χ² of a break at each of a range of dates.

    `whole` is the estimate on the whole sample. The dates are `breaks`, and every one must be possible. Without them,
    they are all that are possible, except in the share `trim` of the sample at each end.

    Published critical values are tabulated by λ = π₂(1 − π₁)/π₁(1 − π₂), for the shares π of the sample at the first
    and last break. It is reported, but the p-value is simulated for the very breaks that were tested.
    """
    periods = regression.periods
    usable, failed = _usable_breaks(regression, whole, _candidate_rows(regression, breaks, trim))
    notes = []
    if failed:
        first_failure = min(failed)
        cause = f"at {period_label(periods[first_failure])}, {failed[first_failure]}"
        if breaks or not usable:
            advice = f"; the breaks {describe_rows(regression, usable)} can be tested" if usable else ""
            raise InputError(cause + advice)
        notes.append(f"left out the breaks {describe_rows(regression, failed)}: {cause}")
    # All usable breaks test the same terms.
    any_break = next(iter(usable.values()))
    if any_break.one_sided:
        untested = describe_terms(regression, [name for name in regression.names if name in any_break.one_sided])
        notes.append(f"does not test {untested}: zero on one side of every break")

    rows = np.array(list(usable))
    chi2 = np.array([at_break.chi2 for at_break in usable.values()])
    statistic = float(exp_wald(np.minimum(chi2, _LARGEST_CHI2)))
    shares_before_breaks = rows / len(periods)
    p_value = exp_wald_p_value(statistic, any_break.degrees, shares_before_breaks)
    # Fair's λ puts a break in the middle of its period.
    first_share, last_share = (rows[[0, -1]] + 0.5) / len(periods)
    details = {
        "tested": describe_rows(regression, usable),
        "break": period_label(periods[rows[chi2.argmax()]]),
        "largest_chi2": chi2.max(),
        "lambda": last_share * (1 - first_share) / (first_share * (1 - last_share)),
    }
    chi2_by_date = pd.DataFrame({"period": periods[rows], "chi2": chi2})
    return Outcome(statistic, any_break.degrees, p_value, details, tuple(notes), breaks=chi2_by_date)


def _candidate_rows(regression: Regression, breaks: Span | None, trim: float) -> range:
    """Return the rows at which the second regime may start."""
    if breaks:
        # This raises an error if the last break is outside the sample.
        first_row_from(regression, breaks.last)
        rows = range(first_row_from(regression, breaks.first), regression.periods.searchsorted(breaks.last, "right"))
        if not rows:
            raise InputError(f"the estimate omits every period of {breaks}")
        return rows
    shortest_regime = max(math.ceil(trim * regression.observations - 1e-9), 1)
    if 2 * shortest_regime > regression.observations:
        raise InputError(f"trimming {trim:g} from each end of {regression.span} leaves no break")
    return range(shortest_regime, regression.observations - shortest_regime + 1)


def _usable_breaks(
    regression: Regression, whole: Estimate, rows: range
) -> tuple[dict[int, BreakStatistic], dict[int, CowlesError]]:
    """Return, by row, the statistic of each break that can be used, and the cause for each that cannot."""
    # A dummy for one period only takes that period out. Any other one-sided term changes the limiting distribution.
    periods_affected = np.count_nonzero(regression.derivatives(whole.theta), axis=0)
    lasting_terms = {
        name
        for name, count in zip(regression.names, periods_affected, strict=True)
        if count > regression.equation.ar + 1
    }
    usable: dict[int, BreakStatistic] = {}
    failed: dict[int, CowlesError] = {}
    for row, at_break in zip(rows, break_statistics(regression, whole, rows), strict=True):
        if isinstance(at_break, NumericalError):
            # Leaving out the breaks at which a search fails could leave out the very ones that reject.
            raise NumericalError(f"at {period_label(regression.periods[row])}, {at_break}")
        if isinstance(at_break, CowlesError):
            failed[row] = at_break
            continue
        one_sided = [name for name in at_break.one_sided if name in lasting_terms]
        if one_sided:
            verb = "is" if len(one_sided) == 1 else "are"
            failed[row] = InputError(f"{describe_terms(regression, one_sided)} {verb} zero on one side of the break")
        else:
            usable[row] = at_break
    return usable, failed
