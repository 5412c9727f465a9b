"""The TOML model file. docs/model-file.md describes it."""

import datetime
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, FiniteFloat, ValidationError

from cowles.errors import InputError, located, suggestion
from cowles.io.data.vintage_dates import Vintage
from cowles.io.formats.letter_case import match_case
from cowles.io.formats.toml.given_values import with_given_values
from cowles.io.formats.toml.text import read_toml
from cowles.model.constants import bound, number_of, require_constants
from cowles.model.equation import Equation
from cowles.model.expressions import Expr, Variable, text, variables
from cowles.model.identities import Sides, definition
from cowles.model.model import Model, require_size
from cowles.model.names import NAME, QUOTED, read_name, series_name, written
from cowles.model.parser import (
    IDENTITY_FUNCTIONS,
    parse_equation,
    parse_expression,
    series_called_as_functions,
    split_sides,
)
from cowles.model.periods import Span
from cowles.model.polynomial_lags import PolynomialLag
from cowles.model.restriction_text import joint_restriction, own_restriction
from cowles.model.written import equation_text, identity_text

# TOML writers leave the quotes off the constant instrument 1.
_Expression = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]
# TOML reads 1973-05-17 without quotes as a date, and 19730517 as a number.
_Vintage = Annotated[
    str, BeforeValidator(lambda value: str(value) if isinstance(value, datetime.date) or type(value) is int else value)
]

_BY_PERIOD = 'a finite number, or a table of them by period, such as { 2000 = 1, "2001:2005" = 2 }'
_VALUE_TABLES = {
    "constants": "a finite number, or an expression in quotes",
    "series": _BY_PERIOD,
    "initial": _BY_PERIOD,
}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class PolynomialEntry(_Table):
    degree: int
    length: int
    near: bool = False
    far: bool = False


class EquationEntry(_Table):
    description: str = ""
    equation: str
    coefficients: list[str]
    solution: str | None = None
    ar: int = 0
    stationary: bool | None = None
    focus: str | None = None
    instruments: list[_Expression] | None = None
    sample: str | None = None
    fixed: dict[str, FiniteFloat] = {}
    start: dict[str, FiniteFloat] = {}
    omit: list[str] = []
    estimated_on: dict[str, str] = {}
    white_errors: bool = False
    restrictions: list[str] = []
    pdl: dict[str, PolynomialEntry] = {}


