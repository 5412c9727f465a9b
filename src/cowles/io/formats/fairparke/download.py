"""Downloading Ray Fair's current archive into the user's cache."""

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
    if not _archive().is_file():
        raise InputError(f"Fair's archive is not in the cache. Run `cowles fetch fair-us`. {_by_hand(URL)}")
    return _archive()


def fetch_archive(url: str = URL, *, if_missing: bool = False, progress: Progress | None = None) -> dict[str, str]:
    """Return the record that is stored beside it. The cache changes only when a whole archive has arrived."""
    if if_missing:
        with suppress(InputError):
            return _record(read_bytes(_archive(), limits.ARCHIVE_UNPACKED_BYTES), url) | {"path": str(_archive())}
    try:
        content = download(url, progress)
    except InputError as error:
        raise InputError(f"{error}. {_by_hand(url)}") from None
    record = _record(content, url) | {"url": url}
    write_file(_archive(), content)
    write_result(_archive().with_suffix(".json"), record)
    return record | {"path": str(_archive())}


def _record(content: bytes, url: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / _archive().name
        trial.write_bytes(content)
        try:
            files = DeckFiles(trial)
            files.verify()
            title = files.text(files.deck).partition("\n")[0].strip()
        except InputError as error:
            cause = str(error).replace(str(trial), url)
            raise InputError(f"{cause}. The cache is unchanged. {_by_hand(url)}") from None
    return {"title": title, "sha256": hashlib.sha256(content).hexdigest()}


def _archive() -> Path:
    return cache_folder() / "fair-us" / "FMFP.ZIP"


def _by_hand(url: str) -> str:
    return f"You can also save {url} with a browser and pass its path as the model: cowles estimate FMFP.ZIP"
