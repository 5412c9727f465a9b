"""The data that a base path and a changed one share: the model's own, completed and amended."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.experiments.forecast.horizon import REMEDIES
from cowles.experiments.scenarios.extension import extended, extension_notes
from cowles.experiments.scenarios.texts import Change
from cowles.model import calendar
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, Variable, variables
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.simulation.scenario import aligned


class Baseline:
    """`rules` say how series are carried forward, and `reach` in which periods a solution reads each."""

    def __init__(self, model: Model, rules: Mapping[str, str], reach: Mapping[str, Span]) -> None:
        self.model, self.rules, self.reach, self.index = model, rules, reach, model.series.index
        self.columns = dict(model.series.columns)
        self.uncarried, self.carried = dict(self.columns), dict[str, np.ndarray]()

    def rows(self, span: Span) -> range:
        """Those that the data have."""
        own = span.overlap(Span.of(self.index))
        return own.rows(self.index) if own else range(0)

    def supply(self, name: str, path: pd.Series) -> pd.Series:
        """Take the values that the data lack, and return the others."""
        own, given = self.columns[name], aligned(name, path, self.index)
        self.columns[name] = np.where(np.isnan(own), given, own)
        return pd.Series(given, self.index)[~np.isnan(own)].dropna()

    def set(self, change: Change) -> None:
        """Period by period, so that a lag of the variable itself is the value just set."""
        series, rows = self._series([change.expr], change.name), self.rows(change.span)
        own = series.columns[change.name]
        with located(change.place):
            for row in rows:
                own[row] = required(self.model, series, change.expr, range(row, row + 1))[0]
        if change.name in self.carried and Variable(change.name) not in variables(change.expr):
            self.carried[change.name][rows] = False
        # Periods before the change keep what was carried into them.
        self.columns[change.name] = np.concatenate([own[: rows.stop], self.columns[change.name][rows.stop :]])

    def carry_forward(self) -> None:
        self.uncarried = dict(self.columns)
        for name in self.rules.keys() & self.reach.keys():
            self.columns[name] = extended(self.columns[name], self.rules[name], self.rows(self.reach[name]).stop)
            self.carried[name] = np.isnan(self.uncarried[name]) & ~np.isnan(self.columns[name])

    def assumptions(self) -> list[str]:
        """What the rules assumed, unless `set` has replaced it all."""
        used = {name: rule for name, rule in self.rules.items() if name in self.carried and self.carried[name].any()}
        return extension_notes(Series(self.index, self.uncarried), used)

    def supply_by(self, shocks: Sequence[Change]) -> dict[str, np.ndarray]:
        """Let shocks give the values that are still missing, and flag those. One shock may need another's."""
        missing = {shock.name: np.isnan(self.columns[shock.name]) for shock in shocks}
        pending = [shock for shock in shocks if missing[shock.name][self.rows(shock.span)].any()]
        for shock in pending:
            for solved in (own.name for own in variables(shock.expr) if own.name in self.model.endogenous):
                raise InputError(
                    f"{shock.place}: it reads {solved} on the base path, which needs values of {shock.name} first; "
                    "give those with --paths or --extend"
                )
        for _ in pending:
            for shock in pending:
                self._supply_by(shock)
        return {name: flags & ~np.isnan(self.columns[name]) for name, flags in missing.items()}

    def _supply_by(self, shock: Change) -> None:
        own = self.columns[shock.name] = self.columns[shock.name].copy()
        series = with_calendar(Series(self.index, self.columns), [shock.expr])
        for row in self.rows(shock.span):
            if np.isnan(own[row]) and np.isfinite(value := series.evaluate(shock.expr, range(row, row + 1))[0]):
                own[row] = value

    def differences(self) -> dict[str, pd.Series]:
        """From the model's own data."""
        changed = {
            name: pd.Series(values, self.index)[values != self.model.series.columns[name]].dropna()
            for name, values in self.columns.items()
            if values is not self.model.series.columns[name]
        }
        return {name: path for name, path in changed.items() if len(path)}

    def _series(self, exprs: Iterable[Expr], written: str) -> Series:
        """What `exprs` read, carried forward, with a copy of the series that will be `written`."""
        columns = with_calendar(Series(self.index, self.columns), exprs).columns
        names = {written, *(variable.name for variable in variables(*exprs))}
        return Series(self.index, {name: extended(columns[name], self.rules.get(name)).copy() for name in names})


def with_calendar(series: Series, exprs: Iterable[Expr]) -> Series:
    names = {variable.name for variable in variables(*exprs) if calendar.is_calendar(variable.name)}
    return Series(series.index, {**series.columns, **{name: calendar.values(name, series.index) for name in names}})


def required(model: Model, series: Series, expr: Expr, rows: range) -> np.ndarray:
    """`series.require`, with the remedies if an exogenous series has ended."""
    try:
        return series.require(expr, rows)
    except InputError as error:
        for variable in variables(expr):
            ended = np.isnan(series.columns[variable.name][max(rows[-1] - variable.lag, 0) :]).all()
            if ended and variable.name in model.exogenous and str(error).startswith(f"{variable.name} has no value"):
                raise InputError(f"{error}: {REMEDIES.format(name=variable.name)}") from None
        raise
