"""Maximising a log likelihood that has an analytic gradient and badly scaled parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# The value and its gradient; −∞ outside the domain.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
# Two searches whose values are this close found the same maximum.
AGREEMENT = 1e-4
CONVERGED = 1e-5
NEWTON_RANGE = 1e-2
_ROUNDS = 12
_STEPS_A_ROUND = 150
_DIFFERENCE = 1e-4


@dataclass(frozen=True)
class Maximum:
    """`gradient_norm` is √(g′H⁻¹g): about how many standard errors the maximum still lies away.

    `covariance` is the inverse of minus the Hessian, or None where that is not positive.
    """

    theta: np.ndarray
    value: float
    gradient_norm: float
    covariance: np.ndarray | None

    @property
    def converged(self) -> bool:
        return self.covariance is not None and self.gradient_norm < CONVERGED


def maximise(
    objective: Objective,
    theta: np.ndarray,
    information: np.ndarray,
    curvature: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Maximum:
    """BFGS in units of standard errors, renewed from the Hessian each round, and Newton steps to finish.

    `information` is a first guess of minus the Hessian. `curvature` gives it exactly, in place of differences.
    """
    lengths = np.sqrt(np.diag(information))
    scale = inverse_root(information / np.outer(lengths, lengths))[0] / lengths[:, np.newaxis]
    norm, concave = np.inf, False
    # An exact Hessian is cheap, so it is renewed more often.
    rounds, steps = (_ROUNDS, _STEPS_A_ROUND) if curvature is None else (10 * _ROUNDS, _STEPS_A_ROUND // 10)
    for _ in range(rounds):
        if concave and norm < NEWTON_RANGE:
            theta = theta + scale @ scale.T @ objective(theta)[1]
        else:
            theta = _climb(objective, theta, scale, steps)
        value, gradient = objective(theta)
        if curvature is None or not np.isfinite(value):
            differences = [objective(theta - step)[1] - objective(theta + step)[1] for step in _DIFFERENCE * scale.T]
            scaled = np.reshape(differences, scale.shape) @ scale / (2 * _DIFFERENCE)
        else:
            scaled = scale.T @ curvature(theta) @ scale
        root, concave = inverse_root((scaled + scaled.T) / 2)
        scale = scale @ root
        previous, norm = norm, float(np.linalg.norm(scale.T @ gradient))
        if concave and norm < CONVERGED and previous < NEWTON_RANGE:
            break
    return Maximum(theta, value, norm, scale @ scale.T if concave and np.isfinite(value) else None)


def highest(maxima: Sequence[Maximum]) -> Maximum:
    """The best that converged, if any did. Among equals the first, so that rounding does not choose."""
    candidates = [found for found in maxima if found.converged] or maxima
    top = max(found.value for found in candidates)
    return next(found for found in candidates if found.value >= top - AGREEMENT)


def _climb(objective: Objective, theta: np.ndarray, scale: np.ndarray, steps: int) -> np.ndarray:
    # It takes longer to import than Newton's method takes on most models.
    from scipy.optimize import minimize

    if not len(theta):
        return theta
    # The line search cannot back away from an infinite loss, so it gets a large finite one.
    wall = 1e3 - objective(theta)[0]

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(theta + scale @ move)
        return -value if np.isfinite(value) else wall, -scale.T @ gradient

    with np.errstate(all="ignore"):
        found = minimize(loss, np.zeros(len(theta)), jac=True, options={"gtol": 1e-4, "maxiter": steps})
    return theta + scale @ found.x


def inverse_root(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """R with RR′ the inverse of the matrix, its eigenvalues made positive; and whether they already were."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(np.abs(values), 1e-14)), bool(np.all(values > 0))
