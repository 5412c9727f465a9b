"""The exponential and the logarithm on lanes, to within two units in the last place.

The C library's versions take one number at a time, and would cost more than the rest of a solution. They serve only
at the ends of the range. Both functions here reduce the argument to a short interval, as Cody and Waite (1980) do, and
then sum a series by Horner's rule. Each reads the row `source` of `registers` and writes another row, `target`.
"""

import math
from typing import Any

import numpy as np

from cowles.kernels.jit import subroutine
from cowles.kernels.lanes import ALL, bits_or, exponent_down, exponent_up, load, maximum, minimum, store
from cowles.kernels.tiles import WIDTH

# log 2 in two parts, the first short enough that its product with an exponent is exact.
_LOG2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LOG2_LOW = -4.2009150726810846e-11
# Adding this to a small number leaves the nearest integer in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_SMALLEST = float(np.finfo(float).tiny)
_EXP_SERIES = tuple(1 / math.factorial(order) for order in range(13, 1, -1))
_ATANH_SERIES = tuple(2 / order for order in range(19, 1, -2))


@subroutine
def exp(registers: Any, target: int, source: int) -> None:
    """Compute exp(x) as 2ᵏ·exp(r), where x = k·log(2) + r and |r| ≤ log(2)/2, by Taylor's series for exp(r)."""
    x = load(registers, source)
    inside = minimum(maximum(x, -708.0), 709.0)
    shifted = inside * (1 / math.log(2)) + _ROUNDER
    k = shifted - _ROUNDER
    r = inside - k * _LOG2_HIGH - k * _LOG2_LOW
    series = r * _EXP_SERIES[0] + _EXP_SERIES[1]
    for position in range(2, len(_EXP_SERIES)):
        series = series * r + _EXP_SERIES[position]
    # Adding the bias of 1023 to k, and moving it into the exponent field, makes 2ᵏ.
    result = (series * r * r + r + 1.0) * exponent_up(shifted + 1023.0)
    store(registers, target, result)
    extreme = (x > 709.0) | (x < -708.0)
    if extreme:
        for lane in range(WIDTH):
            if extreme >> lane & 1:
                registers[target, lane] = np.exp(registers[source, lane])


@subroutine
def log(registers: Any, target: int, source: int) -> None:
    """Compute log(x) as k·log(2) + 2·atanh(s), where x = 2ᵏ·(1 + f) with f near 0, and s = f/(f + 2)."""
    x = load(registers, source)
    # The exponent of √2·x puts m between 1/√2 and √2.
    biased = exponent_down(x * math.sqrt(2))
    # With the exponent's bits as its fraction, 2⁵² becomes 2⁵² + k + 1023.
    k = bits_or(biased, 2.0**52) - (2.0**52 + 1023)
    f = x * exponent_up(_ROUNDER + 1023.0 - k) - 1.0
    s = f / (f + 2.0)
    square = s * s
    series = square * _ATANH_SERIES[0] + _ATANH_SERIES[1]
    for position in range(2, len(_ATANH_SERIES)):
        series = series * square + _ATANH_SERIES[position]
    result = k * _LOG2_HIGH + (f - s * (f - series * square) + k * _LOG2_LOW)
    valid = (x > _SMALLEST) & (x < 2.0**1022)
    store(registers, target, result)
    if valid != ALL:
        for lane in range(WIDTH):
            if not valid >> lane & 1:
                registers[target, lane] = np.log(registers[source, lane])
