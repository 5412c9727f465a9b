"""The χ² of a break in every coefficient at a given date (Andrews and Fair 1988).

    χ² = (S₀ − S₁ − S₂) / ((SSR₁ + SSR₂)/(T − k₁ − k₂))

Subscripts 1 and 2 mark the estimates on the periods before the break and from it on. S₀ is that of the *pooled*
estimate, which has one set of coefficients for the whole sample, but each instrument split in two at the break.
Chow's test of a break and Andrews and Ploberger's both rest on it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.estimates import Block, Design, Estimate, refuse_exact_fit
from cowles.estimation.equation_tests.refits import refit, refits
from cowles.estimation.regression import Regression
from cowles.model.periods import period_label


@dataclass(frozen=True)
class BreakStatistic:
    """The χ² of one break, with its k₁ + k₂ − k `degrees`, and the T − k₁ − k₂ `residual_degrees` of its variance.

    `one_sided` are the terms that only one side can estimate, and that `degrees` therefore leaves out.
    """

    chi2: float
    degrees: int
    residual_degrees: int
    one_sided: tuple[str, ...]


def first_row_from(regression: Regression, period: pd.Period) -> int:
    """Return the first row of a regime that starts in `period`. The sample must have periods on both sides."""
    row = int(regression.periods.searchsorted(period))
    if not 0 < row < regression.observations:
        raise InputError(f"the sample {regression.span} has no periods on one side of {period_label(period)}")
    return row


def break_statistics(
    regression: Regression, whole: Estimate, rows: Sequence[int]
) -> Iterator[BreakStatistic | CowlesError]:
    """Yield the statistic for a second regime that starts in each of `rows`, or the error that prevents it.

    `whole` is the estimate on the whole sample.
    """
    all_rows = np.arange(regression.observations)
    regimes = [(Block(all_rows < row), Block(all_rows >= row)) for row in rows]
    # Splitting the instruments changes nothing in OLS, so there the pooled estimate is the whole sample's.
    needs_pooled = bool(regression.equation.instruments)
    designs: list[Design] = []
    for early, late in regimes:
        designs += [(early,), (late,), (early, late)] if needs_pooled else [(early,), (late,)]
    estimates = refits(regression, whole, designs)
    for early, late in regimes:
        before, after = next(estimates), next(estimates)
        pooled = next(estimates) if needs_pooled else whole
        try:
            yield _statistic(regression, whole, early, late, *map(_raise_if_error, (before, after, pooled)))
        except CowlesError as error:
            yield error


def _raise_if_error(estimate: Estimate | CowlesError) -> Estimate:
    if isinstance(estimate, CowlesError):
        raise estimate
    return estimate


def _statistic(
    regression: Regression,
    whole: Estimate,
    early: Block,
    late: Block,
    before: Estimate,
    after: Estimate,
    pooled: Estimate,
) -> BreakStatistic:
    """Work out the χ² from the estimates on the `early` periods, on the `late` ones, and on both."""
    if before.minimand + after.minimand > pooled.minimand:
        # One side stopped at a higher local minimum. A descent from the pooled estimate cannot.
        before = min(before, refit(regression, whole, (early,), start=pooled), key=lambda estimate: estimate.minimand)
        after = min(after, refit(regression, whole, (late,), start=pooled), key=lambda estimate: estimate.minimand)
    refuse_exact_fit(regression, before, after)
    degrees = before.term_count + after.term_count - pooled.term_count
    if degrees < 1:
        raise InputError("no coefficient can be estimated on both sides of the break")
    residual_degrees = before.residual_degrees + after.residual_degrees
    gain = max(pooled.minimand - before.minimand - after.minimand, 0.0)
    chi2 = gain * residual_degrees / (before.ssr + after.ssr)
    return BreakStatistic(chi2, degrees, residual_degrees, one_sided=(*before.dropped, *after.dropped))
