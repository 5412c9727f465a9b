"""What the commands that are not carried out leave behind. It is an error only if a later command uses it."""

from dataclasses import replace

import numpy as np

from cowles.errors import InputError
from cowles.io.formats.fairparke.commands import (
    END_OF_SAMPLE_TESTS,
    NAME_LISTS,
    NUMBER_LISTS,
    SILENCERS,
    WITH_SIDE_EFFECTS,
)
from cowles.io.formats.fairparke.forecast import finish_solution
from cowles.io.formats.fairparke.fortran import whole_number
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.state import Deck

_SIMULATIONS = ("RMSEA", "MULT", "STOMULT", "STOSIM", "OPTC")
_KEEP_SOLUTION = {"OUTSIDE", "NORESET", "NORESETA", "NORESETB", "RETURNY"}


def account_for(deck: Deck, command: Command) -> None:
    if command.name in END_OF_SAMPLE_TESTS:
        command = replace(command, text=" ".join(command.text.split()[2:]))
    command.allow(WITH_SIDE_EFFECTS[command.name])
    _on_data(deck, command)
    _on_residuals(deck, command)
    reads_coefficients = command.name in ("RMSEA", "STOSIM", "ESTS") and "FILECOEF" in command.options
    if command.name in ("3SLS", "FIML", "READCOEF") or reads_coefficients or "FILEMODEL" in command.options:
        deck.coefficients = deck.coefficients.replaced(command)


def skip_lists(script: Script, command: Command) -> None:
    """An option with the value KEYBOARD reads a list from the deck itself, and AUTOREG always does."""
    lists = [option for option, value in command.options.items() if value == "KEYBOARD"]
    for option in lists + ["FILEVAR"] * (command.name == "AUTOREG"):
        if option not in NAME_LISTS | NUMBER_LISTS:
            raise InputError(f"the option {option}=KEYBOARD of {command.name} is not supported")
        may_be_all = option == "FILEVARPLOT" or command.name == "PLOTVAR"
        for fields in script.entries():
            if fields[0] == ("0" if option in NUMBER_LISTS else "ALL" if may_be_all else None):
                break
            if ";" in fields:
                raise InputError(f"the list of {option}= has no closing line of its own before {short(script.place)}")


def set_integer(command: Command) -> None:
    """SETLA."""
    index, *_ = command.text.split() or ["none"]
    if whole_number(index) not in SILENCERS:
        raise InputError(f"SETLA {index} changes the program's own settings, and is not supported")


def _on_data(deck: Deck, command: Command) -> None:
    store, options = deck.store, command.options.keys()
    if command.name == "RMSE":
        finish_solution(deck, command)
    elif command.name in ("CHECK", "TEST") and options - {"RESID"}:
        store.restore()
    elif command.name in _SIMULATIONS and "SETU" not in options:
        if options & _KEEP_SOLUTION:
            store.lose(f"{command} leaves, which is not carried out")
        else:
            store.restore()
    elif command.name in END_OF_SAMPLE_TESTS or "TEMPVAR" in options:
        name = command.option("TEMPVAR" if "TEMPVAR" in options else "NAMEMISS")
        if np.any(store.series(name)[store.rows] != 0):
            deck.notes.add(f"{name} keeps its values here; the program's {command.name} overwrites them")


def _on_residuals(deck: Deck, command: Command) -> None:
    adjustments, options = deck.adjustments, command.options.keys()
    if options & {"RETURNU", "NORESETU", "KEEP"}:
        for number in deck.listings:
            adjustments.set_residuals(number, deck.store, command)
    elif command.name in ("3SLS", "FIML", "OPTC") or options & {"DRAWUHIST", "NSETS"}:
        adjustments.lose_residuals(command)
    elif command.name in (*END_OF_SAMPLE_TESTS, "ESTS") or "RESID" in options:
        adjustments.zero_residuals(command, deck.store)
