"""The download of Ray Fair's current archive, FMFP.ZIP, into the user's cache."""

import hashlib
import tempfile
from contextlib import suppress
from pathlib import Path

from cowles import limits
from cowles.cache import cache_folder
from cowles.errors import InputError
from cowles.io.decoding import read_bytes
from cowles.io.downloads import Progress, download
from cowles.io.formats.fairparke.files import DeckFiles
from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import write_result

URL = "https://fairmodel.econ.yale.edu/fp/FMFP.ZIP"


def cached_archive() -> Path:
    """Return the path of the archive in the cache, or say how to fetch it."""
    if not _archive_path().is_file():
        raise InputError(f"Fair's archive is not in the cache. Run `cowles fetch fair-us`. {_browser_advice(URL)}")
    return _archive_path()


def fetch_archive(url: str = URL, *, if_missing: bool = False, progress: Progress | None = None) -> dict[str, str]:
    """Download the archive, and return its path with the record that is stored beside it: title, SHA-256 and URL.

    The cache changes only when a whole archive has arrived. With `if_missing`, a sound archive in the cache is kept.
    """
    if if_missing:
        with suppress(InputError):
            content = read_bytes(_archive_path(), limits.ARCHIVE_UNPACKED_BYTES)
            return _verified_record(content, url) | {"path": str(_archive_path())}
    try:
        content = download(url, progress)
    except InputError as error:
        raise InputError(f"{error}. {_browser_advice(url)}") from None
    record = _verified_record(content, url) | {"url": url}
    write_file(_archive_path(), content)
    write_result(_archive_path().with_suffix(".json"), record)
    return record | {"path": str(_archive_path())}


def _verified_record(content: bytes, url: str) -> dict[str, str]:
    """Check that `content` is a whole archive with one deck, and return the deck's title and the archive's SHA-256."""
    with tempfile.TemporaryDirectory() as folder:
        scratch_copy = Path(folder) / _archive_path().name
        scratch_copy.write_bytes(content)
        try:
            files = DeckFiles(scratch_copy)
            files.verify()
            title = files.text(files.deck).partition("\n")[0].strip()
        except InputError as error:
            cause = str(error).replace(str(scratch_copy), url)
            raise InputError(f"{cause}. The cache is unchanged. {_browser_advice(url)}") from None
    return {"title": title, "sha256": hashlib.sha256(content).hexdigest()}


def _archive_path() -> Path:
    return cache_folder() / "fair-us" / "FMFP.ZIP"


def _browser_advice(url: str) -> str:
    return f"You can also save {url} with a browser and pass its path as the model: cowles estimate FMFP.ZIP"
