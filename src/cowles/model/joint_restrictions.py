"""Restrictions across equations, such as `C.a1 = I.b1`.

They name a coefficient by its key in the whole model: the equation's variable, a dot, and the term.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cowles.errors import located
from cowles.model.equation import Equation
from cowles.model.names import coefficient_key
from cowles.model.restrictions import Restriction, renamed_restriction, require_consistent


def owners_by_key(equations: Mapping[str, Equation]) -> dict[str, tuple[str, str]]:
    """Map the key of every term to its equation's variable and its name there, as "C.a1" to ("C", "a1")."""
    return {
        coefficient_key(name, term): (name, term) for name, equation in equations.items() for term in equation.terms
    }


def distribute_restrictions(
    equations: Mapping[str, Equation], restrictions: Sequence[Restriction]
) -> tuple[dict[str, Equation], tuple[Restriction, ...]]:
    """Move each restriction that concerns one equation into that equation, so that every estimator imposes it.

    Return the equations, and the restrictions that do tie several together. Raise if the whole set is inconsistent.
    """
    equations = dict(equations)
    owner_of = owners_by_key(equations)
    across_equations = []
    for restriction in restrictions:
        # An unknown key has no owner. The check at the end reports it.
        concerned = {owner_of[key][0] if key in owner_of else None for key in restriction.names}
        name = concerned.pop() if len(concerned) == 1 else None
        if name is None:
            across_equations.append(restriction)
            continue
        local = renamed_restriction(restriction, {key: owner_of[key][1] for key in restriction.names})
        with located(f"equation {name}"):
            equations[name] = replace(equations[name], restrictions=(*equations[name].restrictions, local))
    held = {
        coefficient_key(name, term): value
        for name, equation in equations.items()
        for term, value in equation.fixed.items()
    }
    require_consistent([*restrictions_by_key(equations), *across_equations], list(owner_of), held)
    return equations, tuple(across_equations)


def restrictions_by_key(equations: Mapping[str, Equation]) -> list[Restriction]:
    """Return the restrictions within all the equations, with each coefficient named by its key in the whole model."""
    return [
        renamed_restriction(restriction, {term: coefficient_key(name, term) for term in restriction.names})
        for name, equation in equations.items()
        for restriction in equation.all_restrictions
    ]
