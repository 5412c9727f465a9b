"""One cell as a date, in any common spelling."""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from cowles.model.periods import frequency
from cowles.tabular.numbers import FOOTNOTE_MARK


class Date(NamedTuple):
    """`part` is the quarter or the month. A year under 100 was written with two digits.

    The kinds `numbered` (1954:1), `slashed` (1/4/1954) and `month name` take their meaning from their neighbours.
    """

    kind: str
    year: int
    part: int = 0
    day: int = 0


_MONTH_NAMES = (
    "january januar januari janvier enero gennaio janeiro jänner",
    "february februar februari février fevrier febrero febbraio fevereiro",
    "march märz maerz mrz mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus augusti août aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ENGLISH = [names[:3] for names in _MONTH_NAMES]
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_YEAR = r"(?P<year>[12]\d{3})"
_SHORT = r"'?(?P<year>\d\d)"
_GAP = r"[ :.,_/-]{0,3}"
_TIME = r"(?:[ t](?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?P<zone> ?(?:z|utc|[-+]\d\d:?\d*))?)?"
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_QUARTER_WORD = r"(?:q|k|t|kw|kv|qtr|quarter|quartal|vj|trim|trimestre|kvartal|kwartaal)\.?"
_QUARTERS = (
    _QUARTER_WORD + " ?0?(?P<part>[1-4])",
    r"(?P<part>[1-4])(?:st|nd|rd|th|er|e|\.|º)? ?" + _QUARTER_WORD,
    "(?:q ?)?(?P<roman>i{1,3}|iv)(?: ?" + _QUARTER_WORD + ")?",
    "(?P<span>jan ?- ?mar|apr ?- ?jun|jul ?- ?sept?|oct ?- ?dec)",
)
_FORMS = [
    (kind, re.compile(pattern))
    for kind, patterns in {
        "year": [_YEAR + r"(?:[ -]?a(?:0?1)?|jj00|13| \[yr\d{4}\])?", "(?:[fc]y|yr) ?" + _YEAR],
        "quarter": [
            *(_YEAR + _GAP + quarter for quarter in _QUARTERS),
            *(quarter + _GAP + _YEAR for quarter in _QUARTERS),
            _SHORT + "[ :-]?q(?P<part>[1-4])",
            "q(?P<part>[1-4])[ /-]" + _SHORT,
            "(?P<part>[1-4])q ?" + _SHORT,
        ],
        "month": [_YEAR + _GAP + r"mm?(?P<part>\d\d?)", r"m(?P<part>\d\d?)[ /-]" + _YEAR],
        "month name": [_NAME + _GAP + _YEAR, _YEAR + _GAP + _NAME, _NAME + "[ /-]" + _SHORT],
        "numbered": [
            _YEAR + r"[:.,/-](?P<part>\d\d?)",
            _YEAR + r"(?P<part>0[1-9]|1[0-2])",
            r"(?P<part>\d\d?)[/-]" + _YEAR,
            r"(?P<part>0[1-9]|1[0-2])\." + _YEAR,
        ],
        "two years": ["(?:fy ?)?" + _YEAR + r"[/–-](?P<part>[12]\d{3})", "fy ?" + _YEAR + r"[/–-](?P<part>\d\d)"],
        "fraction": [_YEAR + r"[.,]\d{3,}"],
        "day": [
            _YEAR + r"[-/.](?P<part>\d\d?)[-/.](?P<day>\d\d?)" + _TIME,
            _YEAR + r"(?P<part>\d\d)(?P<day>\d\d)",
            r"(?P<day>\d\d?)\.?[ /-]?" + _NAME + "[ /-]?" + _YEAR + _TIME,
            r"(?P<day>\d\d?)[ /-]?" + _NAME + "[ /-]?" + _SHORT,
            _NAME + r" (?P<day>\d\d?),? " + _YEAR,
        ],
        "slashed": [r"(?P<part>\d\d?)[-/.](?P<day>\d\d?)[-/.]" + _YEAR + _TIME],
        "serial": [r"(?P<day>\d{4,5})"],
        "half-yearly": [_YEAR + "[ -]?[hsb]0?(?P<part>[12])"],
        "weekly": [_YEAR + r"[ -]?w(?P<part>\d\d?)"],
    }.items()
    for pattern in patterns
]
_FLAG = re.compile(
    rf"(?: ?\*+| ?[(\[][pref][)\]]| [pref]| \[yr\w+\]| \(?(?:estimate|est\.|preliminary|provisional)\)?"
    # 2019 (1) would be a first quarter.
    rf"|(?! ?\(\d\))(?:{FOOTNOTE_MARK}))$"
)
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_NUMERAL = re.compile(r"[-+]?\d*[.,]?\d*")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
# BLS codes a year's average as a thirteenth month, a fifth quarter or a third half.
_WHOLE_YEAR = ("m13", "q05", "s03", "a01", "annual", "year", "annual average", "avg")


def is_date(cell: Any) -> bool:
    return parse_date(cell) is not None or bool(_SHORT_YEAR.fullmatch(str(cell)))


def is_plainly_date(cell: Any) -> bool:
    """A date that could not also be a number, as 1954 and 1954.1 could."""
    return not isinstance(cell, int | float) and not _NUMERAL.fullmatch(str(cell)) and is_date(cell)


def year_of(cell: Any) -> int | None:
    date = parse_date(cell)
    return date.year if date and date.kind == "year" else None


def parse_date(cell: Any) -> Date | None:
    if isinstance(cell, pd.Period):
        kinds = {"annual": ("year", 0), "quarterly": ("quarter", cell.quarter), "monthly": ("month", cell.month)}
        if frequency(cell) not in kinds:
            return Date("day", cell.year, cell.month, cell.day)
        kind, part = kinds[frequency(cell)]
        return Date(kind, cell.qyear if kind == "quarter" else cell.year, part)
    if isinstance(cell, datetime.date):
        return None if pd.isna(cell) else _parse(cell.isoformat()) or Date("day", cell.year, cell.month, cell.day)
    return _parse(str(cell))


def is_part_of_year(cell: Any) -> bool:
    """Q1, III, M01, Jan and the like, which need a year beside them."""
    if not isinstance(cell, str) or _NUMERAL.fullmatch(cell):
        return False
    text = _FLAG.sub("", cell.lower()).rstrip(".")
    date = _parse(in_year(2000, text))
    return date is not None and (
        text in _MONTHS or text in _WHOLE_YEAR or date.kind in ("quarter", "month", "half-yearly")
    )


@lru_cache(maxsize=16384, typed=True)
def in_year(year: Any, part: Any, letter: str = "") -> str:
    """One date from two cells. `letter`, Q or M, tells what a bare number counts."""
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", str(part))
    year = year_of(year) or year
    if not text or text.lower() in _WHOLE_YEAR:
        return str(year)
    return f"{year}{letter or ':'}{text}" if text.isdigit() else f"{year} {text}"


@lru_cache(maxsize=16384)
def _parse(written: str) -> Date | None:
    if len(written) > 50 or not re.search(r"\d\d", written):
        return None
    text = _FLAG.sub("", re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(written.lower().split())))
    for kind, pattern in _FORMS:
        if (match := pattern.fullmatch(text)) and (date := _date(kind, match.groupdict())):
            return date
    return None


