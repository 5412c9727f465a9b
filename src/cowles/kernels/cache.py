"""The user's cache, which holds compiled kernels and downloads."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("COWLES_CACHE") or platformdirs.user_cache_dir("cowles"))
