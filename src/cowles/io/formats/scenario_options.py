"""The changes of a scenario as they were asked for, and the files of paths that they name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cowles.estimation.results import Fit
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.texts import Quoted
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario


@dataclass(frozen=True)
class ScenarioOptions:
    """What a command line or a file asks for, before any model is at hand. `period` is a file's own."""

    shocks: Sequence[str | Quoted] = ()
    add_factors: Sequence[str | Quoted] = ()
    holds: Sequence[str | Quoted] = ()
    sets: Sequence[str | Quoted] = ()
    extend: Sequence[str] = ()
    paths: Sequence[Path] = ()
    add_factor_paths: Sequence[Path] = ()
    title: str = field(default="", metadata={"single": True})
    period: str | None = field(default=None, metadata={"single": True})
    terminal: str | None = field(default=None, metadata={"single": True})
    announced: str | None = field(default=None, metadata={"single": True})

    def __add__(self, other: "ScenarioOptions") -> "ScenarioOptions":
        """Both sets of changes. The period covers both, and a later rule for all series replaces an earlier one."""
        lists: dict[str, Any] = {
            own.name: [*getattr(self, own.name), *getattr(other, own.name)] for own in fields(self) if not own.metadata
        }
        if any("=" not in rule for rule in other.extend):
            lists["extend"] = [*(rule for rule in self.extend if "=" in rule), *other.extend]
        period = self.period or other.period
        if self.period and other.period:
            first, second = Span.parse(self.period), Span.parse(other.period)
            first.require_frequency(second.first)
            period = str(Span(min(first.first, second.first), max(first.last, second.last)))
        later = {key: getattr(other, key) or getattr(self, key) for key in ("title", "terminal", "announced")}
        return ScenarioOptions(**lists, **later, period=period)

    def announcing(self, when: str) -> "ScenarioOptions":
        """With every change announced then, whatever its file says."""
        texts: dict[str, Any] = {
            key: [replace(own, announced=when) if isinstance(own, Quoted) else own for own in getattr(self, key)]
            for key in ("shocks", "add_factors", "holds")
        }
        return replace(self, **texts, announced=when)

    def described(self) -> list[str]:
        """A line for each change."""
        kinds = {"Data": self.sets, "Shock": self.shocks, "Add factor": self.add_factors, "Hold": self.holds}
        lines = [
            f"{kind}: {own.text}" + (f", in {own.period}" if own.period and "@" not in own.text else "")
            for kind, texts in kinds.items()
            for own in (text if isinstance(text, Quoted) else Quoted(text, "") for text in texts)
        ]
        lines += [f"Paths from {path.name}" for path in self.paths]
        lines += [f"Add factors from {path.name}" for path in self.add_factor_paths]
        return lines + [f"Exogenous series extended: {rule}" for rule in self.extend]

    def scenario(
        self, fit: Fit, period: Span | str | None = None, residuals: bool = False, on_top_of: Scenario | None = None
    ) -> Scenario:
        texts = {key: getattr(self, key) for key in ("shocks", "add_factors", "holds", "sets", "extend", "announced")}
        texts["terminal"] = self.terminal or "data"
        tables: dict[str, Any] = {
            "paths": read_paths(self.paths),
            "add_factor_paths": read_paths(self.add_factor_paths),
        }
        period = period or self.period
        scenario = scenario_of(fit, period, residuals=residuals, on_top_of=on_top_of, **texts, **tables)
        return replace(scenario, period=str(period) if period else None)


def read_paths(files: Sequence[Path]) -> pd.DataFrame | None:
    if not files:
        return None
    from cowles.io.data.tables import read_data

    table = read_data(files, strict=True)
    table.attrs["source"] = ", ".join(map(str, files))
    return table
