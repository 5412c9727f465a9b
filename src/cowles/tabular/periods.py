"""A run of dates as periods. Their spacing settles what one date alone leaves open."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.periods import frequency
from cowles.tabular.account import Account
from cowles.tabular.dates import Date, is_date, parse_date
from cowles.tabular.options import Options, spelt

_A_YEAR = {"Y": 1, "Q": 4, "M": 12}
_LETTERS = {"annual": "Y", "quarterly": "Q", "monthly": "M"}
_UNUSABLE = ("half-yearly", "weekly")
_LAST_SHORT_YEAR = 2049
_NEEDED = "the data must be monthly, quarterly or annual"


class Run(NamedTuple):
    """The dates of one frequency, and where they stand among all. `by_day` is false if they state their frequency."""

    positions: np.ndarray
    periods: pd.PeriodIndex
    by_day: bool = False


def read_periods(cells: Sequence[Any], places: Sequence[str], options: Options, account: Account) -> list[Run]:
    """One run for each frequency. `places` name the cells in messages."""
    if (index := _as_numbers(cells, places)) is not None:
        return [Run(np.arange(len(cells)), index)]
    dates = _with_centuries([_date(cell, place) for cell, place in zip(cells, places, strict=True)], account)
    kinds: dict[str, list[int]] = {}
    for position, date in enumerate(dates):
        kinds.setdefault("day" if date.kind == "slashed" else date.kind, []).append(position)
    for kind in (kind for kind in _UNUSABLE if kind in kinds):
        if kinds.keys() <= set(_UNUSABLE):
            raise InputError(f"{places[0]}: the dates are {kind}; {_NEEDED}")
        left = kinds.pop(kind)
        account.leave(f"the {kind} values, {cells[left[0]]} to {cells[left[-1]]}")
    runs: dict[str, Run] = {}
    for kind, positions in kinds.items():
        own_cells, own_places = [cells[at] for at in positions], [places[at] for at in positions]
        # SDMX writes 2019, 2019-Q1 and 2019-01 in one column.
        stated = len(kinds) > 1 and (kind == "month name" or bool(re.fullmatch(r"\d{4}-\d\d", str(own_cells[0]))))
        index = _periods(
            "month" if stated else kind, [dates[at] for at in positions], own_cells, own_places, options, account
        )
        if runs and (frequency(index) in runs or "day" in kinds or ("numbered" in kinds and _is_odd(kinds, cells))):
            raise InputError(
                f"{own_places[0]}: the date {str(own_cells[0])!r} is not of the same kind as {str(cells[0])!r}"
            )
        runs[frequency(index)] = Run(np.array(positions), index, kind == "day")
    return list(runs.values())


def _is_odd(kinds: dict[str, list[int]], cells: Sequence[Any]) -> bool:
    """1954:2 beside 1954Q1 is a slip, where 1954-02 beside it is a month."""
    return kinds.keys() != {"year", "numbered"} and "-" not in str(cells[kinds["numbered"][0]])


def _date(cell: Any, place: str) -> Date:
    date = parse_date(cell)
    if date is None or date.kind == "fraction":
        fix = "give the year four digits" if not date and is_date(cell) else "write 1954, 1954Q1, 1954M01 or 1954-01-01"
        raise InputError(f"{place}: {str(cell)!r} is not a date; {fix}")
    if date.kind == "eve":
        raise InputError(
            f"{place}: {str(cell)!r} could be the next month's first midnight in another time zone; "
            "write the dates without times"
        )
    return date


def _as_numbers(cells: Sequence[Any], places: Sequence[str]) -> pd.PeriodIndex | None:
    """The spellings that show only in a whole column: 20191 for 2019Q1, and R's 2019.25 for 2019Q2."""
    if all(re.fullmatch(r"(?:1[89]|2[01])\d\d[1-4](?:\.0)?", str(cell)) for cell in cells):
        numbers = np.array([int(float(cell)) for cell in cells])
        # As Excel's numbers for days, these would be a day or a week apart.
        if np.isin(np.diff(np.unique(numbers)), (1, 7)).any():
            return _index(numbers // 10, numbers % 10, "Q", places)
    if all(re.fullmatch(r"[12]\d{3}(?:[.,]\d+)?", str(cell)) for cell in cells):
        years, fractions = np.divmod([float(str(cell).replace(",", ".")) for cell in cells], 1)
        for letter in "QM" if ((fractions > 0.125) & (fractions != 0.5)).any() or _has_twelfths(cells) else "":
            parts = fractions * _A_YEAR[letter]
            if (np.abs(parts - parts.round()) < 0.045).all():
                return _index(years.astype(int), parts.round().astype(int) + 1, letter, places)
    return None


def _has_twelfths(cells: Sequence[Any]) -> bool:
    return any(re.search(r"[.,]083", str(cell)) for cell in cells)


def _with_centuries(dates: list[Date], account: Account) -> list[Date]:
    """Years of two digits run on from their neighbours, and the latest falls in 1950 to 2049."""
    short = [position for position, date in enumerate(dates) if date.year < 100]
    if not short:
        return dates
    years = np.unwrap([dates[position].year for position in short], period=100).astype(int)
    years += (_LAST_SHORT_YEAR - years.max()) // 100 * 100
    if years.min() < 1000:
        raise InputError("the years have two digits and no order; give them four")
    account.note(f"years of two digits are read as {years.min()} to {years.max()}")
    full = dict(zip(short, years.tolist(), strict=True))
    return [date._replace(year=full.get(position, date.year)) for position, date in enumerate(dates)]


def _periods(
    kind: str, dates: list[Date], cells: list[Any], places: list[str], options: Options, account: Account
) -> pd.PeriodIndex:
    years, parts = np.array([date[1:3] for date in dates]).T
    if kind == "two years" or (kind == "numbered" and _spans_two_years(years, parts, cells)):
        account.note(f"a year such as {cells[0]} is read as its first, {years[0]}")
        kind = "year"
    if kind == "year":
        return _index(years, parts * 0 + 1, "Y", places)
    if kind in ("quarter", "month"):
        return _index(years, parts, kind[0].upper(), places)
    if kind == "numbered":
        if _counts_quarters(years, parts, cells, places[0], options):
            return _index(years, parts, "Q", places)
        parts = _restore_octobers(parts, cells)
    elif kind == "day":
        parts = _months(dates, options.date_order, places[0])
        distinct = np.array(sorted(dict(zip(dates, years * 12 + parts, strict=True)).values()))
        if len(distinct) > 1 and parts.max() <= 12 and np.median(np.diff(distinct)) == 0:
            raise InputError(f"the dates are daily or weekly; {_NEEDED}")
    elif len(set(parts)) == 1 < len(set(years)) and not re.search(r"\d{4}", str(cells[0])) and not options.frequency:
        raise InputError(
            f"{places[0]}: {cells[0]!r} could be a day or a month of some year; give the year four digits, "
            f"or set {spelt('frequency')} to annual"
        )
    months = _index(years, parts, "M", places)
    steps = np.diff(np.unique(months.asi8))
    if not len(steps):
        return months.asfreq(_LETTERS[options.frequency or "monthly"])
    return months.asfreq("Y" if not (steps % 12).any() else "Q" if not (steps % 3).any() else "M")


def _spans_two_years(years: np.ndarray, parts: np.ndarray, cells: list[Any]) -> bool:
    """2010-11 and 2011-12 are fiscal years, though 2010-11 alone is a month."""
    written = all(re.fullmatch(r"\d{4}[-/]\d\d", str(cell)) for cell in cells)
    return written and bool(((years + 1) % 100 == parts).all()) and (len(set(years)) > 1 or not 1 <= parts[0] <= 12)


def _counts_quarters(years: np.ndarray, parts: np.ndarray, cells: list[Any], place: str, options: Options) -> bool:
    if parts.max() > 4:
        return False
    padded = re.search(r"(?:\D|^\d{4})0\d$|^0\d\D", str(cells[0]))
    if padded and len(set(years)) > 1 and len(set(parts)) == 1:
        return False
    if len(set(years)) == 1 and options.frequency:
        return options.frequency == "quarterly" and not (padded and set(parts) == {1, 4})
    if len(set(years)) == 1 and padded:
        raise InputError(
            f"{place}: {cells[0]!r} could be a quarter or a month; write 1954Q1 or 1954M01, or set {spelt('frequency')}"
        )
    return True


def _restore_octobers(months: np.ndarray, cells: Sequence[Any]) -> np.ndarray:
    """A spreadsheet turns 1954.10 into 1954.1; its neighbours tell which it was."""
    neighbours = np.isin(np.roll(months, 1), (9, 11)) | np.isin(np.roll(months, -1), (9, 11))
    neighbours[[0, -1]] = np.isin(months[[min(1, len(months) - 1), max(-2, -len(months))]], (9, 11))
    return np.where((months == 1) & neighbours & [str(cell).endswith((".1", ",1")) for cell in cells], 10, months)


def _months(dates: Sequence[Date], date_order: str | None, place: str) -> np.ndarray:
    """Of 1/4/1954 and 4/1/1954, the month is the part that changes: the other reading has several dates a month."""
    readings = {
        order: np.array([day if kind == "slashed" and order == "dmy" else part for kind, _, part, day in dates])
        for order in ("mdy", "dmy")
    }
    years = [date.year for date in dates]
    counts = {
        order: len(set(zip(years, months, strict=True))) * (months.max() <= 12) for order, months in readings.items()
    }
    if date_order or counts["mdy"] != counts["dmy"]:
        return readings[date_order or max(counts, key=counts.__getitem__)]
    if len(set(years)) < len(set(dates)) and (readings["mdy"] != readings["dmy"]).any():
        raise InputError(
            f"{place}: the day could come before or after the month; set {spelt('date_order')} to mdy or dmy"
        )
    return readings["mdy"]


def _index(years: np.ndarray, parts: np.ndarray, letter: str, places: Sequence[str]) -> pd.PeriodIndex:
    a_year = _A_YEAR[letter]
    for position in np.flatnonzero((parts < 1) | (parts > a_year)).tolist():
        raise InputError(
            f"{places[position]}: a year has no month or quarter {parts[position]}; write 1954Q1 or 1954M01"
        )
    return pd.PeriodIndex.from_ordinals((years - 1970) * a_year + parts - 1, freq=letter, name="period")
