"""Seemingly unrelated regressions (Zellner 1962)."""

import numpy as np

from cowles.estimation.results import Fit
from cowles.estimation.single.least_squares import ols
from cowles.estimation.single.least_squares_solver import VectorFunction
from cowles.estimation.system.equation_system import System
from cowles.model.model import Model


def sur(model: Model) -> Fit:
    """Estimate all equations together by SUR, in two steps.

    The first step is OLS, whose residuals give the covariance Σ, divided by T. The second minimises e′(Σ⁻¹ ⊗ I)e, where
    e stacks the equations' residuals. The estimates' covariance is (G′(Σ⁻¹ ⊗ I)G)⁻¹, for G = −∂e/∂θ.

    Restrictions across equations bind the OLS step too. Like OLS, it takes every regressor as exogenous.
    """
    system = System(model)
    start = system.estimates(ols)
    if system.ties:
        vector, jacobian = _whitened_residuals(system, np.eye(len(system.regressions)))
        start = system.minimise_squares(vector, jacobian, start).theta
    system.require_independent_residuals(start)
    residuals = system.residuals(start)
    sigma = residuals.T @ residuals / len(residuals)
    # With Σ = LL′, the minimand is the sum of squares of (L⁻¹ ⊗ I)e.
    vector, jacobian = _whitened_residuals(system, np.linalg.inv(np.linalg.cholesky(sigma)))
    minimum = system.minimise_squares(vector, jacobian, start)
    covariance = system.covariance(jacobian(minimum.theta), minimum.theta)
    return system.fit("sur", minimum.theta, covariance, minimum.converged)


def _whitened_residuals(system: System, whitener: np.ndarray) -> tuple[VectorFunction, VectorFunction]:
    """Return two functions of θ: the vector (whitener ⊗ I)e, and its Jacobian."""

    def vector(theta: np.ndarray) -> np.ndarray:
        return (whitener @ system.residuals(theta).T).ravel()

    def jacobian(theta: np.ndarray) -> np.ndarray:
        by_equation = zip(whitener.T, system.derivatives(theta), strict=True)
        return -np.hstack([np.kron(column[:, np.newaxis], slopes) for column, slopes in by_equation])

    return vector, jacobian
