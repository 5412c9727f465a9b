"""The raw snapshots, checked against their manifest."""

import hashlib
from pathlib import Path

import pandas as pd

from cowles.errors import InputError
from cowles.io.data.stored_results import read_result
from cowles.io.data.tables import read_data


def checksum(path: str | Path) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def read_snapshots(manifest: Path) -> dict[str, pd.DataFrame]:
    """Each file under its name without the suffix, with monthly series averaged to quarters."""
    tables = {}
    for file, expected in read_result(manifest)[["file", "sha256"]].drop_duplicates().itertuples(index=False):
        path = manifest.parent / file
        tables[path.stem] = read_data(path, average_to_quarters=True)
        if checksum(path) != expected:
            raise InputError(f"{path}: its checksum is not the one in {manifest.name}; restore it, or run extract.py")
    return tables
