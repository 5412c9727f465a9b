"""The variables that model.xml declares, and the choice between each one's two equations."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cowles.errors import InputError, suggestion
from cowles.io.formats.frbus.elements import Element
from cowles.io.formats.infix import NAME, Text
from cowles.model.model import require_size

# pyfrbus's own name for a group.
_SYNONYMS = {"wp": "mcwp"}


@dataclass(frozen=True)
class Form:
    """One equation of a variable. Only one with model-consistent expectations has a `group`."""

    source: Text
    coefficients: Mapping[str, float]
    group: str


@dataclass(frozen=True)
class Endogenous:
    line: int
    definition: str
    is_stochastic: bool
    standard: Form
    consistent: Form | None


def read_variables(root: Element) -> dict[str, Endogenous]:
    if root.tag != "model":
        raise InputError(f"line {root.line}: not FRB/US's model.xml, whose root is <model>, not <{root.tag[:40]}>")
    found, lines = {}, dict[str, int]()
    for element in root.every("variable"):
        line, name = element.one("name").line, element.words("name")
        if not re.fullmatch(NAME, name):
            raise InputError(f"line {line}: {name[:40]!r} is not a name")
        if name in lines:
            raise InputError(f"line {line}: {name} is declared twice, here and in line {lines[name]}")
        lines[name] = line
        standard, consistent = element.optional("standard_equation"), element.optional("mce_equation")
        if standard:
            is_stochastic = element.words("stochastic_type") not in ("", "NO")
            forms = _form(standard), _form(consistent) if consistent else None
            found[name] = Endogenous(line, element.words("definition"), is_stochastic, *forms)
        elif consistent or element.words("equation_type") not in ("", "Exogenous"):
            raise InputError(f"line {line}: {name} is not Exogenous, and has no <standard_equation>")
    if not found:
        raise InputError(f"line {root.line}: no <variable> has a <standard_equation>")
    require_size(len(found))
    return found


def with_leads(endogenous: Mapping[str, Endogenous], expectations: str | Sequence[str] | None) -> dict[str, Form]:
    """The equations that `expectations` chooses, by group, by variable, or all. `var` chooses none."""
    offered = {name: own.consistent for name, own in endogenous.items() if own.consistent}
    choices = {name: [name] for name in offered} | {"all": list(offered), "var": []}
    groups = sorted({own.group for own in offered.values()} - {""})
    choices |= {group: [name for name, own in offered.items() if own.group == group] for group in groups}
    listed = (
        expectations if isinstance(expectations, str) else ",".join(["var"] if expectations is None else expectations)
    )
    spellings, chosen = {key.lower(): key for key in choices}, set[str]()
    for word in (word.strip().lower() for word in re.split("[,+]", listed)):
        key = spellings.get(word) or spellings.get(_SYNONYMS.get(word, ""))
        if key is None or (key == "all" and not offered):
            raise InputError(
                f"expectations: no <mce_equation> belongs to {word[:40]!r}; "
                + (
                    f"give all, var, groups ({', '.join(groups)}) or their variables."
                    if offered
                    else "the file has none."
                )
                + suggestion(word[:40], choices.keys() - {word})
            )
        chosen.update(choices[key])
    return {name: own for name, own in offered.items() if name in chosen}


def _form(element: Element) -> Form:
    coefficients: dict[str, float] = {}
    for entry in element.every("coeff"):
        line, given = entry.one("cf_value").line, entry.words("cf_value")
        # The equation spells y_eco(1) as y_eco_1.
        name = re.sub(r"\(([0-9]+)\)$", r"_\1", entry.one("cf_name").text.content.strip())
        try:
            value = float(given)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"line {line}: the value of {name[:40]} is {given[:40]!r}, which is not a finite number")
        if coefficients.setdefault(name, value) != value:
            raise InputError(f"line {line}: {name[:40]} has two values")
    return Form(element.one("python_equation").text, coefficients, element.words("mce_group"))
