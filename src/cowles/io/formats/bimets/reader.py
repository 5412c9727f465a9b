"""An MDL text and its data as a model."""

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
from cowles.model.expressions import Variable, variables
from cowles.model.identities import definition
from cowles.model.model import Model

_SHOWN = 6


class BimetsText:
    """It is parsed before the data are read, so that their reader knows which `names` matter."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        content = read_model_text(path, limits.MODEL_FILE_BYTES, encoding)
        with located(str(path)):
            self.groups = _by_variable(read_groups(content))
            self.equations = {
                name: read_equation(own[0], name, self.groups)
                for name, own in self.groups.items()
                if own[0].kind == "BEHAVIORAL"
            }
            self.identities = {
                name: read_identity(own, name, self.groups)
                for name, own in self.groups.items()
                if name not in self.equations
            }
        exprs = {name: (own.left, own.right, *own.instruments) for name, own in self.equations.items()}
        exprs |= {name: (own.left, own.right) for name, own in self.identities.items()}
        self._used = {name: dict.fromkeys(variable.name for variable in variables(*own)) for name, own in exprs.items()}

    @property
    def names(self) -> set[str]:
        return {name for own in self._used.values() for name in own}

    def build(self, data: pd.DataFrame, has_sample: bool = False) -> Model:
        """`has_sample` says that the caller will give the model one."""
        sides = {name: (own.left, own.right) for name, own in self.identities.items()}
        identities = {name: definition(name, *own) for name, own in sides.items()}
        with located(str(self.path)):
            data = match_case(data, self.equations, identities)
            self._require_series(data)
            samples = {name: read_sample(self.groups[name][0].heading, data.index) for name in self.equations}
        undated = [name for name, sample in samples.items() if sample is None and not has_sample]
        return Model(
            {name: replace(own, sample=samples[name]) for name, own in self.equations.items()},
            identities,
            data,
            title=self.path.stem,
            source=str(self.path),
            notes=tuple(self._notes(undated, data)),
            identity_sides={name: own for name, own in sides.items() if own[0] != Variable(name)},
        )

    def _require_series(self, data: pd.DataFrame) -> None:
        """An identity's variable can be computed, unless it may keep its value in the data."""
        calibrated = [name for name, own in self.equations.items() if own.is_calibrated]
        known = {*data.columns, *calibrated, *(name for name, own in self.identities.items() if not own.has_gap)}
        for owner, used in self._used.items():
            for name in (name for name in used if name not in known):
                if name in self.groups:
                    need = "its estimates need" if name in self.equations else "it keeps where no IF> holds"
                    line = self.groups[name][0].heading.line
                    raise InputError(f"line {line}: the data lack {name}, whose values {need}")
                listed = self.equations[owner].coefficients if owner in self.equations else ()
                raise InputError(
                    f"line {self._lines(owner, name)[0]}: unknown variable {name[:40]}: it is not in the data or in "
                    f"COEFF>, and no identity defines it.{suggestion(name[:40], [*sorted(known), *listed])}"
                )

    def _lines(self, owner: str, name: str) -> list[int]:
        """Where the groups of `owner` have `name`."""
        texts = (text for group in self.groups[owner] for key in ("EQ", "IF", "IV") for text in group.every(key))
        return [
            text.line_of(name) for text in texts if re.search(rf"(?<![A-Za-z0-9_]){name}(?![A-Za-z0-9_])", text.content)
        ]

    def _notes(self, undated: list[str], data: pd.DataFrame) -> Iterator[str]:
        """Where results may differ from those of bimets."""
        equations = self.equations.items()
        if undated:
            yield f"no TSRANGE for {_some(undated)}: without --sample, the periods in which all of them have data serve"
        if names := [name for name, own in equations if own.instruments]:
            yield (
                f"IV> for {_some(names)} makes 2sls the default method; --method ols gives what bimets' ESTIMATE "
                "does without estTech='IV'"
            )
        if names := [name for name, own in equations if own.ar]:
            yield (
                f"ERROR> for {_some(names)}: the search for rho runs to the minimum, and standard errors allow for it; "
                "bimets stops its Cochrane-Orcutt rounds sooner, so its estimates differ"
            )
        if names := [name for name, own in self.identities.items() if own.has_gap]:
            yield (
                f"where no IF> holds for {_some(names)}, the value in the data stays; an add factor still moves it "
                "there, which in bimets it does not"
            )
        for name, identity in self.identities.items():
            for line in identity.overridden:
                yield f"line {line}: this IDENTITY> never counts, as a later one for {name} has no IF>"
        if "pi" in data and "pi" not in self.groups and any(self._lines(owner, "pi") for owner in self.groups):
            yield "pi is the number 3.14159..., as in bimets, and not the data's series pi; rename the series to use it"
        if names := [name for name, own in self.groups.items() if own[0].every("STORE")]:
            yield f"STORE> for {_some(names)} changes nothing; estimate --save keeps the coefficients"


def _by_variable(groups: Iterable[Group]) -> dict[str, list[Group]]:
    found: dict[str, list[Group]] = {}
    for group in groups:
        with located(f"line {group.heading.line}"):
            name = require_name(next(iter(group.heading.content.replace(",", " ").split()), ""))
            earlier = found.setdefault(name, [])
            if earlier and "BEHAVIORAL" in (group.kind, earlier[0].kind):
                raise InputError(f"{name} is determined twice, here and in line {earlier[0].heading.line}")
            earlier.append(group)
    return found


def _some(names: list[str]) -> str:
    return ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
