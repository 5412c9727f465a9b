"""The variables that FRB/US's model.xml declares, and the choice between a variable's two equations.

Every endogenous variable has a <standard_equation>, in which expectations come from a VAR. Some also have an
<mce_equation>, with model-consistent expectations (MCE), which has leads and belongs to a group such as mcap.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cowles.errors import InputError, suggestion
from cowles.io.formats.frbus.elements import Element
from cowles.io.formats.infix import NAME, Text
from cowles.model.model import require_model_size

# pyfrbus's own name for a group.
_GROUP_SYNONYMS = {"wp": "mcwp"}


@dataclass(frozen=True)
class EquationText:
    """One equation of a variable, not yet parsed, with its coefficients. Only an MCE equation has a `group`."""

    source: Text
    coefficients: Mapping[str, float]
    group: str


@dataclass(frozen=True)
class EndogenousVariable:
    """A <variable> that has an equation. It `is_stochastic` if the file has it shocked in stochastic simulations."""

    description: str
    is_stochastic: bool
    standard: EquationText
    mce: EquationText | None


def read_endogenous_variables(root: Element) -> dict[str, EndogenousVariable]:
    """Return the endogenous variables of a <model> by name, in the order of the file."""
    if root.tag != "model":
        raise InputError(f"line {root.line}: not FRB/US's model.xml, whose root is <model>, not <{root.tag[:40]}>")
    endogenous = {}
    declared_in_line: dict[str, int] = {}
    for element in root.children_named("variable"):
        line, name = element.child("name").line, element.child_text("name")
        if not re.fullmatch(NAME, name):
            raise InputError(f"line {line}: {name[:40]!r} is not a name")
        if name in declared_in_line:
            raise InputError(f"line {line}: {name} is declared twice, here and in line {declared_in_line[name]}")
        declared_in_line[name] = line
        standard, mce = element.optional_child("standard_equation"), element.optional_child("mce_equation")
        if standard:
            endogenous[name] = EndogenousVariable(
                is_stochastic=element.child_text("stochastic_type") not in ("", "NO"),
                standard=_read_equation(standard),
                mce=_read_equation(mce) if mce else None,
                description=element.child_text("definition"),
            )
        elif mce or element.child_text("equation_type") not in ("", "Exogenous"):
            raise InputError(f"line {line}: {name} is not Exogenous, and has no <standard_equation>")
    if not endogenous:
        raise InputError(f"line {root.line}: no <variable> has a <standard_equation>")
    require_model_size(len(endogenous))
    return endogenous


def choose_mce_equations(
    endogenous: Mapping[str, EndogenousVariable], expectations: str | Sequence[str] | None
) -> dict[str, EquationText]:
    """Return the MCE equations that `expectations` chooses, by variable.

    It lists groups or variables in any letter case, as in "mcap,mcwp". "all" chooses every one, and "var" or None none.
    """
    available = {name: variable.mce for name, variable in endogenous.items() if variable.mce}
    groups = sorted({equation.group for equation in available.values()} - {""})
    variables_by_choice = {name: [name] for name in available} | {"all": list(available), "var": []}
    for group in groups:
        variables_by_choice[group] = [name for name, equation in available.items() if equation.group == group]
    choice_by_lower_case = {choice.lower(): choice for choice in variables_by_choice}

    chosen: set[str] = set()
    for word in _words_of(expectations):
        choice = choice_by_lower_case.get(word) or choice_by_lower_case.get(_GROUP_SYNONYMS.get(word, ""))
        if choice is None or (choice == "all" and not available):
            advice = f"give all, var, groups ({', '.join(groups)}) or their variables"
            raise InputError(
                f"expectations: no <mce_equation> belongs to {word[:40]!r}; "
                f"{advice if available else 'the file has none'}."
                f"{suggestion(word[:40], variables_by_choice.keys() - {word})}"
            )
        chosen.update(variables_by_choice[choice])
    return {name: equation for name, equation in available.items() if name in chosen}


def _words_of(expectations: str | Sequence[str] | None) -> list[str]:
    """Split the user's choice at commas and plus signs, into words in lower case."""
    if expectations is None:
        return ["var"]
    text = expectations if isinstance(expectations, str) else ",".join(expectations)
    return [word.strip().lower() for word in re.split("[,+]", text)]


def _read_equation(element: Element) -> EquationText:
    """Read a <standard_equation> or an <mce_equation>."""
    coefficients: dict[str, float] = {}
    for coefficient in element.children_named("coeff"):
        line, value_text = coefficient.child("cf_value").line, coefficient.child_text("cf_value")
        # The equation spells y_eco(1) as y_eco_1.
        name = re.sub(r"\(([0-9]+)\)$", r"_\1", coefficient.child("cf_name").text.content.strip())
        try:
            value = float(value_text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"line {line}: the value of {name[:40]} is {value_text[:40]!r}, which is not a finite number"
            )
        if coefficients.setdefault(name, value) != value:
            raise InputError(f"line {line}: {name[:40]} has two values")
    return EquationText(element.child("python_equation").text, coefficients, element.child_text("mce_group"))
