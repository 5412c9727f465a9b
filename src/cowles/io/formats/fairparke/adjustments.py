"""What a Fair–Parke deck does to its equations when it solves them.

ADDFACT gives an equation add factors. CREATEU has its historical residuals added back, and ZEROU removes them.
EXOGENOUS holds its left side at the data, and ENDOGENOUS frees it again. Each acts on the periods of the sample.
This module records these commands, and `forecast.py` builds them into the model.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.coefficients import Coefficients
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns, Store, lagged_values, with_rows
from cowles.model.expressions import Variable


@dataclass(frozen=True, eq=False)
class ResidualSnapshot:
    """The deck as a CREATEU command saw it. The residuals are computed from it only if a SOLVE uses them.

    `rows` is the sample of that command, over which the option ZEROMEAN has the residuals `centred`.
    """

    rows: range
    centred: bool
    columns: Columns
    listings: dict[int, Listing]
    coefficients: Coefficients
    add_factors: dict[int, np.ndarray]

    def equation_data(self, number: int) -> np.ndarray:
        """Return the data that give an equation's residuals at any coefficients, as `Forecast.tracked` holds them.

        The shape is (lags 0 to the order of the AR error, periods, the regressors and last the left side). An add
        factor is no part of the residual, and a period with a gap in the data has no residual.
        """
        listing = self.listings[number]
        terms = (*listing.regressors, Variable(listing.left))
        by_lag = []
        for lag in range(listing.ar + 1):
            by_lag.append([lagged_values(self.columns, Variable(term.name, term.lag + lag)) for term in terms])
        data = np.array(by_lag).transpose(0, 2, 1)
        data[0, :, -1] -= self.add_factors.get(number, 0.0)
        data[:, np.isnan(data).any(axis=(0, 2))] = 0
        return data - data[:, self.rows].mean(axis=1, keepdims=True) if self.centred else data


# Where a period's residual comes from: a CREATEU; a command that is not carried out, so that it is unknown; or
# nowhere, so that it is zero.
ResidualOrigin = ResidualSnapshot | Command | None


@dataclass
class Adjustments:
    """The adjustments in force, by equation number.

    Arrays and lists have one element a period, and are replaced, never changed. `exogenous` flags the periods in which
    the left side is held at its data, and `dropped` has the EXOGENOUS DROP command that took a whole equation out.
    """

    add_factors: dict[int, np.ndarray] = field(default_factory=dict)
    exogenous: dict[int, np.ndarray] = field(default_factory=dict)
    dropped: dict[int, Command] = field(default_factory=dict)
    residuals: dict[int, list[ResidualOrigin]] = field(default_factory=dict)

    def copy(self) -> "Adjustments":
        """Return a snapshot that later commands do not change."""
        return Adjustments(dict(self.add_factors), dict(self.exogenous), dict(self.dropped), dict(self.residuals))

    def read_add_factors(self, command: Command, listings: dict[int, Listing], store: Store, script: Script) -> None:
        """Carry out ADDFACT, which is followed by one value for each period of the sample."""
        number = _equation_number(command, listings)
        with located(f"ADDFACT needs {len(store.rows)} values for {store.sample}, one a line"):
            values = np.array(script.read_values(len(store.rows)))
        earlier = self.add_factors.get(number, np.zeros(len(store.index)))
        self.add_factors[number] = with_rows(earlier, store.rows, values)

    def set_exogenous(self, command: Command, listings: dict[int, Listing], store: Store) -> None:
        """Carry out EXOGENOUS or ENDOGENOUS. Without DROP, either acts on the sample and undoes an earlier DROP."""
        number = _equation_number(command, listings)
        if "DROP" in command.options:
            self.dropped[number] = command
            return
        self.dropped.pop(number, None)
        flags = self.exogenous.get(number, np.zeros(len(store.index), dtype=bool))
        self.exogenous[number] = with_rows(flags, store.rows, command.name == "EXOGENOUS")

    def create_residuals(
        self, command: Command, listings: dict[int, Listing], store: Store, coefficients: Coefficients
    ) -> None:
        """Carry out CREATEU, for each equation that is not dropped and whose series exist."""
        columns = dict(store.columns)
        snapshot = ResidualSnapshot(
            store.rows, "ZEROMEAN" in command.options, columns, dict(listings), coefficients, dict(self.add_factors)
        )
        for number in _up_to_limit(command, listings):
            listing = listings[number]
            names = {listing.left, *(term.name for term in listing.regressors)}
            if number not in self.dropped and listing.regressors and names <= columns.keys():
                self.set_residuals(number, store, snapshot)

    def zero_residuals(self, command: Command, store: Store) -> None:
        """Set the residuals in the sample to zero, as ZEROU does."""
        for number in _up_to_limit(command, self.residuals):
            self.set_residuals(number, store, None)

    def mark_residuals_unknown(self, command: Command) -> None:
        """Record that `command`, which is not carried out, may or may not have set the residuals to zero."""
        for number, origins in self.residuals.items():
            self.residuals[number] = [None if origin is None else command for origin in origins]

    def set_residuals(self, number: int, store: Store, origin: ResidualOrigin) -> None:
        """Record where an equation's residuals in the sample come from."""
        origins = list(self.residuals.get(number) or [None] * len(store.index))
        origins[store.rows.start : store.rows.stop] = [origin] * len(store.rows)
        self.residuals[number] = origins


def _equation_number(command: Command, listings: dict[int, Listing]) -> int:
    """Return the number of the first equation whose left side is the command's VARIABLE=."""
    name = command.option("VARIABLE")
    for number, listing in sorted(listings.items()):
        if listing.left == name:
            return number
    raise InputError(f"{command.name} needs the left side of an equation as EQ has it, and {name[:40]} is none")


def _up_to_limit(command: Command, numbers: Iterable[int]) -> list[int]:
    """Return the equation numbers up to the command's LIMIT=, or all if it has none."""
    limit = command.whole_number("LIMIT", 0)
    return [number for number in numbers if number <= limit or limit <= 0]
