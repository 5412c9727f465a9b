"""Notes on what a model file may say without meaning to."""

import numpy as np

from cowles.model.expressions import coefficient_names, text
from cowles.model.model import Model

_SHOWN = 4
# Published data are rounded.
_AGREEMENT = 1e-3


def remarks(model: Model) -> list[str]:
    return [*_shared_coefficients(model), *_solutions_off_the_data(model)]


def _shared_coefficients(model: Model) -> list[str]:
    owners: dict[str, list[str]] = {}
    for name, equation in model.equations.items():
        for term in equation.coefficients:
            owners.setdefault(term, []).append(name)
    shared = [term for term, names in owners.items() if len(names) > 1]
    if not shared:
        return []
    first, *others = shared
    count = "two" if len(owners[first]) == 2 else len(owners[first])
    note = f"{first} is {count} coefficients, estimated separately in the equations of {_some(owners[first])}"
    return [note + (f"; likewise {_some(others)}" if others else "")]


def _solutions_off_the_data(model: Model) -> list[str]:
    """A solution that undoes the left side gives the data back, except where a floor would have bound."""
    notes = []
    for name, equation in model.equations.items():
        if equation.solution and not coefficient_names(equation.solution):
            given, actual = model.series.evaluate(equation.solution), model.series.columns[name]
            known = np.isfinite(given) & np.isfinite(actual)
            if known.any() and not np.isclose(given[known], actual[known], rtol=_AGREEMENT, atol=0).any():
                notes.append(
                    f"equation {name}: on the data, the solution {text(equation.solution)} equals {name} in no "
                    f"period; does it undo the left side {text(equation.left)}?"
                )
    return notes


def _some(names: list[str]) -> str:
    shown = names if len(names) <= _SHOWN else [*names[: _SHOWN - 1], f"{len(names) - _SHOWN + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
