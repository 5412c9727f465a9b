"""The model of Fair (1973, Table 1), put together from its files and one source's data."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path

import pandas as pd

from cowles.io.formats.toml.model_file import ModelFile
from cowles.model.model import Model
from cowles.papers.robust.data import ORIGINAL_STAND_INS


class RhoRule(StrEnum):
    """Which optimum every estimator takes in ρ, the autocorrelation of an equation's error."""

    # The best local optimum at which the error is stationary, and the cap of 0.999 only where there is none.
    INTERIOR = "interior"
    # The best point at or under the cap, as with `cowles estimate --stationary`.
    CAP = "cap"
    # The best optimum, wherever it lies.
    UNRESTRICTED = "unrestricted"


def rule_of(model: Model) -> RhoRule:
    """Return the rule for ρ that `with_rule` gave the model."""
    equation = next(iter(model.equations.values()))
    if not equation.stationary:
        return RhoRule.UNRESTRICTED
    return RhoRule.INTERIOR if equation.prefers_interior else RhoRule.CAP


def with_rule(model: Model, rule: RhoRule) -> Model:
    """Return the model with one rule for ρ in all its equations."""
    stationary, prefers_interior = rule is not RhoRule.UNRESTRICTED, rule is RhoRule.INTERIOR
    equations = {
        name: replace(equation, stationary=stationary, prefers_interior=prefers_interior)
        for name, equation in model.equations.items()
    }
    return replace(model, equations=equations)


def model_1973(files: Sequence[str | Path], data: pd.DataFrame, source: str, stationary: bool) -> Model:
    """Build the model, with the notes on the stand-ins of `source`.

    `files` are the bundled model and, where the data allow, a file with the two labour forces that replace its one.
    With `stationary` the rule for ρ is the interior one, and without it ρ is unrestricted.
    """
    model_file, *labour_files = (ModelFile.parse(Path(path).read_text(encoding="utf-8")) for path in files)
    for labour_file in labour_files:
        del model_file.equations["LF"]
        model_file.equations |= labour_file.equations
        model_file.identities |= labour_file.identities
        # The last note is about the single labour force.
        model_file.notes = [*model_file.notes[:-1], *labour_file.notes]
    rule = RhoRule.INTERIOR if stationary else RhoRule.UNRESTRICTED
    model = with_rule(model_file.build(data, Path(files[0]).name), rule)
    return replace(model, notes=ORIGINAL_STAND_INS) if source == "original" else model
