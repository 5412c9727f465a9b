"""LIML on a tile. Rotated so that the instruments span the first rows, a data set has only one row a column."""

import numpy as np

from cowles.estimation.batch.gram_schmidt import orthogonalise
from cowles.estimation.batch.least_squares import Batch
from cowles.estimation.batch.variance_ratio import nearest_minima, smallest_roots
from cowles.estimation.single.least_squares import LARGEST_RATIO


class LimlBatch(Batch):
    def _search(self, values: np.ndarray) -> np.ndarray:
        data = orthogonalise(self._sample(values), len(self.columns))[self.parts]
        found = self._least_squares(np.ascontiguousarray(data[:, :, : self.rank]), self.starts)
        if not self.instrumented:
            return found
        lanes = np.flatnonzero(np.isfinite(found).all(axis=0) & np.isfinite(data).all(axis=(0, 1, 2)))
        paths = np.moveaxis(data, -1, 0)[lanes]
        if len(self.free_rhos):
            free = np.concatenate([np.ones(self.k, dtype=bool), self.free_rhos])
            thetas, ratios = nearest_minima(paths, self.rank, found[:-1].T[lanes], free)
        else:
            thetas, ratios = smallest_roots(paths[:, 0], self.rank)
        found[:] = np.nan
        found[:-1, lanes], found[-1, lanes] = thetas.T, np.where(ratios > LARGEST_RATIO, np.nan, ratios)
        return found
