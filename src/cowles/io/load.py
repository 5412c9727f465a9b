"""One way in for every kind of model: a model file, a saved fit, a Fair–Parke deck or a bundled name."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.experiments.scenarios.paths import series_in
from cowles.io.decoding import read_model_text
from cowles.io.fairparke.files import DeckFiles, split_member
from cowles.io.locations import MODELS
from cowles.io.model_file import ModelFile
from cowles.io.tables import NOTES, read_data, tell
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.model.remarks import remarks
from cowles.tabular.options import POINTERS, require_known, spelt

BUNDLED = ("klein", "fair1973", "us")
DOWNLOADED = "fair-us"
Files = str | Path | Sequence[str | Path]
_READER_KEYS = {"average_to_quarters", "decimal", "encoding", "date_order", "vintage", "frequency", *POINTERS}
_SET_IF_FALSE = {"vintage", *POINTERS}


def load_model(
    source: str | Path,
    data: Files | pd.DataFrame | None = None,
    sample: str | Span | None = None,
    *,
    solve: int | str | None = None,
    **reader: Any,
) -> Model:
    """Read a model, or that of a saved fit. `data` replaces its data, and `sample` its estimation sample.

    `solve` chooses one of a deck's SOLVE commands, by its number from 1 or as "last".
    `reader` takes the options of `read_data`, such as `vintage`, which override the model file's. The reader's
    notes are in the model's `data.attrs["reader_notes"]`.
    """
    path = locate(source)
    with located("sample"):
        span = Span.parse(sample) if sample else None
    require_known(reader)
    reader = {key: value for key, value in reader.items() if value or (key in _SET_IF_FALSE and value is not None)}
    if is_saved_fit(path) and solve is None:
        model = _saved_model(path, data, reader)
        return model.with_sample(span) if span else model
    if not _is_model_file(path) and not is_saved_fit(path):
        from cowles.io.fairparke.reader import read_deck

        if data is not None:
            raise InputError(f"{source}: a deck loads its own data; to use other data, run cowles convert first")
        if "vintage" in reader:
            raise InputError(f"{source}: vintage is given, but a deck loads its own data, which have no vintages")
        for option in sorted(reader.keys() & {"frequency", *POINTERS}):
            raise InputError(f"{source}: {option} is given, but a deck loads its own data")
        model = read_deck(path, span, solve)
        if unused := [f"{source}: {spelt(key)} has no effect on a deck, which loads its own data" for key in reader]:
            tell(unused)
            model.data.attrs[NOTES] = unused
        return model
    if solve is not None:
        raise InputError(f"{source}: solve chooses one of a deck's SOLVE commands, and only a deck has any")
    file = _read_model_file(path, reader.get("encoding"))
    # The file's keys describe its own data, and need not fit data that replace them. `encoding` has served already.
    optional = {"encoding", *(POINTERS.keys() - reader.keys() if data is not None else ())}
    reader = file.model_dump(include=_READER_KEYS) | {"named": file.words(), "where_they_fit": optional} | reader
    has_none = data is None and not file.data and (file.periods or file.series or file.initial)
    table = pd.DataFrame() if has_none else _table(_data_files(path, file) if data is None else data, reader)
    notes = table.attrs.pop(NOTES, [])
    model = file.build(table, str(source))
    found = [] if path.resolve().parent == MODELS else [note for note in remarks(model) if note not in model.notes]
    if found:
        model = replace(model, notes=(*model.notes, *found))
    model = model.with_sample(span) if span else model
    model.data.attrs[NOTES] = notes
    return model


def input_files(
    source: str | Path, data: Sequence[str | Path] | None = None, encoding: str | None = None
) -> list[Path]:
    """The files that `load_model` reads, or may read."""
    files = [locate(source), *map(Path, data)] if data else own_files(source, encoding)
    return [file.resolve() for file in files]


def own_files(source: str | Path, encoding: str | None = None) -> list[Path]:
    """A model file and the data that it names, or a deck and the files that it names."""
    path = locate(source)
    if is_saved_fit(path):
        return [path]
    if not _is_model_file(path):
        return DeckFiles(path).on_disk()
    file = _read_model_file(path, encoding)
    return [path, *(_data_files(path, file) if file.data else ())]


def locate(source: str | Path) -> Path:
    path = Path(source)
    if str(source) in BUNDLED and not path.is_file():
        return MODELS / f"{source}.toml"
    if str(source) == DOWNLOADED and not path.exists():
        from cowles.io.fairparke.download import cached_archive

        return cached_archive()
    if not split_member(path)[0].exists():
        nearby = [str(file) for file in path.parent.glob("*") if path.parent.is_dir()]
        raise InputError(
            f"{source}: no such file, and no bundled model of that name ({', '.join(BUNDLED)})."
            + suggestion(str(source), [*BUNDLED, *nearby])
        )
    return path


def is_saved_fit(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    with suppress(OSError), path.open("rb") as file:
        return re.match(rb'\W*format\W+cowles-fit"', file.read(100)) is not None
    return False


def _saved_model(path: Path, data: Files | pd.DataFrame | None, reader: dict[str, Any]) -> Model:
    from cowles.io.saved_fit import load_fit

    model = replace(load_fit(path).model, source=str(path))
    if data is None:
        tell(f"{path}: {spelt(key)} has no effect on a saved fit, which holds its own data" for key in reader)
        return model
    if model.forecast:
        raise InputError(f"{path}: a deck's forecast has its own data; to use other data, run cowles convert first")
    table = read_data(data, named=list(model.data.columns), **reader)
    table = table.rename(columns=lambda column: series_in(model, column))
    with located(str(path)):
        model.span.require_frequency(table.index[0])
    # trend() counts from the first period, and the sample must not grow with the data.
    table = table.reindex(Span(model.data.index[0], max(table.index[-1], model.span.last)).index)
    return replace(model, data=table, sample=model.sample or model.span)


def _is_model_file(path: Path) -> bool:
    # Notepad adds .txt to a name that is typed as model.toml.
    return path.name.lower().endswith((".toml", ".toml.txt"))


def _read_model_file(path: Path, encoding: str | None = None) -> ModelFile:
    content = read_model_text(path, limits.MODEL_FILE_BYTES, encoding)
    with located(str(path)):
        return ModelFile.parse(content)


def _data_files(path: Path, file: ModelFile) -> list[Path]:
    names = [file.data] if isinstance(file.data, str) else file.data
    if not names:
        raise InputError(
            f'{path}: the model names no data; add data = "FILE" or periods = "A:B" at its top, or pass --data'
        )
    return [path.parent / name.replace("\\", "/") for name in names]


def _table(data: Files | pd.DataFrame, reader: dict[str, Any]) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame) and reader["vintage"] is not None:
        raise InputError(
            f"vintage {reader['vintage']} is given, in the call or the model file, but the data are a frame, which has "
            "no vintages; pass files, or remove vintage"
        )
    return read_data(data, **reader)
