"""The building of a model from FRB/US's model.xml and its data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.decoding import read_bytes
from cowles.io.formats.frbus.elements import read_elements
from cowles.io.formats.frbus.expressions import equation_dialect
from cowles.io.formats.frbus.variables import choose_mce_equations, read_endogenous_variables
from cowles.io.formats.letter_case import match_case
from cowles.model.equation import Equation
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, add, coefficient_names, neg, variables
from cowles.model.identities import Sides, definition
from cowles.model.model import Model
from cowles.model.periods import Span, flagged_spans

# pyfrbus keeps the add factor of x's equation in the series x_aerr, and in x_trac its tracking residual, which makes
# the equation reproduce the baseline.
_ADD_FACTOR_SUFFIX, _TRACKING_SUFFIX = "_aerr", "_trac"
_NAMES_SHOWN = 4


class FrbusFile:
    """A parsed model.xml. `names` tells the reader of the data which series matter, and `build` then makes the model.

    A variable that the file marks as stochastic gets a stochastic equation, with its coefficients held at the file's
    values. The rest get identities. `expectations` chooses the equations that have model-consistent expectations.
    """

    def __init__(self, path: Path, expectations: str | Sequence[str] | None = None) -> None:
        self.path = path
        content = read_bytes(path, limits.MODEL_FILE_BYTES)
        with located(str(path)):
            root = read_elements(content)
            self.version = root.child_text("name")
            self.endogenous = read_endogenous_variables(root)
            self.mce_texts = choose_mce_equations(self.endogenous, expectations)
            standard_texts = {name: variable.standard for name, variable in self.endogenous.items()}
            self.texts = standard_texts | self.mce_texts
            # Any equation may use another's coefficient.
            self.coefficient_values: dict[str, float] = {}
            for text in (*standard_texts.values(), *self.mce_texts.values()):
                self.coefficient_values.update(text.coefficients)
            self.sides = {name: self._parse_equation(name) for name in self.texts}
        # The series that the equations use.
        self.names = {variable.name for sides in self.sides.values() for variable in variables(*sides)}

    def build(self, data: pd.DataFrame) -> Model:
        """Return the model on `data`, whose names may differ from the file's in letter case."""
        with located(str(self.path)):
            # `match_case` takes its names from equations and identities, so each name poses as an identity.
            data = match_case(data, {}, {name: Variable(name) for name in self._names_to_match()})
            sides: dict[str, Sides] = {}
            kept_series: list[str] = []
            for name in self.sides:
                sides[name], kept_in_equation = self._with_adjustments(name, data)
                kept_series += kept_in_equation
            data, notes = self._with_every_series(data, sides)
            equations = {
                name: self._equation(name, *sides[name]) for name in sides if self.endogenous[name].is_stochastic
            }
        if kept_series:
            shown = ", ".join(kept_series[:_NAMES_SHOWN])
            if len(kept_series) > _NAMES_SHOWN:
                shown += f" and {len(kept_series) - _NAMES_SHOWN} more"
            notes.append(f"the data's {shown} stay in their equations, as in pyfrbus; add factors come on top")
        identities = {name: sides[name] for name in sides if name not in equations}
        return Model(
            _with_samples(equations, data),
            {name: definition(name, left, right) for name, (left, right) in identities.items()},
            data,
            title=self._title(),
            source=str(self.path),
            notes=tuple(notes),
            identity_sides={
                name: (left, right) for name, (left, right) in identities.items() if left != Variable(name)
            },
        )

    def _names_to_match(self) -> list[str]:
        """Return the series to look for in the data: those of the equations, and the adjustments of each."""
        suffixes = (_ADD_FACTOR_SUFFIX, _TRACKING_SUFFIX)
        return [*self.names, *(name + suffix for name in self.sides for suffix in suffixes)]

    def _parse_equation(self, name: str) -> Sides:
        """Parse a variable's equation. Only a stochastic one keeps its coefficients as names."""
        text = self.texts[name]
        kept_as_names = text.coefficients if self.endogenous[name].is_stochastic else ()
        sides = equation_dialect(self.coefficient_values, kept_as_names).parse_equation(text.source)
        if Variable(name) not in variables(*sides):
            raise InputError(f"line {text.source.line}: the equation of {name} does not have the current {name}")
        return sides

    def _with_adjustments(self, name: str, data: pd.DataFrame) -> tuple[Sides, list[str]]:
        """Return an equation's sides with x_aerr and x_trac only if the data give them a value, and which those are.

        `left - x_aerr = right` is `left = right` plus an add factor, which any of our equations can take anyway.
        """
        left, right = self.sides[name]
        add_factor, tracking = name + _ADD_FACTOR_SUFFIX, name + _TRACKING_SUFFIX
        kept = [series for series in (add_factor, tracking) if series in data and data[series].fillna(0).any()]
        if add_factor not in kept:
            left, right = _without_term(left, neg(Variable(add_factor))), _without_term(right, Variable(add_factor))
        if tracking in kept:
            right = add(right, Variable(tracking))
        return (left, right), kept

    def _with_every_series(self, data: pd.DataFrame, sides: Mapping[str, Sides]) -> tuple[pd.DataFrame, list[str]]:
        """Return the data with zeros for each add factor still in an equation, and notes. Refuse an unknown name."""
        known = {*data.columns, *sides}
        zeros: dict[str, float] = {}
        for equation_name, (left, right) in sides.items():
            unknown = [variable.name for variable in variables(left, right) if variable.name not in known]
            for name in unknown:
                if not (name.endswith(_ADD_FACTOR_SUFFIX) and name.removesuffix(_ADD_FACTOR_SUFFIX) in sides):
                    raise InputError(
                        f"line {self.texts[equation_name].source.line_of(name)}: unknown name {name[:40]}: it is not "
                        "in the data, and has no equation and no <coeff>."
                        f"{suggestion(name[:40], [*sorted(known), *self.coefficient_values])}"
                    )
                zeros[name] = 0.0
        # These add-factor series are not in the data, and cannot be taken out of the equations that read them.
        notes = [f"{name} is not a plain term of its own equation, so it is a series of zeros" for name in zeros]
        return data.assign(**zeros) if zeros else data, notes

    def _equation(self, name: str, left: Expr, right: Expr) -> Equation:
        """Return a stochastic equation, with the coefficients that it uses held at the file's values."""
        used = {*coefficient_names(left), *coefficient_names(right)}
        fixed = {term: value for term, value in self.texts[name].coefficients.items() if term in used}
        return Equation(name, left, right, tuple(fixed), fixed=fixed, description=self.endogenous[name].description)

    def _title(self) -> str:
        model = f"FRB/US {self.version}".strip()
        if self.mce_texts:
            return f"{model}, with model-consistent expectations in {len(self.mce_texts)} equations"
        return f"{model}, with VAR expectations"


