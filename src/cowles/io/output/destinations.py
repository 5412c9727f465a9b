"""Checks on where a result may be written: never over an input, and never as text under a binary format's name."""

import os
from collections.abc import Iterable
from pathlib import Path

from cowles.errors import InputError

WORKBOOK_SUFFIX = ".xlsx"
_BINARY_SUFFIXES = {
    "spreadsheet": ".xlsx .xls .xlsm .xlsb .xlt .xltx .xltm .ods .numbers",
    "document": ".pdf .doc .docx .odt .ppt .pptx .odp",
    "image": ".png .jpg .jpeg .gif .bmp .tif .tiff .webp",
    "archive": ".zip .gz .bz2 .xz .zst .7z .rar .tar .tgz",
    "data": ".dta .sav .sas7bdat .xpt .wf1 .gdtb .mat .rds .rda .rdata .parquet .feather .arrow .orc .h5 .hdf5 .nc "
    ".npy .npz .pkl .pickle .db .sqlite .duckdb .mdb .accdb .dbf",
}


def is_workbook(path: str | Path) -> bool:
    """Tell whether a path ends in .xlsx, in any letter case."""
    return Path(path).suffix.lower() == WORKBOOK_SUFFIX


def require_text_name(path: Path, advice: str) -> None:
    """Raise an error, which ends in `advice`, if a path for text has the suffix of a binary format."""
    for kind, suffixes in _BINARY_SUFFIXES.items():
        if path.suffix.lower() in suffixes.split():
            raise InputError(f"{path}: {path.suffix} is a binary {kind} format, which is not written here; {advice}")


def same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file, through links and any spelling.

    A device or a pipe holds nothing to lose, so it never counts as the same file.
    """
    # Resolving comes first, as `new/../data.csv` leads nowhere until its folder is made.
    first, second = (Path(os.path.realpath(path)) for path in (first, second))
    try:
        return first.samefile(second) and first.is_file()
    except OSError:
        return os.path.normcase(first) == os.path.normcase(second)


def require_inputs_spared(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise an error if an output would overwrite an input."""
    inputs = list(inputs)
    for output in outputs:
        for source in inputs:
            if same_file(output, source):
                alias = "" if output == source else f" ({source})"
                raise InputError(f"{output}: is an input of this command{alias}, and would be overwritten")


def require_file_name(path: Path) -> None:
    """Raise an error if a path is a folder or lies under a file, so that this shows before the work and not after."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot write: it is a folder")
        existing_parent = next((parent for parent in path.parents if parent.exists()), None)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    if existing_parent and not existing_parent.is_dir():
        raise InputError(f"{path}: cannot write: {existing_parent} is not a folder")
