"""What a solution changes from the data: exogenous paths, add factors, and endogenous variables held to a path."""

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
from cowles.model.names import internal
from cowles.simulation.paths import TERMINALS


@dataclass(frozen=True)
class Scenario:
    """Each path is a series indexed by period, and applies in the periods where it has a value.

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
        """Without its changes."""
        return Scenario(baseline=self.baseline, period=self.period, terminal=self.terminal)

    def then(self, later: "Scenario") -> "Scenario":
        """Both at once. Add factors add up, and any other path of `later` prevails where it has values."""

        def joined(key: str, join: Callable[[pd.Series, pd.Series], pd.Series]) -> dict[str, pd.Series]:
            first, second = getattr(self, key), getattr(later, key)
            return {**first, **{name: join(own, first[name]) if name in first else own for name, own in second.items()}}

        paths: dict[str, Any] = {key: joined(key, pd.Series.combine_first) for key in ("exogenous", "held", "baseline")}
        factors = joined("add_factors", lambda own, other: own.add(other, fill_value=0))
        period, terminal = later.period or self.period, self.terminal if later.terminal == "data" else later.terminal
        notes, news = self.notes + later.notes, self.news + later.news
        rest: dict[str, Any] = {"notes": notes, "news": news, "tracked": self.tracked or later.tracked}
        return Scenario(**paths, add_factors=factors, period=period, terminal=terminal, **rest)

    def __bool__(self) -> bool:
        """Whether anything is changed from the baseline."""
        return bool(self.exogenous or self.add_factors or self.held)

    def as_known_in(self, period: pd.Period, model: Model, series: Series) -> dict[str, np.ndarray]:
        """Those of the `series` from `applied` that any news bears on, without the news that comes after `period`."""
        known, index = dict[str, np.ndarray](), series.index
        for date, part in self.news:
            for kind, paths in (("", part.exogenous), ("add_factor", part.add_factors), ("is_held", part.held)):
                for name, path in paths.items():
                    key = internal(kind, name) if kind else name
                    values = known.setdefault(key, series.columns[key].copy())
                    if date > period:
                        rows = index.get_indexer(path.index)
                        unchanged = values[rows] - path if kind == "add_factor" else 0.0
                        values[rows] = unchanged if kind else model.series.columns[name][rows]
        return known

    def applied(self, model: Model, shocks: Mapping[str, Expr]) -> tuple[dict[str, Assignment], Series]:
        """The model's assignments and data under this scenario, with `shocks` added to their equations."""
        index, columns = model.series.index, dict(model.series.columns)
        columns |= {series: columns[name] for series, name in data_series(model).items()}
        additions = dict(shocks)

        def series(name: str, values: np.ndarray) -> Variable:
            columns[name] = values
            return Variable(name)

        for name, path in self.exogenous.items():
            require_exogenous(model, name)
            values = aligned(name, path, index)
            columns[name] = np.where(np.isnan(values), columns[name], values)
        for name, path in self.add_factors.items():
            require_endogenous(model, name)
            factor = series(internal("add_factor", name), np.nan_to_num(aligned(name, path, index)))
            additions[name] = add(additions.get(name, ZERO), factor)
        rules = assignments(model, additions)
        for name, path in self.held.items():
            require_endogenous(model, name)
            values, rule = aligned(name, path, index), rules[name]
            switch = series(internal("is_held", name), np.isfinite(values).astype(float))
            target = series(internal("held", name), np.nan_to_num(values))
            held = sub(target, Variable(name)) if rule.implicit else target
            rules[name] = Assignment(apply("select", switch, held, rule.expr), rule.implicit, switch)
        return rules, Series(index, columns)


def require_exogenous(model: Model, name: str) -> None:
    if name in model.equations or name in model.identities:
        raise InputError(f"{name} is endogenous: hold it to a path, or give its equation an add factor")
    if name in model.constants:
        raise InputError(f"{name} is a constant; to change it in a scenario, make it a series, under [series]")
    if name not in model.data:
        raise InputError(f"unknown variable {name}.{suggestion(name, model.exogenous)}")
    if name not in model.exogenous:
        raise InputError(f"no equation or identity uses {name}, so changing it would change nothing")


def require_endogenous(model: Model, name: str) -> None:
    if name not in model.equations and name not in model.identities:
        hint = "" if name in model.data else suggestion(name, model.endogenous)
        raise InputError(f"{name} is not an endogenous variable of the model.{hint}")


def aligned(name: str, path: pd.Series, index: pd.PeriodIndex) -> np.ndarray:
    if path.index.is_(index):
        return np.array(path.to_numpy(), dtype=float)
    if not isinstance(path.index, pd.PeriodIndex) or path.index.freqstr != index.freqstr:
        raise InputError(f"the path of {name} must be indexed by periods of the same frequency as the data")
    return np.asarray(path.reindex(index), dtype=float)
