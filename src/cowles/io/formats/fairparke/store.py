"""A deck's data and its sample."""

from collections.abc import Mapping
from copy import copy

import numpy as np
import pandas as pd

from cowles.errors import InputError, suggestion
from cowles.io.formats.fairparke.dates import Dates
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command
from cowles.model.expressions import Variable
from cowles.model.omissions import listed, runs
from cowles.model.periods import Span

MISSING = -99.0
# The program takes more for an overflow.
_LARGEST = 1e100
Columns = Mapping[str, np.ndarray]


class Store:
    """Arrays are replaced, never changed, so a copy of `columns` is a snapshot.

    The program keeps every series twice, as it stands and as it was before a solution. `actual` has the second
    copy of those where the two differ.
    """

    def __init__(self, dates: Dates, notes: Notes) -> None:
        self.dates, self.notes, self.index = dates, notes, dates.span.index
        self._columns: dict[str, np.ndarray] = {}
        self.actual: dict[str, np.ndarray] = {}
        self._rows = range(len(self.index))
        # Rows that hold what a command would have left there, which is not known, and why.
        self._unknown: tuple[frozenset[int], str] | None = None
        # A note that is due only if the present sample is used.
        self.doubt: tuple[str, str] | None = None
        self.first_extrapolated = len(self.index)

    def copy(self) -> "Store":
        other = copy(self)
        other._columns, other.actual = dict(self._columns), dict(self.actual)
        return other

    @property
    def names(self) -> Columns:
        """For their keys alone, which are known even where their values are not."""
        return self._columns

    @property
    def columns(self) -> Columns:
        if self._unknown:
            raise InputError(f"this uses the data that {self._unknown[1]}")
        return self._columns

    @property
    def rows(self) -> range:
        """Of the sample."""
        if self.doubt:
            self.notes.add(*self.doubt)
        return self._rows

    @property
    def sample(self) -> Span:
        return Span(self.index[self.rows[0]], self.index[self.rows[-1]])

    def set_sample(self, command: Command) -> None:
        """SMPL alone only prints."""
        if ends := command.text.replace(",", " ").split():
            if len(ends) != 2:
                raise InputError("SMPL needs a first and a last period")
            self._rows, self.doubt = Span(*map(self.dates.period, ends)).rows(self.index), None

    def series(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise InputError(f"unknown variable {name[:40]}.{suggestion(name, self.columns)}")
        return self.columns[name]

    def or_missing(self, name: str) -> np.ndarray:
        return self.columns[name] if name in self.columns else np.full(len(self.index), np.nan)

    def put(self, name: str, values: np.ndarray | float, rows: range | None = None) -> None:
        rows = rows or self.rows
        values = np.where(np.isfinite(values) & (values != MISSING), values, np.nan)
        if (np.abs(values) > _LARGEST).any():
            raise InputError(f"{name} overflows: it has a value beyond {_LARGEST:g}")
        self._columns[name] = replaced(self.or_missing(name), rows, values)
        if name in self.actual:
            self.actual[name] = replaced(self.actual[name], rows, values)

    def put_solution(self, name: str, values: np.ndarray) -> None:
        self.actual.setdefault(name, self.or_missing(name))
        self._columns[name] = replaced(self.or_missing(name), self.rows, values)

    def lose(self, cause: str) -> None:
        """The sample's values are no longer known. `cause` continues "this uses the data that"."""
        rows, earlier = self._unknown or (frozenset(), cause)
        self._unknown = rows.union(self.rows), earlier

    def restore(self) -> None:
        """Put the actual values back in the sample, as SETYTOYY does."""
        rows = self.rows
        for name, actual in self.actual.items():
            self._columns[name] = replaced(self._columns[name], rows, actual[rows])
        if self._unknown:
            left = self._unknown[0].difference(rows)
            self._unknown = (left, self._unknown[1]) if left else None

    def accept(self) -> None:
        """Take the sample's values as the actual ones, as SETYYTOY does."""
        columns, rows = self.columns, self.rows
        self.actual = {name: replaced(actual, rows, columns[name][rows]) for name, actual in self.actual.items()}

    def frame(self, columns: Columns) -> pd.DataFrame:
        return pd.DataFrame(np.reshape([*columns.values()], (-1, len(self.index))).T, self.index, list(columns))

    def periods(self, flags: np.ndarray, first_row: int = 0) -> str:
        """For a message."""
        spans = runs(self.index[first_row:], flags)
        return listed(spans[:6]) + ", …" * (len(spans) > 6)


def replaced(column: np.ndarray, rows: range, values: np.ndarray | float) -> np.ndarray:
    column = column.copy()
    column[rows.start : rows.stop] = values
    return column


def lagged_values(columns: Columns, variable: Variable) -> np.ndarray:
    """Of a lag or a lead, missing where it reaches past the data."""
    column, lag = columns[variable.name], variable.lag
    gap = np.full(min(abs(lag), len(column)), np.nan)
    return np.concatenate([gap, column])[: len(column)] if lag >= 0 else np.concatenate([column[-lag:], gap])
