"""Maximisation by Newton's method within a trust region, for a log likelihood that has an exact Hessian.

Each step goes to the top of the objective's quadratic approximation within a ball, the trust region. The ball grows
where the approximation predicts the gain well, and shrinks where it does not. This is FIML's first choice of search.
See Nocedal and Wright (2006), chapter 4.
"""

import numpy as np
from scipy.linalg import eigh

from cowles.estimation.search.quasi_newton import GRADIENT_TOLERANCE, NEWTON_RANGE, MatrixFunction, Maximum, Objective

_MOST_STEPS = 300
# In standard errors, as is the gradient norm. Rounding hides what a shorter step would gain.
_SHORTEST_STEP = 1e-8
# The shifts of the eigenvalues to try, as shares of one that is surely enough.
_SHIFTS = 2.0 ** np.arange(-40, 0.1, 0.25)


@np.errstate(all="ignore")
def maximise_by_newton(
    objective: Objective, theta: np.ndarray, information: MatrixFunction, curvature: MatrixFunction
) -> Maximum:
    """Maximise the objective from `theta`. The result says whether the search converged.

    `curvature` gives minus the Hessian, and `information` a positive definite guess of it by which steps are measured.
    The region starts at one standard error, so that the search climbs the hill that it starts on.
    """
    radius, gradient_norm = 1.0, np.inf
    value, gradient = objective(theta)
    for _ in range(_MOST_STEPS):
        quadratic = _principal_axes(curvature(theta), information(theta)) if np.isfinite(value) else None
        if quadratic is None:
            break
        eigenvalues, axes = quadratic
        slopes = gradient @ axes
        previous_norm = gradient_norm
        gradient_norm = float(np.sqrt(slopes @ (slopes / eigenvalues))) if np.all(eigenvalues > 0) else np.inf
        if gradient_norm < _SHORTEST_STEP or max(gradient_norm, previous_norm) < GRADIENT_TOLERANCE:
            return Maximum(theta, value, gradient_norm, axes / eigenvalues @ axes.T)

        # Shrink the region until a step gains.
        has_moved = False
        while not has_moved and radius > _SHORTEST_STEP and slopes.any():
            step = _step_within(radius, eigenvalues, slopes)
            trial = theta + axes @ step
            trial_value, trial_gradient = objective(trial)
            predicted_gain = step @ (slopes - eigenvalues * step / 2)
            # Near the top the gain is mostly rounding, and Newton's step is safe.
            is_safe = gradient_norm < NEWTON_RANGE and trial_value > value - NEWTON_RANGE**3
            gain_ratio = 1.0 if is_safe else (trial_value - value) / predicted_gain
            radius = _next_radius(radius, float(np.linalg.norm(step)), gain_ratio)
            if gain_ratio > 0:
                theta, value, gradient, has_moved = trial, trial_value, trial_gradient, True
        if not has_moved:
            break
    return Maximum(theta, value, np.inf, None)


def _principal_axes(curvature: np.ndarray, information: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the curvature's eigenvalues, ascending, and axes that make it diagonal and the information an identity.

    The result is None if there are no such axes, as when the information is not positive definite.
    """
    if not (np.isfinite(curvature).all() and np.isfinite(information).all()):
        return None
    try:
        eigenvalues, axes = eigh(curvature, information, check_finite=False)
    except np.linalg.LinAlgError:
        return None
    return (eigenvalues, axes) if np.isfinite(eigenvalues).all() else None


def _step_within(radius: float, eigenvalues: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Return a step, along the principal axes, to about the top of the quadratic approximation within the radius.

    That is Newton's step, slopes / eigenvalues, if it fits. Otherwise the eigenvalues are raised by the least of the
    shifts that makes them positive and the step short enough.
    """
    if eigenvalues[0] > 0 and np.linalg.norm(slopes / eigenvalues) <= radius:
        return slopes / eigenvalues
    shifts = _SHIFTS[:, np.newaxis] * np.linalg.norm(slopes) / radius
    steps = slopes / (eigenvalues - min(eigenvalues[0], 0.0) + shifts)
    too_long = np.count_nonzero(np.linalg.norm(steps[:-1], axis=1) > radius)
    return steps[too_long]


def _next_radius(radius: float, step_length: float, gain_ratio: float) -> float:
    """Return the radius after a step that gained `gain_ratio` times what the quadratic approximation predicted."""
    if gain_ratio > 0.75:
        return max(radius, 2 * step_length)
    if gain_ratio > 0.25:
        return radius
    return step_length / 3
