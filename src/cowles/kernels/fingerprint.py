"""The name of a kernel's cache folder: a digest of everything that shapes its machine code."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding as llvm

from cowles.kernels.tiles import WIDTH

# An argument's class, and then what else shapes the code: an array's dtype, dimensions and whether it is writable, or
# the types of a tuple's members. These are plain tuples, since one is made on every call of a kernel.
ArgumentType = tuple[Any, ...]

# These reach every kernel without being named in it: what is written as intrinsics, and the options of the compiler.
_SHARED_FILES = [str(Path(__file__).with_name(name)) for name in ("lanes.py", "borrowing.py", "jit.py")]
_RUN_TIME_SETTINGS = ("NUMBA_NUM_THREADS", "NUMBA_CACHE_DIR")


def fingerprint(function: Callable[..., Any], argument_types: ArgumentType) -> str:
    """Return a digest of the kernel's source, its argument types, the libraries' versions and the processor."""
    numba_settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _RUN_TIME_SETTINGS
    )
    parts = [
        (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
        (processor(), numba_settings, WIDTH),
        # Numba files a kernel under the path of its source, so two installations cannot share one.
        function.__code__.co_filename,
        *map(source_digest, _SHARED_FILES),
        *_compiled_in(function, set()),
        argument_types,
        *_field_names(argument_types),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def remember_source(function: Callable[..., Any]) -> None:
    """Read the function's file as it is imported, so that a later edit cannot lend its digest to the old code."""
    for path in (function.__code__.co_filename, *_SHARED_FILES):
        source_digest(path)


@cache
def source_digest(path: str) -> str:
    """Return a digest of a file's content, as it was when this process first asked."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def processor() -> tuple[str, ...]:
    """Return the system, name and features of this processor. The nodes of a cluster may share a cache and differ."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""  # Numba then uses none
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _compiled_in(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """Yield texts that stand for the function's file, and for every subroutine and constant that it uses."""
    if function in seen:
        return
    seen.add(function)
    yield function.__qualname__ + source_digest(function.__code__.co_filename)
    for name in dict.fromkeys(_names_in(function.__code__)):
        value = function.__globals__.get(name)
        if isinstance(value, FunctionType):
            yield from _compiled_in(value, seen)
        elif isinstance(value, np.ndarray):
            yield repr((name, value.dtype, value.tolist()))
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield repr((name, value))
        elif path := _defining_file(value):
            yield source_digest(path)


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the names that the code, or a function nested in it, may read as globals."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _defining_file(value: Any) -> str | None:
    """Return the file that defines a class or a module, or None if a library's version already stands for it."""
    module = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    if module is None or module.__name__.partition(".")[0] in {"numpy", "numba", *sys.stdlib_module_names}:
        return None
    return getattr(module, "__file__", None)


def _field_names(argument_type: ArgumentType) -> Iterator[tuple[str, ...]]:
    """Yield the fields of each named tuple among the arguments. Numba compiles a field's name to its position."""
    kind, *members = argument_type
    if issubclass(kind, tuple):
        yield getattr(kind, "_fields", ())
        for member in members:
            yield from _field_names(member)
