"""Least absolute deviations (LAD), and its two-stage form, on a tile. `single/absolute.py` describes the method."""

import numpy as np

from cowles.estimation.batch.robust import PeriodData, RobustBatch
from cowles.estimation.batch.simplex import Scratch, least_absolute_paths
from cowles.estimation.single.absolute import DEFAULT_BOX
from cowles.estimation.single.least_squares_solver import RHO_GRID


class LadBatch(RobustBatch):
    """Starts each path from least squares, and moves it to its minimum by the compiled simplex method."""

    def _search(self, values: np.ndarray) -> np.ndarray:
        sample = self._sample(values)
        minima, by_period = self._first_stage(sample, q=0.5)
        lanes, free_rhos = np.flatnonzero(np.isfinite(minima).all(axis=0)), np.flatnonzero(self.free_rhos)
        # The simplex method takes one path at a time, so paths come first: (paths, p + 1, k + 1, periods).
        by_path = np.ascontiguousarray(by_period.columns.transpose(2, 0, 1))
        data = by_path[lanes[:, np.newaxis, np.newaxis], by_period.parts]
        thetas, first_boxes = minima[:-1].T[lanes].copy(), np.empty((len(lanes), len(free_rhos)))
        if len(free_rhos):
            residuals = PeriodData(sample, self.parts).residuals(minima).T[lanes]
            first_boxes[:] = self._standard_errors_of_rhos(data, thetas, residuals)
        grid = np.array(RHO_GRID if 0 in free_rhos else ())
        scratch = Scratch.of(len(self.steps), self.k, len(self.free_rhos), len(free_rhos))
        least_absolute_paths(data, grid, free_rhos, first_boxes, thetas, scratch)
        minima[:-1, lanes] = thetas.T
        return minima

    def _standard_errors_of_rhos(self, data: np.ndarray, thetas: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Return the least-squares standard errors of the free ρs, as (paths, free ρs).

        They limit the search's first step, and so choose among minima. With G = QR the residuals' derivatives, the
        estimates move by R⁻¹Q′e. The ρs come last in G, so only the last rows of R matter for them.
        """
        k, regression, periods = self.k, self.regression, len(self.steps)
        regressors = data[:, 0, :k] - np.einsum("wj,wjat->wat", thetas[:, k:], data[:, 1:, :k])
        lagged_errors = data[:, 1:, k] - np.einsum("wa,wjat->wjt", thetas[:, :k], data[:, 1:, :k])
        slopes = np.concatenate([regressors, lagged_errors[:, self.free_rhos]], axis=1).mT
        triangle = np.asarray(np.linalg.qr(slopes, mode="r"))
        # One singular matrix would stop the solution for all paths.
        triangle[(triangle.diagonal(axis1=1, axis2=2) == 0).any(axis=1)] = np.eye(slopes.shape[2])
        inverse = np.linalg.inv(triangle)
        influence = inverse[:, k:, k:] @ (slopes @ inverse[:, :, k:]).mT
        squares = np.square(residuals)
        if not regression.equation.white_errors:
            squares = squares.mean(axis=1, keepdims=True)
        divisor = periods if regression.model.divide_by_observations else periods - slopes.shape[2]
        variances = (np.square(influence) * squares[:, np.newaxis]).sum(axis=2) * periods / divisor
        return np.where(variances > 0, np.sqrt(variances), DEFAULT_BOX)