class ModelFile(_Table):
    """A model file's content, checked for its keys and types."""

    title: str = ""
    data: str | list[str] = []
    average_to_quarters: bool = False
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    frequency: str | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    date_column: str | int | None = None
    key_column: str | int | list[str | int] | None = None
    value_column: str | int | None = None
    revisions_only: bool | None = None
    vintage: _Vintage | None = None
    sample: str | None = None
    periods: str | None = None
    divide_by_observations: bool = False
    stationary: bool = False
    instruments: list[_Expression] = []
    notes: list[str] = []
    restrictions: list[str] = []
    constants: dict[str, FiniteFloat | str] = {}
    series: dict[str, FiniteFloat | dict[str, FiniteFloat]] = {}
    initial: dict[str, FiniteFloat | dict[str, FiniteFloat]] = {}
    equations: dict[str, EquationEntry] = {}
    identities: dict[str, _Expression] = {}

    @classmethod
    def parse(cls, content: str | Mapping[str, Any]) -> "ModelFile":
        try:
            file = cls.model_validate(read_toml(content) if isinstance(content, str) else content)
        except ValidationError as error:
            raise InputError(_schema_message(error)) from None
        if file.vintage is not None:
            with located("vintage"):
                Vintage.parse(file.vintage)
        require_size(len(file.equations) + len(file.identities))
        if not file.equations and not file.identities:
            raise InputError("the model has no [equations.NAME] table and no [identities]")
        return file

    @classmethod
    def of(cls, model: Model) -> "ModelFile":
        """The file that `build` turns back into `model`, apart from its data."""
        return cls(
            title=model.title,
            sample=str(model.sample) if model.sample else None,
            divide_by_observations=model.divide_by_observations,
            notes=list(model.notes),
            restrictions=list(map(str, model.restrictions)),
            constants={name: float(value) for name, value in model.constants.items()},
            equations={_key(name): _entry(equation) for name, equation in model.equations.items()},
            identities={_key(name): identity_text(model, name) for name in model.identities},
        )

    def words(self) -> set[str]:
        """Every name in the model's expressions, which is known before the data are."""
        texts = [*self.instruments, *self.equations, *self.identities, *self.identities.values()]
        for entry in self.equations.values():
            texts += [entry.equation, entry.solution or "", *(entry.instruments or ())]
        found = {read_name(name) for own in texts for name in re.findall(f"{QUOTED}|{NAME}", own)}
        return (found | {*self.equations, *self.identities}) - self.constants.keys()

    def build(self, data: pd.DataFrame, source: str = "") -> Model:
        """`data` may be an empty frame, if the file gives its `periods`."""
        with located(source):
            data = _apart_from_calendar(data)
            names = _determined(self.equations) | _determined(self.identities)
            series = {*data.columns, *names.values(), *self.series, *self._series_called_as_functions()}
            constants = self._constants()
            with located("instruments"):
                instruments = tuple(parse_expression(own, series=series) for own in self.instruments)
            with located("sample"):
                sample = Span.parse(self.sample) if self.sample else None
            with located("periods"):
                periods = Span.parse(self.periods) if self.periods else None
            equations, identities, sides = {}, {}, {}
            for key, entry in self.equations.items():
                with located(f"equation {key}"):
                    equation = _equation(names[key], entry, instruments, series, self.stationary)
                    equations[names[key]] = _restricted(equation.with_constants(constants), entry, constants)
            for key, written_as in self.identities.items():
                with located(f"identity {key}"):
                    left, right = (bound(side, constants) for side in _sides(names[key], written_as, series))
                    identities[names[key]] = definition(names[key], left, right)
                    if left != Variable(names[key]):
                        sides[names[key]] = left, right
            restrictions = tuple(joint_restriction(own, equations, constants) for own in self.restrictions)
            data = match_case(data, equations, identities)
            if periods or self.series or self.initial or not len(data):
                data = self._with_given_values(data, periods or sample, equations, identities)
        notes = tuple(self.notes)
        return Model(
            equations,
            identities,
            data,
            sample or (periods if all(own.is_calibrated for own in equations.values()) else None),
            self.title,
            source,
            self.divide_by_observations,
            None,
            notes,
            written_identities={names[key]: written_as for key, written_as in self.identities.items()},
            identity_sides=sides,
            constants=constants,
            restrictions=restrictions,
        )

    def _constants(self) -> dict[str, float]:
        """Each may be an expression in those above it."""
        taken = dict.fromkeys([*self.series, *self.initial], "a series")
        taken |= dict.fromkeys([*self.equations, *self.identities], "a variable that the model determines")
        for key, entry in self.equations.items():
            taken |= dict.fromkeys(entry.coefficients, f"a coefficient of equation {key}")
        require_constants(dict.fromkeys(self.constants, 0.0), taken)
        values: dict[str, float] = {}
        for name, given in self.constants.items():
            with located(f"constant {name}"):
                expr = bound(parse_expression(str(given)), values)
                for variable in variables(expr):
                    raise InputError(f"{text(variable)} is not a constant above it.{suggestion(variable.name, values)}")
                values[name] = number_of(expr)
        return values

    def _with_given_values(
        self, data: pd.DataFrame, span: Span | None, equations: Mapping[str, Equation], identities: Mapping[str, Expr]
    ) -> pd.DataFrame:
        used = variables(*identities.values())
        for equation in equations.values():
            used += [*equation.inputs, *variables(equation.innovation, *equation.instruments)]
        series, initial = (
            {name: table[key] for key, name in _determined(table).items()} for table in (self.series, self.initial)
        )
        names = dict.fromkeys([*equations, *identities, *(variable.name for variable in used)])
        reach = max((variable.lag for variable in used), default=0)
        return with_given_values(data, span, series, initial, reach, names)

    def _series_called_as_functions(self) -> set[str]:
        """The data may spell them in capitals."""
        found = series_called_as_functions(" + ".join([*self.instruments, *self.identities.values()]))
        for entry in self.equations.values():
            own = " + ".join([entry.equation, entry.solution or "", *(entry.instruments or ())])
            found |= series_called_as_functions(own).difference(entry.coefficients)
        return found


def _determined(keys: Collection[str]) -> dict[str, str]:
    """The variable that each key names. TOML's quotes are enough around an odd name, but backticks do no harm."""
    keys_of: dict[str, str] = {}
    for key in keys:
        name = read_name(key) if key.startswith("`") else series_name(key)
        if not name.strip() or "\0" in name:
            raise InputError(f"{key!r} cannot name a variable")
        if keys_of.setdefault(name, key) != key:
            raise InputError(f"{name} is determined twice, as {keys_of[name]} and as {key}")
    return {key: name for name, key in keys_of.items()}


def _key(name: str) -> str:
    return written(name) if name.startswith("`") else name


def _apart_from_calendar(data: pd.DataFrame) -> pd.DataFrame:
    """A column called trend() is the series `trend()`, and does not replace the trend."""
    renamed = {column: series_name(column) for column in data.columns if series_name(column) != column}
    return data.drop(columns=[column for column, name in renamed.items() if name in data]).rename(columns=renamed)


