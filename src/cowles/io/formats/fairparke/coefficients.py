"""A deck's coefficients as they stand: estimated, set by COEF, or replaced by a command that is not carried out."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.estimation.estimate import estimate_equation
from cowles.io.formats.fairparke.fortran import number as real_number
from cowles.io.formats.fairparke.fortran import whole_number
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, Number, substitute, variables
from cowles.model.model import Model


@dataclass(frozen=True, eq=False)
class Estimation:
    """One equation at one EST, with the data as they stood. It is computed only if something needs its values.

    `refusal` says why it cannot be, which matters only then.
    """

    place: str
    listing: Listing
    equation: Equation
    method: str
    columns: Columns
    index: pd.PeriodIndex
    divides_by_observations: bool
    notes: tuple[str, ...]
    refusal: str

    def require_supported(self) -> None:
        if self.refusal:
            raise InputError(f"{self.place}: {self.refusal}")

    @cached_property
    def values(self) -> np.ndarray:
        self.require_supported()
        used = variables(self.equation.error, *self.equation.instruments)
        data = pd.DataFrame({variable.name: self.columns[variable.name] for variable in used}, self.index)
        with located(self.place):
            return estimate_equation(
                Model({self.listing.left: self.equation}, {}, data), self.equation, self.method
            ).values


@dataclass(frozen=True)
class Coefficients:
    """Keys are equation numbers. `given` has the values that COEF set, by their position from 1.

    `replaced_by` is the last 3SLS, FIML or READCOEF, and `renewed` the equations estimated after it.
    """

    estimations: dict[int, Estimation] = field(default_factory=dict)
    given: dict[int, dict[int, float]] = field(default_factory=dict)
    replaced_by: Command | None = None
    renewed: frozenset[int] = frozenset()

    def estimated(self, number: int, estimation: Estimation) -> "Coefficients":
        given = {own: values for own, values in self.given.items() if own != number}
        return Coefficients(self.estimations | {number: estimation}, given, self.replaced_by, self.renewed | {number})

    def replaced(self, command: Command) -> "Coefficients":
        return Coefficients(self.estimations, {}, command)

    def read(self, script: Script) -> "Coefficients":
        """The lines of COEF: a position, an equation and a value, up to a 0."""
        given = {number: dict(values) for number, values in self.given.items()}
        while True:
            fields = script.fields() or ["the end of the file"]
            with located(f"{script.place}: COEF needs a position, an equation and a value, or the closing 0"):
                if not whole_number(fields[0]):
                    return replace(self, given=given)
                if len(fields) < 3 or min(map(whole_number, fields[:2])) < 1:
                    raise InputError(f"found {' '.join(fields)}")
                given.setdefault(whole_number(fields[1]), {})[whole_number(fields[0])] = real_number(fields[2])

    def is_replaced(self, number: int) -> bool:
        return self.replaced_by is not None and number not in self.renewed

    def source(self, number: int) -> tuple[object, ...]:
        """Equal for two states in which the equation has the same coefficients."""
        return self.estimations.get(number), self.given.get(number), self.is_replaced(number) and self.replaced_by

    def require_known(self, number: int, position: int) -> None:
        if self.is_replaced(number) and position not in self.given.get(number, {}):
            raise InputError(f"this uses the coefficients of {self.replaced_by}, which is not carried out")

    def value(self, number: int, position: int) -> float:
        """By the deck's own method. As in the program, it is zero until it is estimated or set."""
        self.require_known(number, position)
        if position in self.given.get(number, {}):
            return self.given[number][position]
        values = self.estimations[number].values if number in self.estimations else ()
        return float(values[position - 1]) if 0 < position <= len(values) else 0.0

    def values(self, number: int, listing: Listing) -> np.ndarray:
        return np.array([self.value(number, position) for position in range(1, listing.size + 1)])

    def filled_in(self, expr: Expr) -> Expr:
        """With a number for each COEF(i,j)."""

        def fill(node: Expr) -> Expr | None:
            if not isinstance(node, Coefficient):
                return None
            position, number = map(int, node.name.split(","))
            return Number(self.value(number, position))

        return substitute(expr, fill)
