"""Vintages as users and column names spell them, and which of a file's vintages a request means."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from cowles.errors import InputError
from cowles.tabular.dates import parse_date

_SHORT = r"(?P<year>\d\d)(?:Q(?P<quarter>[1-4])|M(?P<month>1[0-2]|0?[1-9]))"
_PHILADELPHIA_COLUMN = re.compile(rf"(?P<series>[A-Z]\w*?)_?{_SHORT}", re.IGNORECASE | re.ASCII)
_ALFRED_COLUMN = re.compile(r"(?P<series>.+)_(?P<day>[12]\d{7})", re.ASCII)
_FIRST_SHORT_YEAR = 1964
_MIDDLE_DAY = 15


@dataclass(frozen=True, order=True)
class Vintage:
    """What was known on `day`. A quarter or a month stands for its middle."""

    day: datetime.date
    kind: Literal["quarter", "month", "day"] = "day"

    @classmethod
    def of_quarter(cls, year: int, quarter: int) -> "Vintage":
        return cls(datetime.date(year, 3 * quarter - 1, _MIDDLE_DAY), "quarter")

    @classmethod
    def of_month(cls, year: int, month: int) -> "Vintage":
        return cls(datetime.date(year, month, _MIDDLE_DAY), "month")

    @classmethod
    def parse(cls, written: "VintageLike") -> "Vintage":
        text = str(written).strip()
        if short := re.fullmatch(_SHORT, text, re.IGNORECASE):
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
                case "slashed", year, one, other if one == other or max(one, other) > 12:
                    return cls(datetime.date(year, min(one, other), max(one, other)))
                case "day" | "eve", year, month, day if not re.fullmatch(r"\d{4,5}", text):
                    return cls(datetime.date(year, month, day))
        raise InputError(f"{text!r} does not name one vintage; write 1990Q4, 1973M05 or 1973-05-17")

    @property
    def period(self) -> pd.Period:
        return pd.Period(self.day, self.kind[0].upper())

    def __str__(self) -> str:
        return f"{self.day:%YM%m}" if self.kind == "month" else str(self.period)


VintageLike: TypeAlias = str | datetime.date | pd.Period | Vintage


def split_column(name: str) -> tuple[str, Vintage] | None:
    """The series and the vintage in a name such as ROUTPUT90Q4, HSTARTS73M5 or PNFI_19730517."""
    if found := _ALFRED_COLUMN.fullmatch(name):
        with suppress(ValueError):
            return found["series"], Vintage(datetime.date.fromisoformat(found["day"]))
    found = _PHILADELPHIA_COLUMN.fullmatch(name)
    return (found["series"], _short_vintage(found)) if found else None


def choose(asked: Vintage, available: Sequence[Vintage]) -> Vintage:
    """The latest of `available`, which are oldest first, by the day of `asked`.

    Quarterly and monthly vintages come at every step, so there a quarter or a month means one column, which must exist.
    """
    if asked in available:
        return asked
    earlier = [vintage for vintage in available if vintage.day <= asked.day]
    first = available[0]
    if asked.kind != "day" and first.kind != "day":
        meant = _current(first.kind, asked.day)
        if meant in available:
            return meant
        nearest = sorted(sorted(available, key=lambda vintage: abs(vintage.day - meant.day))[:3])
        reason = "" if meant == asked else f", which {asked} means here"
        raise InputError(
            f"there is no vintage {meant}{reason}; the nearest are {', '.join(map(str, nearest))}"
            f" (the file has {first} to {available[-1]})"
        )
    if earlier:
        return earlier[-1]
    if pd.Period(first.day, asked.period.freq) == asked.period:
        return first
    known = "" if first.kind == "day" else f", which was known on {first.day}"
    raise InputError(f"{asked} is before the first vintage, {first}{known}")


def _current(kind: str, middle_of_month: datetime.date) -> Vintage:
    if kind == "month":
        return Vintage(middle_of_month, "month")
    quarter = (pd.Period(middle_of_month, "M") - 1).asfreq("Q")
    return Vintage.of_quarter(quarter.year, quarter.quarter)


def _short_vintage(found: re.Match[str]) -> Vintage:
    year = _FIRST_SHORT_YEAR + (int(found["year"]) - _FIRST_SHORT_YEAR) % 100
    if found["quarter"]:
        return Vintage.of_quarter(year, int(found["quarter"]))
    return Vintage.of_month(year, int(found["month"]))
