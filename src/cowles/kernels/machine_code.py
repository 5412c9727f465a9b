"""Running a compiled kernel. That takes LLVM's linker, but not Numba, which is five times as slow to import."""

import ctypes
from typing import NamedTuple

from llvmlite import binding as llvm

# Numba's convention: where to put the result and an exception, then the arguments. It returns a status.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_RETURNED = (0, -2)  # a value, or None


class MachineCode(NamedTuple):
    """An object file, the name of its function, and the outside functions that it `calls`."""

    content: bytes
    name: str
    calls: list[str]
    holds_addresses: bool  # of the process that compiled it


class Linked:
    """Each has an engine of its own, so that no kernel can get another's subroutine of the same name."""

    def __init__(self, code: MachineCode) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        if not all(map(llvm.address_of_symbol, code.calls)):
            from cowles.kernels.compiler import provide_helpers

            provide_helpers()
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
        self._engine.finalize_object()
        self._function = _PROTOTYPE(self._engine.get_function_address(code.name))

    def __call__(self, words: bytes) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        if self._function(ctypes.byref(result), ctypes.byref(exception), words) not in _RETURNED:
            raise RuntimeError("the kernel raised an exception")
        return result.value


def processor() -> tuple[str, ...]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""  # Numba then uses none
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features
