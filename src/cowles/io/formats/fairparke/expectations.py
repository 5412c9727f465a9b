"""Leads in a Fair–Parke deck: SETUPRE, which sets up rational expectations, and notes on how our solution differs."""

from collections.abc import Callable, Iterator

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.expressions import term_text
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.script import Command, Script
from cowles.model.expressions import Variable
from cowles.model.model import Model

_LEADS_SHOWN = 4


def set_up_expectations(deck: Deck, command: Command, open_script: Callable[[str], Script]) -> None:
    """Carry out SETUPRE, whose FILEENDO= lists the variables whose leads the program solves for.

    Its other options only steer the program's search. `open_script` opens the file that has the list.
    """
    for option in command.options.keys() - {"FILEENDO"}:
        if command.options[option]:
            command.number(option, 0)  # Refuses a value that is not a number.
    if "FILEENDO" in command.options:
        script, names = open_script(command.option("FILEENDO")), []
        for fields in script.read_list():
            with located(script.place):
                if ";" in fields:
                    raise InputError("the list of FILEENDO= has no closing line of its own")
                deck.store.require(fields[0])
            names.append(fields[0])
        deck.foreseen_variables = frozenset(names)
    deck.expectations_command = command


def notes_on_leads(deck: Deck, *models: Model) -> Iterator[str]:
    """Yield notes on how the leads in `models` are solved here, and how in the program."""
    leads = dict.fromkeys(lead for model in models for lead in _endogenous_leads(model))
    command = deck.expectations_command
    place = f"{short_place(command.place)}: " if command else ""
    if command and not leads:
        yield f"{place}SETUPRE changes nothing, as no equation has a lead of an endogenous variable"
    if any(lead.name in deck.foreseen_variables for lead in leads):
        yield (
            f"{place}SETUPRE's limits and tolerances change nothing here, as leads are solved exactly. Leads past the "
            "last period, and all in a static solution, are the data's, and residuals use actual leads; the program "
            "solves KFIRST to KLAST periods further and uses its expected values. A longer --period comes closer"
        )
    if unlisted := [term_text(lead) for lead in leads if lead.name not in deck.foreseen_variables]:
        shown = ", ".join(unlisted[:_LEADS_SHOWN]) + (", …" if len(unlisted) > _LEADS_SHOWN else "")
        yield f"a dynamic solution foresees {shown}; the program reads a lead from the data unless SETUPRE lists it"


def _endogenous_leads(model: Model) -> Iterator[Variable]:
    for leads in model.leads.values():
        yield from (lead for lead in leads if lead.name in model.equations or lead.name in model.identities)
