"""The side effects of the Fair–Parke commands that are not carried out, such as FIML, MULT and STOSIM.

In the program these can change the data, the residuals or the coefficients. Where the change is simple it is made here
too. Otherwise what it touches is marked as unknown, which is an error only if a later command uses it.
"""

from dataclasses import replace

import numpy as np

from cowles.errors import InputError
from cowles.io.formats.fairparke.commands import (
    END_OF_SAMPLE_TESTS,
    NAME_LISTS,
    NUMBER_LISTS,
    SILENCING_SETTINGS,
    WITH_SIDE_EFFECTS,
)
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.forecast import finish_solution
from cowles.io.formats.fairparke.fortran import parse_whole_number
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.script import Command, Script

_SIMULATIONS = ("RMSEA", "MULT", "STOMULT", "STOSIM", "OPTC")
_OPTIONS_THAT_KEEP_SOLUTION = {"OUTSIDE", "NORESET", "NORESETA", "NORESETB", "RETURNY"}


def apply_side_effects(deck: Deck, command: Command) -> None:
    """Record what a command of `WITH_SIDE_EFFECTS` leaves in the data, the residuals and the coefficients."""
    if command.name in END_OF_SAMPLE_TESTS:
        # Their first two words are arguments, not options.
        command = replace(command, text=" ".join(command.text.split()[2:]))
    command.allow_only(WITH_SIDE_EFFECTS[command.name])
    _apply_to_data(deck, command)
    _apply_to_residuals(deck, command)
    reads_coefficients = command.name in ("RMSEA", "STOSIM", "ESTS") and "FILECOEF" in command.options
    if command.name in ("3SLS", "FIML", "READCOEF") or reads_coefficients or "FILEMODEL" in command.options:
        deck.coefficients = deck.coefficients.with_all_replaced(command)


def skip_lists(script: Script, command: Command) -> None:
    """Pass over the lists that follow a command in the deck: one for each option set to KEYBOARD, and AUTOREG's."""
    options = [option for option, value in command.options.items() if value == "KEYBOARD"]
    if command.name == "AUTOREG":
        options.append("FILEVAR")
    for option in options:
        if option not in NAME_LISTS | NUMBER_LISTS:
            raise InputError(f"the option {option}=KEYBOARD of {command.name} is not supported")
        closing_word = _closing_word(command, option)
        for fields in script.read_list():
            if fields[0] == closing_word:
                break
            if ";" in fields:
                place = short_place(script.place)
                raise InputError(f"the list of {option}= has no closing line of its own before {place}")


def require_harmless_setla(command: Command) -> None:
    """Refuse a SETLA, which writes into the program's own settings, unless it only silences a message."""
    index, *_ = command.text.split() or ["none"]
    if parse_whole_number(index) not in SILENCING_SETTINGS:
        raise InputError(f"SETLA {index} changes the program's own settings, and is not supported")


def _closing_word(command: Command, option: str) -> str | None:
    """Return the word, if any, that ends the option's list as a semicolon does."""
    if option in NUMBER_LISTS:
        return "0"
    return "ALL" if option == "FILEVARPLOT" or command.name == "PLOTVAR" else None


def _apply_to_data(deck: Deck, command: Command) -> None:
    """Put the actual values back, keep a solution, or mark the data as unknown, as the command has it."""
    store, options = deck.store, command.options.keys()
    if command.name == "RMSE":
        finish_solution(deck, command)
    elif command.name in ("CHECK", "TEST") and options - {"RESID"}:
        store.restore_actual()
    elif command.name in _SIMULATIONS and "SETU" not in options:
        if options & _OPTIONS_THAT_KEEP_SOLUTION:
            store.mark_unknown(f"{command} leaves, which is not carried out")
        else:
            store.restore_actual()
    elif command.name in END_OF_SAMPLE_TESTS or "TEMPVAR" in options:
        work_series = command.option("TEMPVAR" if "TEMPVAR" in options else "NAMEMISS")
        if np.any(store.series(work_series)[store.rows] != 0):
            deck.notes.add(f"{work_series} keeps its values here; the program's {command.name} overwrites them")


def _apply_to_residuals(deck: Deck, command: Command) -> None:
    """Mark the residuals as unknown, or set them to zero, as the command has it."""
    adjustments, options = deck.adjustments, command.options.keys()
    if options & {"RETURNU", "NORESETU", "KEEP"}:
        for number in deck.listings:
            adjustments.set_residuals(number, deck.store, command)
    elif command.name in ("3SLS", "FIML", "OPTC") or options & {"DRAWUHIST", "NSETS"}:
        adjustments.mark_residuals_unknown(command)
    elif command.name in (*END_OF_SAMPLE_TESTS, "ESTS") or "RESID" in options:
        adjustments.zero_residuals(command, deck.store)
