"""A deck's periods, which the program reads as decimal numbers."""

import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.fairparke.commands import OPTIONS
from cowles.io.formats.fairparke.fortran import number
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command
from cowles.model.periods import Span, label, parse_period

# The letter of a period, the periods in a year, their scale in the number, and the default first and last.
_FREQUENCIES = {
    "QUARTER": ("Q", 4, 10, "1952.1", "2010.4"),
    "MONTH": ("M", 12, 100, "1952.01", "2010.12"),
    "YEAR": ("", 1, 1, "1952", "2010"),
}
_FIRST_YEAR = 1000


class Dates:
    """From the command SPACE. `span` is all the periods that the deck has room for."""

    def __init__(self, space: Command, notes: Notes) -> None:
        space.allow(OPTIONS["SPACE"])
        frequencies = [name for name in _FREQUENCIES if name in space.options]
        if len(frequencies) > 1:
            raise InputError("SPACE cannot have both YEAR and MONTH")
        self.notes = notes
        self.letter, self.a_year, self._scale, self._example, last = _FREQUENCIES[min(frequencies, default="QUARTER")]
        first = space.option("FIRSTPER", self._example)
        # A cross-section counts from 1, and periods here have years of four digits.
        self._shift = _FIRST_YEAR if number(first) < _FIRST_YEAR else 0
        self.span = Span(self.period(first), self.period(space.option("LASTPER", last)))
        if len(self.span) > limits.DECK_PERIODS:
            raise InputError(f"{len(self.span):,} periods are over the limit of {limits.DECK_PERIODS:,}")
        if self._shift:
            notes.add(f"the deck's period {first} is called {label(self.span.first)} here, and so on")

    def period(self, text: str) -> pd.Period:
        try:
            year, part = divmod(round(number(text) * self._scale), self._scale)
            period = parse_period(f"{year + self._shift}{self.letter}{part if self.letter else ''}")
        except (InputError, OverflowError):
            raise InputError(f"{text[:40]} is not a period such as {self._example}") from None
        if self.letter == "M" and text.endswith(".1"):
            self.notes.add(f"{text} is October, as in the program; January is {text[:-1]}01")
        return period
