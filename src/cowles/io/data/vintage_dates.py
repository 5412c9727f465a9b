"""The dates of vintages: how users and column names spell them, and which of a file's vintages a request means.

A *vintage* is a series as it was published at one date. The Philadelphia Fed names its vintages by quarter or month
(ROUTPUT90Q4, HSTARTS73M5), and ALFRED by day (PNFI_19730517).
"""

import datetime
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from cowles.errors import InputError
from cowles.tabular.date_cells import parse_date

_SHORT_VINTAGE = r"(?P<year>\d\d)(?:Q(?P<quarter>[1-4])|M(?P<month>1[0-2]|0?[1-9]))"
_PHILADELPHIA_COLUMN = re.compile(rf"(?P<series>[A-Z]\w*?)_?{_SHORT_VINTAGE}", re.IGNORECASE | re.ASCII)
_ALFRED_COLUMN = re.compile(r"(?P<series>.+)_(?P<day>[12]\d{7})", re.ASCII)
# Years of two digits are 1964 to 2063.
_FIRST_SHORT_YEAR = 1964
_MIDDLE_DAY = 15


@dataclass(frozen=True, order=True)
class Vintage:
    """The date of a vintage, which holds what was known on `day`. A quarter or a month stands for its middle."""

    day: datetime.date
    kind: Literal["quarter", "month", "day"] = "day"

    @classmethod
    def of_quarter(cls, year: int, quarter: int) -> "Vintage":
        """Return a quarter's vintage, dated the 15th of its middle month."""
        return cls(datetime.date(year, 3 * quarter - 1, _MIDDLE_DAY), "quarter")

    @classmethod
    def of_month(cls, year: int, month: int) -> "Vintage":
        """Return a month's vintage, dated the 15th."""
        return cls(datetime.date(year, month, _MIDDLE_DAY), "month")

    @classmethod
    def parse(cls, written: "VintageLike") -> "Vintage":
        """Read a quarter, a month or a day, such as 1990Q4, 73M5 or 1973-05-17. An ambiguous date is an error."""
        text = str(written).strip()
        if short := re.fullmatch(_SHORT_VINTAGE, text, re.IGNORECASE):
            return _short_vintage(short)
        with suppress(ValueError):
            match parse_date(written if isinstance(written, datetime.date) else text):
                case _, year, _, _ if year < 100:
                    pass
                case "quarter", year, quarter, _:
                    return cls.of_quarter(year, quarter)
                case "month" | "month name", year, month, _:
                    return cls.of_month(year, month)
                # 1990:4 could be a quarter or a month, and 5/6/1973 either of two days.
                case "numbered", year, month, _ if month > 4 or re.search(r"-0\d$", text):
                    return cls.of_month(year, month)
                case "slashed", year, first, second if first == second or max(first, second) > 12:
                    return cls(datetime.date(year, month=min(first, second), day=max(first, second)))
                # A bare number is not taken for Excel's number of a day.
                case "day" | "eve", year, month, day if not re.fullmatch(r"\d{4,5}", text):
                    return cls(datetime.date(year, month, day))
        raise InputError(f"{text!r} does not name one vintage; write 1990Q4, 1973M05 or 1973-05-17")

    @property
    def period(self) -> pd.Period:
        """The quarter, month or day as a pandas period."""
        return pd.Period(self.day, self.kind[0].upper())

    def __str__(self) -> str:
        return f"{self.day:%YM%m}" if self.kind == "month" else str(self.period)


VintageLike: TypeAlias = str | datetime.date | pd.Period | Vintage


def parse_vintage_column(name: str) -> tuple[str, Vintage] | None:
    """Split a name such as ROUTPUT90Q4, HSTARTS73M5 or PNFI_19730517 into series and vintage, or return None."""
    if match := _ALFRED_COLUMN.fullmatch(name):
        with suppress(ValueError):
            return match["series"], Vintage(datetime.date.fromisoformat(match["day"]))
    match = _PHILADELPHIA_COLUMN.fullmatch(name)
    return (match["series"], _short_vintage(match)) if match else None


def choose_vintage(requested: Vintage, available: Sequence[Vintage]) -> Vintage:
    """Return the latest of `available`, which are oldest first, that was known on the day of `requested`.

    Quarterly and monthly vintages come at every step, so there a quarter or a month means one column, which must exist.
    Dated vintages that only begin later in the requested quarter or month give their first.
    """
    if requested in available:
        return requested
    earlier = [vintage for vintage in available if vintage.day <= requested.day]
    first = available[0]
    if requested.kind != "day" and first.kind != "day":
        meant = _latest_in_month(first.kind, requested.day)
        if meant in available:
            return meant
        nearest = nearest_vintages(meant, available)
        reason = "" if meant == requested else f", which {requested} means here"
        raise InputError(
            f"there is no vintage {meant}{reason}; the nearest are {', '.join(map(str, nearest))}"
            f" (the file has {first} to {available[-1]})"
        )
    if earlier:
        return earlier[-1]
    if pd.Period(first.day, requested.period.freq) == requested.period:
        return first
    known = "" if first.kind == "day" else f", which was known on {first.day}"
    raise InputError(f"{requested} is before the first vintage, {first}{known}")


def nearest_vintages(target: Vintage, available: Iterable[Vintage]) -> list[Vintage]:
    """Return the three vintages nearest to `target`, oldest first, to suggest in a message."""
    by_distance = sorted(available, key=lambda vintage: abs(vintage.day - target.day))
    return sorted(by_distance[:3])


def _latest_in_month(kind: str, middle_of_month: datetime.date) -> Vintage:
    """Return the monthly or quarterly vintage that is the latest in the middle of a month."""
    if kind == "month":
        return Vintage(middle_of_month, "month")
    # A quarter's vintage appears in its second month, so its first month still has that of the quarter before.
    quarter = (pd.Period(middle_of_month, "M") - 1).asfreq("Q")
    return Vintage.of_quarter(quarter.year, quarter.quarter)


def _short_vintage(match: re.Match[str]) -> Vintage:
    """Make the vintage from a match of a spelling such as 90Q4 or 73M5."""
    year = _FIRST_SHORT_YEAR + (int(match["year"]) - _FIRST_SHORT_YEAR) % 100
    if match["quarter"]:
        return Vintage.of_quarter(year, int(match["quarter"]))
    return Vintage.of_month(year, int(match["month"]))
