"""The forecast of a Fair–Parke deck: the model that one of its SOLVE commands solves, with all its adjustments.

SOLVE is static unless it has the option DYNAMIC. OUTSIDE says that its periods lie beyond the data. After OUTSIDE or
NORESET the solution stays in the data for later commands; otherwise the actual values are put back.
"""

from dataclasses import replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import solve
from cowles.io.formats.fairparke.adjustments import ResidualSnapshot
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.history import History, as_identity, make_exogenous
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.specification import Specification, circular_without_data
from cowles.io.formats.fairparke.store import with_rows
from cowles.model.equation import Equation
from cowles.model.expressions import ONE, Expr, Variable, add, mul, sub, substitute, variables
from cowles.model.model import Forecast, Model, tracked_residuals

_DEFAULT_MAXITERS, _DEFAULT_TOLALL = 100, 1e-3


class ForecastSetUp:
    """The `forecast` that a deck's `command`, SOLVE or RMSE, solves, with `notes` on it.

    An equation that is also in `history` takes its coefficients from whatever fit is solved, so the forecast follows
    the user's choice of estimator. Any other has them as numbers, by the deck's own method, and becomes an identity.

    Adjustments enter as extra series in `columns`. `tracked` becomes `Forecast.tracked`, and `carried_forward` names
    the exogenous series whose gaps OUTSIDE has filled.
    """

    def __init__(self, deck: Deck, command: Command, history: History | None = None) -> None:
        for option in ("TESTEQS", "NOYY"):
            if option in deck.settings:
                raise InputError(f"the option {option} of {deck.settings[option]} is not supported")
        self.deck, self.command, self.history = deck, command, history
        store = deck.store
        self.rows, self.is_outside = store.rows, "OUTSIDE" in command.options
        self.columns = dict(store.columns)
        self.tracked: dict[str, np.ndarray] = {}
        self.equations: dict[str, Equation] = {}
        # Whether ADDFACT, CREATEU or EXOGENOUS has changed any equation.
        self._is_adjusted = False

        listings = self._listings_with_coefficients()
        specification = Specification(listings, deck.definitions, store, deck.coefficients)
        if specification.cannot_solve:
            raise InputError(specification.cannot_solve)
        self.notes, self.identities = list(specification.notes), specification.identities()
        # The variables that the program computes in each pass, whether or not EXOGENOUS holds them here.
        self._computed_variables = {*self.identities, *specification.variables.values()}
        for number, listing in sorted(listings.items()):
            self._add_equation(number, listing, specification.variables[number], specification.solutions.get(number))

        endogenous = {*self.equations, *self.identities}
        for name in (*self.equations, *circular_without_data(self.identities, store)):
            self.columns[name] = store.series_or_missing(name)
        self.carried_forward = self._carry_forward(endogenous) if self.is_outside else []
        is_static = "DYNAMIC" not in command.options
        if is_static:
            # A static solution takes its lags from the actual values, not from an earlier solution.
            for name in store.actual.keys() & endogenous:
                self.columns[name] = with_rows(self.columns[name], self.rows, store.actual[name][self.rows])
        data = store.frame(self.columns)
        model = Model(self.equations, self.identities, data, deck.user_sample, deck.title, deck.source)
        self.forecast = Forecast(model, store.sample, is_static, self.tracked)
        self._note_options(model)

    def _note(self, text: str) -> None:
        self.notes.append(f"{short_place(self.command.place)}: {text}")

    def _note_options(self, model: Model) -> None:
        """Note what OUTSIDE, the adjustments and the solver's settings mean for the user."""
        deck, sample = self.deck, self.deck.store.sample
        if carried := [name for name in model.exogenous if name in self.carried_forward]:
            self._note(f"OUTSIDE carries the last value of {', '.join(carried)} forward")
        if self.history and self._is_adjusted and sample.overlap(self.history.model.span) == sample:
            self._note("with --period inside the sample, this SOLVE's ADDFACT, CREATEU and EXOGENOUS are left out")
        if (
            deck.numeric_setting("MAXITERS", _DEFAULT_MAXITERS) < _DEFAULT_MAXITERS
            or deck.numeric_setting("TOLALL", _DEFAULT_TOLALL) > _DEFAULT_TOLALL
        ):
            self._note("the solution is exact, where MAXITERS or TOLALL may stop the program short of it")

    def _listings_with_coefficients(self) -> dict[int, Listing]:
        """Return the estimated and the calibrated equations. Refuse another that has unknown coefficients."""
        deck = self.deck
        numbers = (*deck.coefficients.estimations, *deck.calibrated)
        listings = {number: deck.listings[number].without_repeats() for number in numbers}
        for number, listing in deck.listings.items():
            if number not in listings and not listing.is_placeholder(self.columns):
                deck.coefficients.require_known(number, 1)
        return listings

    def _add_equation(self, number: int, listing: Listing, variable: str, solution: Expr | None) -> None:
        """Add the equation that determines `variable`, with its adjustments. `solution` is its LHS, if it has one."""
        deck, left = self.deck, Variable(listing.left)
        is_exogenous = deck.adjustments.exogenous.get(number, np.zeros(len(deck.store.index), dtype=bool))
        if number in deck.adjustments.dropped:
            is_exogenous = np.ones_like(is_exogenous)
        if is_exogenous[self.rows].any() and variable != left.name and solution:
            self._note_drift(left.name, variable, solution)
        if is_exogenous[self.rows].all() and (solution is None or variable != left.name):
            make_exogenous(self.identities, left.name, variable, solution)
            self._is_adjusted = True
            return
        self._require_coefficients(number, listing)
        if not self.is_outside and np.isnan(deck.store.series_or_missing(left.name)[self.rows]).any():
            self._note(f"{left.name} is solved where it has no data; without OUTSIDE the program leaves it missing")

        # The adjustments go into the solution, which leaves the equation itself as it was estimated.
        historical = self._historical_equation(number, listing, variable)
        adjusted_left = add(left, *self._added_terms(number, listing, variable, follows_fit=historical is not None))
        adjusted_left = self._held_where_exogenous(left.name, adjusted_left, is_exogenous)
        self._is_adjusted |= adjusted_left != left
        solution = substitute(solution or left, lambda node: adjusted_left if node == left else None)
        equation = replace(
            historical or listing.equation(),
            variable=variable,
            solution=None if solution == Variable(variable) else solution,
            estimated_on={},
        )
        if historical:
            self.equations[variable] = replace(equation, fixed=self._set_after_estimation(number, equation))
        else:
            self.identities[variable] = as_identity(equation, deck.coefficients.values(number, listing))
            if self.history:
                self._note(f"equation {number} is solved as an identity, with the deck's own coefficients")

    def _historical_equation(self, number: int, listing: Listing, variable: str) -> Equation | None:
        """Return the historical model's equation of this number, if it has the same form and the same variable."""
        if self.history is None or number not in self.history.equations:
            return None
        equation = self.history.equations[number]
        is_same = self.history.listings[number].form == listing.form and equation.variable == variable
        return equation if is_same else None

    def _set_after_estimation(self, number: int, equation: Equation) -> dict[str, float]:
        """Return the values, by term, that COEF has set in an equation since its EST."""
        coefficients = self.deck.coefficients
        if number not in coefficients.estimations:
            # A calibrated equation has its values in the fit already, where they may have been changed.
            return {}
        assigned = coefficients.assigned.get(number, {})
        return {term: assigned[position] for position, term in enumerate(equation.terms, 1) if position in assigned}

    def _note_drift(self, left: str, variable: str, solution: Expr) -> None:
        """Note if the program would let an exogenous left side drift from its data.

        It goes on computing that left side by its GENR. LHS undoes this at once only if neither of them reads another
        variable that is still being solved.
        """
        inputs = variables(solution, self.identities.get(left, ONE))
        current_inputs = {term.name for term in inputs if not term.lag}
        if unsettled := sorted((current_inputs & self._computed_variables) - {left, variable}):
            self._note(
                f"the exogenous {left} stays at its data; in the program it drifts while {', '.join(unsettled)} settles"
            )

    def _require_coefficients(self, number: int, listing: Listing) -> None:
        """Refuse an equation with a coefficient that is unknown, or that was estimated for another term."""
        coefficients = self.deck.coefficients
        unassigned = [
            position for position in listing.positions if position not in coefficients.assigned.get(number, {})
        ]
        for position in unassigned:
            coefficients.require_known(number, position)
        estimation = coefficients.estimations.get(number)
        if estimation is None:
            return
        old_terms = dict(enumerate(estimation.listing.equation().terms, 1))
        new_terms = dict(enumerate(listing.equation().terms, 1))
        has_moved = any(old_terms.get(position) != new_terms.get(position) for position in unassigned)
        if has_moved or (unassigned and estimation.listing.left != listing.left):
            raise InputError(f"equation {number} has changed since it was estimated")
        if estimation.listing.form != listing.form:
            self._note(f"equation {number} has changed since its EST, and keeps its coefficients by position")

    def _added_terms(self, number: int, listing: Listing, variable: str, follows_fit: bool) -> list[Expr]:
        """Return the series that are added to an equation: its add factors and the residuals of CREATEU.

        If the equation `follows_fit` and has not changed since CREATEU, its residuals are *tracked*: they are computed
        later, from whatever fit is solved. Other residuals are numbers, and join the add factors. Before the first
        period both are left out, as history has residuals of its own.
        """
        deck, period_count = self.deck, len(self.deck.store.index)
        amounts = deck.adjustments.add_factors.get(number, np.zeros(period_count)).copy()
        tracked = np.zeros(0)
        origins = deck.adjustments.residuals.get(number, [])
        for origin in dict.fromkeys(origins[self.rows.start :]):
            has_origin = np.array([other is origin for other in origins])
            has_origin[: self.rows.start] = False
            is_used = has_origin[self.rows].any()
            if isinstance(origin, ResidualSnapshot):
                data = origin.equation_data(number) * has_origin[:, np.newaxis]
                old_listing = origin.listings[number]
                same_coefficients = origin.coefficients.origin(number) == deck.coefficients.origin(number)
                if follows_fit and same_coefficients and old_listing.form == listing.form:
                    tracked = data + tracked if tracked.size else data
                elif is_used:
                    amounts += tracked_residuals(data, origin.coefficients.values(number, old_listing))
            elif origin and is_used:
                raise InputError(f"this uses the residuals that {origin} leaves, which is not carried out")
        amounts[: self.rows.start] = 0
        terms = [self._new_series(f"{variable}_added", amounts)] if amounts.any() else []
        if tracked.any():
            self.tracked[variable] = tracked
            terms.append(self._new_series(Forecast.residual_name(variable), np.full(period_count, np.nan)))
        return terms

    def _held_where_exogenous(self, left: str, value: Expr, is_exogenous: np.ndarray) -> Expr:
        """Return an expression that is the left side's data where it is exogenous, and `value` in other periods.

        Under OUTSIDE, an exogenous period without data takes the value of the period before.
        """
        if not is_exogenous[self.rows.start :].any():
            return value
        data = self.deck.store.series_or_missing(left)
        is_carried = is_exogenous & np.isnan(data) & self.is_outside
        terms = [
            mul(sub(ONE, self._new_series(f"{left}_is_given", is_exogenous)), value),
            self._new_series(f"{left}_given", np.where(is_exogenous & ~is_carried, data, 0.0)),
        ]
        if is_carried.any():
            terms.append(mul(self._new_series(f"{left}_is_carried", is_carried), Variable(left, 1)))
        return add(*terms)

    def _new_series(self, name: str, values: np.ndarray) -> Expr:
        """Add a series and return its variable. Its name cannot clash, as a deck's names have no small letters."""
        self.columns[name] = values.astype(float)
        return Variable(name)

    def _carry_forward(self, endogenous: set[str]) -> list[str]:
        """Fill each missing exogenous value from the period before, and return the series that this completes."""
        completed = []
        for name, column in self.deck.store.columns.items():
            if name in endogenous or not np.isnan(column[self.rows]).any():
                continue
            self.columns[name] = filled = column.copy()
            for row in range(max(self.rows.start, 1), self.rows.stop):
                if np.isnan(filled[row]):
                    filled[row] = filled[row - 1]
            if np.isfinite(filled[self.rows]).all():
                completed.append(name)
        return completed


