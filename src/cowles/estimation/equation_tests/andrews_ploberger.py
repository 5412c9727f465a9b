"""Andrews and Ploberger's test of one break in every coefficient, at an unknown date."""

import math

import numpy as np
import pandas as pd

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.estimation.equation_tests.estimates import Estimate, periods_of, ranges, regressor_names
from cowles.estimation.equation_tests.exp_wald import exp_wald, p_value
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.equation_tests.splits import Split, first_row_from, splits
from cowles.estimation.regression import Regression
from cowles.model.periods import Span, label

# As in Fair's program.
_LARGEST_CHI2 = 200.0


def andrews_ploberger(regression: Regression, whole: Estimate, breaks: Span | None, trim: float) -> Outcome:
    """Every one of `breaks` must be possible. Without them, those that are possible within `trim` of the ends serve."""
    periods, rows = periods_of(regression), _rows(regression, breaks, trim)
    made, failed = _sorted_splits(regression, whole, rows)
    notes = []
    if failed:
        first = min(failed)
        cause = f"at {label(periods[first])}, {failed[first]}"
        if breaks or not made:
            possible = f"; the breaks {ranges(regression, made)} can be tested" if made else ""
            raise InputError(cause + possible)
        notes.append(f"left out the breaks {ranges(regression, failed)}: {cause}")
    any_split = next(iter(made.values()))
    if any_split.one_sided:
        names = regressor_names(regression, [name for name in regression.names if name in any_split.one_sided])
        notes.append(f"does not test {names}: zero on one side of every break")

    tested, chi2 = np.array(list(made)), np.array([split.chi2 for split in made.values()])
    statistic = float(exp_wald(np.minimum(chi2, _LARGEST_CHI2)))
    # Fair's λ puts a break in the middle of its period.
    low, high = (tested[[0, -1]] + 0.5) / len(periods)
    details = {
        "tested": ranges(regression, made),
        "break": label(periods[tested[chi2.argmax()]]),
        "largest_chi2": chi2.max(),
        "lambda": high * (1 - low) / (low * (1 - high)),
    }
    chance = p_value(statistic, any_split.degrees, tested / len(periods))
    by_date = pd.DataFrame({"period": periods[tested], "chi2": chi2})
    return Outcome(statistic, any_split.degrees, chance, details, tuple(notes), breaks=by_date)


def _rows(regression: Regression, breaks: Span | None, trim: float) -> range:
    if breaks:
        first_row_from(regression, breaks.last)
        rows = range(
            first_row_from(regression, breaks.first), periods_of(regression).searchsorted(breaks.last, "right")
        )
        if not rows:
            raise InputError(f"the estimate omits every period of {breaks}")
        return rows
    fewest = max(math.ceil(trim * regression.observations - 1e-9), 1)
    if 2 * fewest > regression.observations:
        raise InputError(f"trimming {trim:g} from each end of {regression.span} leaves no break")
    return range(fewest, regression.observations - fewest + 1)


def _sorted_splits(
    regression: Regression, whole: Estimate, rows: range
) -> tuple[dict[int, Split], dict[int, CowlesError]]:
    # A dummy for one period only takes that period out. Any other one-sided term changes the limiting distribution.
    reach = np.count_nonzero(regression.derivatives(whole.theta), axis=0)
    lasting = {name for name, count in zip(regression.names, reach, strict=True) if count > regression.equation.ar + 1}
    made: dict[int, Split] = {}
    failed: dict[int, CowlesError] = {}
    for row, found in zip(rows, splits(regression, whole, rows), strict=True):
        if isinstance(found, NumericalError):
            # Leaving out the breaks at which a search fails could leave out the very ones that reject.
            raise NumericalError(f"at {label(periods_of(regression)[row])}, {found}")
        if isinstance(found, CowlesError):
            failed[row] = found
        elif absent := [name for name in found.one_sided if name in lasting]:
            verb = "is" if len(absent) == 1 else "are"
            failed[row] = InputError(f"{regressor_names(regression, absent)} {verb} zero on one side of the break")
        else:
            made[row] = found
    return made, failed
