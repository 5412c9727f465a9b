"""Seemingly unrelated regressions (Zellner 1962), in two steps.

It minimises e′(Σ⁻¹ ⊗ I)e, with Σ from OLS and divided by T, and its covariance is (G′(Σ⁻¹ ⊗ I)G)⁻¹.
Restrictions across equations bind the OLS step too. Like OLS, it takes every regressor as exogenous.
"""

import numpy as np

from cowles.estimation.results import Fit
from cowles.estimation.single.least_squares import ols
from cowles.estimation.single.sum_of_squares import Function
from cowles.estimation.system.system import System
from cowles.model.model import Model


def sur(model: Model) -> Fit:
    system = System(model)
    start = system.estimates(ols)
    if system.ties:
        start = system.minimum(*_whitened(system, np.eye(len(system.regressions))), start).theta
    system.require_full_rank(start)
    residuals = system.residuals(start)
    vector, jacobian = _whitened(system, np.linalg.inv(np.linalg.cholesky(residuals.T @ residuals / len(residuals))))
    found = system.minimum(vector, jacobian, start)
    return system.fit("sur", found.theta, system.covariance(jacobian(found.theta), found.theta), found.converged)


def _whitened(system: System, whiten: np.ndarray) -> tuple[Function, Function]:
    """(whiten ⊗ I)e, and its Jacobian."""

    def vector(theta: np.ndarray) -> np.ndarray:
        return (whiten @ system.residuals(theta).T).ravel()

    def jacobian(theta: np.ndarray) -> np.ndarray:
        parts = zip(whiten.T, system.derivatives(theta), strict=True)
        return -np.hstack([np.kron(column[:, np.newaxis], slopes) for column, slopes in parts])

    return vector, jacobian
