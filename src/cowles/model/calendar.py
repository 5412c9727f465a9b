"""Trends and date dummies: variables whose values follow from the dates alone.

Such a variable is named by its call in a standard spelling, such as "dummy(1964Q4)", and the name says all about it:

- trend() is 1 in the first period of the data and rises by 1 a period; trend(1952Q1) is 1 in that period.
- dummy(1964Q4) is 1 in that period, and dummy(1979Q4, 1982Q3) in that range. Both are 0 elsewhere.
- step(1974Q1) is 0 before that period, and 1 from it on.
- season(2) is 1 in the second quarter or month of each year.
"""

import re

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.expressions import Variable
from cowles.model.names import CALENDAR
from cowles.model.periods import frequency, parse_period, period_label

# Each kind of calendar variable, with examples for an error message.
SERIES = {
    "trend": "trend() or trend(1952Q1)",
    "dummy": "dummy(1964Q4) or dummy(1979Q4, 1982Q3)",
    "step": "step(1974Q1)",
    "season": "season(2)",
}
_ARGUMENT_COUNTS = {"trend": (0, 1), "dummy": (1, 2), "step": (1,), "season": (1,)}
_SEASON_NUMBERS = [str(number) for number in range(1, 13)]
_SEASONS_A_YEAR = {"monthly": 12, "quarterly": 4}


def variable(kind: str, arguments: list[str]) -> Variable:
    """Return the variable for a call such as dummy(1964q4), after checking its arguments."""
    wrong_season = kind == "season" and any(argument not in _SEASON_NUMBERS for argument in arguments)
    if len(arguments) not in _ARGUMENT_COUNTS[kind] or wrong_season:
        raise InputError(f"{kind}({', '.join(arguments)}) is not understood; write {SERIES[kind]}")
    if kind != "season":
        arguments = [period_label(parse_period(argument)) for argument in arguments]
    return Variable(f"{kind}({', '.join(arguments)})")


def is_calendar(name: str) -> bool:
    """Return whether `name` is that of a trend or a date dummy."""
    return re.fullmatch(CALENDAR, name) is not None


def values(name: str, index: pd.PeriodIndex) -> np.ndarray:
    """Compute the trend or dummy called `name` for each period of `index`."""
    kind, _, arguments = name.removesuffix(")").partition("(")
    if kind == "season":
        if int(arguments) > _SEASONS_A_YEAR.get(frequency(index), 0):
            raise InputError(f"{name} does not fit the data, which are {frequency(index)}")
        seasons = index.month if frequency(index) == "monthly" else index.quarter
        return np.asarray(seasons == int(arguments), dtype=float)
    periods = [parse_period(argument) for argument in arguments.split(", ")] if arguments else [index[0]]
    if any(period.freqstr != index.freqstr for period in periods):
        raise InputError(f"{name} does not fit the data, which are {frequency(index)}")
    first, last = periods[0], periods[-1]
    if kind == "trend":
        return np.asarray(index.asi8 - first.ordinal + 1, dtype=float)
    if kind == "step":
        return np.asarray(index >= first, dtype=float)
    return np.asarray((index >= first) & (index <= last), dtype=float)
