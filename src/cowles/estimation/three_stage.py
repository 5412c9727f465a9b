"""Three-stage least squares.

It minimises m′W⁻¹m, where m stacks each equation's Zᵢ′eᵢ and block (i, j) of W is σᵢⱼZᵢ′Zⱼ, with Σ from
2SLS and divided by T. With common instruments this is e′(Σ⁻¹ ⊗ P)e; with different ones it stays consistent.
An equation without instruments uses its own regressors.
"""

import numpy as np
from scipy.linalg import block_diag

from cowles.estimation.least_squares import two_stage
from cowles.estimation.minimise import confined, nonlinear_least_squares
from cowles.estimation.rank import basis, inverse_gram
from cowles.estimation.results import Fit
from cowles.estimation.stationary import Region
from cowles.estimation.system import System
from cowles.model.model import Model


def three_stage(model: Model) -> Fit:
    system = System(model)
    start = system.estimates(two_stage)
    system.require_full_rank(start)
    bases = [
        regression.instrument_basis if regression.equation.instruments else basis(slopes)
        for regression, slopes in zip(system.regressions.values(), system.derivatives(start), strict=True)
    ]
    residuals = system.residuals(start)
    owner = np.repeat(np.arange(len(bases)), [own.shape[1] for own in bases])
    stacked = np.hstack(bases)
    weight = (residuals.T @ residuals / len(residuals))[np.ix_(owner, owner)] * (stacked.T @ stacked)
    whiten = np.linalg.inv(np.linalg.cholesky(weight))

    def moments(theta: np.ndarray) -> np.ndarray:
        return whiten @ np.sum(stacked * system.residuals(theta)[:, owner], axis=0)

    def jacobian(theta: np.ndarray) -> np.ndarray:
        return -whiten @ block_diag(
            *(own.T @ slopes for own, slopes in zip(bases, system.derivatives(theta), strict=True))
        )

    region = Region(list(system.regressions.values()))
    found = confined(region, moments, jacobian, nonlinear_least_squares(moments, jacobian, start))
    covariance = region.restricted(inverse_gram(jacobian(found.theta)), found.theta)
    return system.fit("3sls", found.theta, covariance, found.converged)
