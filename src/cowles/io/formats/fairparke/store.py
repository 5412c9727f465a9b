"""The data of a running Fair–Parke deck, and the sample on which its commands act.

A deck is a script for Ray Fair's program. Its command SMPL sets the sample, the periods that later commands work on.
"""

from collections.abc import Collection, Mapping
from copy import copy

import numpy as np
import pandas as pd

from cowles.errors import InputError, suggestion
from cowles.io.formats.fairparke.dates import Dates
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command
from cowles.model.expressions import Variable
from cowles.model.periods import Span, flagged_spans, spans_text

# The program's mark of a missing value. The store holds NaN in its place.
MISSING = -99.0
# The program takes a larger value for an overflow.
_LARGEST = 1e100
_SPANS_SHOWN = 6
Columns = Mapping[str, np.ndarray]


class Store:
    """A deck's series, each an array with one row for every period of `index`, and the sample that SMPL last set.

    Arrays are replaced, never changed, so a copy of `columns` is a snapshot.

    The program keeps every series twice: as it stands, and as it was before a solution overwrote it. `actual` has the
    second copy of the series where the two differ. Rows from `first_extrapolated` on were filled by EXTRAPOLATE, and
    are not observations.
    """

    def __init__(self, dates: Dates, notes: Notes) -> None:
        self.dates, self.notes, self.index = dates, notes, dates.span.index
        self._columns: dict[str, np.ndarray] = {}
        self.actual: dict[str, np.ndarray] = {}
        self._rows = range(len(self.index))
        # Rows that the program would have filled by a command that is not carried out here, and the first such cause.
        self._unknown_rows: frozenset[int] = frozenset()
        self._unknown_cause = ""
        # A remark on the present sample, with its file and line. It is given only if a command then uses that sample.
        self.sample_note: tuple[str, str] | None = None
        self.first_extrapolated = len(self.index)

    def copy(self) -> "Store":
        """Return a snapshot that later commands do not change. It shares the notes."""
        snapshot = copy(self)
        snapshot._columns, snapshot.actual = dict(self._columns), dict(self.actual)
        return snapshot

    @property
    def names(self) -> Collection[str]:
        """The names of the series, which are known even where their values are not."""
        return self._columns.keys()

    @property
    def columns(self) -> Columns:
        """The series by name. Asking for them is an error while some rows are unknown."""
        if self._unknown_rows:
            raise InputError(f"this uses the data that {self._unknown_cause}")
        return self._columns

    @property
    def unchecked_columns(self) -> Columns:
        """The series by name, even while a command that is not carried out has left some rows unknown."""
        return self._columns

    @property
    def rows(self) -> range:
        """The rows of the sample. Asking for them counts as using it, which makes `sample_note` due."""
        if self.sample_note:
            self.notes.add(*self.sample_note)
        return self._rows

    @property
    def sample(self) -> Span:
        """The periods of the sample."""
        return Span(self.index[self.rows[0]], self.index[self.rows[-1]])

    def set_sample(self, command: Command) -> None:
        """Carry out `SMPL first last`. SMPL alone only prints."""
        ends = command.text.replace(",", " ").split()
        if not ends:
            return
        if len(ends) != 2:
            raise InputError("SMPL needs a first and a last period")
        self._rows = Span(*map(self.dates.period, ends)).rows(self.index)
        self.sample_note = None

    def require(self, name: str) -> None:
        """Refuse a name that is not a series."""
        if name not in self.columns:
            raise InputError(f"unknown variable {name[:40]}.{suggestion(name, self.columns)}")

    def series(self, name: str) -> np.ndarray:
        """Return a series that must exist, over all periods."""
        self.require(name)
        return self.columns[name]

    def series_or_missing(self, name: str) -> np.ndarray:
        """Return a series over all periods, with every value missing if there is none of that name."""
        return self.columns[name] if name in self.columns else np.full(len(self.index), np.nan)

    def put(self, name: str, values: np.ndarray | float, rows: range | None = None) -> None:
        """Set a series in `rows`, by default those of the sample. Infinities and −99 become missing."""
        rows = rows or self.rows
        values = np.where(np.isfinite(values) & (values != MISSING), values, np.nan)
        if (np.abs(values) > _LARGEST).any():
            raise InputError(f"{name} overflows: it has a value beyond {_LARGEST:g}")
        self._columns[name] = with_rows(self.series_or_missing(name), rows, values)
        if name in self.actual:
            self.actual[name] = with_rows(self.actual[name], rows, values)

    def put_solution(self, name: str, values: np.ndarray) -> None:
        """Overwrite a series in the sample with its solution, and keep its actual values aside."""
        self.actual.setdefault(name, self.series_or_missing(name))
        self._columns[name] = with_rows(self.series_or_missing(name), self.rows, values)

    def mark_unknown(self, cause: str) -> None:
        """Record that the values in the sample are not known. `cause` continues "this uses the data that"."""
        if not self._unknown_rows:
            self._unknown_cause = cause
        self._unknown_rows = self._unknown_rows.union(self.rows)

    def restore_actual(self) -> None:
        """Put the actual values back in the sample, as SETYTOYY does."""
        rows = self.rows
        for name, actual in self.actual.items():
            self._columns[name] = with_rows(self._columns[name], rows, actual[rows])
        if self._unknown_rows:
            self._unknown_rows = self._unknown_rows.difference(rows)

    def accept_as_actual(self) -> None:
        """Take the values in the sample as the actual ones, as SETYYTOY does."""
        columns, rows = self.columns, self.rows
        self.actual = {name: with_rows(actual, rows, columns[name][rows]) for name, actual in self.actual.items()}

    def frame(self, columns: Columns) -> pd.DataFrame:
        """Return `columns` as a table over the deck's periods."""
        return pd.DataFrame(np.reshape([*columns.values()], (-1, len(self.index))).T, self.index, list(columns))

    def describe_periods(self, flags: np.ndarray, first_row: int = 0) -> str:
        """Return the flagged periods as ranges for a message. The first flag belongs to `first_row`."""
        spans = flagged_spans(self.index[first_row:], flags)
        return spans_text(spans[:_SPANS_SHOWN]) + (", …" if len(spans) > _SPANS_SHOWN else "")


def with_rows(column: np.ndarray, rows: range, values: np.ndarray | float) -> np.ndarray:
    """Return a copy of `column` that has `values` in `rows`."""
    column = column.copy()
    column[rows.start : rows.stop] = values
    return column


def lagged_values(columns: Columns, variable: Variable) -> np.ndarray:
    """Return the values of a lag or a lead in every period, missing where it reaches past the data."""
    column, lag = columns[variable.name], variable.lag
    padding = np.full(min(abs(lag), len(column)), np.nan)
    if lag >= 0:
        return np.concatenate([padding, column])[: len(column)]
    return np.concatenate([column[-lag:], padding])