def _date(kind: str, found: dict[str, Any]) -> Date | None:
    if kind == "serial":
        day = _EXCEL_EPOCH + datetime.timedelta(days=int(found["day"]))
        return Date("day", day.year, day.month, day.day)
    if name := found.get("name"):
        part = _MONTHS.get(name) or (_ENGLISH.index(name[:3]) + 1 if name[:3] in _ENGLISH else 0)
        if not part:
            return None
    elif "span" in found:
        part = _MONTHS[found["span"][:3]] // 3 + 1
    else:
        part = _ROMAN[found["roman"]] if "roman" in found else int(found.get("part", 0))
    date = Date(kind, int(found["year"]), part, int(found.get("day", 0)))
    if kind == "two years" and (date.year + 1 - part) % 100:
        return None
    return date._replace(kind="eve") if _is_midnight_further_east(date, found) else date


def _is_midnight_further_east(date: Date, found: dict[str, Any]) -> bool:
    """1 January in Berlin, saved in UTC, is 23:00 on 31 December."""
    in_utc = found.get("zone") and not re.search("[1-9]", found["zone"])
    if not in_utc or date.kind != "day" or int(found["hour"]) < 13 or found["minute"] == "59":
        return False
    return 1 <= date.part <= 12 and date.day == pd.Period(year=date.year, month=date.part, freq="M").days_in_month
