"""Andrews' (2003) test that the last m periods follow the same equation, as Fair's program makes it."""

import numpy as np

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.estimation.equation_tests.designs import Block, Design
from cowles.estimation.equation_tests.estimates import (
    Estimate,
    instrument_matrix,
    named_values,
    periods_of,
    ranges,
    regressor_names,
)
from cowles.estimation.equation_tests.refits import refits
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.rank import basis
from cowles.estimation.regression import Regression
from cowles.model.periods import label

# With fewer, no p-value but zero is under 10%.
_FEWEST_WINDOWS = 10


def end_of_sample(regression: Regression, whole: Estimate, length: int) -> Outcome:
    """The p-value is the share of earlier windows of `length` periods that fit worse than the last."""
    order, first = np.arange(regression.observations), regression.observations - length
    starts = range(first - length + 1)
    if len(starts) < _FEWEST_WINDOWS:
        raise InputError(
            f"{regression.span} has {regression.observations} periods, and a test of the last {length} needs "
            f"{2 * length + _FEWEST_WINDOWS - 1}"
        )
    matters = _where_terms_matter(regression, whole)
    if late := _lacking(regression, matters, order < first):
        raise InputError(f"only the periods to test, {ranges(regression, order[first:])}, estimate {late}")

    gap = (length + 1) // 2 + regression.equation.ar
    designs: dict[int, Design] = {}
    failed: dict[int, CowlesError] = {}
    for start in starts:
        rows = (order < first) & ((order < start) | (order >= start + gap))
        if lacking := _lacking(regression, matters, rows):
            failed[start] = InputError(f"no other period estimates {lacking}")
        else:
            designs[start] = (Block(rows),)
    misfits = []
    for start, found in zip(designs, refits(regression, whole, list(designs.values())), strict=True):
        if isinstance(found, CowlesError):
            failed[start] = found
            searches = sum(isinstance(error, NumericalError) for error in failed.values())
            if searches**2 > len(starts):
                raise NumericalError(f"at least {searches} of {len(starts)} windows have no estimate: {found}")
        else:
            misfits.append(_misfit(regression, found.theta, slice(start, start + length)))

    notes = _account_for(regression, failed, len(starts))
    statistic = _misfit(regression, whole.theta, slice(first, None))
    details = {
        "tested": ranges(regression, order[first:]),
        "break": label(periods_of(regression)[first]),
        "windows": len(misfits),
    }
    return Outcome(statistic, length, float(np.mean(np.array(misfits) > statistic)), details, notes)


def _where_terms_matter(regression: Regression, whole: Estimate) -> np.ndarray:
    """A flag for each period and free coefficient."""
    if regression.equation.is_linear:
        return regression.linear_data[0, :, :-1] != 0
    return regression.derivatives(whole.theta) != 0


def _lacking(regression: Regression, matters: np.ndarray, rows: np.ndarray) -> str:
    return regressor_names(regression, [regression.names[at] for at in np.flatnonzero(~matters[rows].any(axis=0))])


def _misfit(regression: Regression, theta: np.ndarray, window: slice) -> float:
    """u′Pu if the window has more periods than there are instruments, and otherwise e′e."""
    residuals = regression.residuals(theta)[window]
    if not regression.equation.instruments or len(residuals) <= len(regression.instruments):
        return float(residuals @ residuals)
    errors = regression.evaluate(regression.equation.error, named_values(regression, theta))[window]
    return float(np.sum((errors @ basis(instrument_matrix(regression)[window])) ** 2))


def _account_for(regression: Regression, failed: dict[int, CowlesError], count: int) -> tuple[str, ...]:
    """A few windows may be missing, since each only adds to the distribution that the last one is judged by."""
    if not failed:
        return ()
    numerical = [start for start, error in failed.items() if isinstance(error, NumericalError)]
    start = min(numerical or failed)
    cause = f"for that from {label(periods_of(regression)[start])}, {failed[start]}"
    if count - len(failed) < max(_FEWEST_WINDOWS, count / 2):
        raise type(failed[start])(f"{len(failed)} of {count} windows have no estimate: {cause}")
    return (f"left out {len(failed)} of {count} windows: {cause}",)
