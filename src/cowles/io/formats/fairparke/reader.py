"""Running a deck as far as its historical model and one forecast need."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cowles.errors import CowlesError, InputError, located
from cowles.io.formats.fairparke.expectations import notes_on_leads
from cowles.io.formats.fairparke.files import DeckFiles
from cowles.io.formats.fairparke.forecast import SetUp, finish_solution
from cowles.io.formats.fairparke.history import History
from cowles.io.formats.fairparke.interpreter import Interpreter
from cowles.io.formats.fairparke.lookahead import commands_ahead
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.script import Command
from cowles.model.model import Model
from cowles.model.periods import Span

_NAME_LENGTH = 8
_SOLVES_SHOWN = 8


def read_deck(path: str | Path, sample: Span | None = None, solve: int | str | None = None) -> Model:
    """The deck as it stands after its last estimation, with every equation's sample cut to `sample`.

    Its `forecast` is the deck as it stands at the first SOLVE after that. `solve` chooses another SOLVE, by its number
    from 1 or as "last", and the deck then ends there.
    """
    if solve is not None and not re.fullmatch("[1-9][0-9]{0,8}|last", str(solve)):
        raise InputError(f"solve must be a number from 1, or last, and is {solve!r}")
    return _Reading(Interpreter(DeckFiles(Path(path)), sample), None if solve is None else str(solve)).model()


class _Reading:
    """`solves` are all the deck's SOLVE commands. `chosen` counts from 1, and `failure` is what stopped the run."""

    def __init__(self, interpreter: Interpreter, wanted: str | None) -> None:
        self.interpreter, self.wanted, self.deck = interpreter, wanted, interpreter.deck
        self.solves: list[Command] = []
        self.chosen = 0
        self.failure: CowlesError | None = None
        # Whether a SOLVE comes after the failure.
        self._solve_is_due = False
        # The deck at the chosen SOLVE, and the estimates that it follows.
        self.final, self.estimated = self.deck, interpreter.estimated
        try:
            self._run()
        except CowlesError as error:
            self._stop_at(error)
        if not self.chosen:
            self.final, self.estimated = self.deck, interpreter.estimated

    def model(self) -> Model:
        final = self.final
        if self.wanted and not self.solves[int(self.wanted) - 1 if self.wanted.isdigit() else 0 :]:
            raise InputError(f"{final.source}: there is no SOLVE {self.wanted}: the deck has {len(self.solves)}")
        if (
            self.estimated is None
            and not final.calibrated
            and not (self.chosen and final.definitions and not final.listings)
        ):
            cause = f", as {final.coefficients.replaced_by} is not carried out" * bool(final.coefficients.replaced_by)
            raise self.failure or InputError(
                f"{final.notes.place}: the deck ends without estimating an equation{cause}"
            )
        try:
            with located("" if self.estimated else final.notes.place):
                history = History(self.estimated, final)
        except CowlesError as error:
            raise self._with_hint(error, len(self.solves) * (not self.chosen and not self._solve_is_due)) from None
        forecast, notes = None, [*final.notes.texts, *history.notes, *self._long_names(), *self._choice()]
        failure, is_due = self.failure, self._solve_is_due
        if self.chosen:
            command = self.solves[self.chosen - 1]
            try:
                with located(command.place):
                    set_up = SetUp(final, command, history)
                forecast, is_due = set_up.forecast, False
                notes += set_up.notes
            except CowlesError as error:
                failure, is_due = error, True
        if not history.model.cannot_solve:
            notes += notes_on_leads(final, history.model, *([forecast.model] if forecast else []))
        if failure:
            consequence = "the deck's own SOLVE is refused" if is_due else "the rest of the deck is not read"
            notes.append(f"{consequence}: {self._without_folder(str(failure))}")
        notes = list(map(self._without_folder, dict.fromkeys(notes)))
        return replace(
            history.model, forecast=forecast, notes=tuple(notes), cannot_forecast=str(failure) if is_due else ""
        )

    def _run(self) -> None:
        while command := self.interpreter.step():
            if self.chosen and self.estimated is not self.interpreter.estimated:
                self.chosen = 0
            if command.name != "SOLVE":
                continue
            self.solves.append(command)
            if self.wanted in ("last", str(len(self.solves))) or not (self.wanted or self.chosen):
                self.chosen, self.final, self.estimated = len(self.solves), self.deck.copy(), self.interpreter.estimated
                ahead = commands_ahead(self.interpreter.files, self.interpreter.frames)
                goes_on_to = {"last": "SOLVE", None: "EST"}.get(self.wanted)
                if not any(own.name == goes_on_to for own in ahead):
                    self.solves += [own for own in ahead if own.name == "SOLVE"]
                    return
            finish_solution(self.deck, command)

    def _stop_at(self, error: CowlesError) -> None:
        """An error is fatal only if an EST that is needed comes at it or after it.

        One in an equation is fatal before FIML and 3SLS too, as they would estimate another model.
        """
        estimators = ("EST", "FIML", "3SLS") if self.interpreter.latest.name in ("EQ", "MODEQ") else ("EST",)
        needs_estimates, passed = False, len(self.solves)
        for command in commands_ahead(self.interpreter.files, self.interpreter.frames):
            if command.name == "SOLVE":
                self.solves.append(command)
                self._solve_is_due = True
            elif command.name in estimators:
                needs_estimates |= not self.wanted or self.wanted == "last" or len(self.solves) < int(self.wanted)
        if needs_estimates:
            raise self._with_hint(error, passed) from None
        self.failure, self.chosen = error, 0 if self.wanted else self.chosen

    def _with_hint(self, error: CowlesError, passed: int) -> CowlesError:
        """`passed` is the number of SOLVE commands before the error."""
        return type(error)(f"{error} (--solve {passed} reads the deck only up to that SOLVE)") if passed else error

    def _choice(self) -> Iterator[str]:
        if len(self.solves) > 1 or (self.solves and not self.chosen and not self._solve_is_due):
            places = [f"{number} ({short(own.place)})" for number, own in enumerate(self.solves[:_SOLVES_SHOWN], 1)]
            listed = ", ".join(places) + f" and so on, to {len(self.solves)}" * (len(self.solves) > _SOLVES_SHOWN)
            choice = f"the forecast is number {self.chosen}" if self.chosen else "none is used"
            if not self.chosen and not self._solve_is_due:
                choice += ", as none follows the last EST"
            yield f"the deck's SOLVE commands are {listed}; {choice}, and --solve chooses one"

    def _long_names(self) -> Iterator[str]:
        seen: dict[str, str] = {}
        for name in self.final.store.names:
            if (other := seen.setdefault(name[:_NAME_LENGTH], name)) != name:
                yield f"{other} and {name} are two series here; the program reads only {_NAME_LENGTH} letters of a name"

    def _without_folder(self, text: str) -> str:
        return text.replace(self.deck.source.removesuffix(short(self.deck.source)), "")
