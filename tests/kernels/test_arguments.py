"""What Python passes is what a kernel sees."""

from typing import NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from cowles.kernels.jit import kernel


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


MIXED = Mixed(np.array([3, -4, 5], dtype=np.int32), -0.1, np.array([True, False, True, True]), np.int32(-7))
BASE = np.random.default_rng(0).normal(size=(6, 8))


@pytest.mark.parametrize(
    "source",
    [BASE[:3, :4].copy(), BASE[::-2, 1::2], np.asfortranarray(BASE[:3, :4]), BASE[:3, :1], BASE[:0, :4]],
    ids=["contiguous", "strided", "by columns", "one column", "empty"],
)
def test_arrays_in_any_order_and_numbers_in_tuples(source):
    target, (rows, columns) = np.zeros(source.shape), source.shape
    assert combine(MIXED, (source, target)) == rows * columns - 2**40
    np.testing.assert_array_equal(target, source * -0.1 + np.outer(MIXED.counts[:rows], MIXED.flags[:columns]) - 7)


def test_a_read_only_array_is_not_written():
    target = np.zeros((3, 4))
    combine(MIXED, (np.ones((3, 4)), target.copy()))
    target.flags.writeable = False
    with pytest.raises(TypingError):
        combine(MIXED, (np.ones((3, 4)), target))


def test_an_exception_is_not_taken_for_a_result():
    assert first_of_two(np.array([4, 5])) == 4
    with pytest.raises(RuntimeError, match="raised an exception"):
        first_of_two(np.array([4, 5, 6]))


def test_what_would_be_misread_is_refused():
    with pytest.raises(TypeError, match="must return an integer or nothing"):
        first_of_two(np.array([4.0, 5.0]))
    with pytest.raises(TypeError, match="not list"):
        first_of_two([4, 5])
