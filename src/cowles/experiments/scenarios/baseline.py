"""The baseline: the data that a base path and a changed one share, which are the model's own, completed and amended."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.experiments.forecast.future_data import REMEDIES
from cowles.experiments.scenarios.extension import extend_series, extension_notes
from cowles.experiments.scenarios.texts import Change
from cowles.model import calendar
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, Variable, variables
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.simulation.scenario import values_on_index


class Baseline:
    """A model's data while they are being completed and amended, as `columns`.

    The steps come in this order: `supply` fills gaps from paths, `carry_forward` extends series past their end, `set`
    amends values, and `supply_from_shocks` fills what is still missing. `rules` say how each series is carried forward,
    and `reach` in which periods a solution reads it. `before_carrying` keeps the columns from before the second step,
    and `is_carried` flags the values that rest on it.
    """

    def __init__(self, model: Model, rules: Mapping[str, str], reach: Mapping[str, Span]) -> None:
        self.model, self.rules, self.reach, self.index = model, rules, reach, model.series.index
        self.columns = dict(model.series.columns)
        self.before_carrying, self.is_carried = dict(self.columns), dict[str, np.ndarray]()

    def rows(self, span: Span) -> range:
        """Return the rows of the data that lie within `span`, which may be none."""
        overlap = span.overlap(Span.of(self.index))
        return overlap.rows(self.index) if overlap else range(0)

    def supply(self, name: str, path: pd.Series) -> pd.Series:
        """Fill the gaps in a series from `path`, and return the rest of the path, which is a change from the data."""
        data, path_values = self.columns[name], values_on_index(name, path, self.index)
        self.columns[name] = np.where(np.isnan(data), path_values, data)
        return pd.Series(path_values, self.index)[~np.isnan(data)].dropna()

    def set(self, change: Change) -> None:
        """Apply a `--set` period by period, so that a lag of the variable itself is the value just set."""
        series, rows = self._working_series([change.expr], change.name), self.rows(change.span)
        values = series.columns[change.name]
        with located(change.place):
            for row in rows:
                values[row] = required_values(self.model, series, change.expr, range(row, row + 1))[0]
        if change.name in self.is_carried and Variable(change.name) not in variables(change.expr):
            self.is_carried[change.name][rows] = False
        # Periods before the change keep what was carried into them.
        self.columns[change.name] = np.concatenate([values[: rows.stop], self.columns[change.name][rows.stop :]])

    def carry_forward(self) -> None:
        """Extend each series that has a rule, as far as a solution reads it."""
        self.before_carrying = dict(self.columns)
        for name in self.rules.keys() & self.reach.keys():
            self.columns[name] = extend_series(self.columns[name], self.rules[name], self.rows(self.reach[name]).stop)
            self.is_carried[name] = np.isnan(self.before_carrying[name]) & ~np.isnan(self.columns[name])

    def assumptions(self) -> list[str]:
        """Return notes on what the rules assumed, for each series in which `set` has not replaced it all."""
        rules_used = {
            name: rule for name, rule in self.rules.items() if name in self.is_carried and self.is_carried[name].any()
        }
        return extension_notes(Series(self.index, self.before_carrying), rules_used)

    def supply_from_shocks(self, shocks: Sequence[Change]) -> dict[str, np.ndarray]:
        """Let shocks give the values that are still missing, and return flags for those values, by variable."""
        missing = {shock.name: np.isnan(self.columns[shock.name]) for shock in shocks}
        pending = [shock for shock in shocks if missing[shock.name][self.rows(shock.span)].any()]
        for shock in pending:
            for endogenous_name in (read.name for read in variables(shock.expr) if read.name in self.model.endogenous):
                raise InputError(
                    f"{shock.place}: it reads {endogenous_name} on the base path, which needs values of "
                    f"{shock.name} first; give those with --paths or --extend"
                )
        # One shock may need another's values, so there are as many rounds as shocks.
        for _ in pending:
            for shock in pending:
                self._supply_from_shock(shock)
        return {name: flags & ~np.isnan(self.columns[name]) for name, flags in missing.items()}

    def _supply_from_shock(self, shock: Change) -> None:
        """Fill the missing values of a shock's variable period by period, wherever its right side has a value."""
        values = self.columns[shock.name] = self.columns[shock.name].copy()
        series = with_calendar(Series(self.index, self.columns), [shock.expr])
        for row in self.rows(shock.span):
            if np.isnan(values[row]):
                value = series.evaluate(shock.expr, range(row, row + 1))[0]
                if np.isfinite(value):
                    values[row] = value

    def differences(self) -> dict[str, pd.Series]:
        """Return the values that differ from the model's own data, as a path for each series that has any."""
        changed = {
            name: pd.Series(values, self.index)[values != self.model.series.columns[name]].dropna()
            for name, values in self.columns.items()
            if values is not self.model.series.columns[name]
        }
        return {name: path for name, path in changed.items() if len(path)}

    def _working_series(self, exprs: Iterable[Expr], written: str) -> Series:
        """Return copies of the series that `exprs` read and of the one that will be `written`, all carried forward."""
        columns = with_calendar(Series(self.index, self.columns), exprs).columns
        names = {written, *(variable.name for variable in variables(*exprs))}
        return Series(self.index, {name: extend_series(columns[name], self.rules.get(name)).copy() for name in names})


def with_calendar(series: Series, exprs: Iterable[Expr]) -> Series:
    """Return the series together with the trends and dummies that `exprs` read."""
    names = {variable.name for variable in variables(*exprs) if calendar.is_calendar(variable.name)}
    return Series(series.index, {**series.columns, **{name: calendar.values(name, series.index) for name in names}})


def required_values(model: Model, series: Series, expr: Expr, rows: range) -> np.ndarray:
    """Evaluate `expr` in rows where it must have a value. If an exogenous series has ended, name the remedies."""
    try:
        return series.require(expr, rows)
    except InputError as error:
        for variable in variables(expr):
            ended = np.isnan(series.columns[variable.name][max(rows[-1] - variable.lag, 0) :]).all()
            if ended and variable.name in model.exogenous and str(error).startswith(f"{variable.name} has no value"):
                raise InputError(f"{error}: {REMEDIES.format(name=variable.name)}") from None
        raise
