"""Restrictions across equations, in which a coefficient is named by `coefficient_key`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cowles.errors import located
from cowles.model.equation import Equation
from cowles.model.names import coefficient_key
from cowles.model.restrictions import Restriction, renamed_in, require_consistent


def owners(equations: Mapping[str, Equation]) -> dict[str, tuple[str, str]]:
    """The variable and the term of every key."""
    return {coefficient_key(name, term): (name, term) for name, own in equations.items() for term in own.terms}


def shared_out(
    equations: Mapping[str, Equation], restrictions: Sequence[Restriction]
) -> tuple[dict[str, Equation], tuple[Restriction, ...]]:
    """A restriction on one equation alone becomes its own, so that every estimator imposes it. All are checked."""
    equations, known, across = dict(equations), owners(equations), []
    for restriction in restrictions:
        found = [known.get(key, ("", "")) for key in restriction.names]
        name, *others = dict.fromkeys(variable for variable, _ in found)
        if others or not name:
            across.append(restriction)
            continue
        local = renamed_in(restriction, {key: known[key][1] for key in restriction.names})
        with located(f"equation {name}"):
            equations[name] = replace(equations[name], restrictions=(*equations[name].restrictions, local))
    held = {coefficient_key(name, term): value for name, own in equations.items() for term, value in own.fixed.items()}
    require_consistent([*qualified(equations), *across], list(known), held)
    return equations, tuple(across)


def qualified(equations: Mapping[str, Equation]) -> list[Restriction]:
    """The equations' own restrictions, by keys."""
    return [
        renamed_in(restriction, {term: coefficient_key(name, term) for term in restriction.names})
        for name, equation in equations.items()
        for restriction in equation.all_restrictions
    ]
