"""Laying paths out in tiles of `WIDTH` lanes, and spreading tiles over threads."""

import ctypes
import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

# Paths in a tile.
WIDTH = 32

Item = TypeVar("Item")
Result = TypeVar("Result")


def tile_count(paths: int) -> int:
    return -(-paths // WIDTH)


def address(array: np.ndarray) -> int:
    """Of its first element, or 0 if it has none."""
    try:
        return array.size and ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except TypeError:
        # Four times as slow, but it serves arrays that are read-only or not contiguous.
        return array.ctypes.data


def empty_lanes(*shape: int) -> np.ndarray:
    """An array of shape (*shape, WIDTH) that starts on a cache line."""
    size = math.prod(shape) * WIDTH
    memory = np.empty(size + 8)
    start = -address(memory) % 64 // 8
    return memory[start : start + size].reshape(*shape, WIDTH)


def to_tiles(values: np.ndarray) -> np.ndarray:
    """From (paths, ...) to (tiles, ..., WIDTH). Spare lanes repeat the last path."""
    tiles = tile_count(len(values))
    padded = values[np.minimum(np.arange(tiles * WIDTH), len(values) - 1)]
    return np.ascontiguousarray(np.moveaxis(padded.reshape(tiles, WIDTH, *values.shape[1:]), 1, -1))


def from_tiles(tiles: np.ndarray) -> np.ndarray:
    """From (tiles, ..., WIDTH) to (tiles × WIDTH, ...)."""
    return np.moveaxis(tiles, -1, 1).reshape(len(tiles) * WIDTH, *tiles.shape[1:-1])


def in_threads(work: Callable[[Item], Result], items: Sequence[Item], threads: int | None = None) -> Iterator[Result]:
    """`map` on `threads` threads (default: one for each core that this process may use)."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(threads or cores)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
