"""The modified Gram–Schmidt method on a tile (Björck 1996, chapter 2).

It finds the coordinates of each column in an orthonormal basis of the leading ones. Cross-products would lose twice
the digits, and reweighting magnifies what is lost.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import fill, load, sqrt, store, where
from cowles.kernels.tiles import WIDTH

# As in `estimation/rank.py`, an instrument with a smaller share of its length to itself is redundant.
_INDEPENDENT_SHARE = 1e-9
# Any other column is only rotated, and so must lose nothing but rounding.
_ROUNDING_SHARE = 1e-13


def orthogonalise(columns: np.ndarray, rank: int, instruments: int = 0) -> np.ndarray:
    """Return Q′(columns) as (columns, rank, WIDTH), where Q is an orthonormal basis of the first `rank` columns.

    Each of `columns` (columns, rows, WIDTH) is overwritten with what the basis before it leaves unexplained. The first
    `instruments` of them add nothing to the basis in a lane where they are redundant.
    """
    coordinates = np.zeros((len(columns), rank, WIDTH))
    _orthogonalise_tile(columns, instruments, coordinates, np.empty((rank, WIDTH)))
    return coordinates


@kernel
def _orthogonalise_tile(columns: Any, instruments: int, coordinates: Any, reciprocals: Any) -> None:
    """Do the work of `orthogonalise`. The basis is kept unscaled, with one over each length in `reciprocals`."""
    rows, rank = columns.shape[1], coordinates.shape[1]
    for i in range(len(columns)):
        column = columns[i]
        product, explained_squares = fill(0.0), fill(0.0)
        for row in range(rows):
            product += load(column, row) * load(columns, row)
        for j in range(min(i, rank)):
            coordinate = product * load(reciprocals, j)
            store(coordinates[i], j, coordinate)
            explained_squares += coordinate * coordinate
            # One pass takes out this direction and finds the product with the next, which at last is the column itself.
            multiple, direction, next_direction = coordinate * load(reciprocals, j), columns[j], columns[j + 1]
            product = fill(0.0)
            for row in range(rows):
                value = load(column, row) - multiple * load(direction, row)
                store(column, row, value)
                product += value * load(next_direction, row)
        if i < rank:
            length = sqrt(product)
            shortest = sqrt(explained_squares) * (_INDEPENDENT_SHARE if i < instruments else _ROUNDING_SHARE)
            store(coordinates[i], i, where(length < shortest, 0.0, length))
            store(reciprocals, i, where(length > shortest, 1.0 / length, 0.0))
