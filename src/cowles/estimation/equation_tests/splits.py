"""The χ² of a break in every coefficient: (S₀ − S₁ − S₂)/((SSR₁ + SSR₂)/(T − k₁ − k₂))."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from cowles.errors import CowlesError, InputError
from cowles.estimation.equation_tests.designs import Block, Design
from cowles.estimation.equation_tests.estimates import Estimate, periods_of, require_errors
from cowles.estimation.equation_tests.refits import refit, refits
from cowles.estimation.regression import Regression
from cowles.model.periods import label


@dataclass(frozen=True)
class Split:
    """`one_sided` are the terms that only one side can estimate, and that `degrees` therefore leaves out."""

    chi2: float
    degrees: int
    spare: int
    one_sided: tuple[str, ...]


def first_row_from(regression: Regression, period: pd.Period) -> int:
    """The first row of a regime that starts in `period`."""
    row = int(periods_of(regression).searchsorted(period))
    if not 0 < row < regression.observations:
        raise InputError(f"the sample {regression.span} has no periods on one side of {label(period)}")
    return row


def splits(regression: Regression, whole: Estimate, rows: Sequence[int]) -> Iterator[Split | CowlesError]:
    """For a second regime that starts in each of `rows`, the test or why there is none."""
    order = np.arange(regression.observations)
    pairs = [(Block(order < row), Block(order >= row)) for row in rows]
    # Splitting the instruments changes nothing in OLS, so there the pooled estimate is the whole sample's.
    count = 3 if regression.equation.instruments else 2
    estimates = refits(regression, whole, [own for pair in pairs for own in (pair[:1], pair[1:], pair)[:count]])
    for pair in pairs:
        own = [*islice(estimates, count), whole][:3]
        try:
            yield _split(regression, whole, pair, *map(_required, own))
        except CowlesError as error:
            yield error


def _required(found: Estimate | CowlesError) -> Estimate:
    if isinstance(found, CowlesError):
        raise found
    return found


def _split(
    regression: Regression, whole: Estimate, pair: Design, before: Estimate, after: Estimate, pooled: Estimate
) -> Split:
    if before.minimand + after.minimand > pooled.minimand:
        # One side stopped at a higher local minimum. A descent from the pooled estimate cannot.
        before, after = (
            min(own, refit(regression, whole, (block,), pooled), key=lambda estimate: estimate.minimand)
            for own, block in zip((before, after), pair, strict=True)
        )
    require_errors(regression, before, after)
    degrees, spare = before.count + after.count - pooled.count, before.spare + after.spare
    if degrees < 1:
        raise InputError("no coefficient can be estimated on both sides of the break")
    gain = max(pooled.minimand - before.minimand - after.minimand, 0.0)
    return Split(gain * spare / (before.squares + after.squares), degrees, spare, (*before.dropped, *after.dropped))
