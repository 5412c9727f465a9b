"""What a deck adds to its equations when it solves them: ADDFACT, CREATEU and ZEROU, EXOGENOUS and ENDOGENOUS."""

from dataclasses import dataclass, field

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.coefficients import Coefficients
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns, Store, lagged_values, replaced
from cowles.model.expressions import Variable


@dataclass(frozen=True, eq=False)
class Residuals:
    """What CREATEU saw. The residuals are computed from it only if a SOLVE uses them."""

    rows: range
    centred: bool
    columns: Columns
    listings: dict[int, Listing]
    coefficients: Coefficients
    added: dict[int, np.ndarray]

    def parts(self, number: int) -> np.ndarray:
        """As `Forecast.tracked` has them. An add factor is no part of the residual, and a gap in the data has none."""
        listing = self.listings[number]
        terms = (*listing.regressors, Variable(listing.left))
        parts = np.array(
            [
                [lagged_values(self.columns, Variable(term.name, term.lag + lag)) for term in terms]
                for lag in range(listing.ar + 1)
            ]
        ).transpose(0, 2, 1)
        parts[0, :, -1] -= self.added.get(number, 0.0)
        parts[:, np.isnan(parts).any(axis=(0, 2))] = 0
        return parts - parts[:, self.rows].mean(axis=1, keepdims=True) if self.centred else parts


# What a period's residual comes from: CREATEU, a command that is not carried out, or nothing.
Origin = Residuals | Command | None


@dataclass
class Adjustments:
    """Keys are equation numbers. Arrays and lists have one item a period, and are replaced, never changed."""

    added: dict[int, np.ndarray] = field(default_factory=dict)
    exogenous: dict[int, np.ndarray] = field(default_factory=dict)
    dropped: dict[int, Command] = field(default_factory=dict)
    residuals: dict[int, list[Origin]] = field(default_factory=dict)

    def copy(self) -> "Adjustments":
        return Adjustments(dict(self.added), dict(self.exogenous), dict(self.dropped), dict(self.residuals))

    def add_factors(self, command: Command, listings: dict[int, Listing], store: Store, script: Script) -> None:
        number = _equation_of(command, listings)
        with located(f"ADDFACT needs {len(store.rows)} values for {store.sample}, one a line"):
            values = np.array(script.values(len(store.rows)))
        self.added[number] = replaced(self.added.get(number, np.zeros(len(store.index))), store.rows, values)

    def exogenise(self, command: Command, listings: dict[int, Listing], store: Store) -> None:
        """EXOGENOUS and ENDOGENOUS act on the sample alone, and either brings a dropped equation back."""
        number = _equation_of(command, listings)
        if "DROP" in command.options:
            self.dropped[number] = command
            return
        self.dropped.pop(number, None)
        flags = self.exogenous.get(number, np.zeros(len(store.index), dtype=bool))
        self.exogenous[number] = replaced(flags, store.rows, command.name == "EXOGENOUS")

    def create_residuals(
        self, command: Command, listings: dict[int, Listing], store: Store, coefficients: Coefficients
    ) -> None:
        columns = dict(store.columns)
        origin = Residuals(
            store.rows, "ZEROMEAN" in command.options, columns, dict(listings), coefficients, dict(self.added)
        )
        for number in _up_to_limit(command, listings):
            listing = listings[number]
            names = {listing.left, *(term.name for term in listing.regressors)}
            if number not in self.dropped and listing.regressors and names <= columns.keys():
                self.set_residuals(number, store, origin)

    def zero_residuals(self, command: Command, store: Store) -> None:
        for number in _up_to_limit(command, self.residuals):
            self.set_residuals(number, store, None)

    def lose_residuals(self, command: Command) -> None:
        """The command may or may not have set them to zero."""
        self.residuals = {number: [origin and command for origin in own] for number, own in self.residuals.items()}

    def set_residuals(self, number: int, store: Store, origin: Origin) -> None:
        origins = list(self.residuals.get(number) or [None] * len(store.index))
        origins[store.rows.start : store.rows.stop] = [origin] * len(store.rows)
        self.residuals[number] = origins


def _equation_of(command: Command, listings: dict[int, Listing]) -> int:
    name = command.option("VARIABLE")
    for number, listing in sorted(listings.items()):
        if listing.left == name:
            return number
    raise InputError(f"{command.name} needs the left side of an equation as EQ has it, and {name[:40]} is none")


def _up_to_limit(command: Command, numbers: dict[int, Listing] | dict[int, list[Origin]]) -> list[int]:
    limit = command.whole_number("LIMIT", 0)
    return [number for number in numbers if number <= limit or limit <= 0]
