"""model.xml and its data as a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.decoding import read_bytes
from cowles.io.formats.frbus.elements import read_elements
from cowles.io.formats.frbus.expressions import dialect
from cowles.io.formats.frbus.variables import read_variables, with_leads
from cowles.io.formats.letter_case import match_case
from cowles.model.equation import Equation
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, add, coefficient_names, neg, variables
from cowles.model.identities import Sides, definition
from cowles.model.model import Model
from cowles.model.omissions import runs
from cowles.model.periods import Span

# The series in which pyfrbus keeps an equation's add factor, and its tracking residual.
_ADD_FACTOR, _TRACKING = "{}_aerr", "{}_trac"


class FrbusFile:
    """A variable that the file shocks has an equation, with its coefficients held. The rest have identities."""

    def __init__(self, path: Path, expectations: str | Sequence[str] | None = None) -> None:
        self.path = path
        content = read_bytes(path, limits.MODEL_FILE_BYTES)
        with located(str(path)):
            root = read_elements(content)
            self.version = root.words("name")
            self.endogenous = read_variables(root)
            self.foreseeing = with_leads(self.endogenous, expectations)
            standard = {name: own.standard for name, own in self.endogenous.items()}
            self.forms = standard | self.foreseeing
            # Any equation may use another's coefficient.
            forms = (*standard.values(), *self.foreseeing.values())
            self.values = {term: value for form in forms for term, value in form.coefficients.items()}
            self.sides = {name: self._sides(name) for name in self.forms}
        self._used = {name: dict.fromkeys(own.name for own in variables(*sides)) for name, sides in self.sides.items()}

    @property
    def names(self) -> set[str]:
        return {name for own in self._used.values() for name in own}

    def build(self, data: pd.DataFrame) -> Model:
        with located(str(self.path)):
            data = match_case(data, {}, {name: Variable(name) for name in self._wanted()})
            sides, carried = dict[str, Sides](), list[str]()
            for name in self.sides:
                sides[name], own = self._with_adjustments(name, data)
                carried += own
            data, notes = self._with_every_series(data, sides)
            equations = {
                name: self._equation(name, *sides[name]) for name in sides if self.endogenous[name].is_stochastic
            }
        if carried:
            listed = ", ".join(carried[:4]) + f" and {len(carried) - 4} more" * (len(carried) > 4)
            notes.append(f"the data's {listed} stay in their equations, as in pyfrbus; add factors come on top")
        sides = {name: own for name, own in sides.items() if name not in equations}
        return Model(
            _with_samples(equations, data),
            {name: definition(name, *own) for name, own in sides.items()},
            data,
            title=self._title(),
            source=str(self.path),
            notes=tuple(notes),
            identity_sides={name: own for name, own in sides.items() if own[0] != Variable(name)},
        )

    def _wanted(self) -> list[str]:
        return [*self.names, *(own.format(name) for name in self.sides for own in (_ADD_FACTOR, _TRACKING))]

    def _sides(self, name: str) -> Sides:
        form = self.forms[name]
        kept = form.coefficients if self.endogenous[name].is_stochastic else ()
        sides = dialect(self.values, kept).equation(form.source)
        if Variable(name) not in variables(*sides):
            raise InputError(f"line {form.source.line}: the equation of {name} does not have the current {name}")
        return sides

    def _with_adjustments(self, name: str, data: pd.DataFrame) -> tuple[Sides, list[str]]:
        """`left - x_aerr = right` is `left = right` plus an add factor, so the term goes unless the data have it."""
        (left, right), factor, tracking = self.sides[name], _ADD_FACTOR.format(name), _TRACKING.format(name)
        carried = [own for own in (factor, tracking) if own in data and data[own].fillna(0).any()]
        if factor not in carried:
            left, right = _without(left, neg(Variable(factor))), _without(right, Variable(factor))
        return (left, add(right, Variable(tracking)) if tracking in carried else right), carried

    def _with_every_series(self, data: pd.DataFrame, sides: Mapping[str, Sides]) -> tuple[pd.DataFrame, list[str]]:
        """An add factor that stands anywhere else becomes a series of zeros."""
        known, zeros = {*data.columns, *sides}, dict[str, float]()
        for owner, own in sides.items():
            for name in (variable.name for variable in variables(*own) if variable.name not in known):
                if not (name.endswith("_aerr") and name.removesuffix("_aerr") in sides):
                    raise InputError(
                        f"line {self.forms[owner].source.line_of(name)}: unknown name {name[:40]}: it is not in the "
                        "data, and has no equation and no <coeff>."
                        f"{suggestion(name[:40], [*sorted(known), *self.values])}"
                    )
                zeros[name] = 0.0
        notes = [f"{name} is not a plain term of its own equation, so it is a series of zeros" for name in zeros]
        return data.assign(**zeros) if zeros else data, notes

    def _equation(self, name: str, left: Expr, right: Expr) -> Equation:
        given, used = self.forms[name].coefficients, {*coefficient_names(left), *coefficient_names(right)}
        fixed = {term: value for term, value in given.items() if term in used}
        return Equation(name, left, right, tuple(fixed), fixed=fixed, description=self.endogenous[name].definition)

    def _title(self) -> str:
        kind = (
            f"model-consistent expectations in {len(self.foreseeing)} equations"
            if self.foreseeing
            else "VAR expectations"
        )
        return f"FRB/US {self.version}".strip() + f", with {kind}"


def _without(side: Expr, term: Expr) -> Expr:
    terms = list(side.operands) if isinstance(side, Apply) and side.operation == "add" else [side]
    if term in terms:
        terms.remove(term)
    return add(*terms)


def _with_samples(equations: Mapping[str, Equation], data: pd.DataFrame) -> dict[str, Equation]:
    """Nothing is estimated, so a sample only says where the residuals are: the longest run that all of them share."""
    series = Series.of(data)
    known = {
        name: np.isfinite(series.evaluate(own.error, None, own.fixed))
        for name, own in equations.items()
        if all(variable.name in series.columns for variable in own.inputs)
    }
    known = {name: own for name, own in known.items() if own.any()}
    shared = _longest(data.index, np.all([np.ones(len(data), bool), *known.values()], axis=0))
    return {
        name: replace(own, sample=shared or (_longest(data.index, known[name]) if name in known else None))
        for name, own in equations.items()
    }


def _longest(index: pd.PeriodIndex, flags: np.ndarray) -> Span | None:
    return max(runs(index, flags), key=len, default=None)
