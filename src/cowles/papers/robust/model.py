"""The 1973 model on each source."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cowles.io.formats.toml.model_file import ModelFile
from cowles.model.model import Model
from cowles.papers.robust.data import ORIGINAL_STAND_INS


def model_1973(files: Sequence[str | Path], data: pd.DataFrame, source: str, stationary: bool) -> Model:
    """`files` are the bundled model and, where the data allow, the two labour forces that replace its one."""
    file, *labour = (ModelFile.parse(Path(path).read_text(encoding="utf-8")) for path in files)
    for split in labour:
        del file.equations["LF"]
        file.equations |= split.equations
        file.identities |= split.identities
        file.notes = [*file.notes[:-1], *split.notes]
    file.stationary = stationary
    model = file.build(data, Path(files[0]).name)
    return replace(model, notes=ORIGINAL_STAND_INS) if source == "original" else model
