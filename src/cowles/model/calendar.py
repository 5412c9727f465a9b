"""Trends and date dummies: variables whose values follow from the dates alone."""

import re

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.expressions import Variable
from cowles.model.names import CALENDAR
from cowles.model.periods import frequency, label, parse_period

SERIES = {
    "trend": "trend() or trend(1952Q1)",
    "dummy": "dummy(1964Q4) or dummy(1979Q4, 1982Q3)",
    "step": "step(1974Q1)",
    "season": "season(2)",
}
_ARGUMENT_COUNTS = {"trend": (0, 1), "dummy": (1, 2), "step": (1,), "season": (1,)}


def variable(kind: str, arguments: list[str]) -> Variable:
    wrong_season = kind == "season" and arguments not in [[str(number)] for number in range(1, 13)]
    if len(arguments) not in _ARGUMENT_COUNTS[kind] or wrong_season:
        raise InputError(f"{kind}({', '.join(arguments)}) is not understood; write {SERIES[kind]}")
    if kind != "season":
        arguments = [label(parse_period(argument)) for argument in arguments]
    return Variable(f"{kind}({', '.join(arguments)})")


def is_calendar(name: str) -> bool:
    return re.fullmatch(CALENDAR, name) is not None


def values(name: str, index: pd.PeriodIndex) -> np.ndarray:
    """The series that `variable` named, over `index`."""
    kind, _, inside = name[:-1].partition("(")
    if kind == "season":
        if int(inside) > {"monthly": 12, "quarterly": 4}.get(frequency(index), 0):
            raise InputError(f"{name} does not fit the data, which are {frequency(index)}")
        seasons = index.month if frequency(index) == "monthly" else index.quarter
        return np.asarray(seasons == int(inside), dtype=float)
    periods = [parse_period(argument) for argument in inside.split(", ")] if inside else [index[0]]
    if any(period.freqstr != index.freqstr for period in periods):
        raise InputError(f"{name} does not fit the data, which are {frequency(index)}")
    if kind == "trend":
        return np.asarray(index.asi8 - periods[0].ordinal + 1, dtype=float)
    return np.asarray((index >= periods[0]) & ((index <= periods[-1]) | (kind == "step")), dtype=float)
