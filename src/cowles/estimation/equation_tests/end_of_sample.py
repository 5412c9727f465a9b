"""Andrews' (2003) test that the last m periods follow the same equation, as Fair's program makes it.

The last periods are too few to estimate the equation on. So the test asks whether they fit worse than the earlier
*windows* do, where a window is any m consecutive periods before the last m.
"""

import numpy as np

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.estimation.equation_tests.estimates import Block, Design, Estimate, describe_rows, describe_terms
from cowles.estimation.equation_tests.refits import refits
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.rank import orthonormal_basis
from cowles.estimation.regression import Regression
from cowles.model.periods import period_label

# With fewer, no p-value but zero is under 10%.
_FEWEST_WINDOWS = 10


def end_of_sample(regression: Regression, whole: Estimate, length: int) -> Outcome:
    """Test the last `length` periods, by their misfit at `whole`, the estimate on the whole sample.

    The p-value is the share of earlier windows that have a larger misfit.
    """
    first_tested = regression.observations - length
    window_starts = range(first_tested - length + 1)
    if len(window_starts) < _FEWEST_WINDOWS:
        raise InputError(
            f"{regression.span} has {regression.observations} periods, and a test of the last {length} needs "
            f"{2 * length + _FEWEST_WINDOWS - 1}"
        )
    tested = describe_rows(regression, range(first_tested, regression.observations))
    matters = _where_terms_matter(regression, whole)
    late_terms = _terms_without_effect(regression, matters[:first_tested])
    if late_terms:
        raise InputError(f"only the periods to test, {tested}, estimate {late_terms}")

    misfits, failed = _misfits_of_windows(regression, whole, matters, window_starts, length)
    notes = _notes_on_failed_windows(regression, failed, len(window_starts))
    statistic = _misfit(regression, whole.theta, slice(first_tested, None))
    p_value = float(np.mean(np.array(misfits) > statistic))
    details = {"tested": tested, "break": period_label(regression.periods[first_tested]), "windows": len(misfits)}
    return Outcome(statistic, length, p_value, details, notes)


def _misfits_of_windows(
    regression: Regression, whole: Estimate, matters: np.ndarray, window_starts: range, length: int
) -> tuple[list[float], dict[int, CowlesError]]:
    """Return the misfit of each window that has an estimate, and the cause for each that has none, by its first row.

    A window is judged at an estimate on the periods before the last m, without its own first ⌈m/2⌉, and p more under
    an autoregression of order p.
    """
    all_rows = np.arange(regression.observations)
    is_untested = all_rows < regression.observations - length
    left_out = (length + 1) // 2 + regression.equation.ar
    designs: dict[int, Design] = {}
    failed: dict[int, CowlesError] = {}
    for start in window_starts:
        rows = is_untested & ((all_rows < start) | (all_rows >= start + left_out))
        unidentified = _terms_without_effect(regression, matters[rows])
        if unidentified:
            failed[start] = InputError(f"no other period estimates {unidentified}")
        else:
            designs[start] = (Block(rows),)

    misfits = []
    for start, estimate in zip(designs, refits(regression, whole, list(designs.values())), strict=True):
        if not isinstance(estimate, CowlesError):
            misfits.append(_misfit(regression, estimate.theta, slice(start, start + length)))
            continue
        failed[start] = estimate
        # The test can spare √n of its n windows to searches that fail.
        failed_searches = sum(isinstance(error, NumericalError) for error in failed.values())
        if failed_searches**2 > len(window_starts):
            raise NumericalError(
                f"at least {failed_searches} of {len(window_starts)} windows have no estimate: {estimate}"
            )
    return misfits, failed


def _where_terms_matter(regression: Regression, whole: Estimate) -> np.ndarray:
    """Return flags with a row for each period and a column for each free coefficient: whether it has an effect then."""
    if regression.equation.is_linear:
        return regression.linear_data[0, :, :-1] != 0
    return regression.derivatives(whole.theta) != 0


def _terms_without_effect(regression: Regression, matters: np.ndarray) -> str:
    """List, for a message, the terms that matter in none of these rows of `_where_terms_matter`."""
    return describe_terms(regression, [regression.names[i] for i in np.flatnonzero(~matters.any(axis=0))])


def _misfit(regression: Regression, theta: np.ndarray, window: slice) -> float:
    """Return u′Pu over the window if it has more periods than there are instruments, and otherwise, or for OLS, e′e.

    As in Fair's program, u′Pu takes the error u and not its innovation e.
    """
    residuals = regression.residuals(theta)[window]
    if not regression.equation.instruments or len(residuals) <= len(regression.instruments):
        return float(residuals @ residuals)
    errors = regression.evaluate(regression.equation.error, regression.values_by_name(theta))[window]
    return float(np.sum((errors @ orthonormal_basis(regression.instrument_matrix[window])) ** 2))


def _notes_on_failed_windows(
    regression: Regression, failed: dict[int, CowlesError], window_count: int
) -> tuple[str, ...]:
    """Return a note on the windows without an estimate, or raise an error if fewer than half, or than ten, have one.

    A few may be missing, since each only adds to the distribution that the last periods are judged by.
    """
    if not failed:
        return ()
    failed_searches = [start for start, error in failed.items() if isinstance(error, NumericalError)]
    start = min(failed_searches or failed)
    cause = f"for that from {period_label(regression.periods[start])}, {failed[start]}"
    if window_count - len(failed) < max(_FEWEST_WINDOWS, window_count / 2):
        raise type(failed[start])(f"{len(failed)} of {window_count} windows have no estimate: {cause}")
    return (f"left out {len(failed)} of {window_count} windows: {cause}",)
