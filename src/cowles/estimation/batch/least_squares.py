"""OLS and 2SLS on a tile of simulated paths."""

from typing import Any

import numpy as np

from cowles.estimation.batch.base import Batch, lane_flags
from cowles.estimation.batch.rho_search import dot
from cowles.kernels.borrowing import borrowed
from cowles.kernels.jit import kernel, subroutine
from cowles.kernels.lanes import fill, load, minimum, sqrt, store, where
from cowles.kernels.tiles import WIDTH

# If an instrument has only the share s of its sum of squares to itself, cross-products give its direction to about
# 1e-16/s. Above this share, that is as accurate as the draws are solved.
_SAFE_SHARE = 1e-9


class LeastSquaresBatch(Batch):
    """Minimises e′Pe = |Q′e|², where Q is an orthonormal basis of the instruments.

    So each column is first reduced to its coordinates in that basis, which leaves one row for each instrument. The
    quick way to get them is the Cholesky factor of the cross-products, but that loses twice the digits that
    Gram–Schmidt does (Björck 1996, chapter 2). A path with nearly collinear columns therefore takes Gram–Schmidt.
    """

    def _search(self, values: np.ndarray) -> np.ndarray:
        consecutive, columns, first, periods = values, self.columns, int(self.steps[0]), len(self.steps)
        if self.steps[-1] - first >= periods:
            # The sample has gaps, and the kernel sums over consecutive periods.
            consecutive, columns, first = self._sample(values), np.arange(len(columns)), 0
        coordinates, reciprocals = np.zeros((len(columns), self.rank, WIDTH)), np.empty((self.rank, WIDTH))
        inaccurate = _cholesky_coordinates(consecutive, columns, first, periods, coordinates, reciprocals)
        if inaccurate:
            accurate = self._orthogonalise(self._sample(values), self.rank)
            np.copyto(coordinates, accurate, where=lane_flags(inaccurate))
        return self._least_squares(coordinates[self.parts], self.starts)


@kernel
def _cholesky_coordinates(
    values: Any, columns: Any, first: int, periods: int, coordinates: Any, reciprocals: Any
) -> int:
    """Fill `coordinates` (columns, rank, WIDTH) with Q′(columns), and return the lanes in which they are inaccurate.

    The columns are `values[columns, first : first + periods]`, and Q is an orthonormal basis of the leading `rank`.
    `reciprocals` is work space for one over each pivot.
    """
    values, coordinates = borrowed(values), borrowed(coordinates)
    rank, smallest_share, inaccurate = coordinates.shape[1], fill(1.0), 0
    for i in range(len(columns)):
        column, row = values[columns[i]], coordinates[i]
        _store_cross_products(column, values, columns[: min(i + 1, rank)], first, periods, row)
        for j in range(min(i + 1, rank)):
            product = load(row, j)
            remainder = product - dot(row, 0, coordinates[j], 0, j)
            if i == j:
                store(reciprocals, j, where(remainder > 0.0, 1.0 / sqrt(remainder), 0.0))
                smallest_share = minimum(smallest_share, remainder / product)
            store(row, j, remainder * load(reciprocals, j))
        if i >= rank:
            # The error of its coordinates grows with the column's level, and must be small beside any movement.
            movement, level = _squared_movement(column, first, periods), dot(row, 0, row, 0, rank)
            inaccurate |= (movement > 0.0) & (movement * smallest_share < level * _SAFE_SHARE**2)
    return inaccurate | (smallest_share < _SAFE_SHARE)


@subroutine
def _store_cross_products(column: Any, values: Any, others: Any, first: int, periods: int, products: Any) -> None:
    """Fill `products` with the column's product with each of `values[others]`.

    Reading the data takes longer than the arithmetic, so one pass over the column serves two products.
    """
    for j in range(0, len(others), 2):
        partner = min(j + 1, len(others) - 1)
        other, next_other, product, next_product = values[others[j]], values[others[partner]], fill(0.0), fill(0.0)
        for row in range(first, first + periods):
            product += load(column, row) * load(other, row)
            next_product += load(column, row) * load(next_other, row)
        store(products, j, product)
        store(products, partner, next_product)


@subroutine
def _squared_movement(column: Any, first: int, periods: int) -> Any:
    """Return the sum of squares of a column's distances from its first value."""
    total, origin = fill(0.0), load(column, first)
    for row in range(first, first + periods):
        distance = load(column, row) - origin
        total += distance * distance
    return total
