"""The historical model of a Fair–Parke deck: the one that is estimated, and solved within its sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cowles.errors import located
from cowles.io.formats.fairparke.coefficients import Estimation
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.estimating import complete_rows, trimmed_sample
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.specification import Definition, Specification, circular_without_data, holds_in_data
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, Number, add, coefficient_names, substitute, variables
from cowles.model.model import Model


class History:
    """The historical `model` of a deck, with `notes` on it. `equations` and `listings` have its equations by number.

    It is built from `at_last_est`, the deck as it stood after its last EST, which is None if there was none. `final`
    is the deck at its SOLVE, or where it ends. What the deck says of the same model in between is taken in: an LHS, an
    IDENT that the data bear out, and an equation whose coefficients COEF sets.
    """

    def __init__(self, at_last_est: Deck | None, final: Deck) -> None:
        deck = self.deck = final if at_last_est is None or _calibrates_later(at_last_est, final) else at_last_est
        self.notes: list[str] = []
        self.columns = dict(deck.store.columns)
        self.estimations = dict(sorted(deck.coefficients.estimations.items()))
        self.listings = {number: estimation.listing for number, estimation in self.estimations.items()}
        self.listings |= deck.calibrated
        later_definitions = self._usable_definitions(final.definitions[len(deck.definitions) :])
        definitions = [*deck.definitions, *later_definitions]
        specification = Specification(self.listings, definitions, deck.store, deck.coefficients)

        self.equations: dict[int, Equation] = {}
        self.identities = specification.identities()
        for number in sorted(self.listings):
            self._add_equation(number, specification.variables[number], specification.solutions.get(number))
        for name in circular_without_data(self.identities, deck.store):
            self.columns[name] = deck.store.series_or_missing(name)

        uses_dividet = [estimation.divides_by_observations for estimation in self.estimations.values()]
        if any(uses_dividet) and not all(uses_dividet):
            self.notes.append("the deck sets DIVIDET for some equations only; here it holds for all standard errors")
        self.notes += [*specification.notes, *self._notes_on_what_is_unused(final)]
        if specification.cannot_solve:
            file, _, line_and_cause = specification.cannot_solve.partition(": line ")
            self.notes.append(f"the model can be estimated but not solved: {short_place(file)}: line {line_and_cause}")
        self.model = Model(
            {equation.variable: equation for equation in self.equations.values()},
            {} if specification.cannot_solve else self.identities,
            deck.store.frame(self.columns),
            deck.user_sample,
            deck.title,
            deck.source,
            any(uses_dividet),
            cannot_solve=specification.cannot_solve,
        )

    def _usable_definitions(self, later: list[Definition]) -> Iterator[Definition]:
        """Yield those of the definitions after the last EST that belong to the historical model, and note the rest."""
        store = self.deck.store
        defined = {definition.name for definition in self.deck.definitions}
        defined |= {listing.left for listing in self.listings.values()}
        available = {*store.columns, *defined}
        for definition in later:
            name, expr = definition.name, definition.expr
            has_inputs = all(variable.name in available for variable in variables(expr))
            is_new_identity = definition.kind == "IDENT" and name not in defined and not coefficient_names(expr)
            if has_inputs and (definition.kind == "LHS" or (is_new_identity and holds_in_data(store, name, expr))):
                available.add(name)
                yield definition
            elif definition.kind != "GENR":
                self.notes.append(f"{definition} comes after the last EST, and only the deck's own SOLVE uses it")

    def _add_equation(self, number: int, variable: str, solution: Expr | None) -> None:
        """Add the equation that determines `variable`, unless it is dropped. One without data becomes an identity."""
        deck, listing = self.deck, self.listings[number]
        if command := deck.adjustments.dropped.get(number):
            self.notes.append(f"{command} drops equation {number}, so its estimates are not shown")
            make_exogenous(self.identities, listing.left, variable, solution)
            return
        equation = self._estimated_equation(number) if number in self.estimations else self._calibrated_equation(number)
        equation = replace(equation, variable=variable, solution=solution, description=f"Equation {number}")
        if equation.sample is None:
            self.notes.append(f"equation {number} has no data to give it residuals, so it is taken as an identity")
            self.identities[variable] = as_identity(equation, deck.coefficients.values(number, listing))
            return
        self.equations[number] = equation
        if variable not in self.columns:
            # Of two equations for W, the first determines W_eq1, which has the data of W.
            is_alias = variable.startswith(f"{listing.left}_eq")
            self.columns[variable] = deck.store.series_or_missing(listing.left if is_alias else variable)

    def _estimated_equation(self, number: int) -> Equation:
        """Return an equation as of its last EST, with copies of the series that the deck has changed since."""
        estimation = self.estimations[number]
        estimation.require_supported()
        self.notes += estimation.notes
        copies = {name: f"{name}_est{number}" for name in self._series_changed_since(estimation)}
        if copies:
            self.columns |= {copy: estimation.columns[name] for name, copy in copies.items()}
            self.notes.append(
                f"{short_place(estimation.place)}: equation {number} is estimated on {', '.join(copies)} as of this "
                "EST, and solved on the values that the deck gives later"
            )
        return replace(estimation.equation, estimated_on=copies)

    def _series_changed_since(self, estimation: Estimation) -> list[str]:
        """Return the series in which a value that the estimation reads has changed."""
        equation, changed = estimation.equation, []
        assert equation.sample
        rows = equation.sample.rows(estimation.index)
        for variable in variables(equation.innovation, *equation.instruments):
            old, new = estimation.columns[variable.name], self.columns[variable.name]
            rows_read = slice(max(rows.start - variable.lag, 0), max(rows.stop - variable.lag, 0))
            if old is not new and not np.array_equal(old[rows_read], new[rows_read], equal_nan=True):
                changed.append(variable.name)
        return list(dict.fromkeys(changed))

    def _calibrated_equation(self, number: int) -> Equation:
        """Return an equation held at the coefficients of COEF.

        Its sample, which only its residuals need, is the periods that have its data. With fewer than two it has none.
        """
        deck, store, listing = self.deck, self.deck.store, self.listings[number]
        equation = listing.equation()
        with located(f"{listing.place}: equation {number}"):
            values = deck.coefficients.values(number, listing)
            for variable in equation.inputs:
                store.require(variable.name)
        equation = replace(equation, fixed=dict(zip(equation.terms, map(float, values), strict=True)))
        self.notes.append(f"equation {number} is not estimated: its coefficients are those of COEF")
        all_periods = store.dates.span
        span = all_periods.overlap(deck.user_sample or all_periods) or all_periods
        rows = span.rows(store.index)
        complete, _ = complete_rows(store, replace(listing, instruments=()), rows, markers=[])
        complete[max(store.first_extrapolated - rows.start, 0) :] = False
        if complete.sum() < 2:
            return equation
        sample, gaps = trimmed_sample(span, complete)
        return replace(equation, sample=sample, omit=gaps)

    def _notes_on_what_is_unused(self, final: Deck) -> Iterator[str]:
        """Yield notes on the equations and coefficients of the deck that the historical model leaves out."""
        coefficients = final.coefficients
        for number, listing in final.listings.items():
            if number not in self.listings and not listing.is_placeholder(final.store.unchecked_columns):
                yield (
                    f"equation {number} is never estimated, so {listing.left} is exogenous; "
                    "the program would solve it with coefficients of zero"
                )
        for number in coefficients.assigned.keys() & self.estimations.keys():
            yield f"COEF changes equation {number} after its EST; only the deck's own SOLVE uses those values"
        if any(map(coefficients.is_replaced, self.estimations)):
            yield f"{coefficients.replaced_by} is not carried out, and the estimates are those of the last EST"


def make_exogenous(identities: dict[str, Expr], left: str, variable: str, solution: Expr | None) -> None:
    """Change `identities` for an equation whose left side is held at its data.

    The left side loses its GENR, and its LHS command, the `solution`, goes on computing `variable` from it.
    """
    if solution is not None and left != variable:
        identities.pop(left, None)
        identities[variable] = solution


def as_identity(equation: Equation, values: np.ndarray) -> Expr:
    """Return the expression for an equation's variable when its coefficients have these values."""
    numbers: dict[Expr, Expr] = {
        Coefficient(term): Number(float(value)) for term, value in zip(equation.terms, values, strict=True)
    }
    right = substitute(add(equation.right, equation.carried_error), numbers.get)
    return substitute(equation.solution or equation.left, {equation.left: right}.get)


def _calibrates_later(at_last_est: Deck, final: Deck) -> bool:
    """Return whether an equation that only COEF gives coefficients was added or changed after the last EST."""
    return any(
        at_last_est.coefficients.assigned.get(number) != final.coefficients.assigned[number]
        or at_last_est.listings.get(number) != listing
        for number, listing in final.calibrated.items()
    )
