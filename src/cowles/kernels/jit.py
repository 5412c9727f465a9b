"""Compiling kernels once a machine, into the user's cache and never into the installed package."""

import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from cowles.cache import cache_folder, read_cached, write_cached
from cowles.kernels.arguments import Layout, packed
from cowles.kernels.fingerprint import fingerprint
from cowles.kernels.machine_code import Linked, MachineCode
from cowles.kernels.sources import Subroutine
from cowles.notes import log_note

_LINKING = Lock()


class Kernel(Subroutine):
    """An entry point, which runs without the interpreter lock. Its caller makes every array that it needs.

    The cache has one file for each layout of the arguments.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._linked: dict[Layout, Linked] = {}

    def __call__(self, *arguments: Any) -> int:
        layout, words = packed(arguments)
        return (self._linked.get(layout) or self._link(layout))(words)

    def _link(self, layout: Layout) -> Linked:
        with _LINKING:
            if layout not in self._linked:
                self._linked[layout] = Linked(self._code(layout))
            return self._linked[layout]

    def _code(self, layout: Layout) -> MachineCode:
        name = f"{self.function.__name__.strip('_')}-{fingerprint(self.function, layout)}.kernel"
        path = cache_folder() / "kernels" / name
        if payload := read_cached(path):
            return pickle.loads(payload)
        _note_compilation()
        from cowles.kernels.compiler import compiled

        code = compiled(self.function, layout)
        try:
            if not code.holds_addresses:
                write_cached(path, pickle.dumps(code))
        except OSError as error:
            _note_unwritable(path.parent, error.strerror)
        return code


# As decorators.
kernel, subroutine = Kernel, Subroutine


@cache
def _note_compilation() -> None:
    log_note("compiling for this processor, which takes some seconds once")


@cache
def _note_unwritable(folder: Path, cause: str | None) -> None:
    advice = "Kernels are compiled on every run; set COWLES_CACHE to another folder"
    log_note(f"{folder}: cannot write: {cause}. {advice}")
