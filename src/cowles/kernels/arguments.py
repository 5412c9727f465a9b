"""A kernel's arguments, as the layout that it is compiled for and the 64-bit words that it reads."""

import struct
from typing import Any, NamedTuple

import numpy as np


class Array(NamedTuple):
    dtype: np.dtype
    ndim: int
    is_contiguous: bool
    is_writable: bool


class Members(NamedTuple):
    """Of a tuple, or of a named one."""

    kind: type
    layouts: tuple["Layout", ...]


Layout = Array | Members | type[int] | type[float]


def packed(arguments: tuple[Any, ...]) -> tuple[Layout, bytes]:
    """The words point into the arrays, which the caller must keep."""
    words: list[int] = []
    return _add(arguments, words), struct.pack(f"{len(words)}q", *words)


def _add(value: Any, words: list[int]) -> Layout:
    if isinstance(value, np.ndarray):
        # Numba's record of an array. The first two words would name its owners.
        words += 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return Array(value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable)
    if isinstance(value, tuple):
        return Members(type(value), tuple([_add(member, words) for member in value]))
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return float
    if isinstance(value, int | np.integer):
        words.append(int(value))
        return int
    raise TypeError(f"a kernel takes arrays, integers, floats and tuples of them, not {type(value).__name__}")
