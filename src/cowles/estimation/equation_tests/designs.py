"""Which rows of a sample an estimate uses, and how its instruments are split among them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Block:
    """`rows` flags periods that have instruments of their own: the equation's, or if `saturated` a dummy each."""

    rows: np.ndarray
    saturated: bool = False


# One set of coefficients for all the blocks. S is the sum of the blocks' own.
Design = tuple[Block, ...]


def rows_of(design: Design) -> np.ndarray:
    return np.logical_or.reduce([block.rows for block in design])
