"""The results of the tests: an `Outcome` for one test of one equation, and `EquationTests` for all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

# The columns of `EquationTests.table`, with their types.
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
# How `EquationTests.brief` words each of the columns that only some tests fill.
_DETAIL_FORMATS = {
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
    """The result of one test of one equation, which becomes a row of `EquationTests.table`.

    `details` fills those of `COLUMNS` that only some tests have. `notes`, `breaks` and `forecasts` go to the
    attributes of `EquationTests` with those names.
    """

    statistic: float
    degrees: int
    p_value: float
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    breaks: pd.DataFrame | None = None
    forecasts: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False, repr=False)
class EquationTests:
    """The results of `equation_tests`.

    `table` has a row for each test made, and `notes` name each test that was not made, with the cause.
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
        """Return `table`, with the columns after `sample` joined in one of words."""
        details = [_details_in_words(row) for row in self.table.to_dict("records")]
        return self.table.drop(columns=list(_DETAIL_FORMATS)).assign(details=details)

    def summary(self) -> str:
        """Return the table of `brief` as text."""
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


def _details_in_words(row: Mapping[Any, Any]) -> str:
    """Describe a row's filled detail columns, as in "over 1970Q1:1979Q4; at 1973Q2"."""
    filled = [column for column in _DETAIL_FORMATS if row[column] and pd.notna(row[column])]
    return "; ".join(_DETAIL_FORMATS[column].format(row[column]) for column in filled)
