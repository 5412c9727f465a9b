"""Data whose names differ from a model's in their letter case."""

from collections.abc import Mapping

import pandas as pd

from cowles.errors import InputError
from cowles.model.calendar import is_calendar
from cowles.model.equation import Equation
from cowles.model.expressions import Expr, variables


def match_case(data: pd.DataFrame, equations: Mapping[str, Equation], identities: Mapping[str, Expr]) -> pd.DataFrame:
    """Rename a column that differs from a model's name by letter case alone, where no other reading exists."""
    used = variables(*identities.values())
    for equation in equations.values():
        used += [*equation.inputs, *variables(*equation.instruments)]
    wanted = {*equations, *identities, *(variable.name for variable in used if not is_calendar(variable.name))}
    spellings: dict[str, tuple[list[str], list[str]]] = {}
    for name in sorted(wanted):
        spellings.setdefault(name.casefold(), ([], []))[0].append(name)
    for column in data.columns:
        spellings.setdefault(column.casefold(), ([], []))[1].append(column)
    renamed = {}
    for names, columns in spellings.values():
        if len(names) == len(columns) == 1:
            renamed[columns[0]] = names[0]
        elif len(names) == 1 and columns and names[0] not in (*columns, *identities):
            raise InputError(f"{names[0]} could be any of the data columns {', '.join(columns)}; rename one")
    return data.rename(columns=renamed)
