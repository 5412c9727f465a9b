"""The changes of a scenario as they were asked for, and the files of paths that they name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cowles.estimation.results import Fit
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.texts import FileChange
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario


@dataclass(frozen=True)
class ScenarioOptions:
    """The changes that a command line or a scenario file asks for, as text, before any model is at hand.

    Most fields are the arguments of `scenario_of`, except that `paths` and `add_factor_paths` name files. `period` is
    the one that a scenario file gives. The fields that are marked "single" hold one value, and the others are lists.
    """

    shocks: Sequence[str | FileChange] = ()
    add_factors: Sequence[str | FileChange] = ()
    holds: Sequence[str | FileChange] = ()
    sets: Sequence[str | FileChange] = ()
    extend: Sequence[str] = ()
    paths: Sequence[Path] = ()
    add_factor_paths: Sequence[Path] = ()
    title: str = field(default="", metadata={"single": True})
    period: str | None = field(default=None, metadata={"single": True})
    terminal: str | None = field(default=None, metadata={"single": True})
    announced: str | None = field(default=None, metadata={"single": True})

    def __add__(self, other: "ScenarioOptions") -> "ScenarioOptions":
        """Join two sets of changes.

        The period covers both. A later rule for extending all series replaces an earlier one, and so do a later title,
        terminal condition and announcement.
        """
        lists: dict[str, Any] = {
            option.name: [*getattr(self, option.name), *getattr(other, option.name)]
            for option in fields(self)
            if not option.metadata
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
        """Return the options with every shock, add factor and hold announced in `when`, whatever its file says."""
        texts: dict[str, Any] = {
            key: [
                replace(change, announced=when) if isinstance(change, FileChange) else change
                for change in getattr(self, key)
            ]
            for key in ("shocks", "add_factors", "holds")
        }
        return replace(self, **texts, announced=when)

    def described(self) -> list[str]:
        """Return a line of text for each change, such as "Shock: G = G + 1, in 2020Q1:2020Q4"."""
        kinds = {"Data": self.sets, "Shock": self.shocks, "Add factor": self.add_factors, "Hold": self.holds}
        lines = [
            f"{kind}: {change.text}" + (f", in {change.period}" if change.period and "@" not in change.text else "")
            for kind, texts in kinds.items()
            for change in (text if isinstance(text, FileChange) else FileChange(text, "") for text in texts)
        ]
        lines += [f"Paths from {path.name}" for path in self.paths]
        lines += [f"Add factors from {path.name}" for path in self.add_factor_paths]
        return lines + [f"Exogenous series extended: {rule}" for rule in self.extend]

    def scenario(
        self, fit: Fit, period: Span | str | None = None, residuals: bool = False, on_top_of: Scenario | None = None
    ) -> Scenario:
        """Read the files of paths, and work out the changes for `fit`. The arguments are those of `scenario_of`."""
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
    """Read files of paths into one table, whose `attrs["source"]` names them for messages. No files give None."""
    if not files:
        return None
    from cowles.io.data.reader import read_data

    table = read_data(files, strict=True)
    table.attrs["source"] = ", ".join(map(str, files))
    return table
