"""Maximising a log likelihood that has an exact Hessian, by Newton's method within a trust region."""

from collections.abc import Callable

import numpy as np

from cowles.estimation.search.quasi_newton import CONVERGED, NEWTON_RANGE, Maximum, Objective

Matrix = Callable[[np.ndarray], np.ndarray]
_STEPS = 300
# In standard errors, as is the gradient norm. Rounding hides what a shorter step would gain.
_SHORTEST_STEP = 1e-8
# The shifts of the eigenvalues to try, as shares of one that is surely enough.
_SHIFTS = 2.0 ** np.arange(-40, 0.1, 0.25)


@np.errstate(all="ignore")
def newton(objective: Objective, theta: np.ndarray, information: Matrix, curvature: Matrix) -> Maximum:
    """`curvature` gives minus the Hessian, and `information` a positive guess of it by which steps are measured.

    The region starts at one standard error, so that the search climbs the hill that it starts on.
    """
    radius, norm = 1.0, np.inf
    value, gradient = objective(theta)
    for _ in range(_STEPS):
        if not np.isfinite(value) or (model := _principal_axes(curvature(theta), information(theta))) is None:
            break
        values, axes = model
        slopes, concave = gradient @ axes, bool(np.all(values > 0))
        previous, norm = norm, float(np.sqrt(slopes @ (slopes / values))) if concave else np.inf
        if norm < _SHORTEST_STEP or max(norm, previous) < CONVERGED:
            return Maximum(theta, value, norm, axes / values @ axes.T)
        while radius > _SHORTEST_STEP and slopes.any():
            step = _step(values, slopes, radius)
            trial = theta + axes @ step
            reached, trial_gradient = objective(trial)
            # Near the top the gain is mostly rounding, and Newton's step is safe.
            is_safe = norm < NEWTON_RANGE and reached > value - NEWTON_RANGE**3
            share = 1.0 if is_safe else (reached - value) / (step @ (slopes - values * step / 2))
            length = float(np.linalg.norm(step))
            radius = max(radius, 2 * length) if share > 0.75 else radius if share > 0.25 else length / 3
            if share > 0:
                theta, value, gradient = trial, reached, trial_gradient
                break
        else:
            break
    return Maximum(theta, value, np.inf, None)


def _principal_axes(curvature: np.ndarray, information: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The curvature, ascending, along axes that make it diagonal and the information an identity, if there are any."""
    try:
        scale = np.linalg.inv(np.linalg.cholesky(information)).T
        values, vectors = np.linalg.eigh(scale.T @ curvature @ scale)
    except np.linalg.LinAlgError:
        return None
    return (values, scale @ vectors) if np.isfinite(values).all() else None


def _step(values: np.ndarray, slopes: np.ndarray, radius: float) -> np.ndarray:
    """About the top of the quadratic model within the radius, in the axes of its eigenvalues."""
    if values[0] > 0 and np.linalg.norm(slopes / values) <= radius:
        return slopes / values
    shifts = _SHIFTS[:, np.newaxis] * np.linalg.norm(slopes) / radius
    steps = slopes / (values - min(values[0], 0.0) + shifts)
    return steps[np.count_nonzero(np.linalg.norm(steps[:-1], axis=1) > radius)]
