"""From a kernel's Python to machine code, by Numba."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target

from cowles.errors import InputError
from cowles.kernels import intrinsics
from cowles.kernels.arguments import Layout
from cowles.kernels.lanes import Intrinsic
from cowles.kernels.machine_code import MachineCode
from cowles.kernels.sources import Subroutine, named_in

# Without Numba's runtime and wrappers the code cannot allocate, and needs only the C library.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Callable[..., Any], layout: Layout) -> MachineCode:
    if getattr(numba.config, "DISABLE_JIT", False):
        raise InputError("NUMBA_DISABLE_JIT is set, and this work needs compiled code; unset it")
    body, unpacked = _jitted(function), _unpacker(_numba_type(layout))
    result = numba.njit(**_OPTIONS)(lambda words: body(*unpacked(words)))
    result.compile((types.voidptr,))
    [entry] = result.overloads.values()
    if entry.signature.return_type not in (types.int64, types.none):
        raise TypeError(f"{function.__name__} must return an integer or nothing")
    library = entry.library
    calls = [own.name for own in library._final_module.functions if own.is_declaration]
    calls = [name for name in calls if not name.startswith("llvm.")]
    return MachineCode(library._get_compiled_object(), entry.fndesc.llvm_func_name, calls, library.has_dynamic_globals)


def provide_helpers() -> None:
    """Make Numba's own C functions known to LLVM."""
    cpu_target.target_context.refresh()


@cache
def _jitted(function: Any) -> Any:
    scope = {name: _for_numba(value) for name, value in named_in(function)}
    return numba.njit(**_OPTIONS)(FunctionType(function.__code__, function.__globals__ | scope))


def _for_numba(value: Any) -> Any:
    if isinstance(value, Subroutine):
        return _jitted(value.function)
    return getattr(intrinsics, value.name) if isinstance(value, Intrinsic) else value


def _numba_type(layout: Layout) -> Any:
    kind, *details = layout
    if issubclass(kind, tuple):
        return types.BaseTuple.from_types(list(map(_numba_type, details)), kind)
    if kind is np.ndarray:
        dtype, ndim, is_contiguous, is_writable = details
        return types.Array(numba.from_dtype(dtype), ndim, "C" if is_contiguous else "A", readonly=not is_writable)
    return types.float64 if kind is float else types.int64


def _unpacker(arguments: Any) -> Any:
    """Every member takes whole words, so those of `packed` are the tuple as Numba would lay it out."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(builder.bitcast(operands[0], context.get_value_type(arguments).as_pointer()), align=8)

    return intrinsics.intrinsic(lambda context, words: (arguments(words), generate))
