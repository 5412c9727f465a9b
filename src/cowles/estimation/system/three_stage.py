"""Three-stage least squares (Zellner and Theil 1962)."""

import numpy as np
from scipy.linalg import block_diag

from cowles.estimation.rank import orthonormal_basis
from cowles.estimation.results import Fit
from cowles.estimation.single.least_squares import two_stage
from cowles.estimation.system.equation_system import System
from cowles.model.model import Model


def three_stage(model: Model) -> Fit:
    """Estimate all equations together by 3SLS, in its form as a method of moments.

    It minimises m′W⁻¹m. The moments m stack Zᵢ′eᵢ, for each equation's instruments Zᵢ and residuals eᵢ. Block (i, j)
    of W is σᵢⱼZᵢ′Zⱼ, where Σ is the covariance of the 2SLS residuals, divided by T. The estimates' covariance is
    (D′W⁻¹D)⁻¹, for D = ∂m/∂θ.

    With common instruments these are e′(Σ⁻¹ ⊗ P)e and (G′(Σ⁻¹ ⊗ P)G)⁻¹. With different ones the estimator stays
    consistent. An equation without instruments uses its own regressors. Restrictions across equations bind the 2SLS
    step too.
    """
    system = System(model)
    start = system.estimates(two_stage)
    system.require_independent_residuals(start)
    # An orthonormal basis of Zᵢ gives the same estimates as Zᵢ, and makes m′m the sum of the 2SLS minimands.
    bases = [
        regression.instrument_basis if regression.equation.instruments else orthonormal_basis(slopes)
        for regression, slopes in zip(system.regressions.values(), system.derivatives(start), strict=True)
    ]
    instruments = np.hstack(bases)
    equation_of_moment = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])

    def moments(theta: np.ndarray) -> np.ndarray:
        return np.sum(instruments * system.residuals(theta)[:, equation_of_moment], axis=0)

    def projected_slopes(theta: np.ndarray) -> np.ndarray:
        """Return −D, whose blocks are Zᵢ′Gᵢ."""
        return block_diag(*(basis.T @ slopes for basis, slopes in zip(bases, system.derivatives(theta), strict=True)))

    if system.ties:
        start = system.minimise_squares(moments, lambda theta: -projected_slopes(theta), start).theta
        system.require_independent_residuals(start)
    residuals = system.residuals(start)
    sigma = residuals.T @ residuals / len(residuals)
    moment_covariance = sigma[np.ix_(equation_of_moment, equation_of_moment)] * (instruments.T @ instruments)
    # With W = LL′, the minimand is the sum of squares of L⁻¹m.
    whitener = np.linalg.inv(np.linalg.cholesky(moment_covariance))

    def jacobian(theta: np.ndarray) -> np.ndarray:
        return -whitener @ projected_slopes(theta)

    minimum = system.minimise_squares(lambda theta: whitener @ moments(theta), jacobian, start)
    covariance = system.covariance(jacobian(minimum.theta), minimum.theta)
    return system.fit("3sls", minimum.theta, covariance, minimum.converged)