def _equation(
    name: str, entry: EquationEntry, shared_instruments: tuple[Expr, ...], series: Collection[str], stationary: bool
) -> Equation:
    left, right = parse_equation(entry.equation, entry.coefficients, series)
    with located("instruments"):
        own = tuple(parse_expression(listed, series=series) for listed in entry.instruments or ())
    with located("solution"):
        solution = parse_expression(entry.solution, entry.coefficients, series=series) if entry.solution else None
    return Equation(
        name,
        left,
        right,
        tuple(entry.coefficients),
        ar=entry.ar,
        instruments=shared_instruments if entry.instruments is None else own,
        sample=Span.parse(entry.sample) if entry.sample else None,
        solution=solution,
        omit=tuple(map(Span.parse, entry.omit)),
        estimated_on=entry.estimated_on,
        white_errors=entry.white_errors,
        description=entry.description,
        stationary=stationary if entry.stationary is None else entry.stationary,
        written=entry.equation,
    )


def _restricted(equation: Equation, entry: EquationEntry, constants: Mapping[str, float]) -> Equation:
    """With the keys that may name a coefficient which a polynomial lag adds."""
    for name, own in entry.pdl.items():
        with located(f"polynomial lag of {name}"):
            equation = equation.with_polynomial_lag(name, PolynomialLag(**own.model_dump()))
    if not (entry.restrictions or entry.focus or entry.fixed or entry.start):
        return equation
    restrictions = tuple(own_restriction(own, equation, constants) for own in entry.restrictions)
    return replace(equation, restrictions=restrictions, focus=entry.focus, fixed=entry.fixed, start=entry.start)


def _sides(name: str, identity: str, series: Collection[str]) -> Sides:
    if len(split_sides(identity)) == 1:
        return Variable(name), parse_expression(identity, (), IDENTITY_FUNCTIONS, series)
    return parse_equation(identity, (), series, IDENTITY_FUNCTIONS)


def _entry(equation: Equation) -> EquationEntry:
    return EquationEntry(
        description=equation.description,
        equation=equation_text(equation, with_lags=False),
        coefficients=[name for name in equation.coefficients if name not in equation.lag_terms],
        solution=text(equation.solution) if equation.solution else None,
        ar=equation.ar,
        stationary=equation.stationary or None,
        focus=equation.focus,
        instruments=list(map(text, equation.instruments)) or None,
        sample=str(equation.sample) if equation.sample else None,
        fixed=dict(equation.fixed),
        start=dict(equation.start),
        omit=list(map(str, equation.omit)),
        estimated_on=dict(equation.estimated_on),
        white_errors=equation.white_errors,
        restrictions=list(map(str, equation.restrictions)),
        pdl={name: PolynomialEntry(**asdict(own)) for name, own in equation.polynomial_lags.items()},
    )


def _schema_message(error: ValidationError) -> str:
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path = [str(part) for part in problem["loc"]]
    place = f"equation {path[1]}: " if path[:1] == ["equations"] and len(path) > 2 else ""
    key = ".".join(path[2:] if place else path)
    if name := _dotted_name(path, problem["input"]):
        return f'{path[0]}: a name with a dot goes in quotes: "{name}"'
    if path[0] in _VALUE_TABLES and len(path) > 1:
        # TOML puts every key below a table's heading into that table.
        misplaced = f"; the key {path[1]} belongs at the top of the file" * (path[1] in ModelFile.model_fields)
        return f"{path[0]}: {path[1]} must be {_VALUE_TABLES[path[0]]}{misplaced}"
    if place and path[2] == "pdl" and problem["type"] in ("model_type", "dict_type"):
        return f"{place}write pdl = {{ a1 = {{ degree = 2, length = 4 }} }}, for the coefficient a1"
    if problem["type"] == "extra_forbidden":
        table = ModelFile if not place else PolynomialEntry if len(path) > 4 else EquationEntry
        return f"{place}unknown key {key}.{suggestion(path[-1], table.model_fields)}"
    if problem["type"] == "missing":
        return f"{place}the key {key} is missing"
    return f"{place}{key}: {problem['msg'].lower()}"


def _dotted_name(path: list[str], found: Any) -> str | None:
    """TOML reads the key Y.M as M within a table Y."""
    if (path[:1], len(path)) not in ((["identities"], 2), (["equations"], 3)) or not isinstance(found, dict):
        return None
    parts = path[1:]
    while isinstance(found, dict) and found and "equation" not in found:
        part, found = next(iter(found.items()))
        parts.append(part)
    return ".".join(parts) if isinstance(found, str if path[0] == "identities" else dict) and len(parts) > 1 else None
