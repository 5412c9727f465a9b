"""The building of a model from a text in bimets' language, MDL, and its data."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.decoding import read_model_text
from cowles.io.formats.bimets.behavioural import read_equation, read_sample
from cowles.io.formats.bimets.expressions import require_name
from cowles.io.formats.bimets.identities import read_identity
from cowles.io.formats.bimets.statements import Group, read_groups
from cowles.io.formats.letter_case import match_case
from cowles.model.expressions import Expr, Variable, variables
from cowles.model.identities import definition
from cowles.model.model import Model

_NAMES_SHOWN = 6


class BimetsFile:
    """A parsed MDL text. `names` tells the reader of the data which series matter, and `build` then makes the model.

    `groups`, `equations` and `identities` are keyed by the variable that they determine.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        content = read_model_text(path, limits.MODEL_FILE_BYTES, encoding)
        with located(str(path)):
            self.groups = _groups_by_variable(read_groups(content))
            self.equations = {
                name: read_equation(groups[0], name, self.groups)
                for name, groups in self.groups.items()
                if groups[0].kind == "BEHAVIORAL"
            }
            self.identities = {
                name: read_identity(groups, name, self.groups)
                for name, groups in self.groups.items()
                if name not in self.equations
            }
        # For each endogenous variable, the series that its equation or identity uses.
        self._series_used: dict[str, list[str]] = {}
        for name, equation in self.equations.items():
            self._series_used[name] = _series_in(equation.left, equation.right, *equation.instruments)
        for name, identity in self.identities.items():
            self._series_used[name] = _series_in(identity.left, identity.right)

    @property
    def names(self) -> set[str]:
        """The names of all the series that the model uses."""
        return {name for names in self._series_used.values() for name in names}

    def build(self, data: pd.DataFrame, has_sample: bool = False) -> Model:
        """Return the model on `data`. `has_sample` says that the caller will give it a sample."""
        definitions = {
            name: definition(name, identity.left, identity.right) for name, identity in self.identities.items()
        }
        with located(str(self.path)):
            data = match_case(data, self.equations, definitions)
            self._require_series(data)
            samples = {name: read_sample(self.groups[name][0].heading, data.index) for name in self.equations}
        without_sample = [name for name, sample in samples.items() if sample is None and not has_sample]
        return Model(
            {name: replace(equation, sample=samples[name]) for name, equation in self.equations.items()},
            definitions,
            data,
            title=self.path.stem,
            source=str(self.path),
            notes=tuple(self._notes(without_sample, data)),
            identity_sides={
                name: (identity.left, identity.right)
                for name, identity in self.identities.items()
                if identity.left != Variable(name)
            },
        )

    def _require_series(self, data: pd.DataFrame) -> None:
        """Refuse a series that is not in the data and cannot be computed.

        An identity's variable can be computed, unless it may keep its value in the data.
        """
        available = set(data.columns)
        available.update(name for name, equation in self.equations.items() if equation.is_calibrated)
        available.update(name for name, identity in self.identities.items() if not identity.has_gap)
        for variable, names in self._series_used.items():
            for name in names:
                if name not in available:
                    raise self._missing_series_error(name, variable, available)

    def _missing_series_error(self, name: str, used_by: str, available: set[str]) -> InputError:
        """Return the error for the series `name`, which the equation or identity of `used_by` needs."""
        if name in self.groups:
            need = "its estimates need" if name in self.equations else "it keeps where no IF> holds"
            return InputError(f"line {self.groups[name][0].heading.line}: the data lack {name}, whose values {need}")
        coefficients = self.equations[used_by].coefficients if used_by in self.equations else ()
        return InputError(
            f"line {self._lines_using(name, used_by)[0]}: unknown variable {name[:40]}: it is not in the data or in "
            f"COEFF>, and no identity defines it.{suggestion(name[:40], [*sorted(available), *coefficients])}"
        )

    def _lines_using(self, name: str, variable: str) -> list[int]:
        """Return the lines on which the groups of `variable` use `name`."""
        whole_word = re.compile(rf"(?<![A-Za-z0-9_]){name}(?![A-Za-z0-9_])")
        lines = []
        for group in self.groups[variable]:
            texts = [*group.texts("EQ"), *group.texts("IF"), *group.texts("IV")]
            lines += [text.line_of(name) for text in texts if whole_word.search(text.content)]
        return lines

    def _notes(self, without_sample: list[str], data: pd.DataFrame) -> Iterator[str]:
        """Yield a note for each way in which results may differ from those of bimets."""
        if without_sample:
            yield (
                f"no TSRANGE for {_first_few(without_sample)}: without --sample, the periods in which all of them have "
                "data serve"
            )
        if names := [name for name, equation in self.equations.items() if equation.instruments]:
            yield (
                f"IV> for {_first_few(names)} makes 2sls the default method; --method ols gives what bimets' ESTIMATE "
                "does without estTech='IV'"
            )
        if names := [name for name, equation in self.equations.items() if equation.ar]:
            yield (
                f"ERROR> for {_first_few(names)}: the search for rho runs to the minimum, and standard errors allow "
                "for it; bimets stops its Cochrane-Orcutt rounds sooner, so its estimates differ"
            )
        if names := [name for name, identity in self.identities.items() if identity.has_gap]:
            yield (
                f"where no IF> holds for {_first_few(names)}, the value in the data stays; an add factor still moves "
                "it there, which in bimets it does not"
            )
        for name, identity in self.identities.items():
            for line in identity.overridden_lines:
                yield f"line {line}: this IDENTITY> never counts, as a later one for {name} has no IF>"
        if "pi" in data and "pi" not in self.groups and any(self._lines_using("pi", name) for name in self.groups):
            yield "pi is the number 3.14159..., as in bimets, and not the data's series pi; rename the series to use it"
        if names := [name for name, groups in self.groups.items() if groups[0].texts("STORE")]:
            yield f"STORE> for {_first_few(names)} changes nothing; estimate --save keeps the coefficients"


def _groups_by_variable(groups: Iterable[Group]) -> dict[str, list[Group]]:
    """Sort the groups by the variable in their heading. Only an identity may have several."""
    by_variable: dict[str, list[Group]] = {}
    for group in groups:
        with located(f"line {group.heading.line}"):
            words = group.heading.content.replace(",", " ").split()
            name = require_name(words[0] if words else "")
            earlier = by_variable.setdefault(name, [])
            if earlier and "BEHAVIORAL" in (group.kind, earlier[0].kind):
                raise InputError(f"{name} is determined twice, here and in line {earlier[0].heading.line}")
            earlier.append(group)
    return by_variable


def _series_in(*exprs: Expr) -> list[str]:
    return list(dict.fromkeys(variable.name for variable in variables(*exprs)))


def _first_few(names: list[str]) -> str:
    """Return the first few names for a note, and how many more there are."""
    shown = ", ".join(names[:_NAMES_SHOWN])
    return f"{shown} and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else shown
