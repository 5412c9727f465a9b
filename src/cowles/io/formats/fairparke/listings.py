"""The stochastic equations of a Fair–Parke deck, and the commands that list their terms: EQ, MODEQ and READFSR.

`EQ 1 W C Y W(-1) RHO=1 FSR C G W(-1);` makes equation 1 a regression of W on C, Y and W(-1) with an AR(1) error. FSR
stands for first-stage regressors, the instruments. `MODEQ 1 X - Y;` then adds the regressor X and removes Y.
A *listing* is an equation in this form, without sample or coefficients.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.formats.fairparke.expressions import parse_term, shifted_variable, term_text
from cowles.io.formats.fairparke.fortran import parse_whole_number
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns, Store
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Variable, add, mul

Terms = tuple[Variable, ...]


@dataclass(frozen=True)
class Listing:
    """An EQ command as later commands have changed it. `left` names its left side, and `ar` is the order of RHO=."""

    place: str
    left: str = ""
    regressors: Terms = ()
    instruments: Terms = ()
    ar: int = 0

    @property
    def form(self) -> tuple[str, Terms, int]:
        """All but the instruments. In two listings of the same form, the coefficients mean the same."""
        return self.left, self.regressors, self.ar

    @property
    def positions(self) -> range:
        """The positions of the coefficients, from 1: those of the regressors, then those of the AR error."""
        return range(1, len(self.regressors) + self.ar + 1)

    def is_placeholder(self, columns: Columns) -> bool:
        """Return whether it only keeps the numbering: it has no regressor, or one and a left side that never varies."""
        values = columns.get(self.left, np.zeros(0))
        return not self.regressors or (len(self.regressors) == 1 and len(set(values[np.isfinite(values)])) <= 1)

    def without_repeats(self) -> "Listing":
        """Return the listing with each regressor once."""
        return replace(self, regressors=tuple(dict.fromkeys(self.regressors)))

    def equation(self) -> Equation:
        """Return the equation for the left side, without instruments. A coefficient has its regressor's name."""
        with located(self.place):
            right = add(*(mul(Coefficient(term_text(regressor)), regressor) for regressor in self.regressors))
            return Equation(self.left, Variable(self.left), right, tuple(map(term_text, self.regressors)), ar=self.ar)


def specify_equation(listings: dict[int, Listing], store: Store, command: Command) -> None:
    """Carry out EQ or MODEQ on `listings`. `EQ PRINT` and `EQ n` only print."""
    modifies = command.name == "MODEQ"
    if not modifies and re.fullmatch(r"(\d+\s+)?PRINT|\d+", command.text):
        return
    match = re.fullmatch(r"(\d{1,6})(\s.*|)", command.text, re.ASCII)
    if not match or int(match[1]) == 0:
        raise InputError(f"{command.name} needs an equation number")
    number, body = int(match[1]), match[2]
    if modifies and number not in listings:
        raise InputError(f"there is no equation {number} to modify")
    listing = listings.get(number, Listing(command.place))

    rho = re.search(r"\sRHO\s*=\s*(\d{1,6})(?!\S)", body)
    if rho:
        body = body.replace(rho[0], " ", 1)
    before_fsr, *after_fsr = re.split(r"\sFSR(?!\S)", body, maxsplit=1)
    if modifies:
        listing = replace(listing, regressors=_modified_terms(store, listing.regressors, before_fsr))
    elif terms := _parse_terms(store, before_fsr):
        if terms[0].lag:
            raise InputError(f"the left side {term_text(terms[0])} is lagged")
        listing = Listing(command.place, terms[0].name, terms[1:], listing.instruments)
    if after_fsr:
        instruments = _new_instruments(store, listing, after_fsr[0], modifies, has_regressors=bool(before_fsr.strip()))
        listing = replace(listing, instruments=instruments)
    if rho:
        if int(rho[1]) > limits.AR_ORDER:
            raise InputError(f"RHO must be at most {limits.AR_ORDER}")
        listing = replace(listing, ar=int(rho[1]))
    listings[number] = listing


def read_instruments(listings: dict[int, Listing], store: Store, script: Script) -> None:
    """Carry out READFSR. For each equation it has a line EQUATION n, lines of a name and a lag such as -1, and END."""
    for heading in script.read_list():
        with located(script.place):
            if heading[0] != "EQUATION" or len(heading) < 2:
                raise InputError(f"expected EQUATION and its number, and found {heading[0][:40]}")
            number = parse_whole_number(heading[1])
        instruments = []
        while True:
            name, *offsets = script.read_fields() or [";"]
            if name == "END":
                break
            with located(script.place):
                if name == ";":
                    raise InputError(f"the instruments of equation {number} do not end with END")
                store.require(name)
                instruments.append(shifted_variable(name, parse_whole_number(offsets[0]) if offsets else 0))
        listings[number] = replace(listings.get(number, Listing(script.place)), instruments=tuple(instruments))


def _new_instruments(store: Store, listing: Listing, text: str, modifies: bool, has_regressors: bool) -> Terms:
    """Return the instruments after the `text` that follows FSR. An empty list clears them, under MODEQ too."""
    if modifies and text.strip():
        terms = _modified_terms(store, listing.instruments, text)
        if terms and not listing.instruments:
            store.notes.add("these instruments are used; the program stays with OLS unless EQ gave the first list")
        return terms
    terms = _parse_terms(store, text)
    left_over = listing.instruments[len(terms) :]
    if has_regressors and terms and left_over:
        store.notes.add(
            f"the instruments are used as listed; the program would keep {', '.join(map(term_text, left_over))} "
            "from the end of the longer list before"
        )
    return terms


def _modified_terms(store: Store, terms: Terms, change: str) -> Terms:
    """Apply MODEQ's `additions - removals`. Additions go to the end, and each removal then takes the first match."""
    additions, *removals = re.split(r"(?:^|\s)-(?:\s|$)", change, maxsplit=1)
    modified = [*terms, *_parse_terms(store, additions)]
    for term in _parse_terms(store, removals[0]) if removals else ():
        if term in modified:
            modified.remove(term)
        else:
            store.notes.add(f"{term_text(term)} is not in the list, so nothing is removed")
    return tuple(modified)


def _parse_terms(store: Store, text: str) -> Terms:
    """Parse a list such as `C Y, W(-1)`, and note the series that do not exist yet."""
    terms = tuple(parse_term(word) for word in re.findall(r"[^\s,(]+(?:\s*\([^)]*\)?)?|\(", text))
    if undefined := [term.name for term in terms if term.name not in store.names]:
        store.notes.add(f"the program leaves {', '.join(undefined)} out of this command, as not yet defined")
    return terms