def finish_solution(deck: Deck, command: Command) -> None:
    """Leave the data as SOLVE or RMSE does: with the actual values put back, or with the solution in them."""
    store, options = deck.store, command.options.keys()
    if "OUTSIDE" not in options and options & {"NORESETA", "NORESETB"}:
        store.mark_unknown(f"{command} leaves under NORESETA or NORESETB, which is not supported")
    elif options & {"OUTSIDE", "NORESET"}:
        _keep_solution(deck, command)
    else:
        store.restore_actual()


def _keep_solution(deck: Deck, command: Command) -> None:
    """Solve the model, and put the solution in the data. If that fails, mark the data as unknown."""
    store = deck.store
    try:
        set_up = ForecastSetUp(deck, command)
        forecast = set_up.forecast
        # Without a history every equation is an identity, so the fit needs no estimates.
        path = solve(Fit(forecast.model, "ols", {}), forecast.span, static=forecast.static)
    except CowlesError as error:
        store.mark_unknown(f"{command} leaves, which could not be computed: {error}")
        return
    for name in (*set_up.carried_forward, *path.columns):
        store.put_solution(name, path[name].to_numpy() if name in path else set_up.columns[name][store.rows])
    for note in set_up.notes:
        deck.notes.add(note, place="")
    deck.notes.add(
        f"{command.name} leaves its solution in the data for later commands; here it is exact, and in the program "
        "within its tolerance"
    )
