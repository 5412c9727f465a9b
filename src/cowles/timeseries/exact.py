"""Exact maximum likelihood for a stationary VAR, in which the initial conditions count as data.

Near a unit root the mean is barely determined, so it is concentrated out by generalised least squares. The
search is over the lags and the Cholesky factor of sigma. With V = FVF′ + Q the state's covariance and W the
derivative of the initial density in V, the adjoint Λ = F′ΛF + W gives the gradients 2ΛFV in F and Λ in Q.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov

from cowles.estimation.search.quasi_newton import Maximum, highest, maximise
from cowles.timeseries.conditional import least_squares
from cowles.timeseries.var import Var, lag_matrix, normal_log_density

# Starts come from dummy observations of these weights, with the largest root at most these distances from one.
_WEIGHTS = (0.0, 1.0, 10.0, 100.0)
_DISTANCES = (1e-3, 1e-4, 1e-2)


def exact_maximum_likelihood(
    data: np.ndarray, order: int, trend: bool = False, starts: int = 8
) -> tuple[Var, Maximum, list[Maximum]]:
    """The estimate, its maximum, and the maximum reached from each start."""
    likelihood, maxima = _Likelihood(data, order, trend), []
    for number in range(starts):
        start = least_squares(data, order, trend, _WEIGHTS[number % len(_WEIGHTS)])
        shrink = min((1 - _DISTANCES[number % len(_DISTANCES)]) / abs(start.roots[0]), 1.0)
        start = replace(start, lags=start.lags * shrink ** np.repeat(np.arange(1, order + 1), start.size))
        maxima.append(maximise(likelihood, likelihood.pack(start), likelihood.information(start)))
    best = highest(maxima)
    return likelihood.var(best.theta), best, maxima


def climb_from(var: Var, data: np.ndarray) -> tuple[Var, Maximum]:
    """The maximum that a search reaches from a stationary VAR without a trend."""
    likelihood = _Likelihood(data, var.order, trend=False)
    found = maximise(likelihood, likelihood.pack(var), likelihood.information(var))
    return likelihood.var(found.theta), found


class _Likelihood:
    def __init__(self, data: np.ndarray, order: int, trend: bool) -> None:
        self.data, self.order, self.n = data, order, data.shape[1]
        self.times = np.vander(np.arange(len(data), dtype=float), 1 + trend, increasing=True)
        self.lower = np.tril_indices(self.n)

    def pack(self, var: Var) -> np.ndarray:
        return np.concatenate([var.lags.ravel(), np.linalg.cholesky(var.sigma)[self.lower]])

    def information(self, var: Var) -> np.ndarray:
        precision, lagged = np.linalg.inv(var.sigma), lag_matrix(self.data, self.order)
        lagged = lagged - lagged.mean(axis=0)
        return block_diag(
            np.kron(precision, lagged.T @ lagged), np.diag(len(lagged) * np.diag(precision)[self.lower[0]])
        )

    def var(self, theta: np.ndarray) -> Var:
        centred = self._centred(theta)[0]
        mean = self.times @ self._mean(centred)
        intercepts = mean[self.order :] - lag_matrix(mean, self.order) @ centred.lags.T
        slope = intercepts[1] - intercepts[0] if self.times.shape[1] > 1 else centred.trend
        return replace(centred, constant=intercepts[0] - self.order * slope, trend=slope)

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        (var, root), n, p = self._centred(theta), self.n, self.order
        outside = -np.inf, np.zeros(len(theta))
        try:
            if not var.is_stationary:
                return outside
            deviations = self.data - self.times @ self._mean(var)
            initial, residuals, state = (
                deviations[:p][::-1].ravel(),
                var.residuals(deviations),
                var.state_covariance,
            )
            value = normal_log_density(residuals, var.sigma) + normal_log_density(initial[np.newaxis], state)
        except np.linalg.LinAlgError:
            return outside
        precision, state_precision = np.linalg.inv(var.sigma), np.linalg.inv(state)
        scores, initial_score = residuals @ precision, state_precision @ initial
        adjoint = solve_discrete_lyapunov(
            var.companion.T, (np.outer(initial_score, initial_score) - state_precision) / 2
        )
        in_lags = scores.T @ lag_matrix(deviations, p) + 2 * (adjoint @ var.companion @ state)[:n]
        in_sigma = (scores.T @ scores - len(residuals) * precision) / 2 + adjoint[:n, :n]
        return value, np.concatenate([in_lags.ravel(), (2 * in_sigma @ root)[self.lower]])

    def _centred(self, theta: np.ndarray) -> tuple[Var, np.ndarray]:
        count, root = self.n**2 * self.order, np.zeros((self.n, self.n))
        root[self.lower] = theta[count:]
        return Var(np.zeros(self.n), np.zeros(self.n), theta[:count].reshape(self.n, -1), root @ root.T), root

    def _mean(self, var: Var) -> np.ndarray:
        """The level, and the slope if there is a trend, as rows."""
        p, whiten = self.order, np.linalg.inv(np.linalg.cholesky(var.sigma))
        whiten_state = np.linalg.inv(np.linalg.cholesky(var.state_covariance))

        def whitened(series: np.ndarray) -> np.ndarray:
            return np.concatenate([whiten_state @ series[:p][::-1].ravel(), (var.residuals(series) @ whiten.T).ravel()])

        design = np.column_stack([whitened(np.outer(time, unit)) for time in self.times.T for unit in np.eye(self.n)])
        return np.linalg.lstsq(design, whitened(self.data))[0].reshape(-1, self.n)
