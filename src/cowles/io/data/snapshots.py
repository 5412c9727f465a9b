"""The reading of the snapshots, the bundled copies of agencies' files, checked against the manifest that lists them."""

import hashlib
from pathlib import Path

import pandas as pd

from cowles.errors import InputError
from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_result


def checksum(path: str | Path) -> str:
    """Return a file's SHA-256 hash in hexadecimal."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def read_snapshots(manifest: Path) -> dict[str, pd.DataFrame]:
    """Return each listed file's table under its name without the suffix, with months averaged to quarters."""
    tables = {}
    listed_files = read_result(manifest)[["file", "sha256"]].drop_duplicates()
    for file, expected_checksum in listed_files.itertuples(index=False):
        path = manifest.parent / file
        tables[path.stem] = read_data(path, average_to_quarters=True)
        if checksum(path) != expected_checksum:
            raise InputError(f"{path}: its checksum is not the one in {manifest.name}; restore it, or run extract.py")
    return tables
