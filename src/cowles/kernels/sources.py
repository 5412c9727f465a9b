"""The Python that a kernel is made of."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any


class Subroutine:
    """A part of a kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # The file is read as it is imported, so that a later edit cannot lend its key to the old code.
        source_digest(function.__code__.co_filename)

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"only a kernel can call {self.function.__name__}")


@cache
def source_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def named_in(function: Callable[..., Any]) -> list[tuple[str, Any]]:
    """The globals that it may read. None calls itself: `exp` in `exp` is the attribute of `np.exp`."""
    names = [name for name in dict.fromkeys(_names(function.__code__)) if name != function.__name__]
    return [(name, function.__globals__[name]) for name in names if name in function.__globals__]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
