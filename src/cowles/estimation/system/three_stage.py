"""Three-stage least squares.

It minimises m′W⁻¹m, where m stacks each equation's Zᵢ′eᵢ and block (i, j) of W is σᵢⱼZᵢ′Zⱼ, with Σ from
2SLS and divided by T. With common instruments this is e′(Σ⁻¹ ⊗ P)e; with different ones it stays consistent.
An equation without instruments uses its own regressors. Restrictions across equations bind the 2SLS step too.
"""

import numpy as np
from scipy.linalg import block_diag

from cowles.estimation.rank import basis
from cowles.estimation.results import Fit
from cowles.estimation.single.least_squares import two_stage
from cowles.estimation.system.system import System
from cowles.model.model import Model


def three_stage(model: Model) -> Fit:
    system = System(model)
    start = system.estimates(two_stage)
    system.require_full_rank(start)
    bases = [
        regression.instrument_basis if regression.equation.instruments else basis(slopes)
        for regression, slopes in zip(system.regressions.values(), system.derivatives(start), strict=True)
    ]
    owner = np.repeat(np.arange(len(bases)), [own.shape[1] for own in bases])
    stacked = np.hstack(bases)

    def moments(theta: np.ndarray) -> np.ndarray:
        return np.sum(stacked * system.residuals(theta)[:, owner], axis=0)

    def slopes(theta: np.ndarray) -> np.ndarray:
        return block_diag(*(own.T @ part for own, part in zip(bases, system.derivatives(theta), strict=True)))

    if system.ties:
        start = system.minimum(moments, lambda theta: -slopes(theta), start).theta
        system.require_full_rank(start)
    residuals = system.residuals(start)
    weight = (residuals.T @ residuals / len(residuals))[np.ix_(owner, owner)] * (stacked.T @ stacked)
    whiten = np.linalg.inv(np.linalg.cholesky(weight))

    def jacobian(theta: np.ndarray) -> np.ndarray:
        return -whiten @ slopes(theta)

    found = system.minimum(lambda theta: whiten @ moments(theta), jacobian, start)
    return system.fit("3sls", found.theta, system.covariance(jacobian(found.theta), found.theta), found.converged)
