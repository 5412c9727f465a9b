"""Compiling kernels once a machine, into the user's cache and never into the installed package."""

import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from cowles.cache import cache_folder, read_cached, write_cached
from cowles.kernels.fingerprint import fingerprint, remember_sources


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: cached on disk, and run without the interpreter lock."""
    remember_sources(function)
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
    dispatcher._cache = _KernelCache(function)
    return dispatcher


def subroutine(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which Python never calls."""
    remember_sources(function)
    without_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, error_model="numpy", **without_wrappers)


class _KernelCache(NullCache):
    """One file a kernel and signature, behind a checksum. Numba's own cache would run a damaged file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None has the kernel compiled, and its file written again."""
        # Finished code needs only the runtime. Numba's own cache also imports every implementation, which is slow.
        rtsys.initialize(target_context)
        payload = read_cached(self._path(sig, target_context.codegen()))
        if payload is None:
            _note_compilation()
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return  # the code holds addresses of this process
        path, payload = self._path(sig, cres.codegen), dumps(cres._reduce())
        try:
            write_cached(path, payload)
        except OSError as error:
            _note_unwritable(path.parent, error.strerror)

    def _path(self, signature: Any, codegen: Any) -> Path:
        # The last is the target triple, with the processor's name and features.
        key = fingerprint(self.function, signature, codegen.magic_tuple())
        return cache_folder() / "kernels" / f"{self.function.__name__.strip('_')}-{key}.kernel"


@cache
def _note_compilation() -> None:
    print("note: compiling for this processor, which takes some seconds once", file=sys.stderr)


@cache
def _note_unwritable(folder: Path, cause: str | None) -> None:
    advice = "Kernels are compiled on every run; set COWLES_CACHE to another folder"
    print(f"note: {folder}: cannot write: {cause}. {advice}", file=sys.stderr)
