"""ZIP and gzip files, unpacked in memory and within the limit on size."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from cowles import limits
from cowles.errors import InputError

_DESCRIPTION = re.compile(r"read_?me|meta_?data|licen[cs]e|\.(pdf|html?|xml|json|md|docx?)$", re.IGNORECASE)


def is_workbook(content: bytes) -> bool:
    """An xlsx workbook is a ZIP archive too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # zipfile raises many kinds on a damaged file
        kind = "xlsx workbook" if re.search(rb"\[Content_Types\]\.xml|xl/|docProps/", content) else "ZIP archive"
        raise InputError(f"not a readable {kind}: it is truncated or damaged; download or save it again") from None
    if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_FILE_BYTES:
        raise _too_large()
    if {"mimetype", "content.xml"} <= set(archive.namelist()):
        raise InputError("this is an OpenDocument file; save it as xlsx or CSV")
    return "[Content_Types].xml" in archive.namelist()


def files_in(content: bytes) -> dict[str, bytes]:
    """Without folders, and without the hidden files that macOS adds."""
    with _unpacking("ZIP archive"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        entries = [entry for entry in archive.infolist() if not re.search(r"(^|/)(\.\w|__MACOSX)|/$", entry.filename)]
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError("the archive has a password; unpack it")
        return {entry.filename: archive.read(entry) for entry in entries}


def gunzipped(content: bytes) -> bytes:
    with _unpacking("gzip file"):
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.DATA_FILE_BYTES + 1)
    if len(unpacked) > limits.DATA_FILE_BYTES:
        raise _too_large()
    return unpacked


def describes_others(name: str) -> bool:
    return bool(_DESCRIPTION.search(name.rpartition("/")[2]))


@contextmanager
def _unpacking(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(f"not a readable {kind} ({error}); download it again") from None


def _too_large() -> InputError:
    return InputError(f"the file unpacks to over the limit of {limits.DATA_FILE_BYTES // 1_000_000} MB")
