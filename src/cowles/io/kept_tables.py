"""A model's large data files are read once, and the table is kept in the user's cache."""

import hashlib
import os
import pickle
import sys
import time
from collections.abc import Collection, Mapping, Set
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cowles import limits
from cowles.cache import cache_folder, read_cached, write_cached
from cowles.io.locations import PACKAGE
from cowles.tabular.notes import NOTES, tell

# Smaller files are read in a few hundredths of a second.
_LEAST_BYTES = 1_000_000
_TABLES_KEPT = 8
# The packages that the reader is made of.
_READER = ("io", "tabular", "model")
_IMPORTED_AT = time.time_ns()


def read_kept(sources: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    """As `read_data`, with the same notes."""
    path = _entry(sources, options)
    if path and (payload := read_cached(path)):
        with suppress(OSError):
            os.utime(path)  # those longest unused go first
        table = pickle.loads(payload)
        tell(table.attrs[NOTES])
        return table
    from cowles.io.data.tables import read_data

    table = read_data(sources, **options)
    # A file may have changed while it was read, or the reader since this process imported it.
    if path and path == _entry(sources, options) and max(_reader_files())[0] < _IMPORTED_AT:
        with suppress(OSError):
            _keep(path, table)
    return table


def _entry(sources: Any, options: Mapping[str, Any]) -> Path | None:
    """Named after the files' contents, the options and the reader. None for small files, pipes and frames."""
    files = sources if isinstance(sources, list | tuple) else [sources]
    try:
        if not all(isinstance(file, str | Path) and Path(file).is_file() for file in files):
            return None
        if not _LEAST_BYTES <= sum(Path(file).stat().st_size for file in files) <= limits.DATA_FILE_BYTES:
            return None
        contents = [(str(file), hashlib.sha256(Path(file).read_bytes()).digest()) for file in files]
        chosen = sorted((key, _in_full(value)) for key, value in options.items())
        parts = contents, chosen, sys.version, pd.__version__, _reader_files()
    except OSError:
        return None
    return cache_folder() / "kept-tables" / f"{hashlib.sha256(repr(parts).encode()).hexdigest()[:32]}.table"


def _in_full(option: Any) -> Any:
    """A set is written in an order that varies, and a long array in part."""
    if isinstance(option, Set):
        return sorted(option)
    return list(option) if isinstance(option, Collection) and not isinstance(option, str) else option


def _reader_files() -> list[tuple[int, int]]:
    """The time and size of each. Installing or removing any library changes the folder that holds pandas."""
    sources = [file for package in _READER for file in sorted((PACKAGE / package).rglob("*.py"))]
    states = map(Path.stat, [Path(pd.__file__).parents[1], PACKAGE / "limits.py", *sources])
    return [(state.st_mtime_ns, state.st_size) for state in states]


def _keep(path: Path, table: pd.DataFrame) -> None:
    # The data may be private.
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_cached(path, pickle.dumps(table))
    for old in sorted(path.parent.glob(f"*{path.suffix}"), key=os.path.getmtime)[:-_TABLES_KEPT]:
        old.unlink()
