"""Full-information maximum likelihood, and Fair's (1973) FIMLWLS-I.

FIML's covariance is the inverse of minus the Hessian. FIMLWLS-I divides each residual in S by the root of
its floored WLS-I absolute residual and maximises once; that is no likelihood, so it has no standard errors.
Both search from several single-equation estimates, by Newton's method, and keep the best maximum.
"""

from dataclasses import replace

import numpy as np

from cowles.estimation.results import Fit
from cowles.estimation.search.intercepts import Intercepts
from cowles.estimation.search.quasi_newton import AGREEMENT, Maximum, highest, maximise
from cowles.estimation.search.trust_region import newton
from cowles.estimation.single.robust import inverse_absolute
from cowles.estimation.system.fiml_starts import starts_of
from cowles.estimation.system.likelihood import Likelihood
from cowles.estimation.system.system import System
from cowles.model.model import Model


def fiml(model: Model) -> Fit:
    system = System(model)
    return _fit("fiml", Likelihood(system), starts_of(system))


def fiml_wls1(model: Model) -> Fit:
    system = System(model)
    starts = starts_of(system)
    weights = np.sqrt(inverse_absolute(system.residuals(starts["wls1"])))
    return _fit("fimlwls1", Likelihood(system, weights), starts)


def _fit(method: str, likelihood: Likelihood, starts: dict[str, np.ndarray]) -> Fit:
    system = likelihood.system
    likelihood.require_defined(starts["ols"])
    if system.ties:
        starts = {name: system.ties.nearest(start, likelihood.information(start)) for name, start in starts.items()}
    maxima = {name: _maximise(likelihood, start) for name, start in starts.items()}
    values = [found.value for found in maxima.values()]
    best = highest(list(maxima.values()))
    agree = max(values) - min(values) < AGREEMENT
    if not agree:
        reached = ", ".join(
            f"{name} {found.value:.4f}" + " (not converged)" * (not found.converged) for name, found in maxima.items()
        )
        system.notes.append(f"{method} reaches different values from different starts: {reached}")
    convergence = {
        "gradient_norm": best.gradient_norm,
        "starts": {name: found.value for name, found in maxima.items()},
        "starts_agree": agree,
    }
    is_likelihood = method == "fiml"
    return system.fit(
        method,
        best.theta,
        best.covariance if is_likelihood and best.converged else None,
        best.converged,
        log_likelihood=best.value if is_likelihood else None,
        convergence=convergence,
    )


def _maximise(likelihood: Likelihood, start: np.ndarray) -> Maximum:
    region = likelihood.system.region
    coordinates = Intercepts(region.regressions, region.ties)
    found = _maximise_along(likelihood, coordinates, start, region.along_edge(start))
    if region.contains(found.theta) and not region.pulls_inside(found.theta, likelihood(found.theta)[1]):
        return found
    # It loads SciPy's optimisers, which most estimates do without.
    from cowles.estimation.search.within_stationary_region import climb_within

    near = climb_within(region, likelihood, start, likelihood.information(start))
    found = _maximise_along(likelihood, coordinates, near, region.along_edge(near))
    if region.contains(found.theta):
        return found
    return Maximum(start, likelihood(start)[0], np.inf, None)


def _maximise_along(likelihood: Likelihood, coordinates: Intercepts, start: np.ndarray, moves: np.ndarray) -> Maximum:
    origin, objective = coordinates.point(start), coordinates.objective(likelihood)

    def moved(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(origin + moves @ move)
        return value, gradient @ moves

    def curvature(move: np.ndarray) -> np.ndarray:
        point = origin + moves @ move
        theta = coordinates.theta(point)
        return moves.T @ coordinates.curvature(point, likelihood(theta)[1], likelihood.curvature(theta)) @ moves

    def information(move: np.ndarray) -> np.ndarray:
        point = origin + moves @ move
        slopes = coordinates.jacobian(point) @ moves
        return slopes.T @ likelihood.information(coordinates.theta(point)) @ slopes

    still = np.zeros(moves.shape[1])
    found = newton(moved, still, information, curvature)
    if not found.converged:
        # BFGS takes another path, and differences serve where a nonlinear equation has a kink or no second derivative.
        found = maximise(moved, still, information(still), curvature if likelihood.system.is_linear else None)
    point = origin + moves @ found.theta
    slopes = coordinates.jacobian(point) @ moves
    covariance = None if found.covariance is None else slopes @ found.covariance @ slopes.T
    return replace(found, theta=coordinates.theta(point), covariance=covariance)
