"""The words with which publishers head their columns and label their rows, as `plain` spells them."""

import re
from typing import Any


def plain(heading: Any) -> str:
    """Lower case, with words apart by one space. SDMX's `OBS_VALUE: Observation value` is cut to its code."""
    text = re.sub(r"^([A-Z][A-Z_]+): ?[A-Z][a-z].*", r"\1", str(heading))
    return re.sub(r"[\s_-]+", " ", text.lower()).strip(" :.")


def _words(text: str) -> tuple[str, ...]:
    return tuple(" ".join(word.split()) for word in text.split(","))


# In order of precedence. The first outrank a first column of dates; the rest could also be the names of series.
DATES = _words(
    """period, date, observation date, sasdate, obs, quarter, month, year, time, time period, timeperiod, ref date,
    period start date"""
)
OTHER_DATES = _words(
    """dates, qdate, mdate, datetime, timestamp, yyyymm, yyyyq, yearqtr, yearmon, qtr, yr, fiscal year, reference
    period, datum, zeit, zeitraum, jahr, quartal, monat, periode, période, periodo, período, perioden, année, annee,
    trimestre, mois, fecha, año, ano, anno, mes, mese, jaar, kwartaal, maand, tid, år, kvartal, måned, månad, vuosi,
    дата, год, период"""
)
_ALL_DATES = frozenset((*DATES, *OTHER_DATES))
QUARTERS = _words("quarter, qtr, q, qu, quartal, trimestre, trim, kvartal, kwartaal")
MONTHS = _words("month, mon, mth, mo, m, monat, mois, mes, mese, maand, måned, månad")
VALUES = _words("obs value, value, observation value, datavalue, data value, values, valeur, valor, wert")
SERIES_IDS = _words(
    """series id, seriesid, series code, seriescode, series key, timeseries key, cdid, vector, mnemonic,
    indicator code, key, series, variable"""
)
CODES = tuple(word for word in SERIES_IDS if word not in ("series", "variable"))
NAMES = (*SERIES_IDS, *_words("code, id, ticker, identifier, unique identifier, name, series name, indicator"))
TITLES = _words("title, description, series description, series title, label, titel, country, region, geo")
LINE_NUMBERS = _words("line, linenumber, line number, linecode, no, nr, row")
FREQUENCY = _words("freq, frequency, frequency of observation")
SCALES = _words("unit, units, unit measure, unit mult, unit multiplier, uom, scale, scalar factor, multiplier")
UNITS = (
    *SCALES,
    *_words("preunit, unit of measure, currency, einheit, dimension, unité, unidad, s adj, seasonal adjustment"),
)
DATED_DETAILS = _words(
    """series start, series end, start, end, last update, last updated, updated, stand vom, release date, next release,
    publication date, exported"""
)
DETAILS = (
    *DATED_DETAILS,
    *UNITS,
    *FREQUENCY,
    *_words(
        """transform, transformation, tcode, factors, decimals, dezimalstellen, source, sources, quelle, note, notes,
        important notes, comment, comments, type, series type, data type, category, base year, base period, no. obs,
        collection month, source dataset id, time format code, version"""
    ),
)
SUMMARIES = _words(
    "total, totals, grand total, sum, mean, average, avg, median, min, max, minimum, maximum, count, summe, gesamt"
)
_FLAGS = re.compile(r"\b(flags?|status|conf|footnotes?|notes?|noteref|remarks?|comments?|latest|last update)\b")
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?[%$€£¥].*|.*= ?100\b.*|n?sa|saar|(bn|mn|mln|mio|mrd|bil|mil|pct|pp|usd|eur|gbp|jpy|chf)\b.*"
    r"|(billion|million|thousand|percent|per cent|dollar|euro|pound|index|person|units|ratio)s?\b.*"
)


def heads_dates(heading: Any) -> bool:
    return plain(heading) in _ALL_DATES


def heads_flags(heading: str) -> bool:
    return bool(_FLAGS.search(plain(heading)))


def is_unit(cell: Any) -> bool:
    return bool(_UNIT.fullmatch(str(cell).lower()))


def likeness_to_codes(cells: list[str]) -> int:
    """2 for codes such as GDPC1, 1 for single words, and 0 for phrases."""
    if any(" " in cell for cell in cells):
        return 0
    return 2 if all(cell == cell.upper() for cell in cells) else 1
