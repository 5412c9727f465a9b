"""The coefficients of a running Fair–Parke deck: estimated, set by COEF, or replaced by values that are unknown.

A deck refers to a coefficient by the number of its equation and its *position* there, counted from 1 over the
regressors and then the coefficients of the AR error.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.estimation.estimate import estimate_equation
from cowles.io.formats.fairparke.fortran import parse_number, parse_whole_number
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Columns
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, Number, substitute, variables
from cowles.model.model import Model


@dataclass(frozen=True, eq=False)
class Estimation:
    """One equation at one EST command, with the data as they stood. It is computed only if its values are needed.

    `refusal` says why it cannot be computed, which matters only then. `divides_by_observations` is the option DIVIDET,
    under which the error variance divides by T and not by T − k.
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
        """Raise the refusal, if there is one."""
        if self.refusal:
            raise InputError(f"{self.place}: {self.refusal}")

    @cached_property
    def values(self) -> np.ndarray:
        """The estimates by the deck's own method, in order of position."""
        self.require_supported()
        inputs = variables(self.equation.error, *self.equation.instruments)
        data = pd.DataFrame({variable.name: self.columns[variable.name] for variable in inputs}, self.index)
        with located(self.place):
            model = Model({self.listing.left: self.equation}, {}, data)
            return estimate_equation(model, self.equation, self.method).values


@dataclass(frozen=True)
class Coefficients:
    """Where each equation's coefficients come from, by equation number. A change returns a new object.

    `assigned` has the values that COEF set, by position. `replaced_by` is the last command, such as 3SLS, FIML or
    READCOEF, that is not carried out and would have replaced all coefficients. That leaves them unknown, except in the
    equations `reestimated` after it.
    """

    estimations: dict[int, Estimation] = field(default_factory=dict)
    assigned: dict[int, dict[int, float]] = field(default_factory=dict)
    replaced_by: Command | None = None
    reestimated: frozenset[int] = frozenset()

    def with_estimation(self, number: int, estimation: Estimation) -> "Coefficients":
        """Return the coefficients after an EST of one equation, which overrides what COEF set in it."""
        return replace(
            self,
            estimations=self.estimations | {number: estimation},
            assigned={other: values for other, values in self.assigned.items() if other != number},
            reestimated=self.reestimated | {number},
        )

    def with_all_replaced(self, command: Command) -> "Coefficients":
        """Return the coefficients after a command that would replace them all, and is not carried out."""
        return Coefficients(self.estimations, {}, command)

    def with_assignments(self, script: Script) -> "Coefficients":
        """Return the coefficients after COEF, whose lines each have a position, an equation and a value, up to a 0."""
        assigned = {number: dict(values) for number, values in self.assigned.items()}
        while True:
            fields = script.read_fields() or ["the end of the file"]
            with located(f"{script.place}: COEF needs a position, an equation and a value, or the closing 0"):
                position = parse_whole_number(fields[0])
                if position == 0:
                    return replace(self, assigned=assigned)
                number = parse_whole_number(fields[1]) if len(fields) >= 3 else 0
                if position < 1 or number < 1:
                    raise InputError(f"found {' '.join(fields)}")
                assigned.setdefault(number, {})[position] = parse_number(fields[2])

    def is_replaced(self, number: int) -> bool:
        """Return whether a command that is not carried out has replaced the equation's estimates."""
        return self.replaced_by is not None and number not in self.reestimated

    def origin(self, number: int) -> tuple[object, ...]:
        """Return the equation's estimation, assigned values and replacing command, each None if it has none.

        Two states of a deck with equal origins have the same coefficients, which tells without computing them.
        """
        replaced_by = self.replaced_by if self.is_replaced(number) else None
        return self.estimations.get(number), self.assigned.get(number), replaced_by

    def require_known(self, number: int, position: int) -> None:
        """Refuse a coefficient whose value would come from a command that is not carried out."""
        if self.is_replaced(number) and position not in self.assigned.get(number, {}):
            raise InputError(f"this uses the coefficients of {self.replaced_by}, which is not carried out")

    def value(self, number: int, position: int) -> float:
        """Return a coefficient by the deck's own method. As in the program, it is zero until estimated or set."""
        self.require_known(number, position)
        if position in self.assigned.get(number, {}):
            return self.assigned[number][position]
        values = self.estimations[number].values if number in self.estimations else ()
        return float(values[position - 1]) if 0 < position <= len(values) else 0.0

    def values(self, number: int, listing: Listing) -> np.ndarray:
        """Return all the coefficients of an equation, in order of position."""
        return np.array([self.value(number, position) for position in listing.positions])

    def filled_in(self, expr: Expr) -> Expr:
        """Return the expression with a number in place of each COEF(i,j)."""

        def fill(node: Expr) -> Expr | None:
            if not isinstance(node, Coefficient):
                return None
            position, number = map(int, node.name.split(","))
            return Number(self.value(number, position))

        return substitute(expr, fill)
