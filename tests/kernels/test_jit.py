"""What Python passes is what a kernel sees, and what a kernel would misread is refused."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import TypingError

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import load, store
from cowles.kernels.tiles import WIDTH


class Mixed(NamedTuple):
    counts: np.ndarray
    scale: float
    flags: np.ndarray
    shift: int


@kernel
def combine(mixed, pair):
    source, target = pair
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j] * mixed.scale + mixed.counts[i] * mixed.flags[j] + mixed.shift
    return source.size - (1 << 40)


@kernel
def first_of_two(values):
    first, _ = values
    return first


@kernel
def double_first_row(source, target):
    store(target, 0, load(source, 0) * 2.0)


@kernel
def copy_every_other_number(source, target):
    store(target, 0, load(source[:, ::2], 0))


MIXED = Mixed(np.array([3, -4, 5], dtype=np.int32), -0.1, np.array([True, False, True, True]), np.int32(-7))
BASE = np.random.default_rng(0).normal(size=(6, 8))


@pytest.mark.parametrize("source", [BASE[:3, :4].copy(), BASE[:0, :4]], ids=["full", "empty"])
def test_arrays_and_numbers_in_tuples(source):
    target, (rows, columns) = np.zeros(source.shape), source.shape
    assert combine(MIXED, (source, target)) == rows * columns - 2**40
    np.testing.assert_array_equal(target, source * -0.1 + np.outer(MIXED.counts[:rows], MIXED.flags[:columns]) - 7)


ROWS = np.arange(4.0 * WIDTH).reshape(4, WIDTH)


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        (ROWS[::2], TypeError, "only C-contiguous"),
        (np.asfortranarray(ROWS), TypeError, "only C-contiguous"),
        (ROWS.astype(np.float32), TypeError, "not of float32"),
        (ROWS.astype(ROWS.dtype.newbyteorder()), TypeError, "not of .f8"),
        (ROWS.tolist(), TypeError, "not list"),
        (ROWS.astype(np.int64), TypingError, "arrays of doubles, not in array.int64"),
    ],
    ids=["strided", "by columns", "single precision", "swapped bytes", "list", "integers"],
)
def test_an_array_of_the_wrong_type_or_layout_is_refused(source, error, words):
    target = np.zeros((1, WIDTH))
    double_first_row(ROWS, target)
    with pytest.raises(error, match=words):
        double_first_row(source, target)
    np.testing.assert_array_equal(target[0], 2 * ROWS[0])


def test_lanes_are_not_loaded_from_a_strided_view_that_the_kernel_makes():
    with pytest.raises(TypingError, match="C-contiguous arrays of doubles"):
        copy_every_other_number(np.zeros((1, 2 * WIDTH)), np.zeros((1, WIDTH)))


def test_a_read_only_array_is_not_written():
    target = np.zeros((1, WIDTH))
    double_first_row(ROWS, target.copy())
    target.flags.writeable = False
    with pytest.raises(TypingError, match="read-only"):
        double_first_row(ROWS, target)


def test_an_exception_is_not_taken_for_a_result():
    assert first_of_two(np.array([4, 5])) == 4
    with pytest.raises(ValueError):
        first_of_two(np.array([4, 5, 6]))
