"""SETUPRE, and how a solution with leads differs from the program's."""

from collections.abc import Callable, Iterator

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.arithmetic import spelt
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.state import Deck
from cowles.model.model import Model

_SHOWN = 4


def set_up_expectations(deck: Deck, command: Command, script_of: Callable[[str], Script]) -> None:
    """FILEENDO= lists the variables whose leads the program solves for. Its other options steer that search."""
    for option in command.options.keys() - {"FILEENDO"}:
        if command.options[option]:
            command.number(option, 0)
    if "FILEENDO" in command.options:
        script, names = script_of(command.option("FILEENDO")), []
        for fields in script.entries():
            with located(script.place):
                if ";" in fields:
                    raise InputError("the list of FILEENDO= has no closing line of its own")
                deck.store.series(fields[0])
            names.append(fields[0])
        deck.expected = frozenset(names)
    deck.expectations = command


def notes_on_leads(deck: Deck, *models: Model) -> Iterator[str]:
    leads = {
        lead: None
        for model in models
        for own in model.leads.values()
        for lead in own
        if lead.name in model.equations or lead.name in model.identities
    }
    place = f"{short(deck.expectations.place)}: " if deck.expectations else ""
    if deck.expectations and not leads:
        yield f"{place}SETUPRE changes nothing, as no equation has a lead of an endogenous variable"
    if any(lead.name in deck.expected for lead in leads):
        yield (
            f"{place}SETUPRE's limits and tolerances change nothing here, as leads are solved exactly. Leads past the "
            "last period, and all in a static solution, are the data's, and residuals use actual leads; the program "
            "solves KFIRST to KLAST periods further and uses its expected values. A longer --period comes closer"
        )
    if unlisted := [spelt(lead) for lead in leads if lead.name not in deck.expected]:
        listed = ", ".join(unlisted[:_SHOWN]) + ", …" * (len(unlisted) > _SHOWN)
        yield f"a dynamic solution foresees {listed}; the program reads a lead from the data unless SETUPRE lists it"
