"""The user's cache, which holds compiled kernels, the parser's tables and downloads."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Return the folder that `COWLES_CACHE` names, or else the system's usual place for a user's cache."""
    return Path(os.environ.get("COWLES_CACHE") or platformdirs.user_cache_dir("cowles"))


def read_cached(path: Path) -> bytes | None:
    """Return the bytes that `write_cached` stored, or None if the file is absent or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(path, payload) else None


def write_cached(path: Path, payload: bytes) -> None:
    """Store the bytes behind a checksum. Other processes see the whole file or none of it."""
    partial = path.with_suffix(f".{os.urandom(4).hex()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(_checksum(path, payload) + payload)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
