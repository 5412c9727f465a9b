"""The operations of expressions: each one's value, and its derivative by each operand."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operation:
    """`slopes` takes the result and then the operands."""

    value: Callable[..., Any]
    slopes: Callable[..., tuple[Any, ...]]


OPERATIONS = {
    "add": Operation(lambda *terms: reduce(np.add, terms), lambda result, *terms: (1.0,) * len(terms)),
    "neg": Operation(np.negative, lambda result, a: (-1.0,)),
    "minus": Operation(np.subtract, lambda result, a, b: (1.0, -1.0)),
    "data": Operation(lambda a: a, lambda result, a: (0.0,)),
    "mul": Operation(np.multiply, lambda result, a, b: (b, a)),
    "div": Operation(np.divide, lambda result, a, b: (1 / b, -result / b)),
    "pow": Operation(np.power, lambda result, a, b: (b * a ** (b - 1), result * np.log(a))),
    "log": Operation(np.log, lambda result, a: (1 / a,)),
    "exp": Operation(np.exp, lambda result, a: (result,)),
    "sqrt": Operation(np.sqrt, lambda result, a: (0.5 / result,)),
    "abs": Operation(np.abs, lambda result, a: (np.where(a > 0, 1.0, -1.0),)),
    "min": Operation(np.minimum, lambda result, a, b: (a <= b, a > b)),
    "max": Operation(np.maximum, lambda result, a, b: (a > b, a <= b)),
    "select": Operation(
        lambda condition, a, b: np.where(condition > 0, a, np.where(condition <= 0, b, np.nan)),
        lambda result, condition, a, b: (0.0, condition > 0, condition <= 0),
    ),
}
