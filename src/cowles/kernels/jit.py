"""Compiling kernels once a machine, into the user's cache and never into the installed package."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from cowles.kernels.cache import cache_folder


@cache
def _kernel_folder(package: Path) -> str:
    # Numba notices a change to a kernel's own file only, not to the subroutines compiled into it.
    sources = [path.read_bytes() for folder in (Path(__file__).parent, package) for path in sorted(folder.glob("*.py"))]
    shared = b"".join(source for source in sources if b"cowles.kernels.jit" in source or b"numba" in source)
    return str(cache_folder() / "kernels" / hashlib.sha256(shared).hexdigest()[:16])


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: cached on disk, and run without the interpreter lock."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, _kernel_folder(Path(function.__code__.co_filename).parent)
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    finally:
        config.CACHE_DIR = previous


def subroutine(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which Python never calls."""
    without_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, error_model="numpy", **without_wrappers)
