"""A column of dates, in any common spelling, as periods."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_YEAR = r"(?P<year>[12]\d{3})"
_TIME = r"(?:[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m|z)?)?"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_FORMS = {
    kind: [re.compile(pattern) for pattern in patterns]
    for kind, patterns in {
        "year": [_YEAR],
        "quarter": [_YEAR + r"[ :._/-]?q0?(?P<part>[1-4])", r"q(?P<part>[1-4])[ :._/-]?" + _YEAR],
        "month": [_YEAR + r"[ :._-]?m(?P<part>\d\d?)", _NAME + "[ -]" + _YEAR, _YEAR + "[ -]" + _NAME],
        "numbered": [_YEAR + r"[:.,/-](?P<part>\d\d?)"],
        "day": [
            _YEAR + r"[-/.](?P<part>\d\d?)[-/.](?P<day>\d\d?)" + _TIME,
            _YEAR + r"(?P<part>\d\d)(?P<day>\d\d)",
            r"(?P<day>\d\d?)[ -]" + _NAME + "[ -]" + _YEAR,
            _NAME + r" (?P<day>\d\d?),? " + _YEAR,
        ],
        "slashed": [r"(?P<part>\d\d?)[-/.](?P<day>\d\d?)[-/.]" + _YEAR + _TIME],
        "serial": [r"(?P<day>\d{4,5})"],
    }.items()
}
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
Date = tuple[str, int, int, int]


def is_date(cell: Any) -> bool:
    return parse_date(cell) is not None or bool(_SHORT_YEAR.fullmatch(str(cell)))


def read_periods(cells: Sequence[Any], places: Sequence[str], date_order: str | None) -> pd.PeriodIndex:
    """`places` name the cells in messages."""
    if date_order not in (None, "mdy", "dmy"):
        raise InputError(f"date_order must be mdy or dmy, not {date_order!r}")
    dates: list[Date] = []
    for cell, place in zip(cells, places, strict=True):
        date = parse_date(cell)
        if date is None:
            fix = "give the year four digits" if is_date(cell) else "write 1954, 1954Q1, 1954M01 or 1954-01-01"
            raise InputError(f"{place}: {str(cell)!r} is not a date; {fix}")
        if dates and date[0] != dates[0][0] and {date[0], dates[0][0]} != {"day", "slashed"}:
            raise InputError(f"{place}: the date {str(cell)!r} is not of the same kind as {str(cells[0])!r}")
        dates.append(date)
    kind = dates[0][0]
    years, parts = np.array([date[1:3] for date in dates]).T
    if kind == "year":
        return _index(years, parts * 0 + 1, "Y", places)
    if kind in ("quarter", "month", "numbered"):
        monthly = kind == "month" or (kind == "numbered" and parts.max() > 4)
        if kind == "numbered" and not monthly and len(set(years)) == 1 and re.search(r"\D0\d$", str(cells[0])):
            raise InputError(f"{places[0]}: {cells[0]!r} could be a quarter or a month; write 1954Q1 or 1954M01")
        if kind == "numbered" and monthly:
            parts = _restore_octobers(parts, cells)
        return _index(years, parts, "M" if monthly else "Q", places)
    months = _months(dates, date_order, places[0])
    if not ((months >= 1) & (months <= 12)).all():
        return _index(years, months, "M", places)
    steps = np.abs(np.diff(years * 12 + months))
    if len(steps) and np.median(steps) == 0:
        raise InputError("the dates are daily or weekly; the data must be monthly, quarterly or annual")
    if len(steps) and not (steps % 12).any():
        return _index(years, months * 0 + 1, "Y", places)
    if len(steps) and not (steps % 3).any():
        return _index(years, (months + 2) // 3, "Q", places)
    return _index(years, months, "M", places)


def parse_date(cell: Any) -> Date | None:
    """The kind of spelling, the year, the quarter or month, and the day."""
    if isinstance(cell, datetime.date):
        return None if pd.isna(cell) else ("day", cell.year, cell.month, cell.day)
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell).strip().lower())
    for kind, patterns in _FORMS.items():
        for pattern in patterns:
            if match := pattern.fullmatch(text):
                found = match.groupdict()
                if kind == "serial":
                    return parse_date(_EXCEL_EPOCH + datetime.timedelta(days=int(text)))
                part = _MONTHS.index(found["name"]) + 1 if "name" in found else int(found.get("part", 0))
                return kind, int(found["year"]), part, int(found.get("day", 0))
    return None


def _restore_octobers(months: np.ndarray, cells: Sequence[Any]) -> np.ndarray:
    """A spreadsheet turns 1954.10 into 1954.1; its neighbours tell which it was."""
    neighbours = np.isin(np.roll(months, 1), (9, 11)) | np.isin(np.roll(months, -1), (9, 11))
    neighbours[[0, -1]] = np.isin(months[[min(1, len(months) - 1), max(-2, -len(months))]], (9, 11))
    return np.where((months == 1) & neighbours & [str(cell).endswith(".1") for cell in cells], 10, months)


def _months(dates: Sequence[Date], date_order: str | None, place: str) -> np.ndarray:
    """Of 1/4/1954 and 4/1/1954, the month is the part that changes: the other reading has several dates a month."""
    readings = {
        order: np.array([day if kind == "slashed" and order == "dmy" else part for kind, _, part, day in dates])
        for order in ("mdy", "dmy")
    }
    years = [date[1] for date in dates]
    counts = {
        order: len(set(zip(years, months, strict=True))) * (months.max() <= 12) for order, months in readings.items()
    }
    if date_order or counts["mdy"] != counts["dmy"]:
        return readings[date_order or max(counts, key=counts.__getitem__)]
    if len(set(years)) < len(years) and (readings["mdy"] != readings["dmy"]).any():
        raise InputError(
            f"{place}: the day could come before or after the month; set date_order (--date-order) to mdy or dmy"
        )
    return readings["mdy"]


def _index(years: np.ndarray, parts: np.ndarray, frequency: str, places: Sequence[str]) -> pd.PeriodIndex:
    a_year = {"Y": 1, "Q": 4, "M": 12}[frequency]
    for position in np.flatnonzero((parts < 1) | (parts > a_year)).tolist():
        raise InputError(
            f"{places[position]}: a year has no month or quarter {parts[position]}; write 1954Q1 or 1954M01"
        )
    return pd.PeriodIndex.from_ordinals((years - 1970) * a_year + parts - 1, freq=frequency, name="period")