def _without_term(side: Expr, term: Expr) -> Expr:
    """Return a sum without `term`, if that is one of its terms."""
    terms = list(side.operands) if isinstance(side, Apply) and side.operation == "add" else [side]
    if term in terms:
        terms.remove(term)
    return add(*terms)


def _with_samples(equations: Mapping[str, Equation], data: pd.DataFrame) -> dict[str, Equation]:
    """Give the equations a sample, which only says where their residuals are, as nothing is estimated.

    It is the longest run of periods in which every equation has a residual, apart from those that never do. If there is
    no such period, each takes its own longest run.
    """
    series = Series.of(data)
    has_residual = {}
    for name, equation in equations.items():
        if all(variable.name in series.columns for variable in equation.inputs):
            flags = np.isfinite(series.evaluate(equation.error, None, equation.fixed))
            if flags.any():
                has_residual[name] = flags
    common_sample = _longest_run(data.index, np.all([np.ones(len(data), bool), *has_residual.values()], axis=0))
    with_samples = {}
    for name, equation in equations.items():
        sample = common_sample
        if sample is None and name in has_residual:
            sample = _longest_run(data.index, has_residual[name])
        with_samples[name] = replace(equation, sample=sample)
    return with_samples


def _longest_run(index: pd.PeriodIndex, flags: np.ndarray) -> Span | None:
    return max(flagged_spans(index, flags), key=len, default=None)
