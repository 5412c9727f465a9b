"""Gram–Schmidt on a tile. Cross-products would lose twice the digits, and reweighting magnifies what is lost."""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import fill, load, sqrt, store, where
from cowles.kernels.tiles import WIDTH

# As in `rank.py`: a column with a smaller share of its length to itself is a combination of earlier ones.
_INDEPENDENT_SHARE = 1e-9


def orthogonalise(columns: np.ndarray, rank: int) -> np.ndarray:
    """Q′(columns) as (columns, rank, WIDTH), for Q an orthonormal basis of the first `rank`.

    Each of `columns` (columns, rows, WIDTH) is overwritten with what the basis before it leaves unexplained.
    """
    factor = np.zeros((len(columns), rank, WIDTH))
    _orthogonalise_tile(columns, factor, np.empty((rank, WIDTH)))
    return factor


@kernel
def _orthogonalise_tile(columns: Any, factor: Any, reciprocals: Any) -> None:
    rows, rank = columns.shape[1], factor.shape[1]
    for i in range(len(columns)):
        column, coordinates, earlier = columns[i], factor[i], min(i, rank)
        product, explained = fill(0.0), fill(0.0)
        for row in range(rows):
            product += load(column, row) * load(columns, row)
        for j in range(earlier):
            coordinate = product * load(reciprocals, j)
            store(coordinates, j, coordinate)
            explained += coordinate * coordinate
            # One pass takes out this direction, and finds the product with the next: at last, with itself.
            share, direction, following = coordinate * load(reciprocals, j), columns[j], columns[j + 1]
            product = fill(0.0)
            for row in range(rows):
                value = load(column, row) - share * load(direction, row)
                store(column, row, value)
                product += value * load(following, row)
        if i < rank:
            length = sqrt(product)
            store(coordinates, i, length)
            store(reciprocals, i, where(length > sqrt(explained) * _INDEPENDENT_SHARE, 1.0 / length, 0.0))
