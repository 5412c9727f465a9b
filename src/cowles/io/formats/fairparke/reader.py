"""The reading of a Fair–Parke deck into a model, by running it as far as its historical model and one forecast need.

An error stops only what needs the part of the deck after it. One before the last EST is fatal. One between that EST and
the SOLVE leaves the historical model usable, and refuses only the forecast. One after the SOLVE does not matter.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cowles.errors import CowlesError, InputError, located
from cowles.io.formats.fairparke.expectations import notes_on_leads
from cowles.io.formats.fairparke.files import DeckFiles
from cowles.io.formats.fairparke.forecast import ForecastSetUp, finish_solution
from cowles.io.formats.fairparke.history import History
from cowles.io.formats.fairparke.interpreter import Interpreter
from cowles.io.formats.fairparke.lookahead import commands_ahead
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.script import Command
from cowles.model.model import Model
from cowles.model.periods import Span

# The program reads only this many letters of a name.
_NAME_LENGTH = 8
_SOLVES_SHOWN = 8


def read_deck(path: str | Path, sample: Span | None = None, solve: int | str | None = None) -> Model:
    """Return the model of a deck as it stands after its last estimation, with every equation's sample cut to `sample`.

    Its `forecast` is the deck as it stands at the first SOLVE after that. `solve` chooses another SOLVE, by its number
    from 1 or as "last", and the deck then ends there.
    """
    if solve is not None and not re.fullmatch("[1-9][0-9]{0,8}|last", str(solve)):
        raise InputError(f"solve must be a number from 1, or last, and is {solve!r}")
    interpreter = Interpreter(DeckFiles(Path(path)), sample)
    return _DeckRun(interpreter, None if solve is None else str(solve)).model()


class _DeckRun:
    """A deck that has been run as far as is needed. `requested` is the user's choice: a number, "last" or None."""

    def __init__(self, interpreter: Interpreter, requested: str | None) -> None:
        self.interpreter, self.requested, self.deck = interpreter, requested, interpreter.deck
        # All the deck's SOLVE commands, even those not reached, and the number of the forecast's: from 1, or 0 if none.
        self.solves: list[Command] = []
        self.chosen_number = 0
        # The error that stopped the run, and whether a SOLVE comes after it.
        self.failure: CowlesError | None = None
        self.solve_follows_failure = False
        # The deck at the chosen SOLVE, or else where the run stopped, and the deck at the last EST before that.
        self.final, self.at_last_est = self.deck, interpreter.at_last_est
        try:
            self._run()
        except CowlesError as error:
            self._stop_at(error)
        if not self.chosen_number:
            self.final, self.at_last_est = self.deck, interpreter.at_last_est

    def model(self) -> Model:
        """Return the historical model, with the forecast and all the notes."""
        self._require_requested_solve()
        self._require_equations()
        history = self._history()
        notes = [*self.final.notes.texts, *history.notes, *self._notes_on_long_names(), *self._notes_on_choice()]
        forecast, failure, is_forecast_refused = None, self.failure, self.solve_follows_failure
        if self.chosen_number:
            command = self.solves[self.chosen_number - 1]
            try:
                with located(command.place):
                    set_up = ForecastSetUp(self.final, command, history)
                forecast, is_forecast_refused = set_up.forecast, False
                notes += set_up.notes
            except CowlesError as error:
                failure, is_forecast_refused = error, True
        if not history.model.cannot_solve:
            models = [history.model, forecast.model] if forecast else [history.model]
            notes += notes_on_leads(self.final, *models)
        if failure:
            outcome = "the deck's own SOLVE is refused" if is_forecast_refused else "the rest of the deck is not read"
            notes.append(f"{outcome}: {self._without_folder(str(failure))}")
        return replace(
            history.model,
            forecast=forecast,
            notes=tuple(map(self._without_folder, dict.fromkeys(notes))),
            cannot_forecast=str(failure) if is_forecast_refused else "",
        )

    def _run(self) -> None:
        """Carry out commands until the forecast's SOLVE is certain, or the deck ends."""
        while command := self.interpreter.step():
            if self.at_last_est is not self.interpreter.at_last_est:
                self.chosen_number = 0  # An EST has come after the SOLVE that was chosen.
            if command.name != "SOLVE":
                continue
            self.solves.append(command)
            if self._is_candidate(len(self.solves)):
                self.chosen_number = len(self.solves)
                self.final, self.at_last_est = self.deck.copy(), self.interpreter.at_last_est
                ahead = self._commands_ahead()
                if not self._may_be_superseded(ahead):
                    self.solves += [later for later in ahead if later.name == "SOLVE"]
                    return
            finish_solution(self.deck, command)

    def _is_candidate(self, solve_number: int) -> bool:
        """Return whether the SOLVE just read is the forecast's, as far as the commands up to it can tell."""
        if self.requested is None:
            return not self.chosen_number
        return self.requested in ("last", str(solve_number))

    def _may_be_superseded(self, ahead: list[Command]) -> bool:
        """Return whether the commands `ahead` may take the choice away from the SOLVE just read."""
        names = {command.name for command in ahead}
        if self.requested is None:
            return "EST" in names
        return self.requested == "last" and "SOLVE" in names

    def _commands_ahead(self) -> list[Command]:
        return commands_ahead(self.interpreter.files, self.interpreter.open_files)

    def _stop_at(self, error: CowlesError) -> None:
        """Record the error that stopped the run, or raise it if an EST that is needed comes at it or after it.

        An error in an equation is fatal before FIML and 3SLS too, as they would estimate another model.
        """
        is_in_equation = self.interpreter.last_command.name in ("EQ", "MODEQ")
        estimators = ("EST", "FIML", "3SLS") if is_in_equation else ("EST",)
        needs_estimates, solves_passed = False, len(self.solves)
        for command in self._commands_ahead():
            if command.name == "SOLVE":
                self.solves.append(command)
                self.solve_follows_failure = True
            elif command.name in estimators:
                requested = self.requested
                needs_estimates |= requested is None or requested == "last" or len(self.solves) < int(requested)
        if needs_estimates:
            raise _with_hint(error, solves_passed) from None
        self.failure = error
        if self.requested:
            self.chosen_number = 0

    def _require_requested_solve(self) -> None:
        """Refuse a choice of a SOLVE that the deck does not have."""
        if self.requested is None:
            return
        needed = 1 if self.requested == "last" else int(self.requested)
        if len(self.solves) < needed:
            raise InputError(
                f"{self.final.source}: there is no SOLVE {self.requested}: the deck has {len(self.solves)}"
            )

    def _require_equations(self) -> None:
        """Refuse a deck that neither estimates nor calibrates an equation, unless it solves identities alone."""
        final = self.final
        solves_identities = self.chosen_number and final.definitions and not final.listings
        if self.at_last_est or final.calibrated or solves_identities:
            return
        replaced_by = final.coefficients.replaced_by
        cause = f", as {replaced_by} is not carried out" if replaced_by else ""
        raise self.failure or InputError(f"{final.notes.place}: the deck ends without estimating an equation{cause}")

    def _history(self) -> History:
        """Build the historical model."""
        try:
            with located("" if self.at_last_est else self.final.notes.place):
                return History(self.at_last_est, self.final)
        except CowlesError as error:
            raise _with_hint(error, len(self.solves) if self._no_solve_follows_last_est else 0) from None

    @property
    def _no_solve_follows_last_est(self) -> bool:
        return not self.chosen_number and not self.solve_follows_failure

    def _notes_on_choice(self) -> Iterator[str]:
        """Yield a note that lists the SOLVE commands, if there are several or the only one comes too early."""
        count = len(self.solves)
        if count == 0 or (count == 1 and not self._no_solve_follows_last_est):
            return
        shown = enumerate(self.solves[:_SOLVES_SHOWN], 1)
        places = ", ".join(f"{number} ({short_place(command.place)})" for number, command in shown)
        if count > _SOLVES_SHOWN:
            places += f" and so on, to {count}"
        choice = f"the forecast is number {self.chosen_number}" if self.chosen_number else "none is used"
        if self._no_solve_follows_last_est:
            choice += ", as none follows the last EST"
        yield f"the deck's SOLVE commands are {places}; {choice}, and --solve chooses one"

    def _notes_on_long_names(self) -> Iterator[str]:
        """Yield a note for each series that the program would take for an earlier one."""
        first_by_start: dict[str, str] = {}
        for name in self.final.store.names:
            first = first_by_start.setdefault(name[:_NAME_LENGTH], name)
            if first != name:
                yield f"{first} and {name} are two series here; the program reads only {_NAME_LENGTH} letters of a name"

    def _without_folder(self, text: str) -> str:
        folder = self.deck.source.removesuffix(short_place(self.deck.source))
        return text.replace(folder, "")


def _with_hint(error: CowlesError, solves_passed: int) -> CowlesError:
    """Return the error with advice to stop at the last SOLVE before it, if there is one."""
    if not solves_passed:
        return error
    return type(error)(f"{error} (--solve {solves_passed} reads the deck only up to that SOLVE)")
