"""Full-information maximum likelihood, and Fair's (1973) FIMLWLS-I.

FIML's covariance is the inverse of minus the Hessian. FIMLWLS-I divides each residual in S by the root of
its floored WLS-I absolute residual and maximises once; that is no likelihood, so it has no standard errors.
Both search from several single-equation estimates and keep the best maximum.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cowles.errors import InputError
from cowles.estimation.least_squares import ols, two_stage
from cowles.estimation.likelihood import Likelihood
from cowles.estimation.maximise import AGREEMENT, Maximum, highest, maximise
from cowles.estimation.results import Fit
from cowles.estimation.robust import inverse_absolute, wls1
from cowles.estimation.system import System
from cowles.model.expressions import Number
from cowles.model.model import Model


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


class _Intercepts:
    """The likelihood with each constant c replaced by c·(1 − Σρ), the intercept of the transformed equation.

    As Σρ nears one the constant runs off to infinity, and a search in c can never cross to the other side.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, system = likelihood, likelihood.system
        # Row i of `rhos` picks the ρs that go with term i, if it is a constant.
        self.rhos = np.zeros((sum(len(own.names) for own in system.regressions.values()),) * 2)
        for name, own in system.regressions.items():
            equation, part = own.equation, system.slices[name]
            if not set(equation.rhos) & set(own.held):
                constants = [isinstance(equation.regressors.get(term), Number) for term in own.names]
                self.rhos[part, part] = np.outer(constants, np.isin(own.names, equation.rhos))

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.likelihood(self.theta(point))
        return value, gradient @ self.jacobian(point)

    def point(self, theta: np.ndarray) -> np.ndarray:
        return theta * (1 - self.rhos @ theta)

    def theta(self, point: np.ndarray) -> np.ndarray:
        return point / (1 - self.rhos @ point)

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        return (np.eye(len(point)) + self.theta(point)[:, np.newaxis] * self.rhos) / (1 - self.rhos @ point)[
            :, np.newaxis
        ]


def _maximise(likelihood: Likelihood, start: np.ndarray) -> Maximum:
    search = _Intercepts(likelihood)
    point = search.point(start)
    slopes = search.jacobian(point)
    found = maximise(search, point, slopes.T @ likelihood.information(start) @ slopes)
    slopes = search.jacobian(found.theta)
    covariance = None if found.covariance is None else slopes @ found.covariance @ slopes.T
    return replace(found, theta=search.theta(found.theta), covariance=covariance)
