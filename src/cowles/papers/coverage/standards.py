"""The standards that we ask the 90% intervals to meet, and whether the measured shares meet them.

A figure that is missing meets no standard.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cowles.report.tables import format_number

# These bounds are our own choice, and no theory gives them. On an autoregression the inverted interval should be exact,
# so it gets five points either way: about three Monte Carlo errors of a share of 300 samples.
INVERTED_RANGE = (0.85, 0.95)
# Elsewhere an interval is only approximate. At this floor it misses 18% of the time, under twice the 10% promised.
LEAST_COVERAGE = 0.82
# How many standard errors of noise are allowed when a typical gap is compared with a Monte Carlo error.
_ALLOWED_ERRORS = 2


def standards(autoregressions: pd.DataFrame, pooled: pd.DataFrame, agreement: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each standard, what was measured, and whether it is met.

    `pooled` has a row for each kind of interval, over all the US model's lag coefficients together.
    """
    inverted, basic = (
        autoregressions.loc[autoregressions["interval"] == kind, "coverage"] for kind in ("inverted", "basic")
    )
    compared = compared_ends(agreement)
    ratios, agreeing = compared["rms_gap"] / compared["rms_error"], agrees(compared)
    low, high = INVERTED_RANGE
    rows = [
        (
            f"Autoregressions: the inverted test covers {low:.0%} to {high:.0%} in every case",
            range_in_words(inverted, ".1%"),
            _in_every_case(inverted.between(low, high)),
        ),
        (
            "Autoregressions: its ends are Andrews', to within Monte Carlo error, in every case",
            f"{agreeing.sum()} of {len(agreeing)} comparisons; typical gaps are {range_in_words(ratios, '.1f')} times "
            "that error",
            _in_every_case(agreeing),
        ),
        (
            f"Autoregressions: the basic bootstrap covers at least {LEAST_COVERAGE:.0%} in every case",
            range_in_words(basic, ".1%"),
            _in_every_case(basic >= LEAST_COVERAGE),
        ),
    ]
    for kind, name in (("inverted", "the inverted test"), ("basic", "the basic bootstrap")):
        covered = float(pooled["coverage"][kind])
        standard = f"US model: {name} covers at least {LEAST_COVERAGE:.0%} on average"
        rows.append((standard, format_number(covered, ".1%"), covered >= LEAST_COVERAGE))
    return pd.DataFrame(rows, columns=["Standard", "Measured", "Met"]).astype({"Met": bool})


def compared_ends(agreement: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the comparison with Andrews' interval in which any ends were compared.

    A row is for the lower or the upper end in one case. Its column `ends` counts the samples in which that end is not
    at one in both intervals. A row with none is no evidence either way.
    """
    return agreement[agreement["ends"] > 0]


def agrees(agreement: pd.DataFrame) -> pd.Series:
    """Say of each row whether its typical gap from Andrews' end is no larger than Monte Carlo error predicts."""
    # The root mean square of n independent normals has a relative standard error of 1/√(2n).
    allowance = _ALLOWED_ERRORS / np.sqrt(2 * agreement["ends"])
    return agreement["rms_gap"] / agreement["rms_error"] <= 1 + allowance


def chance_of_a_disagreement(comparisons: int) -> float:
    """Return the probability that noise alone makes `agrees` fail in at least one of so many independent rows."""
    return float(1 - ndtr(_ALLOWED_ERRORS) ** comparisons)


def share_within_two_errors(agreement: pd.DataFrame) -> float:
    """Return the share of all ends compared that are within two Monte Carlo errors of Andrews', or NaN if unknown."""
    compared = compared_ends(agreement)
    return float(np.average(compared["within"], weights=compared["ends"])) if len(compared) else np.nan


def range_in_words(values: pd.Series, spec: str = ".0%") -> str:
    """Return the range of the values in words, such as "88% to 92%", or one number if both ends look alike."""
    return " to ".join(dict.fromkeys(format_number(value, spec) for value in (values.min(), values.max())))


def _in_every_case(is_met: pd.Series) -> bool:
    """Say whether there are cases, and a standard is met in all of them."""
    return not is_met.empty and bool(is_met.all())
