"""The Fair–Parke command CHANGEVAR, which changes series over the sample, as for a forecast's assumptions.

Each entry is a line with a series and an option, and then its amounts, one a line:

    CHANGEVAR;
    G CHGSAMEPCT
    .01
    ;

An option's name has three parts. ADD changes each period's old value, and CHG builds on the period before. SAME takes
one amount for all periods, and DIF one for each. ABS adds the amount, and PCT multiplies by one plus the amount.
Besides these, SAMEVALUE sets all periods to one value, and a semicolon in place of the option takes a list of values.
"""

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.computing import value_before_sample
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Store

_LIST_OF_VALUES = ";"
_OPTIONS = (
    "SAMEVALUE",
    *("CHGSAMEABS", "CHGSAMEPCT", "CHGDIFABS", "CHGDIFPCT"),
    *("ADDSAMEABS", "ADDSAMEPCT", "ADDDIFABS", "ADDDIFPCT"),
)
# The program reads only this many letters of an option.
_LETTERS_READ = 8
_OPTION_BY_START = {option[:_LETTERS_READ]: option for option in (_LIST_OF_VALUES, *_OPTIONS)}


class SeriesChanger:
    """The handler of CHANGEVAR, with what stays in force from one such command to the next.

    An entry without an option takes the `option` of the entry before it, even in an earlier CHANGEVAR.
    `annual_rates` says that the amounts of PCT are rates a year, not a period.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.option = _LIST_OF_VALUES
        self.annual_rates = False

    def set_up(self, command: Command) -> None:
        """Carry out SETUPCHANGEVAR."""
        if "-ANNUALRATE" in command.options:
            self.annual_rates = False
        elif "ANNUALRATE" in command.options:
            self.annual_rates = True

    def change(self, script: Script) -> None:
        """Carry out CHANGEVAR, whose entries come next in `script`."""
        for name, *option_words in script.read_list():
            self.store.notes.place = script.place
            with located(script.place):
                self._change_series(name, option_words, script)

    def _change_series(self, name: str, option_words: list[str], script: Script) -> None:
        """Read the amounts of one entry, and apply them."""
        store = self.store
        old = store.series(name)[store.rows]
        if option_words:
            self.option = _full_option(option_words[0])
        elif self.option != _LIST_OF_VALUES:
            store.notes.add(f"{name} has no option, so it takes the last one, {self.option}, as in the program")
        count = 1 if "SAME" in self.option else len(old)
        with located(f"{name} needs {count} {'values' if count > 1 else 'value'} for {store.sample}"):
            amounts = np.resize(script.read_values(count), len(old))
        with np.errstate(all="ignore"):
            new = self._new_values(name, old, amounts)
        if np.isnan(new).any():
            periods = store.describe_periods(np.isnan(new), store.rows.start)
            store.notes.add(f"{name} stays missing in {periods}; the program would compute with -99")
        store.put(name, new)

    def _new_values(self, name: str, old: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """Return the series' values in the sample under the current option."""
        changes_old_values = self.option.startswith("ADD")
        if self.option.endswith("PCT"):
            factors = (1 + amounts) ** self._rate_exponent()
            return old * factors if changes_old_values else value_before_sample(self.store, name) * np.cumprod(factors)
        if self.option.endswith("ABS"):
            return old + amounts if changes_old_values else value_before_sample(self.store, name) + np.cumsum(amounts)
        return amounts

    def _rate_exponent(self) -> float:
        """Return the power that turns one plus a stated rate into the growth factor of one period."""
        if not self.annual_rates:
            return 1.0
        periods = self.store.dates.frequency.periods_per_year
        if periods != 4:
            self.store.notes.add(
                f"ANNUALRATE spreads the rate over the year's {periods} {'periods' if periods > 1 else 'period'}; "
                "the program takes the fourth root at any frequency"
            )
        return 1 / periods


def _full_option(word: str) -> str:
    if word[:_LETTERS_READ] not in _OPTION_BY_START:
        raise InputError(f"{word[:40]} is not an option of CHANGEVAR: {', '.join(_OPTIONS)} or ;")
    return _OPTION_BY_START[word[:_LETTERS_READ]]
