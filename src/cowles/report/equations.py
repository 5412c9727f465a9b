"""A model's equations for a page: typeset as they were written, with a label for each coefficient."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cowles.errors import InputError
from cowles.io.formats.toml.model_writer import renamed
from cowles.model.algebra import derivative
from cowles.model.constants import constants_in
from cowles.model.equation import Equation
from cowles.model.expressions import ONE, Apply, Coefficient, Expr, Variable, coefficient_names, sub, text
from cowles.model.model import Model
from cowles.model.names import QUOTED, coefficient_key, is_plain, read_name
from cowles.model.parser import HELPERS, sides_of
from cowles.model.written import equation_text, identity_text, outline
from cowles.report.symbols import subscript
from cowles.report.tables import Markdown, escape
from cowles.report.typesetting import coefficient, pieces

Entry = Mapping[str, Any]


def listing(model: Model) -> list[dict[str, Any]]:
    """One entry for each equation, then each identity, in plain JSON types.

    The keys are variable, kind ("equation" or "identity"), description, text (`left = right`), coefficients (as
    `text` names them), ar, labels (see `regressor_labels`) and solution (how the variable follows from the left side).
    Where they apply, there are also constants (their values), restrictions, polynomial_lags (the shape of each, in
    words) and restrictions_across (those with other equations).
    """
    entries = []
    for name, equation in model.equations.items():
        shown = _with_symbols(equation)
        entries.append(
            _entry(name, "equation", equation_text(shown))
            | {
                "description": equation.description,
                "coefficients": list(shown.coefficients),
                "ar": equation.ar,
                "labels": regressor_labels(equation),
                "solution": _definition(name, text(equation.solution)) if equation.solution else "",
            }
            | _if_any(
                constants=constants_in(*_expressions(equation)),
                restrictions=list(map(str, shown.restrictions)),
                polynomial_lags={term: str(own) for term, own in shown.polynomial_lags.items()},
                restrictions_across=[
                    str(own)
                    for own in model.restrictions
                    if any(coefficient_key(name, term) in own.weights for term in equation.terms)
                ],
            )
        )
    for name in model.identities:
        written = identity_text(model, name)
        entry = _entry(name, "identity", written if name in model.identity_sides else _definition(name, written))
        entries.append(entry | _if_any(constants=constants_in(*model.sides(name))))
    return entries


def regressor_labels(equation: Equation) -> dict[str, str]:
    """Each term's regressor as written, in plain text. A term that enters nonlinearly keeps its own name."""
    shown = _with_symbols(equation)
    regressors = _written_regressors(shown)
    labels = {
        term: term if coefficient_names(regressors[symbol]) else _label(regressors[symbol])
        for term, symbol in zip(equation.coefficients, shown.coefficients, strict=True)
    }
    return labels | {rho: f"ρ{subscript(lag)}" for lag, rho in enumerate(equation.rhos, 1)}


def equations(entries: Iterable[Entry] | Entry, headings: bool = True) -> Markdown:
    """A listing, or one entry of it, as Markdown. With `headings`, each stochastic equation is named above it."""
    paragraphs, follows_equation = [], False
    for entry in [entries] if isinstance(entries, Mapping) else entries:
        is_stochastic = entry["kind"] == "equation"
        if headings and follows_equation and not is_stochastic:
            paragraphs.append("**Identities**")
        follows_equation = is_stochastic
        if headings and (is_stochastic or entry["description"]):
            paragraphs.append(f"**{escape(entry['variable'])}**: {escape(entry['description'])}".removesuffix(": "))
        error = (r"u_{t}" if entry["ar"] else r"\varepsilon_{t}") if is_stochastic else ""
        constants = entry.get("constants", {})
        symbols = [*entry["coefficients"], *constants]
        paragraphs.append(_typeset(entry["text"], symbols, error))
        if entry["ar"]:
            carried = [
                rf"{{}}{'+' if lag > 1 else '='} \rho_{{{lag}}}\,u_{{t-{lag}}}" for lag in range(1, entry["ar"] + 1)
            ]
            paragraphs.append(_math([error, *carried, r"{}+ \varepsilon_{t}"]))
        if entry["solution"]:
            paragraphs.append(_typeset(entry["solution"], list(constants)))
        conditions = [f"{symbol(term)} over {shape}" for term, shape in entry.get("polynomial_lags", {}).items()]
        conditions += [_typeset(own, symbols) for own in entry.get("restrictions", ())]
        conditions += [f"{escape(own)}, if estimated jointly" for own in entry.get("restrictions_across", ())]
        conditions += [_typeset(f"{name} = {value:.10g}", [name]) for name, value in constants.items()]
        if conditions:
            paragraphs.append(f"with {'; '.join(conditions)}")
    return Markdown("\n\n".join(paragraphs))


def symbol(name: str) -> Markdown:
    """A coefficient as its equation shows it."""
    try:
        return _math([coefficient(name)])
    except InputError:
        return escape(name)


def _typeset(equation: str, coefficients: Sequence[str] = (), error: str = "") -> Markdown:
    ending = [f"{{}}+ {error}"] if error else []
    try:
        return _math([*pieces(equation, coefficients), *ending])
    except InputError:
        return Markdown(f"{escape(equation)} {_math(ending)}".strip())


def _math(parts: Iterable[str]) -> Markdown:
    """Lines break between formulas, never inside one. The backticks keep GitHub's Markdown out of them."""
    return Markdown(" ".join(f"$`{part}`$" for part in parts))


def _entry(variable: str, kind: str, written: str) -> dict[str, Any]:
    blank = {"description": "", "coefficients": [], "ar": 0, "labels": {}, "solution": ""}
    return {"variable": variable, "kind": kind, "text": written, **blank}


def _if_any(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _expressions(equation: Equation) -> list[Expr]:
    sides = [side for restriction in equation.restrictions for side in (restriction.left, restriction.right)]
    return [equation.left, equation.right, *([equation.solution] if equation.solution else []), *sides]


def _definition(variable: str, right: str) -> str:
    return f"{text(Variable(variable))} = {right}"


def _with_symbols(equation: Equation) -> Equation:
    """A deck names coefficients after their regressors; they are shown as b1, b2 and so on."""
    taken = {variable.name for variable in equation.inputs}
    if all(is_plain(name) and name not in taken for name in equation.coefficients):
        return equation
    stem = "b"
    while any(re.fullmatch(rf"{stem}\d+", name) for name in taken):
        stem += "b"
    return renamed(equation, [f"{stem}{position + 1}" for position in range(len(equation.coefficients))])


def _written_regressors(equation: Equation) -> dict[str, Expr]:
    try:
        sides = [outline(side.strip(), equation.coefficients) for side in sides_of(equation_text(equation))]
    except InputError:
        return equation.regressors
    inside = {name for side in sides for name in _inside_helpers(side)}
    return {
        name: regressor if name in inside else sub(*(derivative(side, Coefficient(name)) for side in sides[::-1]))
        for name, regressor in equation.regressors.items()
    }


def _inside_helpers(expr: Expr) -> list[str]:
    """The coefficients whose derivative needs the helper spelt out, as in diff(b*X)."""
    if not isinstance(expr, Apply):
        return []
    if expr.operation in (*HELPERS, "ln"):
        return coefficient_names(expr)
    return [name for operand in expr.operands for name in _inside_helpers(operand)]


def _label(regressor: Expr) -> str:
    if regressor == ONE:
        return "Constant"
    signs = {"-": "−", "**": "^"}
    return re.sub(rf"{QUOTED}|-|\*\*", lambda found: signs.get(found[0]) or read_name(found[0]), text(regressor))
