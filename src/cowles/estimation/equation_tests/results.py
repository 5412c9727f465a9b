"""What the tests of an equation return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

COLUMNS = {
    "equation": str,
    "test": str,
    "term": str,
    "statistic": float,
    "degrees": int,
    "p_value": float,
    "sample": str,
    "added": str,
    "added_instruments": str,
    "tested": str,
    "break": str,
    "largest_chi2": float,
    "lambda": float,
    "residual_degrees": float,
    "windows": float,
}
BREAK_COLUMNS = ("equation", "period", "chi2")
FORECAST_COLUMNS = ("equation", "period", "actual", "forecast", "error", "std_error", "t")
_DETAILS = {
    "added": "adds {}",
    "added_instruments": "instruments {}",
    "tested": "over {}",
    "break": "at {}",
    "largest_chi2": "chi2 {:.5g}",
    "lambda": "lambda {:.4g}",
    "residual_degrees": "{:.0f} residual degrees",
    "windows": "{:.0f} windows",
}


@dataclass(frozen=True)
class Outcome:
    """One row. `details` fills those of `COLUMNS` that only some tests have."""

    statistic: float
    degrees: int
    p_value: float
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    breaks: pd.DataFrame | None = None
    forecasts: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False, repr=False)
class EquationTests:
    """`table` has a row for each test made, and `notes` name each test that was not made, with the cause.

    `breaks` has the χ² of each break that Andrews and Ploberger's test tried, and `forecasts` has the errors
    behind Chow's forecast test. Both have a row for each equation and period. `unused` says why an option had no
    effect.
    """

    table: pd.DataFrame
    breaks: pd.DataFrame
    forecasts: pd.DataFrame
    notes: tuple[str, ...]
    unused: Mapping[str, str]

    def brief(self) -> pd.DataFrame:
        """`table`, with the columns after `sample` joined in one of words."""
        details = [
            "; ".join(form.format(row[name]) for name, form in _DETAILS.items() if row[name] and pd.notna(row[name]))
            for row in self.table.to_dict("records")
        ]
        return self.table.drop(columns=list(_DETAILS)).assign(details=details)

    def summary(self) -> str:
        brief = self.brief()
        if brief.empty:
            return " ".join(brief.columns)
        # The details can be long, so they are not padded.
        lines = brief.drop(columns="details").to_string(index=False, float_format="{:.6g}".format).splitlines()
        details = ["details", *brief["details"]]
        return "\n".join(f"{line}  {words}".rstrip() for line, words in zip(lines, details, strict=True))

    def __repr__(self) -> str:
        notes = [*(f"{option} has no effect {reason}" for option, reason in self.unused.items()), *self.notes]
        return "\n".join([self.summary(), *(f"note: {text}" for text in notes)])
