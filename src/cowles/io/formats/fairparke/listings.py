"""A deck's stochastic equations as they are listed: EQ, MODEQ and READFSR."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.formats.fairparke.arithmetic import parse_term, shifted, spelt
from cowles.io.formats.fairparke.fortran import whole_number
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns, Store
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Variable, add, mul

Terms = tuple[Variable, ...]


@dataclass(frozen=True)
class Listing:
    """An EQ command, as later commands have changed it."""

    place: str
    left: str = ""
    regressors: Terms = ()
    instruments: Terms = ()
    ar: int = 0

    @property
    def form(self) -> tuple[str, Terms, int]:
        """What the coefficients belong to."""
        return self.left, self.regressors, self.ar

    @property
    def size(self) -> int:
        return len(self.regressors) + self.ar

    def is_placeholder(self, columns: Columns) -> bool:
        """An equation that only keeps the numbering: one regressor at most, and a left side that never varies."""
        values = columns.get(self.left, np.zeros(0))
        return not self.regressors or (len(self.regressors) == 1 and len(set(values[np.isfinite(values)])) <= 1)

    def equation(self) -> Equation:
        """For its left side. Each coefficient is named after its regressor."""
        with located(self.place):
            return Equation(
                self.left,
                Variable(self.left),
                add(*(mul(Coefficient(spelt(regressor)), regressor) for regressor in self.regressors)),
                tuple(map(spelt, self.regressors)),
                ar=self.ar,
            )


def specify(listings: dict[int, Listing], store: Store, command: Command) -> None:
    """EQ and MODEQ. `EQ PRINT` and `EQ n` only print."""
    if command.name == "EQ" and re.fullmatch(r"(\d+\s+)?PRINT|\d+", command.text):
        return
    match = re.fullmatch(r"(\d{1,6})(\s.*|)", command.text, re.ASCII)
    if not match or not int(match[1]):
        raise InputError(f"{command.name} needs an equation number")
    number, body = int(match[1]), match[2]
    if command.name == "MODEQ" and number not in listings:
        raise InputError(f"there is no equation {number} to modify")
    listing = listings.get(number, Listing(command.place))
    rho = re.search(r"\sRHO\s*=\s*(\d{1,6})(?!\S)", body)
    own, *first_stage = re.split(r"\sFSR(?!\S)", body.replace(rho[0], " ", 1) if rho else body, maxsplit=1)
    if command.name == "MODEQ":
        listing = replace(listing, regressors=_modified(store, listing.regressors, own))
    elif terms := _terms(store, own):
        if terms[0].lag:
            raise InputError(f"the left side {spelt(terms[0])} is lagged")
        listing = Listing(command.place, terms[0].name, terms[1:], listing.instruments)
    if first_stage:
        instruments = _instruments(store, listing, first_stage[0], command.name == "MODEQ", bool(own.strip()))
        listing = replace(listing, instruments=instruments)
    if rho and int(rho[1]) > limits.AR_ORDER:
        raise InputError(f"RHO must be at most {limits.AR_ORDER}")
    listings[number] = replace(listing, ar=int(rho[1])) if rho else listing


def read_instruments(listings: dict[int, Listing], store: Store, script: Script) -> None:
    """For each equation a line EQUATION n, lines of a name and a lag such as -1, and END."""
    for heading in script.entries():
        with located(script.place):
            if heading[0] != "EQUATION" or len(heading) < 2:
                raise InputError(f"expected EQUATION and its number, and found {heading[0][:40]}")
            number = whole_number(heading[1])
        terms = []
        while (fields := script.fields() or [";"])[0] != "END":
            with located(script.place):
                if fields[0] == ";":
                    raise InputError(f"the instruments of equation {number} do not end with END")
                store.series(fields[0])
                terms.append(shifted(fields[0], whole_number(fields[1]) if fields[1:] else 0))
        listings[number] = replace(listings.get(number, Listing(script.place)), instruments=tuple(terms))


def _instruments(store: Store, listing: Listing, text: str, modifies: bool, with_regressors: bool) -> Terms:
    """An empty list clears them, under MODEQ too."""
    if modifies and text.strip():
        terms = _modified(store, listing.instruments, text)
        if terms and not listing.instruments:
            store.notes.add("these instruments are used; the program stays with OLS unless EQ gave the first list")
        return terms
    terms = _terms(store, text)
    if with_regressors and terms and (stale := listing.instruments[len(terms) :]):
        store.notes.add(
            f"the instruments are used as listed; the program would keep {', '.join(map(spelt, stale))} "
            "from the end of the longer list before"
        )
    return terms


def _modified(store: Store, terms: Terms, change: str) -> Terms:
    """Additions go to the end, and each removal then takes the first of its kind."""
    added, *removed = re.split(r"(?:^|\s)-(?:\s|$)", change, maxsplit=1)
    result = [*terms, *_terms(store, added)]
    for term in _terms(store, removed[0]) if removed else ():
        if term in result:
            result.remove(term)
        else:
            store.notes.add(f"{spelt(term)} is not in the list, so nothing is removed")
    return tuple(result)


def _terms(store: Store, listed: str) -> Terms:
    terms = tuple(parse_term(word) for word in re.findall(r"[^\s,(]+(?:\s*\([^)]*\)?)?|\(", listed))
    if early := [term.name for term in terms if term.name not in store.names]:
        store.notes.add(f"the program leaves {', '.join(early)} out of this command, as not yet defined")
    return terms
