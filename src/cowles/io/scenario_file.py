"""A scenario as a TOML file. docs/policy.md describes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.estimation.results import Fit
from cowles.experiments.changes import scenario_of
from cowles.experiments.scenarios.news import START
from cowles.experiments.scenarios.texts import Quoted
from cowles.io.decoding import read_model_text
from cowles.io.tables import read_data
from cowles.io.toml_text import read_toml
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario

# TOML reads the year 2020 as a number.
_Period = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class _Change(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    change: str
    period: _Period | None = None
    announced: _Period | None = None


def _as_tables(value: Any) -> list[Any]:
    return [{"change": own} if isinstance(own, str) else own for own in (value if isinstance(value, list) else [value])]


_Changes = Annotated[list[_Change], BeforeValidator(_as_tables)]


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)
    title: str = ""
    period: _Period | None = None
    announced: _Period | None = None
    terminal: Literal["data", "last", "growth"] | None = None
    extend: _Texts = []
    paths: _Texts = []
    add_factor_paths: _Texts = []
    shock: _Changes = []
    add_factor: _Changes = []
    hold: _Changes = []
    set: _Changes = []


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


def load_scenario(path: str | Path, fit: Fit, period: Span | str | None = None, *, residuals: bool = False) -> Scenario:
    """Read a scenario file, and work out its changes as `scenario_of` does.

    Parameters
    ----------
    path
        A TOML file, as docs/policy.md describes.
    fit, residuals
        As in `scenario_of`.
    period
        Default: the file's own. The result remembers it, so `solve(fit, scenario=...)` needs none.
    """
    return read_scenario(Path(path)).scenario(fit, period, residuals)


def read_scenario(path: Path) -> ScenarioOptions:
    content = read_model_text(path, limits.MODEL_FILE_BYTES)
    with located(str(path)):
        try:
            file = _File.model_validate(read_toml(content))
        except ValidationError as error:
            raise InputError(_schema_message(error)) from None
        if not file.model_dump(exclude_defaults=True, exclude={"title"}):
            raise InputError('the scenario is empty; write such as shock = "G = G + 1"')
        with located("period"):
            period = str(Span.parse(file.period)) if file.period else None
    shocks, add_factors, holds, sets = (
        [
            Quoted(own.change, str(path), own.period or period, own.announced or file.announced or START)
            for own in changes
        ]
        for changes in (file.shock, file.add_factor, file.hold, file.set)
    )
    paths, factor_paths = (
        [path.parent / name.replace("\\", "/") for name in names] for names in (file.paths, file.add_factor_paths)
    )
    return ScenarioOptions(
        shocks,
        add_factors,
        holds,
        sets,
        file.extend,
        paths,
        factor_paths,
        file.title,
        period,
        file.terminal,
        file.announced,
    )


def read_paths(files: Sequence[Path]) -> pd.DataFrame | None:
    if not files:
        return None
    table = read_data(files, strict=True)
    table.attrs["source"] = ", ".join(map(str, files))
    return table


def _schema_message(error: ValidationError) -> str:
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    *outer, key = problem["loc"]
    place = f"{outer[0]} {int(outer[1]) + 1}: " if len(outer) > 1 else ""
    if problem["type"] == "extra_forbidden":
        hint = suggestion(str(key), (_Change if place else _File).model_fields)
        return f"{place}unknown key {key}.{hint}" + ' A change is written change = "G = G + 1".' * bool(place)
    if problem["type"] == "missing":
        return f"{place}the key {key} is missing"
    if problem["type"] == "model_type":
        return f'{outer[0]}: expected a text such as "G = G + 1", or a table with change and period'
    return f"{place}{outer[0] if isinstance(key, int) else key}: {problem['msg'].lower()}"
