"""Laying paths out in tiles: groups of `WIDTH` paths, with one lane for each along an array's last axis."""

import math

import numpy as np

WIDTH = 32
_CACHE_LINE_BYTES, _DOUBLE_BYTES = 64, 8


def tile_count(paths: int) -> int:
    """Return the number of tiles that this many paths need."""
    return math.ceil(paths / WIDTH)


def empty_lanes(*shape: int) -> np.ndarray:
    """Return an empty array of shape (*shape, WIDTH) that starts on a cache line, where vector loads are fastest."""
    size = math.prod(shape) * WIDTH
    memory = np.empty(size + _CACHE_LINE_BYTES // _DOUBLE_BYTES)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // _DOUBLE_BYTES
    return memory[start : start + size].reshape(*shape, WIDTH)


def to_tiles(values: np.ndarray) -> np.ndarray:
    """Rearrange an array from (paths, ...) to (tiles, ..., WIDTH). Spare lanes repeat the last path."""
    tiles = tile_count(len(values))
    padded = values[np.minimum(np.arange(tiles * WIDTH), len(values) - 1)]
    return np.ascontiguousarray(np.moveaxis(padded.reshape(tiles, WIDTH, *values.shape[1:]), 1, -1))


def from_tiles(tiles: np.ndarray) -> np.ndarray:
    """Rearrange an array from (tiles, ..., WIDTH) to (tiles × WIDTH, ...)."""
    return np.moveaxis(tiles, -1, 1).reshape(len(tiles) * WIDTH, *tiles.shape[1:-1])
