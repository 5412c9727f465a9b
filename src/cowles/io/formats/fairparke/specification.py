"""From a deck's GENR, IDENT and LHS commands to one rule for each variable.

Each pass of the program's solution computes the equations' left sides, then every LHS, then every IDENT, then
every GENR. Where two of them compute one variable, the later has the last word.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from cowles.errors import CowlesError, InputError, suggestion
from cowles.io.formats.fairparke.arithmetic import within_limits
from cowles.io.formats.fairparke.coefficients import Coefficients
from cowles.io.formats.fairparke.computing import negative_base_note, negative_bases
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.store import Store
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, coefficient_names, substitute, variables

_ORDER = ("LHS", "IDENT", "GENR")


@dataclass(frozen=True)
class Definition:
    kind: str
    name: str
    expr: Expr
    place: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name} ({short(self.place)})"


class Specification:
    """By equation number, `variables` has what each determines, and `solutions` the LHS that gives it.

    `obstacle` is the first reason why the model cannot be solved. Its equations can still be estimated, each under
    a name of its own.
    """

    def __init__(
        self,
        listings: Mapping[int, Listing],
        definitions: Sequence[Definition],
        store: Store,
        coefficients: Coefficients,
    ) -> None:
        self.listings, self.store = dict(sorted(listings.items())), store
        self.obstacle = ""
        self.notes: list[str] = []
        self.variables: dict[int, str] = {}
        self.solutions: dict[int, Expr] = {}
        self._rules = self._last_words(definitions, coefficients)
        self._undoing = {name: rule for name, rule in self._rules.items() if rule.kind == "LHS"}
        self._has_lhs = {own.name for own in definitions if own.kind == "LHS"}
        for number in self.listings:
            self._assign(number)
        self.notes += [note for number in self.solutions for note in self._seen_too_soon(number)]

    def identities(self) -> dict[str, Expr]:
        rules = sorted(self._rules.values(), key=lambda rule: rule.kind != "LHS")
        return {rule.name: rule.expr for rule in rules if rule.name not in self.variables.values()}

    def _block(self, place: str, cause: str) -> None:
        self.obstacle = self.obstacle or f"{place}: {cause}"

    def _last_words(self, definitions: Sequence[Definition], coefficients: Coefficients) -> dict[str, Definition]:
        """A command that stands between two for one variable reads what the first computed."""
        ordered = sorted(definitions, key=lambda own: _ORDER.index(own.kind))
        last = {own.name: own for own in ordered}
        interim: dict[Expr, Expr] = {}
        rules = {}
        for own in ordered:
            try:
                expr = self._checked(own, last, coefficients)
                expr = within_limits(substitute(expr, interim.get)) if interim else expr
            except CowlesError as error:
                self._block(own.place, f"{own.kind} {own.name}: {error}")
                continue
            if last[own.name] is own:
                interim.pop(Variable(own.name), None)
                rules[own.name] = Definition(own.kind, own.name, expr, own.place)
            else:
                interim[Variable(own.name)] = expr
                if own.expr != last[own.name].expr and Variable(own.name) not in variables(last[own.name].expr):
                    self.notes.append(f"{last[own.name]} overrides {own} in a solution, as in the program")
        return {own.name: rules[own.name] for own in definitions if own.name in rules}

    def _checked(self, own: Definition, defined: Mapping[str, Definition], coefficients: Coefficients) -> Expr:
        expr, columns, used = own.expr, self.store.columns, variables(own.expr)
        for variable in used:
            if variable.name not in columns and variable.name not in defined:
                raise InputError(f"unknown variable {variable.name}.{suggestion(variable.name, columns)}")
        if coefficient_names(expr):
            expr = coefficients.filled_in(expr)
            self.notes.append(f"COEF() in {own} is by the deck's own method, and stays fixed under any other")
        if own.kind != "GENR" and all(variable.name in columns for variable in used):
            for rows in negative_bases(expr, Series(self.store.index, columns), range(len(self.store.index))):
                self.notes.append(f"{short(own.place)}: {negative_base_note(own.name, self.store.periods(rows))}")
        return expr

    def _assign(self, number: int) -> None:
        listing = self.listings[number]
        left, rule = listing.left, self._rules.get(listing.left)
        later = [other for other, own in self.listings.items() if own.left == left and other > number]
        variable = left if rule is None else self._undone_by(rule)
        if later:
            self._block(listing.place, f"{left} is determined twice, by equations {number} and {later[0]}")
            variable = f"{left}_eq{number}"
        elif rule is not None and (variable is None or (rule.kind != "LHS" and left in self._has_lhs)):
            self._block(
                listing.place,
                f"{left} is determined twice, by equation {number} and by {rule}; is an LHS command missing?",
            )
            variable = None
        elif variable in self._undoing:
            self.solutions[number] = self._undoing.pop(variable).expr
        self.variables[number] = variable or left

    def _undone_by(self, rule: Definition) -> str | None:
        """The variable whose LHS reads the left side that `rule` computes: if several do, the one it is made of."""
        users = [name for name, own in self._undoing.items() if Variable(rule.name) in variables(own.expr)]
        if rule.kind == "LHS":
            return rule.name if rule.name in users else None
        lefts = {listing.left for listing in self.listings.values()}
        users = [name for name in users if name not in lefts]
        ingredients = [rule.name]
        for name in ingredients if len(users) > 1 else ():
            if name in users:
                return name
            used = variables(self._rules[name].expr) if name in self._rules else []
            ingredients += [own.name for own in used if not own.lag and own.name not in ingredients]
        return next(iter(users), None)

    def _seen_too_soon(self, number: int) -> Iterator[str]:
        """Where LHS does more than undo the left side, what comes before it in a pass sees another value."""
        left, variable = Variable(self.listings[number].left), self.variables[number]
        if not _has_kink(self.solutions[number]) and holds(self.store, variable, self.solutions[number]):
            return
        readers = [
            f"equation {other}" for other, own in self.listings.items() if other > number and left in own.regressors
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


def holds(store: Store, name: str, expr: Expr) -> bool:
    """Whether the data nowhere contradict name = expr."""
    columns = {own.name: store.or_missing(own.name) for own in variables(expr)}
    implied, actual = Series(store.index, columns).evaluate(expr), store.or_missing(name)
    known = np.isfinite(implied) & np.isfinite(actual)
    known[store.first_extrapolated :] = False
    return bool(np.allclose(implied[known], actual[known], rtol=1e-4, atol=1e-6 * np.abs(actual[known]).max(initial=0)))


def circular(identities: Mapping[str, Expr], store: Store) -> list[str]:
    """Variables without data that depend on themselves, so that a model cannot compute them from their identities."""
    absent = {name: expr for name, expr in identities.items() if name not in store.columns}
    needs = {name: [used.name for used in variables(expr) if used.name in absent] for name, expr in absent.items()}
    found = []
    while True:
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            found.append(error.args[1][0])
            needs[found[-1]] = []
        else:
            return found


def _has_kink(expr: Expr) -> bool:
    return isinstance(expr, Apply) and (expr.operation == "abs" or any(map(_has_kink, expr.operands)))
