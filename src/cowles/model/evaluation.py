"""Expressions evaluated on data, and the reason when one has no value."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.expressions import Apply, Expr, Number, Variable, text
from cowles.model.names import shown
from cowles.model.operations import basic, value_of
from cowles.model.periods import label

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Series:
    """Named arrays over one run of periods. Rows are positions in `index`."""

    index: pd.PeriodIndex
    columns: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, data: pd.DataFrame) -> "Series":
        return cls(data.index, dict(zip(data.columns, data.to_numpy(float).T.copy(), strict=True)))

    def period(self, row: int) -> str:
        return label(self.index[0] + int(row))

    def evaluate(self, expr: Expr, rows: range | None = None, coefficients: Values | None = None) -> np.ndarray:
        """One value a row, NaN or infinite where there is none.

        Coefficients of shape (draws, 1) give a result of shape (draws, rows).
        """
        rows = range(len(self.index)) if rows is None else rows
        if isinstance(expr, Variable):
            return self._window(expr, rows) + 0.0
        with np.errstate(all="ignore"):
            return value_of(expr, partial(self._leaf, rows, coefficients or {})) + np.zeros(len(rows))

    def require(self, expr: Expr, rows: range, coefficients: Values | None = None) -> np.ndarray:
        """As `evaluate`, but a row without a value is an error."""
        values = self.evaluate(expr, rows, coefficients)
        if not np.isfinite(values).all():
            raise InputError(self.explain(expr, rows[int(np.argmin(np.isfinite(values)))], coefficients))
        return values

    def explain(self, expr: Expr, row: int, coefficients: Values | None = None) -> str:
        """Why `expr` has no finite value in `row`."""
        if isinstance(expr := basic(expr), Variable):
            cause = f"{shown(expr.name)} has no value in {self.period(row - expr.lag)}"
            if row - expr.lag < 0:
                cause += f", before the data start in {self.period(0)}"
            elif row - expr.lag >= len(self.index):
                cause += f", after the data end in {self.period(len(self.index) - 1)}"
            return cause + (f" ({text(expr)} is needed in {self.period(row)})" if expr.lag else "")
        if not isinstance(expr, Apply):
            return f"{text(expr)} is not a finite number"
        values = [self.evaluate(operand, range(row, row + 1), coefficients)[0] for operand in expr.operands]
        if expr.operation == "select":
            chosen = 0 if np.isnan(values[0]) else 1 if values[0] > 0 else 2
            return self.explain(expr.operands[chosen], row, coefficients)
        # An infinity may be harmless, as in min(5, 1/0), but NaN never is.
        for is_cause in (np.isnan, np.isinf):
            for position in np.flatnonzero(is_cause(values)).tolist():
                return self.explain(expr.operands[position], row, coefficients)
        first = f"{text(expr.operands[0])} is {values[0]:.6g} in {self.period(row)}"
        if expr.operation == "log":
            return f"the log of {'a negative value' if values[0] < 0 else 'zero'}: {first}"
        if expr.operation in ("sqrt", "pow") and values[0] < 0:
            return f"a root of a negative value: {first}"
        if expr.operation == "div" and values[1] == 0:
            return f"division by zero: {text(expr.operands[1])} is 0 in {self.period(row)}"
        return f"{text(expr)} overflows in {self.period(row)}"

    def _leaf(self, rows: range, coefficients: Values, expr: Any) -> Any:
        if isinstance(expr, Variable):
            return self._window(expr, rows)
        return expr.value if isinstance(expr, Number) else coefficients[expr.name]

    def _window(self, variable: Variable, rows: range) -> np.ndarray:
        start, stop = rows.start - variable.lag, rows.stop - variable.lag
        known = self.columns[variable.name][max(start, 0) : max(stop, 0)]
        if len(known) == len(rows):
            return known
        window, before = np.full(len(rows), np.nan), min(max(-start, 0), len(rows))
        window[before : before + len(known)] = known
        return window
