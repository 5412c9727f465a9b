"""A digest of everything that shapes a kernel's machine code, and of nothing else."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numpy as np

from cowles.kernels import machine_code, sources
from cowles.kernels.arguments import Layout
from cowles.kernels.tiles import WIDTH

# These reach every kernel without being named in it: the operators on lanes, the compiler, and the way of calling.
_ALWAYS = [Path(__file__).with_name(f"{name}.py") for name in ("intrinsics", "compiler", "arguments", "machine_code")]
_RUN_TIME_SETTINGS = ("NUMBA_NUM_THREADS", "NUMBA_CACHE_DIR")


def fingerprint(function: Callable[..., Any], layout: Layout) -> str:
    settings = [
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _RUN_TIME_SETTINGS
    ]
    parts = [
        *(sys.version, llvmlite.__version__, np.__version__, machine_code.processor(), sorted(settings), WIDTH),
        *(sources.source_digest(str(path)) for path in (_numba_version_file(), *_ALWAYS)),
        *_compiled_in(function, set()),
        layout,
        *_named_tuples(layout),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _numba_version_file() -> Path:
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'numba'", name="numba")
    return Path(spec.origin).with_name("_version.py")


def _compiled_in(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """Its own file, and the subroutines and constants that it uses."""
    if function in seen:
        return
    seen.add(function)
    yield function.__qualname__ + sources.source_digest(function.__code__.co_filename)
    for name, value in sources.named_in(function):
        if isinstance(value, sources.Subroutine):
            yield from _compiled_in(value.function, seen)
        elif isinstance(value, np.ndarray):
            yield repr((name, value.dtype, value.tolist()))
        elif isinstance(value, int | float | str | tuple):
            yield repr((name, value))
        elif value is not None:
            yield from _home(value)


def _named_tuples(layout: Layout) -> Iterator[str]:
    """Their fields are compiled to positions."""
    kind, *members = layout
    if issubclass(kind, tuple):
        yield repr(getattr(kind, "_fields", ()))
        for member in members:
            yield from _named_tuples(member)


def _home(value: Any) -> Iterator[str]:
    """The file that defines a class, a module or an intrinsic, unless a version above stands for it."""
    module = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    path = getattr(module, "__file__", None)
    if module and path and module.__name__.partition(".")[0] not in {"numpy", *sys.stdlib_module_names}:
        yield sources.source_digest(path)
