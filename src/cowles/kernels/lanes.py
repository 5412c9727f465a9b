"""What a kernel can do with a value that holds one double for each of `WIDTH` paths.

In a kernel, `a * b + 1.0` on such values does the sum for every path. Comparisons give masks: ordinary integers with
one bit a lane, which & | ^ combine. Each lane gets exactly the IEEE result it would get alone, so a path's numbers
never depend on which other paths share its tile. Arrays keep lanes in their last axis, of length `WIDTH`.
"""

from dataclasses import dataclass
from typing import Any

from cowles.kernels.tiles import WIDTH

ALL = (1 << WIDTH) - 1


@dataclass(frozen=True)
class Intrinsic:
    """Stands for its namesake in `intrinsics`, which needs Numba and is imported only to compile."""

    name: str

    def __call__(self, *operands: Any) -> Any:
        raise TypeError(f"only a kernel can call {self.name}")


load, store, fill, where = map(Intrinsic, ("load", "store", "fill", "where"))
negative, absolute, sqrt, power = map(Intrinsic, ("negative", "absolute", "sqrt", "power"))
minimum, maximum = map(Intrinsic, ("minimum", "maximum"))
exponent_up, exponent_down, bits_or = map(Intrinsic, ("exponent_up", "exponent_down", "bits_or"))
