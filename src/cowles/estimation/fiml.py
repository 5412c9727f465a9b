"""Full-information maximum likelihood, and Fair's (1973) FIMLWLS-I.

FIML's covariance is the inverse of minus the Hessian. FIMLWLS-I divides each residual in S by the root of
its floored WLS-I absolute residual and maximises once; that is no likelihood, so it has no standard errors.
Both search from several single-equation estimates and keep the best maximum.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cowles.errors import InputError
from cowles.estimation.confined import climb_within
from cowles.estimation.intercepts import Intercepts
from cowles.estimation.least_squares import ols, two_stage
from cowles.estimation.likelihood import Likelihood
from cowles.estimation.maximise import AGREEMENT, Maximum, highest, maximise
from cowles.estimation.minimise import Criterion, minimise
from cowles.estimation.results import Fit
from cowles.estimation.robust import inverse_absolute, wls1
from cowles.estimation.system import System
from cowles.model.model import Model

# The 1% point of χ²(1): a second minimum within this likelihood ratio of the first is a rival.
_RIVAL_MINIMUM = 6.63


def fiml(model: Model) -> Fit:
    return _fit("fiml", Likelihood(System(model)))


def fiml_wls1(model: Model) -> Fit:
    system = System(model)
    weights = np.sqrt(inverse_absolute(system.residuals(system.estimates(wls1))))
    return _fit("fimlwls1", Likelihood(system, weights))


def _fit(method: str, likelihood: Likelihood) -> Fit:
    system = likelihood.system
    starts = {"ols": system.estimates(ols), "wls1": system.estimates(wls1)}
    if any(equation.instruments for equation in system.model.equations.values()):
        # FIML needs no instruments, so too few of them only cost it this start.
        with suppress(InputError):
            starts["2sls"] = system.estimates(two_stage)
    likelihood.require_defined(starts["ols"])
    starts |= _second_minima(system, starts["ols"])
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


def _second_minima(system: System, least_squares: np.ndarray) -> dict[str, np.ndarray]:
    """OLS with one equation moved to another minimum in ρ that fits nearly as well: L may have a maximum by each."""
    starts = {}
    for name, regression in system.regressions.items():
        part = system.slices[name]
        nearest = minimise(regression, Criterion())
        best, *others = sorted([nearest, *nearest.others], key=lambda found: (not found.converged, found.objective))
        for other in others[:1]:
            if system.observations * np.log(other.objective / best.objective) < _RIVAL_MINIMUM:
                start = starts[f"ols with {name} at its second minimum"] = least_squares.copy()
                start[part] = other.theta
    return starts


def _maximise(likelihood: Likelihood, start: np.ndarray) -> Maximum:
    region = likelihood.system.region
    coordinates = Intercepts(region.regressions, region.ties)
    found = _maximise_along(likelihood, coordinates, start, region.along_edge(start))
    if region.contains(found.theta) and not region.pulls_inside(found.theta, likelihood(found.theta)[1]):
        return found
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

    slopes = coordinates.jacobian(origin) @ moves
    information = slopes.T @ likelihood.information(start) @ slopes
    found = maximise(moved, np.zeros(moves.shape[1]), information, curvature if likelihood.is_linear else None)
    point = origin + moves @ found.theta
    slopes = coordinates.jacobian(point) @ moves
    covariance = None if found.covariance is None else slopes @ found.covariance @ slopes.T
    return replace(found, theta=coordinates.theta(point), covariance=covariance)
