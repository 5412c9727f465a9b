"""LAD and 2SLAD on a tile."""

import numpy as np

from cowles.estimation.batch.robust import RobustBatch, Rows
from cowles.estimation.batch.simplex import Scratch, least_absolute_paths
from cowles.estimation.single.absolute import DEFAULT_BOX
from cowles.estimation.single.sum_of_squares import RHO_GRID


class LadBatch(RobustBatch):
    def _search(self, values: np.ndarray) -> np.ndarray:
        sample = self._sample(values)
        found, rows = self._first_stage(sample, 0.5)
        lanes, free = np.flatnonzero(np.isfinite(found).all(axis=0)), np.flatnonzero(self.free_rhos)
        data = np.ascontiguousarray(rows.columns.transpose(2, 0, 1))[lanes[:, np.newaxis, np.newaxis], rows.parts]
        thetas, spreads = found[:-1].T[lanes].copy(), np.empty((len(lanes), len(free)))
        if len(free):
            spreads[:] = self._rho_errors(data, thetas, Rows(sample, self.parts).residuals(found).T[lanes])
        grid = np.array(RHO_GRID if 0 in free else ())
        scratch = Scratch.of(len(self.steps), self.k, len(self.free_rhos), len(free))
        least_absolute_paths(data, grid, free, spreads, thetas, scratch)
        found[:-1, lanes] = thetas.T
        return found

    def _rho_errors(self, data: np.ndarray, thetas: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """The free ρs' standard errors from least squares. As the search's first box, they choose among minima."""
        k, regression, periods = self.k, self.regression, len(self.steps)
        regressors = data[:, 0, :k] - np.einsum("wj,wjat->wat", thetas[:, k:], data[:, 1:, :k])
        errors = data[:, 1:, k] - np.einsum("wa,wjat->wjt", thetas[:, :k], data[:, 1:, :k])
        slopes = np.concatenate([regressors, errors[:, self.free_rhos]], axis=1)
        gram, identity = slopes @ slopes.mT, np.eye(slopes.shape[1])
        # One singular matrix would stop the solution for all paths.
        gram += identity * (gram * 1e-15 + np.finfo(float).tiny)
        influence = np.linalg.solve(gram, identity[:, k:]).mT @ slopes
        squares = np.square(residuals)
        if not regression.equation.white_errors:
            squares = squares.mean(axis=1, keepdims=True)
        divisor = periods if regression.model.divide_by_observations else periods - len(identity)
        variances = (np.square(influence) * squares[:, np.newaxis]).sum(axis=2) * periods / divisor
        return np.where(variances > 0, np.sqrt(variances), DEFAULT_BOX)
