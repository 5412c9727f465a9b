"""Downloading Ray Fair's current archive into the user's cache."""

import hashlib
import tempfile
from pathlib import Path

from cowles import limits
from cowles.errors import InputError
from cowles.io.fairparke.files import DeckFiles
from cowles.io.output import write_file, write_result
from cowles.kernels.cache import cache_folder

URL = "https://fairmodel.econ.yale.edu/fp/FMFP.ZIP"
_TIMEOUT_SECONDS = 30


def cached_archive() -> Path:
    if not _archive().is_file():
        raise InputError(f"Fair's archive is not in the cache. Run `cowles fetch fair-us`. {_by_hand(URL)}")
    return _archive()


def fetch_archive(url: str = URL) -> dict[str, str]:
    """Return the record that is stored beside it. The cache changes only when a whole archive has arrived."""
    content = _download(url)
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
    record = {"title": title, "sha256": hashlib.sha256(content).hexdigest(), "url": url}
    write_file(_archive(), content)
    write_result(_archive().with_suffix(".json"), record)
    return record | {"path": str(_archive())}


def _archive() -> Path:
    return cache_folder() / "fair-us" / "FMFP.ZIP"


def _download(url: str) -> bytes:
    import requests

    content = bytearray()
    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            for chunk in response.iter_content(1 << 16):
                content += chunk
                if len(content) > limits.ARCHIVE_UNPACKED_BYTES:
                    raise InputError(
                        f"{url}: the download is over the limit of {limits.ARCHIVE_UNPACKED_BYTES // 1_000_000} MB"
                    )
    except requests.RequestException as error:
        cause = (
            f"HTTP status {error.response.status_code}"
            if error.response is not None
            else "no connection, or it broke off"
        )
        raise InputError(f"{url}: cannot download ({cause}). {_by_hand(url)}") from None
    return bytes(content)


def _by_hand(url: str) -> str:
    return f"You can also save {url} with a browser and pass its path as the model: cowles estimate FMFP.ZIP"
