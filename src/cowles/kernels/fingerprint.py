"""A digest of everything that shapes a kernel's machine code, and of nothing else."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from cowles.kernels.tiles import WIDTH

# These reach every kernel without being named in it: the operators on lanes, and the compiler's options.
_ALWAYS = [str(Path(__file__).with_name(name)) for name in ("lanes.py", "jit.py")]
_RUN_TIME_SETTINGS = ("NUMBA_NUM_THREADS", "NUMBA_CACHE_DIR")


def fingerprint(function: Callable[..., Any], argument_types: Sequence[Any], processor: Any) -> str:
    settings = [
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _RUN_TIME_SETTINGS
    ]
    parts = [
        *(sys.version, numba.__version__, llvmlite.__version__, np.__version__, processor, sorted(settings)),
        WIDTH,
        *map(source_digest, _ALWAYS),
        *_compiled_in(function, set()),
        *(part for argument in argument_types for part in _layout(argument)),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def remember_sources(function: Callable[..., Any]) -> None:
    """Read the files as they are imported, so that a later edit cannot lend its key to the old code."""
    for path in (function.__code__.co_filename, *_ALWAYS):
        source_digest(path)


@cache
def source_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _compiled_in(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """Numba notices a change to a kernel's own file only, not to the subroutines and constants that it uses."""
    if function in seen:
        return
    seen.add(function)
    yield function.__qualname__ + source_digest(function.__code__.co_filename)
    for name in _names(function.__code__):
        value: Any = function.__globals__.get(name)
        if is_jitted(value):
            yield from _compiled_in(value.py_func, seen)
        elif isinstance(value, np.ndarray):
            yield repr((name, value.dtype, value.tolist()))
        elif isinstance(value, int | float | str | tuple):
            yield repr((name, value))
        elif value is not None:
            yield from _home(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _layout(argument: Any) -> Iterator[str]:
    """A named tuple's fields are compiled to positions."""
    yield str(argument)
    if hasattr(argument, "instance_class"):
        yield repr(getattr(argument, "fields", ()))
        yield from _home(argument.instance_class)
    for member in getattr(argument, "types", ()):
        yield from _layout(member)


def _home(value: Any) -> Iterator[str]:
    """The file that defines a class, a module or an intrinsic, unless a version above stands for it."""
    module = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    path = getattr(module, "__file__", None)
    if module and path and module.__name__.partition(".")[0] not in {"numba", "numpy", *sys.stdlib_module_names}:
        yield source_digest(path)
