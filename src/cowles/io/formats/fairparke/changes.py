"""CHANGEVAR and its set-up."""

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.computing import value_before
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Store

_LIST = ";"
_OPTIONS = [
    "SAMEVALUE",
    *(how + each + unit for how in ("CHG", "ADD") for each in ("SAME", "DIF") for unit in ("ABS", "PCT")),
]
# Only eight letters count.
_BY_START = {option[:8]: option for option in (_LIST, *_OPTIONS)}


class Changer:
    """An entry without an option takes that of the entry before it, even in an earlier CHANGEVAR."""

    def __init__(self, store: Store) -> None:
        self.store, self.option, self.annual_rates = store, _LIST, False

    def set_up(self, command: Command) -> None:
        self.annual_rates = "-ANNUALRATE" not in command.options and (
            self.annual_rates or "ANNUALRATE" in command.options
        )

    def change(self, script: Script) -> None:
        for name, *rest in script.entries():
            self.store.notes.place = script.place
            with located(script.place):
                old = self.store.series(name)[self.store.rows]
                if rest and rest[0][:8] not in _BY_START:
                    raise InputError(f"{rest[0][:40]} is not an option of CHANGEVAR: {', '.join(_OPTIONS)} or ;")
                if rest:
                    self.option = _BY_START[rest[0][:8]]
                elif self.option != _LIST:
                    self.store.notes.add(
                        f"{name} has no option, so it takes the last one, {self.option}, as in the program"
                    )
                count = 1 if "SAME" in self.option else len(old)
                with located(f"{name} needs {count} value{'s' * (count > 1)} for {self.store.sample}"):
                    amounts = np.resize(script.values(count), len(old))
                with np.errstate(all="ignore"):
                    new = self._changed(name, old, amounts)
                if np.isnan(new).any():
                    periods = self.store.periods(np.isnan(new), self.store.rows.start)
                    self.store.notes.add(f"{name} stays missing in {periods}; the program would compute with -99")
                self.store.put(name, new)

    def _changed(self, name: str, old: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        if self.option.endswith("PCT"):
            factors = (1 + amounts) ** self._share_of_year()
            return (
                old * factors if self.option.startswith("ADD") else value_before(self.store, name) * np.cumprod(factors)
            )
        if self.option.endswith("ABS"):
            return (
                old + amounts if self.option.startswith("ADD") else value_before(self.store, name) + np.cumsum(amounts)
            )
        return amounts

    def _share_of_year(self) -> float:
        periods = self.store.dates.a_year if self.annual_rates else 1
        if self.annual_rates and periods != 4:
            self.store.notes.add(
                f"ANNUALRATE spreads the rate over the year's {periods} period{'s' * (periods > 1)}; "
                "the program takes the fourth root at any frequency"
            )
        return 1 / periods
