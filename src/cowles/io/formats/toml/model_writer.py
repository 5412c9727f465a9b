"""Writing any model as a model file and its data."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cowles.errors import InputError
from cowles.io.formats.toml.model_file import ModelFile
from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import csv_text
from cowles.model import calendar
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, substitute, variables
from cowles.model.model import Model
from cowles.model.names import coefficient_key, is_plain
from cowles.model.restrictions import renamed_in

_LINE = 100


def write_model(model: Model, path: Path, overwrite: bool = False) -> list[Path]:
    """Write `path` and the CSV file beside it."""
    if model.cannot_solve:
        raise InputError(f"{model.cannot_solve}; a model file cannot hold that")
    table = path.with_suffix(".csv")
    for target in (path, table):
        if target.exists() and not overwrite:
            raise InputError(f"{target}: exists already; choose another name, or pass --force")
    content = ModelFile.of(with_plain_names(model)).model_dump(exclude_defaults=True)
    # A trend without a date counts from the first row, so no early row is cut.
    data = model.data[stored_series(model)]
    last = data.last_valid_index()
    if last is None or (model.sample and last < model.sample.last and not model.equations):
        # A calibrated model is solved in periods that have no data, and a reader drops empty rows.
        content["periods"] = str(model.span)
    write_file(table, csv_text(data.loc[:last]))
    write_file(path, _toml({"title": content.pop("title", ""), "data": table.name, **content}))
    return [path, table]


def stored_series(model: Model) -> list[str]:
    instruments = [expr for equation in model.equations.values() for expr in equation.instruments]
    names = [*model.endogenous, *model.exogenous, *(variable.name for variable in variables(*instruments))]
    names += [name for equation in model.equations.values() for name in equation.estimated_on.values()]
    return [name for name in dict.fromkeys(names) if not calendar.is_calendar(name)]


def with_plain_names(model: Model) -> Model:
    """A deck names coefficients after their regressors, which a model file cannot: X(-1) becomes b_X_1."""
    return with_names(model, {name: _plain_names(own, model.constants) for name, own in model.equations.items()})


def with_names(model: Model, coefficients: Mapping[str, list[str]]) -> Model:
    """With these names for each equation's coefficients."""
    keys = {
        coefficient_key(name, old): coefficient_key(name, new)
        for name, equation in model.equations.items()
        for old, new in zip(equation.coefficients, coefficients[name], strict=True)
    }
    return replace(
        model,
        equations={name: renamed(equation, coefficients[name]) for name, equation in model.equations.items()},
        restrictions=tuple(renamed_in(own, keys) for own in model.restrictions),
    )


def _plain_names(equation: Equation, constants: Collection[str]) -> list[str]:
    taken = {*constants, *(variable.name for variable in equation.inputs)}
    names = []
    for term in equation.coefficients:
        name = term if is_plain(term) and term not in taken else "b_" + re.sub(r"\W+", "_", term).strip("_")
        while name in taken:
            name += "_"
        names.append(name)
        taken.add(name)
    for first, polynomial in equation.polynomial_lags.items():
        position = equation.coefficients.index(first)
        names[position : position + polynomial.length] = polynomial.terms(names[position])
    return names


def renamed(equation: Equation, coefficients: list[str]) -> Equation:
    names = dict(zip(equation.coefficients, coefficients, strict=True))

    def rename(node: Expr) -> Expr | None:
        return Coefficient(names[node.name]) if isinstance(node, Coefficient) else None

    polynomials = {names[term]: own for term, own in equation.polynomial_lags.items()}
    restrictions = equation.restrictions
    if any(
        own.terms(names[term]) != tuple(map(names.get, own.terms(term)))
        for term, own in equation.polynomial_lags.items()
    ):
        # A polynomial lag finds its terms by their names. Under others, its restrictions stand for it.
        polynomials, restrictions = {}, tuple(replace(own, label="") for own in equation.all_restrictions)
    return replace(
        equation,
        restrictions=tuple(renamed_in(own, names) for own in restrictions),
        polynomial_lags=polynomials,
        left=substitute(equation.left, rename),
        right=substitute(equation.right, rename),
        solution=equation.solution and substitute(equation.solution, rename),
        coefficients=tuple(names.values()),
        focus=names.get(equation.focus or "", equation.focus),
        fixed={names.get(term, term): value for term, value in equation.fixed.items()},
        start={names.get(term, term): value for term, value in equation.start.items()},
    )


def _toml(content: dict[str, Any]) -> str:
    tables = {"constants": content.pop("constants", {})}
    tables |= {f"equations.{_key(name)}": entry for name, entry in content.pop("equations", {}).items()}
    tables["identities"] = content.pop("identities", {})
    parts = [_pairs(content), *(f"[{name}]\n{_pairs(table)}" for name, table in tables.items() if table)]
    return "\n".join(parts)


def _pairs(table: dict[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _one_line(name)


def _one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(value: Any) -> str:
    """JSON's strings, numbers and booleans are TOML's too. Long sums and lists are wrapped."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    plain = _one_line(value)
    if len(plain) <= _LINE - 20:
        return plain
    if isinstance(value, list):
        return "[\n    " + _wrapped([f"{_value(item)}," for item in value], "\n    ") + "\n]"
    return '"""' + _wrapped(re.split(" (?=[-+] )", plain[1:-1]), " \\\n    ") + '"""'


def _wrapped(pieces: list[str], separator: str) -> str:
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _LINE - 15:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return separator.join(lines)
