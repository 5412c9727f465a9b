"""A deck's historical model: the one that is estimated, and solved within its sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cowles.errors import located
from cowles.io.formats.fairparke.coefficients import Estimation
from cowles.io.formats.fairparke.estimating import complete_rows, trimmed
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.specification import Definition, Specification, circular, holds
from cowles.io.formats.fairparke.state import Deck
from cowles.model.equation import Equation
from cowles.model.expressions import (
    Coefficient,
    Expr,
    Number,
    add,
    coefficient_names,
    substitute,
    variables,
)
from cowles.model.model import Model


class History:
    """From the deck at its last EST. `equations` has those of the model by number, and `listings` their forms.

    `final` is the deck at its SOLVE, or where it ends. What it has since said of the same model is taken in: an LHS,
    an IDENT that the data bear out, and an equation whose coefficients COEF set.
    """

    def __init__(self, estimated: Deck | None, final: Deck) -> None:
        calibrated_since = estimated is not None and any(
            estimated.coefficients.given.get(number) != final.coefficients.given[number]
            or estimated.listings.get(number) != listing
            for number, listing in final.calibrated.items()
        )
        deck = self.deck = final if estimated is None or calibrated_since else estimated
        self.notes: list[str] = []
        self.columns = dict(deck.store.columns)
        self.estimations = dict(sorted(deck.coefficients.estimations.items()))
        self.listings = {number: own.listing for number, own in self.estimations.items()} | deck.calibrated
        definitions = [*deck.definitions, *self._later_definitions(final.definitions[len(deck.definitions) :])]
        specification = Specification(self.listings, definitions, deck.store, deck.coefficients)
        self.equations: dict[int, Equation] = {}
        identities = specification.identities()
        for number, listing in sorted(self.listings.items()):
            variable, solution = specification.variables[number], specification.solutions.get(number)
            if command := deck.adjustments.dropped.get(number):
                self.notes.append(f"{command} drops equation {number}, so its estimates are not shown")
                make_exogenous(identities, listing.left, variable, solution)
                continue
            equation = self._estimated(number) if number in self.estimations else self._calibrated(number, listing)
            equation = replace(equation, variable=variable, solution=solution, description=f"Equation {number}")
            if equation.sample is None:
                self.notes.append(f"equation {number} has no data to give it residuals, so it is taken as an identity")
                identities[variable] = as_identity(equation, deck.coefficients.values(number, listing))
            else:
                self.equations[number] = equation
                if variable not in self.columns:
                    trial = variable.startswith(f"{listing.left}_eq")
                    self.columns[variable] = deck.store.or_missing(listing.left if trial else variable)
        self.columns |= {name: deck.store.or_missing(name) for name in circular(identities, deck.store)}
        divisors = [own.divides_by_observations for own in self.estimations.values()]
        if len(set(divisors)) > 1:
            self.notes.append("the deck sets DIVIDET for some equations only; here it holds for all standard errors")
        self.notes += [*specification.notes, *self._unused(final)]
        if specification.obstacle:
            place, _, cause = specification.obstacle.partition(": line ")
            self.notes.append(f"the model can be estimated but not solved: {short(place)}: line {cause}")
        self.model = Model(
            {equation.variable: equation for equation in self.equations.values()},
            {} if specification.obstacle else identities,
            deck.store.frame(self.columns),
            deck.cut,
            deck.title,
            deck.source,
            any(divisors),
            cannot_solve=specification.obstacle,
        )

    def _later_definitions(self, later: list[Definition]) -> Iterator[Definition]:
        store = self.deck.store
        defined = {own.name for own in self.deck.definitions} | {own.left for own in self.listings.values()}
        known = {*store.columns, *defined}
        for own in later:
            used = variables(own.expr)
            usable = all(variable.name in known for variable in used)
            is_new = own.name not in defined and not coefficient_names(own.expr)
            if usable and (own.kind == "LHS" or (own.kind == "IDENT" and is_new and holds(store, own.name, own.expr))):
                known.add(own.name)
                yield own
            elif own.kind != "GENR":
                self.notes.append(f"{own} comes after the last EST, and only the deck's own SOLVE uses it")

    def _estimated(self, number: int) -> Equation:
        estimation = self.estimations[number]
        estimation.require_supported()
        self.notes += estimation.notes
        stand_ins = {name: f"{name}_est{number}" for name in self._changed_since(estimation)}
        if stand_ins:
            self.columns |= {stand_in: estimation.columns[name] for name, stand_in in stand_ins.items()}
            self.notes.append(
                f"{short(estimation.place)}: equation {number} is estimated on {', '.join(stand_ins)} as of this EST, "
                "and solved on the values that the deck gives later"
            )
        return replace(estimation.equation, estimated_on=stand_ins)

    def _changed_since(self, estimation: Estimation) -> list[str]:
        """The series of which a value that the estimate reads has changed."""
        equation, changed = estimation.equation, []
        assert equation.sample
        rows = equation.sample.rows(estimation.index)
        for variable in variables(equation.innovation, *equation.instruments):
            then, now = estimation.columns[variable.name], self.columns[variable.name]
            read = slice(max(rows.start - variable.lag, 0), max(rows.stop - variable.lag, 0))
            if then is not now and not np.array_equal(then[read], now[read], equal_nan=True):
                changed.append(variable.name)
        return list(dict.fromkeys(changed))

    def _calibrated(self, number: int, listing: Listing) -> Equation:
        """Its sample, which only its residuals need, is the periods that have its data."""
        deck, store, equation = self.deck, self.deck.store, listing.equation()
        with located(f"{listing.place}: equation {number}"):
            values = deck.coefficients.values(number, listing)
            for variable in equation.inputs:
                store.series(variable.name)
        equation = replace(equation, fixed=dict(zip(equation.terms, map(float, values), strict=True)))
        self.notes.append(f"equation {number} is not estimated: its coefficients are those of COEF")
        span = store.dates.span.overlap(deck.cut or store.dates.span) or store.dates.span
        rows = span.rows(store.index)
        complete = complete_rows(store, replace(listing, instruments=()), rows, [])[0]
        complete[max(store.first_extrapolated - rows.start, 0) :] = False
        if complete.sum() < 2:
            return equation
        sample, omit = trimmed(span, complete)
        return replace(equation, sample=sample, omit=omit)

    def _unused(self, final: Deck) -> Iterator[str]:
        coefficients = final.coefficients
        for number, listing in final.listings.items():
            if number not in self.listings and not listing.is_placeholder(final.store.names):
                yield (
                    f"equation {number} is never estimated, so {listing.left} is exogenous; "
                    "the program would solve it with coefficients of zero"
                )
        for number in coefficients.given.keys() & self.estimations.keys():
            yield f"COEF changes equation {number} after its EST; only the deck's own SOLVE uses those values"
        if any(map(coefficients.is_replaced, self.estimations)):
            yield f"{coefficients.replaced_by} is not carried out, and the estimates are those of the last EST"


def make_exogenous(identities: dict[str, Expr], left: str, variable: str, solution: Expr | None) -> None:
    """The left side is given, and its LHS command goes on computing the variable from it."""
    if solution is not None and left != variable:
        identities.pop(left, None)
        identities[variable] = solution


def as_identity(equation: Equation, values: np.ndarray) -> Expr:
    """The equation's variable, where its terms have these values."""
    numbers: dict[Expr, Expr] = {
        Coefficient(term): Number(float(value)) for term, value in zip(equation.terms, values, strict=True)
    }
    right = substitute(add(equation.right, equation.carried_error), numbers.get)
    return substitute(equation.solution or equation.left, {equation.left: right}.get)
