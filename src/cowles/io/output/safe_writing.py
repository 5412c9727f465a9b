"""The writing of a file whole or not at all. The Snakefile imports this, so it must not import pandas."""

import os
from pathlib import Path

from cowles.errors import InputError


def write_file(path: str | Path, content: str | bytes) -> None:
    """Replace `path` in one step: an interrupted write leaves the old file, or none."""
    target = Path(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if _is_stream(target):
            with target.open("ab") as stream:
                stream.write(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot write: {error.strerror}") from None


def _is_stream(path: Path) -> bool:
    """Tell whether a path cannot be replaced: a pipe, a device, or /dev/stdout even where it leads to a file."""
    return path.exists() and not path.is_dir() and (not path.is_file() or str(path.parent) in ("/dev", "/dev/fd"))
