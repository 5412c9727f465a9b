"""The periods of a Fair–Parke deck, which are written as decimal numbers: 1954.1 is the first quarter of 1954."""

from typing import NamedTuple

import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.fairparke.commands import OPTIONS
from cowles.io.formats.fairparke.fortran import parse_number
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command
from cowles.model.periods import Span, parse_period, period_label


class _Frequency(NamedTuple):
    """How periods of one frequency are written. Times `scale`, a deck's period is a whole number."""

    letter: str
    periods_per_year: int
    scale: int
    default_first: str
    default_last: str


_FREQUENCIES = {
    "QUARTER": _Frequency("Q", 4, 10, "1952.1", "2010.4"),
    "MONTH": _Frequency("M", 12, 100, "1952.01", "2010.12"),
    "YEAR": _Frequency("", 1, 1, "1952", "2010"),
}
_FIRST_YEAR = 1000


class Dates:
    """A deck's calendar, which its first command, SPACE, sets. `span` is all the periods that the deck has room for."""

    def __init__(self, space: Command, notes: Notes) -> None:
        space.allow_only(OPTIONS["SPACE"])
        frequencies = [name for name in _FREQUENCIES if name in space.options]
        if len(frequencies) > 1:
            raise InputError("SPACE cannot have both YEAR and MONTH")
        self.notes = notes
        self.frequency = _FREQUENCIES[frequencies[0] if frequencies else "QUARTER"]
        first = space.option("FIRSTPER", self.frequency.default_first)
        last = space.option("LASTPER", self.frequency.default_last)
        # A cross-section counts from 1, and periods here have years of four digits.
        self._added_years = _FIRST_YEAR if parse_number(first) < _FIRST_YEAR else 0
        self.span = Span(self.period(first), self.period(last))
        if len(self.span) > limits.DECK_PERIODS:
            raise InputError(f"{len(self.span):,} periods are over the limit of {limits.DECK_PERIODS:,}")
        if self._added_years:
            notes.add(f"the deck's period {first} is called {period_label(self.span.first)} here, and so on")

    def period(self, text: str) -> pd.Period:
        """Parse a period. It is read as a number, as in the program, so the month 2000.1 is 2000.10."""
        letter, scale = self.frequency.letter, self.frequency.scale
        try:
            year, part_of_year = divmod(round(parse_number(text) * scale), scale)
            period = parse_period(f"{year + self._added_years}{letter}{part_of_year if letter else ''}")
        except (InputError, OverflowError):
            raise InputError(f"{text[:40]} is not a period such as {self.frequency.default_first}") from None
        if letter == "M" and text.endswith(".1"):
            self.notes.add(f"{text} is October, as in the program; January is {text[:-1]}01")
        return period
