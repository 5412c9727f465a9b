"""Maximisation by BFGS, for a log likelihood that has an analytic gradient and badly scaled parameters.

The exact likelihood of a VAR is maximised in this way. FIML turns to it where the Newton steps of `trust_region.py`
fail. For BFGS itself see Nocedal and Wright (2006), chapter 6.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# A function from θ to the value to be maximised and its gradient. The value is −∞ outside the domain.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
# A function from θ to a square matrix, such as minus the Hessian.
MatrixFunction = Callable[[np.ndarray], np.ndarray]

# Two searches whose values are this close found the same maximum.
SAME_MAXIMUM_TOLERANCE = 1e-4
# A search has converged when its gradient norm is below the first. Below the second, a full Newton step is safe.
GRADIENT_TOLERANCE = 1e-5
NEWTON_RANGE = 1e-2
_ROUNDS = 12
_STEPS_A_ROUND = 150
# The step, in standard errors, of the differences that stand in for an exact Hessian.
_DIFFERENCE_STEP = 1e-4


@dataclass(frozen=True)
class Maximum:
    """The point at which a search for a maximum ended, and the objective's value there.

    `gradient_norm` is √(g′H⁻¹g), for the gradient g and minus the Hessian H: about how many standard errors the maximum
    still lies away. `covariance` is H⁻¹, or None where H is not positive definite.
    """

    theta: np.ndarray
    value: float
    gradient_norm: float
    covariance: np.ndarray | None

    @property
    def converged(self) -> bool:
        """Whether the point is a maximum: the objective is concave there, and its gradient is negligible."""
        return self.covariance is not None and self.gradient_norm < GRADIENT_TOLERANCE


def maximise_by_bfgs(
    objective: Objective, theta: np.ndarray, information: np.ndarray, curvature: MatrixFunction | None = None
) -> Maximum:
    """Maximise the objective from `theta` by rounds of BFGS, and finish with Newton steps.

    Each round searches over z in θ + scale @ z, where scale @ scale′ is the inverse of minus the latest Hessian. So z
    is in standard errors, and the problem looks well scaled to BFGS.

    `information` is a first guess of minus the Hessian. `curvature` gives it exactly, in place of differences.
    """
    scale = standard_error_axes(information)
    gradient_norm, is_concave = np.inf, False
    # An exact Hessian is cheap, so it is renewed more often.
    rounds, steps = (_ROUNDS, _STEPS_A_ROUND) if curvature is None else (10 * _ROUNDS, _STEPS_A_ROUND // 10)
    for _ in range(rounds):
        if is_concave and gradient_norm < NEWTON_RANGE:
            theta = theta + scale @ scale.T @ objective(theta)[1]
        else:
            theta = _bfgs_round(objective, theta, scale, steps)
        value, gradient = objective(theta)
        if curvature is None or not np.isfinite(value):
            curvature_in_z = _curvature_by_differences(objective, theta, scale)
        else:
            curvature_in_z = scale.T @ curvature(theta) @ scale
        root, is_concave = _inverse_root((curvature_in_z + curvature_in_z.T) / 2)
        scale = scale @ root
        previous_norm, gradient_norm = gradient_norm, float(np.linalg.norm(scale.T @ gradient))
        if is_concave and gradient_norm < GRADIENT_TOLERANCE and previous_norm < NEWTON_RANGE:
            break
    return Maximum(theta, value, gradient_norm, scale @ scale.T if is_concave and np.isfinite(value) else None)


def highest_maximum(maxima: Sequence[Maximum]) -> Maximum:
    """Return the highest of the maxima that converged, or of all if none did.

    Of several that agree it is the first, so that rounding does not choose.
    """
    candidates = [maximum for maximum in maxima if maximum.converged] or maxima
    top_value = max(maximum.value for maximum in candidates)
    return next(maximum for maximum in candidates if maximum.value >= top_value - SAME_MAXIMUM_TOLERANCE)


def standard_error_axes(information: np.ndarray) -> np.ndarray:
    """Return R with RR′ the inverse of `information`, so that each column is a move of one standard error."""
    lengths = np.sqrt(np.diag(information))
    root, _ = _inverse_root(information / np.outer(lengths, lengths))
    return root / lengths[:, np.newaxis]


def _bfgs_round(objective: Objective, theta: np.ndarray, scale: np.ndarray, steps: int) -> np.ndarray:
    """Return the θ that at most `steps` steps of BFGS reach, along the columns of `scale`."""
    # It takes longer to import than Newton's method takes on most models.
    from scipy.optimize import minimize

    if not len(theta):
        return theta
    # The line search cannot back away from an infinite loss, so it gets a large finite one.
    loss_outside_domain = 1e3 - objective(theta)[0]

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(theta + scale @ move)
        return -value if np.isfinite(value) else loss_outside_domain, -scale.T @ gradient

    with np.errstate(all="ignore"):
        solution = minimize(loss, np.zeros(len(theta)), jac=True, options={"gtol": 1e-4, "maxiter": steps})
    return theta + scale @ solution.x


def _curvature_by_differences(objective: Objective, theta: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return minus the Hessian along the columns of `scale`, by central differences of the gradient."""
    differences = [objective(theta - step)[1] - objective(theta + step)[1] for step in _DIFFERENCE_STEP * scale.T]
    return np.reshape(differences, scale.shape) @ scale / (2 * _DIFFERENCE_STEP)


def _inverse_root(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """Return R with RR′ the inverse of the matrix, its eigenvalues made positive; and whether they already were."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return eigenvectors / np.sqrt(np.maximum(np.abs(eigenvalues), 1e-14)), bool(np.all(eigenvalues > 0))
