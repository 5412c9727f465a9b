"""A kernel's arguments, as the layout that it is compiled for and the 64-bit words that it reads."""

import struct
from typing import Any

import numpy as np

from cowles.kernels.tiles import address

# The type, and then what else shapes the code: an array's dtype, dimensions and whether it is contiguous and writable,
# or the layouts of a tuple's members. Plain tuples, since one is made on every call.
Layout = tuple[Any, ...]


def packed(arguments: tuple[Any, ...]) -> tuple[Layout, bytes]:
    """The words point into the arrays, which the caller must keep."""
    words: list[int] = []
    return _add(arguments, words), struct.pack(f"{len(words)}q", *words)


def _add(value: Any, words: list[int]) -> Layout:
    if isinstance(value, np.ndarray):
        # Numba's record of an array. The first two words would name its owners.
        words += 0, 0, value.size, value.itemsize, address(value), *value.shape, *value.strides
        flags = value.flags
        return np.ndarray, value.dtype, value.ndim, flags.c_contiguous, flags.writeable
    if isinstance(value, tuple):
        return type(value), *[_add(member, words) for member in value]
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return (float,)
    if isinstance(value, int | np.integer):
        words.append(int(value))
        return (int,)
    raise TypeError(f"a kernel takes arrays, integers, floats and tuples of them, not {type(value).__name__}")
