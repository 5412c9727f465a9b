"""The model that one of a deck's SOLVE commands solves."""

from dataclasses import replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import solve
from cowles.io.formats.fairparke.adjustments import Residuals
from cowles.io.formats.fairparke.history import History, as_identity, make_exogenous
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.specification import Specification, circular
from cowles.io.formats.fairparke.state import Deck
from cowles.io.formats.fairparke.store import replaced
from cowles.model.equation import Equation
from cowles.model.expressions import ONE, Expr, Variable, add, mul, sub, substitute, variables
from cowles.model.model import Forecast, Model, residuals_of

_ITERATIONS, _TOLERANCE = 100, 1e-3


class SetUp:
    """The deck as it stands at `command`.

    An equation of `history` takes its coefficients from whatever fit is solved. Any other has them as numbers, by
    the deck's own method, and becomes an identity.
    """

    def __init__(self, deck: Deck, command: Command, history: History | None = None) -> None:
        for option in ("TESTEQS", "NOYY"):
            if option in deck.settings:
                raise InputError(f"the option {option} of {deck.settings[option]} is not supported")
        self.deck, self.command, self.history = deck, command, history
        store, estimations = deck.store, deck.coefficients.estimations
        self.rows, self.outside = store.rows, "OUTSIDE" in command.options
        self.columns = dict(store.columns)
        self.tracked: dict[str, np.ndarray] = {}
        self.equations: dict[str, Equation] = {}
        self._is_adjusted = False
        listings = {number: _without_repeats(deck.listings[number]) for number in (*estimations, *deck.calibrated)}
        for number, listing in deck.listings.items():
            if number not in listings and not listing.is_placeholder(self.columns):
                deck.coefficients.require_known(number, 1)
        specification = Specification(listings, deck.definitions, store, deck.coefficients)
        if specification.obstacle:
            raise InputError(specification.obstacle)
        self.notes, self.identities = list(specification.notes), specification.identities()
        self._computed = {*self.identities, *specification.variables.values()}
        for number, listing in sorted(listings.items()):
            self._add(number, listing, specification.variables[number], specification.solutions.get(number))
        endogenous = [*self.equations, *self.identities]
        self.columns |= {name: store.or_missing(name) for name in (*self.equations, *circular(self.identities, store))}
        self.carried = self._carry_forward(set(endogenous)) if self.outside else []
        static = "DYNAMIC" not in command.options
        for name in store.actual.keys() & endogenous if static else ():
            self.columns[name] = replaced(self.columns[name], self.rows, store.actual[name][self.rows])
        data = store.frame(self.columns)
        model = Model(self.equations, self.identities, data, deck.cut, deck.title, deck.source)
        self.forecast = Forecast(model, store.sample, static, self.tracked)
        if carried := [name for name in model.exogenous if name in self.carried]:
            self._note(f"OUTSIDE carries the last value of {', '.join(carried)} forward")
        if history and self._is_adjusted and store.sample.overlap(history.model.span) == store.sample:
            self._note("with --period inside the sample, this SOLVE's ADDFACT, CREATEU and EXOGENOUS are left out")
        if deck.setting("MAXITERS", _ITERATIONS) < _ITERATIONS or deck.setting("TOLALL", _TOLERANCE) > _TOLERANCE:
            self._note("the solution is exact, where MAXITERS or TOLALL may stop the program short of it")

    def _note(self, text: str) -> None:
        self.notes.append(f"{short(self.command.place)}: {text}")

    def _add(self, number: int, listing: Listing, variable: str, solution: Expr | None) -> None:
        deck, adjustments = self.deck, self.deck.adjustments
        given = adjustments.exogenous.get(number, np.zeros(len(deck.store.index), dtype=bool))
        if number in adjustments.dropped:
            given = np.ones_like(given)
        if given[self.rows].any() and variable != listing.left and solution:
            self._note_drift(listing.left, variable, solution)
        if given[self.rows].all() and (solution is None or variable != listing.left):
            make_exogenous(self.identities, listing.left, variable, solution)
            self._is_adjusted = True
            return
        self._require_coefficients(number, listing)
        if not self.outside and np.isnan(deck.store.or_missing(listing.left)[self.rows]).any():
            self._note(f"{listing.left} is solved where it has no data; without OUTSIDE the program leaves it missing")
        own = self.history and self.history.equations.get(number)
        estimated = self.history and self.history.listings.get(number)
        is_live = bool(own and estimated and estimated.form == listing.form and own.variable == variable)
        value = add(Variable(listing.left), *self._additions(number, listing, variable, is_live))
        value = self._unless_given(listing.left, value, given)
        self._is_adjusted |= value != Variable(listing.left)
        solution = substitute(
            solution or Variable(listing.left), lambda node: value if node == Variable(listing.left) else None
        )
        equation = replace(
            own if own and is_live else listing.equation(),
            variable=variable,
            solution=None if solution == Variable(variable) else solution,
            estimated_on={},
        )
        if is_live:
            # A calibrated equation has its values in the fit already, where they may have been changed.
            values = deck.coefficients.given.get(number, {}) if number in deck.coefficients.estimations else {}
            fixed = {term: values[at] for at, term in enumerate(equation.terms, 1) if at in values}
            self.equations[variable] = replace(equation, fixed=fixed)
        else:
            self.identities[variable] = as_identity(equation, deck.coefficients.values(number, listing))
            if self.history:
                self._note(f"equation {number} is solved as an identity, with the deck's own coefficients")

    def _note_drift(self, left: str, variable: str, solution: Expr) -> None:
        """The program goes on computing an exogenous left side by its GENR, which LHS must undo at once."""
        others = {own.name for own in variables(solution, self.identities.get(left, ONE)) if not own.lag}
        if moving := sorted(others & self._computed - {left, variable}):
            self._note(
                f"the exogenous {left} stays at its data; in the program it drifts while {', '.join(moving)} settles"
            )

    def _require_coefficients(self, number: int, listing: Listing) -> None:
        coefficients = self.deck.coefficients
        unset = [at for at in range(1, listing.size + 1) if at not in coefficients.given.get(number, {})]
        for position in unset:
            coefficients.require_known(number, position)
        if estimation := coefficients.estimations.get(number):
            then, now = estimation.listing.equation().terms, listing.equation().terms
            moved = any(then[at - 1 : at] != now[at - 1 : at] for at in unset)
            if moved or (unset and estimation.listing.left != listing.left):
                raise InputError(f"equation {number} has changed since it was estimated")
            if estimation.listing.form != listing.form:
                self._note(f"equation {number} has changed since its EST, and keeps its coefficients by position")

    def _additions(self, number: int, listing: Listing, variable: str, is_live: bool) -> list[Expr]:
        """The add factor and the residual. Before the first period they are left out, as history has its own."""
        deck, size = self.deck, len(self.deck.store.index)
        added, tracked = deck.adjustments.added.get(number, np.zeros(size)).copy(), np.zeros(0)
        origins = deck.adjustments.residuals.get(number, [])
        for origin in dict.fromkeys(origins[self.rows.start :]):
            rows = np.array([own is origin for own in origins]) & (np.arange(size) >= self.rows.start)
            if isinstance(origin, Residuals):
                parts = origin.parts(number) * rows[:, np.newaxis]
                then = origin.listings[number]
                is_same = then.form == listing.form and origin.coefficients.source(number) == deck.coefficients.source(
                    number
                )
                if is_live and is_same:
                    tracked = parts + tracked if tracked.size else parts
                elif rows[self.rows].any():
                    added += residuals_of(parts, origin.coefficients.values(number, then))
            elif origin and rows[self.rows].any():
                raise InputError(f"this uses the residuals that {origin} leaves, which is not carried out")
        added[: self.rows.start] = 0
        additions = [self._series(f"{variable}_added", added)] if added.any() else []
        if tracked.any():
            self.tracked[variable] = tracked
            additions.append(self._series(Forecast.residual_name(variable), np.full(size, np.nan)))
        return additions

    def _unless_given(self, left: str, value: Expr, given: np.ndarray) -> Expr:
        """The left side's data in the periods where it is exogenous, and `value` in the others."""
        if not given[self.rows.start :].any():
            return value
        data = self.deck.store.or_missing(left)
        carried = given & np.isnan(data) & self.outside
        terms = [
            mul(sub(ONE, self._series(f"{left}_is_given", given)), value),
            self._series(f"{left}_given", np.where(given & ~carried, data, 0.0)),
        ]
        if carried.any():
            terms.append(mul(self._series(f"{left}_is_carried", carried), Variable(left, 1)))
        return add(*terms)

    def _series(self, name: str, values: np.ndarray) -> Expr:
        """The deck's own names have no small letters."""
        self.columns[name] = values.astype(float)
        return Variable(name)

    def _carry_forward(self, endogenous: set[str]) -> list[str]:
        """Under OUTSIDE, a missing value is that of the period before."""
        carried = []
        for name, column in self.deck.store.columns.items():
            if name not in endogenous and np.isnan(column[self.rows]).any():
                self.columns[name] = filled = column.copy()
                for row in range(max(self.rows.start, 1), self.rows.stop):
                    filled[row] = filled[row - 1] if np.isnan(filled[row]) else filled[row]
                carried += [name] if np.isfinite(filled[self.rows]).all() else []
        return carried


def finish_solution(deck: Deck, command: Command) -> None:
    """After SOLVE or RMSE: put the actual values back, or keep the solution for the commands that follow."""
    store, options = deck.store, command.options.keys()
    if "OUTSIDE" not in options and options & {"NORESETA", "NORESETB"}:
        store.lose(f"{command} leaves under NORESETA or NORESETB, which is not supported")
    elif not options & {"OUTSIDE", "NORESET"}:
        store.restore()
    else:
        try:
            set_up = SetUp(deck, command)
            forecast = set_up.forecast
            path = solve(Fit(forecast.model, "ols", {}), forecast.span, static=forecast.static)
        except CowlesError as error:
            store.lose(f"{command} leaves, which could not be computed: {error}")
            return
        for name in (*set_up.carried, *path.columns):
            store.put_solution(name, path[name].to_numpy() if name in path else set_up.columns[name][store.rows])
        for note in set_up.notes:
            deck.notes.add(note, "")
        deck.notes.add(
            f"{command.name} leaves its solution in the data for later commands; here it is exact, and in the program "
            "within its tolerance"
        )


def _without_repeats(listing: Listing) -> Listing:
    return replace(listing, regressors=tuple(dict.fromkeys(listing.regressors)))
