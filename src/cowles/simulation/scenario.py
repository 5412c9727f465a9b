"""Scenarios: changes to exogenous paths, add factors, and endogenous variables held to a path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError, suggestion
from cowles.model.assignments import Assignment, assignments, data_series
from cowles.model.evaluation import Series
from cowles.model.expressions import ZERO, Expr, Variable, add, apply, sub
from cowles.model.model import Model
from cowles.model.names import internal_name
from cowles.simulation.path_solver import TERMINALS


@dataclass(frozen=True)
class Scenario:
    """The changes from the data under which a model is solved.

    `exogenous` replaces the values of exogenous variables, `add_factors` shifts equations, and `held` holds endogenous
    variables to a path. Each path is a series indexed by period, and applies in the periods where it has a value.

    An add factor is added to the right side of an equation, where its residual would be, or of an identity.
    It is therefore in the units of the left side.
    `baseline` amends the data themselves, before residuals are computed and for a base path too. `notes` say what
    was assumed, and `period` is solved where no other is asked for.

    Where the model has leads, `terminal` gives their values past the last period: "data", "last" or "growth". Changes
    are foreseen from the start, but for those that `news` repeats, each with the period in which it becomes known.
    `tracked` says that the add factors include history's residuals.
    """

    exogenous: Mapping[str, pd.Series] = field(default_factory=dict)
    add_factors: Mapping[str, pd.Series] = field(default_factory=dict)
    held: Mapping[str, pd.Series] = field(default_factory=dict)
    baseline: Mapping[str, pd.Series] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    period: str | None = None
    terminal: str = "data"
    news: tuple[tuple[pd.Period, "Scenario"], ...] = ()
    tracked: bool = False

    def __post_init__(self) -> None:
        if self.terminal not in TERMINALS:
            raise InputError(f"terminal must be one of {', '.join(TERMINALS)}, not {self.terminal!r}")

    @property
    def base(self) -> "Scenario":
        """The scenario without its changes, which keeps only its baseline, period and terminal condition."""
        return Scenario(baseline=self.baseline, period=self.period, terminal=self.terminal)

    def then(self, later: "Scenario") -> "Scenario":
        """Return this scenario and `later` combined.

        Add factors add up, and any other path of `later` prevails where it has values.
        """

        def joined(key: str, join: Callable[[pd.Series, pd.Series], pd.Series]) -> dict[str, pd.Series]:
            old, new = getattr(self, key), getattr(later, key)
            return {**old, **{name: join(path, old[name]) if name in old else path for name, path in new.items()}}

        paths: dict[str, Any] = {key: joined(key, pd.Series.combine_first) for key in ("exogenous", "held", "baseline")}
        add_factors = joined("add_factors", lambda new, old: new.add(old, fill_value=0))
        period, terminal = later.period or self.period, self.terminal if later.terminal == "data" else later.terminal
        notes, news = self.notes + later.notes, self.news + later.news
        other_fields: dict[str, Any] = {"notes": notes, "news": news, "tracked": self.tracked or later.tracked}
        return Scenario(**paths, add_factors=add_factors, period=period, terminal=terminal, **other_fields)

    def __bool__(self) -> bool:
        """Tell whether anything is changed from the baseline."""
        return bool(self.exogenous or self.add_factors or self.held)

    def as_known_in(self, period: pd.Period, model: Model, series: Series) -> dict[str, np.ndarray]:
        """Return the series that any news bears on, as they are expected in `period`.

        `series` comes from `applied`, and holds every change. Those that become known after `period` are taken out
        again: an exogenous variable goes back to its data, an add factor loses that part, and a hold is switched off.
        """
        known, index = dict[str, np.ndarray](), series.index
        for date, change in self.news:
            for kind, paths in (("", change.exogenous), ("add_factor", change.add_factors), ("is_held", change.held)):
                for name, path in paths.items():
                    key = internal_name(kind, name) if kind else name
                    values = known.setdefault(key, series.columns[key].copy())
                    if date > period:
                        rows = index.get_indexer(path.index)
                        unchanged = values[rows] - path if kind == "add_factor" else 0.0
                        values[rows] = unchanged if kind else model.series.columns[name][rows]
        return known

    def applied(self, model: Model, shocks: Mapping[str, Expr]) -> tuple[dict[str, Assignment], Series]:
        """Return the model's rules and data under this scenario, with `shocks` added to their equations."""
        index, columns = model.series.index, dict(model.series.columns)
        columns |= {series: columns[name] for series, name in data_series(model).items()}
        additions = dict(shocks)

        def add_series(name: str, values: np.ndarray) -> Variable:
            columns[name] = values
            return Variable(name)

        for name, path in self.exogenous.items():
            require_exogenous(model, name)
            values = values_on_index(name, path, index)
            columns[name] = np.where(np.isnan(values), columns[name], values)
        for name, path in self.add_factors.items():
            require_endogenous(model, name)
            factor = add_series(internal_name("add_factor", name), np.nan_to_num(values_on_index(name, path, index)))
            additions[name] = add(additions.get(name, ZERO), factor)
        rules = assignments(model, additions)
        for name, path in self.held.items():
            require_endogenous(model, name)
            values, rule = values_on_index(name, path, index), rules[name]
            is_held = add_series(internal_name("is_held", name), np.isfinite(values).astype(float))
            target = add_series(internal_name("held", name), np.nan_to_num(values))
            held = sub(target, Variable(name)) if rule.implicit else target
            rules[name] = Assignment(apply("select", is_held, held, rule.expr), rule.implicit, is_held)
        return rules, Series(index, columns)


def require_exogenous(model: Model, name: str) -> None:
    """Raise unless `name` is an exogenous variable that the model uses, saying what it is instead."""
    if name in model.equations or name in model.identities:
        raise InputError(f"{name} is endogenous: hold it to a path, or give its equation an add factor")
    if name in model.constants:
        raise InputError(f"{name} is a constant; to change it in a scenario, make it a series, under [series]")
    if name not in model.data:
        raise InputError(f"unknown variable {name}.{suggestion(name, model.exogenous)}")
    if name not in model.exogenous:
        raise InputError(f"no equation or identity uses {name}, so changing it would change nothing")


def require_endogenous(model: Model, name: str) -> None:
    """Raise unless `name` has an equation or an identity in the model."""
    if name not in model.equations and name not in model.identities:
        hint = "" if name in model.data else suggestion(name, model.endogenous)
        raise InputError(f"{name} is not an endogenous variable of the model.{hint}")


def values_on_index(name: str, path: pd.Series, index: pd.PeriodIndex) -> np.ndarray:
    """Return the values of the path of `name` in the periods of `index`, with NaN where it has none."""
    if path.index.is_(index):
        return np.array(path.to_numpy(), dtype=float)
    if not isinstance(path.index, pd.PeriodIndex) or path.index.freqstr != index.freqstr:
        raise InputError(f"the path of {name} must be indexed by periods of the same frequency as the data")
    return np.asarray(path.reindex(index), dtype=float)
