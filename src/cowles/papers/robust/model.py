"""The model of Fair (1973, Table 1), put together from its files and one source's data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cowles.io.formats.toml.model_file import ModelFile
from cowles.model.model import Model
from cowles.papers.robust.data import ORIGINAL_STAND_INS


def model_1973(files: Sequence[str | Path], data: pd.DataFrame, source: str, stationary: bool) -> Model:
    """Build the model, with the notes on the stand-ins of `source`.

    `files` are the bundled model and, where the data allow, a file with the two labour forces that replace its one.
    With `stationary`, every error's autocorrelation ρ is kept below one.
    """
    model_file, *labour_files = (ModelFile.parse(Path(path).read_text(encoding="utf-8")) for path in files)
    for labour_file in labour_files:
        del model_file.equations["LF"]
        model_file.equations |= labour_file.equations
        model_file.identities |= labour_file.identities
        # The last note is about the single labour force.
        model_file.notes = [*model_file.notes[:-1], *labour_file.notes]
    model_file.stationary = stationary
    model = model_file.build(data, Path(files[0]).name)
    return replace(model, notes=ORIGINAL_STAND_INS) if source == "original" else model
