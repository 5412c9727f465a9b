"""The reduction of a Fair–Parke deck's EQ, GENR, IDENT and LHS commands to one rule for each variable.

A deck estimates an equation for log C by three commands:

    GENR LC=LOG(C);     computes the left side from the variable
    EQ 1 LC ...;        explains the left side
    LHS C=EXP(LC);      solves for the variable, undoing the GENR

Our models have one equation or identity for each variable. So equation 1 becomes the equation of C, with the LHS as its
*solution*, and the GENR becomes the identity of LC.

Each pass of the program's solver computes the equations' left sides, then every LHS, then every IDENT, then every
GENR. Where two of them compute one variable, the later has the last word.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from cowles.errors import CowlesError, InputError, suggestion
from cowles.io.formats.fairparke.coefficients import Coefficients
from cowles.io.formats.fairparke.computing import negative_base_note, negative_bases
from cowles.io.formats.fairparke.expressions import within_limits
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.store import Store
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, coefficient_names, substitute, variables

_ORDER_IN_A_PASS = ("LHS", "IDENT", "GENR")


@dataclass(frozen=True)
class Definition:
    """A command `name = expr` that is part of the model. Its `kind` is GENR, IDENT or LHS."""

    kind: str
    name: str
    expr: Expr
    place: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name} ({short_place(self.place)})"


class Specification:
    """The variable that each equation of a deck determines, and the identities of the other variables.

    By equation number, `variables` has the name of that variable, and `solutions` the expression of its LHS, if it has
    one. `cannot_solve` is the first reason why the model cannot be solved, or is empty. The equations of such a model
    can still be estimated, each under a name of its own.
    """

    def __init__(
        self,
        listings: Mapping[int, Listing],
        definitions: Sequence[Definition],
        store: Store,
        coefficients: Coefficients,
    ) -> None:
        self.listings, self.store = dict(sorted(listings.items())), store
        self.cannot_solve = ""
        self.notes: list[str] = []
        self.variables: dict[int, str] = {}
        self.solutions: dict[int, Expr] = {}
        self._rules = self._one_rule_each(definitions, coefficients)
        # The LHS rules that are not yet the solution of an equation.
        self._unclaimed_lhs = {name: rule for name, rule in self._rules.items() if rule.kind == "LHS"}
        self._names_with_lhs = {definition.name for definition in definitions if definition.kind == "LHS"}
        for number in self.listings:
            self._assign_variable(number)
        for number in self.solutions:
            self.notes += self._notes_on_early_readers(number)

    def identities(self) -> dict[str, Expr]:
        """Return the rules of the variables that no equation determines, with those of LHS first."""
        rules = sorted(self._rules.values(), key=lambda rule: rule.kind != "LHS")
        return {rule.name: rule.expr for rule in rules if rule.name not in self.variables.values()}

    def _mark_unsolvable(self, place: str, cause: str) -> None:
        self.cannot_solve = self.cannot_solve or f"{place}: {cause}"

    def _one_rule_each(self, definitions: Sequence[Definition], coefficients: Coefficients) -> dict[str, Definition]:
        """Return for each variable the definition that comes last in a pass, in the order of the deck.

        A command that stands between two definitions of one variable reads what the first computed. So that first
        expression is written into it.
        """
        in_pass_order = sorted(definitions, key=lambda definition: _ORDER_IN_A_PASS.index(definition.kind))
        last_definitions = {definition.name: definition for definition in in_pass_order}
        interim_values: dict[Expr, Expr] = {}
        rules = {}
        for definition in in_pass_order:
            try:
                expr = self._checked_expression(definition, last_definitions, coefficients)
                if interim_values:
                    expr = within_limits(substitute(expr, interim_values.get))
            except CowlesError as error:
                self._mark_unsolvable(definition.place, f"{definition.kind} {definition.name}: {error}")
                continue
            variable, last = Variable(definition.name), last_definitions[definition.name]
            if definition is last:
                interim_values.pop(variable, None)
                rules[definition.name] = replace(definition, expr=expr)
            else:
                interim_values[variable] = expr
                if definition.expr != last.expr and variable not in variables(last.expr):
                    self.notes.append(f"{last} overrides {definition} in a solution, as in the program")
        return {definition.name: rules[definition.name] for definition in definitions if definition.name in rules}

    def _checked_expression(
        self, definition: Definition, defined: Mapping[str, Definition], coefficients: Coefficients
    ) -> Expr:
        """Return a definition's expression with a number for each COEF(i,j), or refuse an unknown variable in it."""
        expr, store, columns = definition.expr, self.store, self.store.columns
        inputs = variables(expr)
        for variable in inputs:
            if variable.name not in columns and variable.name not in defined:
                raise InputError(f"unknown variable {variable.name}.{suggestion(variable.name, columns)}")
        if coefficient_names(expr):
            expr = coefficients.filled_in(expr)
            self.notes.append(f"COEF() in {definition} is by the deck's own method, and stays fixed under any other")
        # A GENR has had this note when it was computed.
        if definition.kind != "GENR" and all(variable.name in columns for variable in inputs):
            for flags in negative_bases(expr, Series(store.index, columns), range(len(store.index))):
                note = negative_base_note(definition.name, store.describe_periods(flags))
                self.notes.append(f"{short_place(definition.place)}: {note}")
        return expr

    def _assign_variable(self, number: int) -> None:
        """Decide which variable an equation determines, and claim that variable's LHS as its solution."""
        listing = self.listings[number]
        left, rule = listing.left, self._rules.get(listing.left)
        later_numbers = [other for other in self.listings if other > number and self.listings[other].left == left]
        variable = left if rule is None else self._variable_behind(rule)
        if later_numbers:
            cause = f"{left} is determined twice, by equations {number} and {later_numbers[0]}"
            self._mark_unsolvable(listing.place, cause)
            variable = f"{left}_eq{number}"
        elif rule is not None and (variable is None or (rule.kind != "LHS" and left in self._names_with_lhs)):
            cause = f"{left} is determined twice, by equation {number} and by {rule}; is an LHS command missing?"
            self._mark_unsolvable(listing.place, cause)
            variable = left
        elif variable in self._unclaimed_lhs:
            self.solutions[number] = self._unclaimed_lhs.pop(variable).expr
        self.variables[number] = variable or left

    def _variable_behind(self, rule: Definition) -> str | None:
        """Return the variable whose LHS reads the left side that `rule` computes: C, for `GENR LC=LOG(C)`.

        If the LHS commands of several variables read it, take the one that the left side is computed from.
        """
        candidates = [name for name, lhs in self._unclaimed_lhs.items() if Variable(rule.name) in variables(lhs.expr)]
        if rule.kind == "LHS":
            return rule.name if rule.name in candidates else None
        left_sides = {listing.left for listing in self.listings.values()}
        candidates = [name for name in candidates if name not in left_sides]
        if len(candidates) > 1:
            for name in self._ingredients(rule.name):
                if name in candidates:
                    return name
        return candidates[0] if candidates else None

    def _ingredients(self, name: str) -> Iterator[str]:
        """Yield `name` and the variables from whose current values it is computed, the nearest first."""
        queue = [name]
        for ingredient in queue:
            yield ingredient
            inputs = variables(self._rules[ingredient].expr) if ingredient in self._rules else []
            queue += [variable.name for variable in inputs if not variable.lag and variable.name not in queue]

    def _notes_on_early_readers(self, number: int) -> Iterator[str]:
        """Yield a note if the program lets something read an equation's left side before its LHS has changed it.

        That matters only where the LHS does more than undo the left side, as when it puts a floor under it.
        """
        left, variable = Variable(self.listings[number].left), self.variables[number]
        solution = self.solutions[number]
        if not _has_absolute_value(solution) and holds_in_data(self.store, variable, solution):
            return
        readers = [
            f"equation {other}"
            for other, listing in self.listings.items()
            if other > number and left in listing.regressors
        ]
        if variable != left.name:
            readers += [
                str(rule)
                for rule in self._rules.values()
                if rule.kind != "GENR" and rule.name != variable and left in variables(rule.expr)
            ]
        if readers:
            yield (
                f"{readers[0]} reads {left.name} as it is after {self._rules[variable]}; "
                f"the program gives it the value of equation {number} itself"
            )


