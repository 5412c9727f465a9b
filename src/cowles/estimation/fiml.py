"""Full-information maximum likelihood, and Fair's (1973) FIMLWLS-I.

FIML's covariance is the inverse of minus the Hessian. FIMLWLS-I divides each residual in S by the root of
its floored WLS-I absolute residual and maximises once; that is no likelihood, so it has no standard errors.
Both search from several single-equation estimates and keep the best maximum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from cowles.estimation.least_squares import ols, two_stage
from cowles.estimation.likelihood import Likelihood
from cowles.estimation.results import Fit
from cowles.estimation.robust import inverse_absolute, wls1
from cowles.estimation.system import System
from cowles.model.expressions import Number
from cowles.model.model import Model

# The gradient's norm is √(g′H⁻¹g): about how many standard errors the maximum still lies away.
_CONVERGED = 1e-5
_NEWTON_RANGE = 1e-2
_AGREEMENT = 1e-4
_ROUNDS = 12
_STEPS_A_ROUND = 150
_DIFFERENCE = 1e-4


@dataclass(frozen=True)
class _Maximum:
    theta: np.ndarray
    value: float
    gradient_norm: float
    covariance: np.ndarray | None

    @property
    def converged(self) -> bool:
        return self.covariance is not None and self.gradient_norm < _CONVERGED


def fiml(model: Model) -> Fit:
    return _fit("fiml", Likelihood(System(model)))


def fiml_wls1(model: Model) -> Fit:
    system = System(model)
    weights = np.sqrt(inverse_absolute(system.residuals(system.estimates(wls1))))
    return _fit("fimlwls1", Likelihood(system, weights))


def _fit(method: str, likelihood: Likelihood) -> Fit:
    system = likelihood.system
    starts = {"ols": system.estimates(ols), "wls1": system.estimates(wls1)}
    # FIML needs no instruments, so an equation with too few of them must not stop it.
    if all(len(own.equation.instruments or own.names) >= len(own.names) for own in system.regressions.values()) and any(
        equation.instruments for equation in system.model.equations.values()
    ):
        starts["2sls"] = system.estimates(two_stage)
    likelihood.require_defined(starts["ols"])
    maxima = {name: _maximise(likelihood, start) for name, start in starts.items()}
    values = [found.value for found in maxima.values()]
    # Rounding must not choose between starts that reached the same point.
    best = max(maxima.values(), key=lambda found: (found.converged, found.value > max(values) - _AGREEMENT or found.value - max(values)))
    agree = max(values) - min(values) < _AGREEMENT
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
        return (np.eye(len(point)) + self.theta(point)[:, np.newaxis] * self.rhos) / (1 - self.rhos @ point)[:, np.newaxis]


def _maximise(original: Likelihood, start: np.ndarray) -> _Maximum:
    """BFGS in units of standard errors, renewed from the Hessian each round, and Newton steps to finish."""
    likelihood = _Intercepts(original)
    theta = likelihood.point(start)
    information = likelihood.jacobian(theta).T @ original.information(start) @ likelihood.jacobian(theta)
    lengths = np.sqrt(np.diag(information))
    scale = _inverse_root(information / np.outer(lengths, lengths))[0] / lengths[:, np.newaxis]
    norm, concave = np.inf, False
    for _ in range(_ROUNDS):
        if concave and norm < _NEWTON_RANGE:
            theta = theta + scale @ scale.T @ likelihood(theta)[1]
        else:
            theta = _climb(likelihood, theta, scale)
        differences = [likelihood(theta - step)[1] - likelihood(theta + step)[1] for step in _DIFFERENCE * scale.T]
        curvature = np.reshape(differences, scale.shape) @ scale / (2 * _DIFFERENCE)
        root, concave = _inverse_root((curvature + curvature.T) / 2)
        scale = scale @ root
        value, gradient = likelihood(theta)
        previous, norm = norm, float(np.linalg.norm(scale.T @ gradient))
        if concave and max(norm, previous * 1e-3) < _CONVERGED:
            break
    scale = likelihood.jacobian(theta) @ scale
    return _Maximum(likelihood.theta(theta), value, norm, scale @ scale.T if concave else None)


def _climb(likelihood: _Intercepts, theta: np.ndarray, scale: np.ndarray) -> np.ndarray:
    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = likelihood(theta + scale @ move)
        return -value, -scale.T @ gradient

    if not len(theta):
        return theta
    with np.errstate(all="ignore"):
        found = minimize(loss, np.zeros(len(theta)), jac=True, options={"gtol": 1e-4, "maxiter": _STEPS_A_ROUND})
    return theta + scale @ found.x


def _inverse_root(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """R with RR′ the inverse of the matrix, its eigenvalues made positive; and whether they already were."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(np.abs(values), 1e-14)), bool(np.all(values > 0))
