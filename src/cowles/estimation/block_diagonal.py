"""SciPy's `block_diag`, since scipy.linalg takes longer to import than a small system takes to estimate."""

from collections.abc import Sequence

import numpy as np


def block_diagonal(blocks: Sequence[np.ndarray]) -> np.ndarray:
    ends = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0)
    matrix = np.zeros(ends[-1])
    for block, (top, left), (bottom, right) in zip(blocks, ends[:-1], ends[1:], strict=True):
        matrix[top:bottom, left:right] = block
    return matrix