def holds_in_data(store: Store, name: str, expr: Expr) -> bool:
    """Return whether the data, extrapolated periods aside, nowhere contradict name = expr."""
    columns = {variable.name: store.series_or_missing(variable.name) for variable in variables(expr)}
    implied, actual = Series(store.index, columns).evaluate(expr), store.series_or_missing(name)
    comparable = np.isfinite(implied) & np.isfinite(actual)
    comparable[store.first_extrapolated :] = False
    implied, actual = implied[comparable], actual[comparable]
    return bool(np.allclose(implied, actual, rtol=1e-4, atol=1e-6 * np.abs(actual).max(initial=0)))


def circular_without_data(identities: Mapping[str, Expr], store: Store) -> list[str]:
    """Return one variable from each circle of identities whose variables have no data.

    A model computes a series that the data lack from its identity, which it cannot do for one that depends on itself.
    """
    without_data = {name: expr for name, expr in identities.items() if name not in store.columns}
    dependencies = {}
    for name, expr in without_data.items():
        dependencies[name] = [variable.name for variable in variables(expr) if variable.name in without_data]
    circular = []
    while True:
        try:
            TopologicalSorter(dependencies).prepare()
        except CycleError as error:
            circle = error.args[1]
            circular.append(circle[0])
            dependencies[circle[0]] = []
        else:
            return circular


def _has_absolute_value(expr: Expr) -> bool:
    """Return whether the expression has an ABS, which is how a deck writes a floor."""
    return isinstance(expr, Apply) and (expr.operation == "abs" or any(map(_has_absolute_value, expr.operands)))
