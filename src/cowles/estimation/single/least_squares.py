"""OLS, 2SLS and LIML, with autoregressive errors and for equations nonlinear in their coefficients.

With e the residuals, G = −∂e/∂θ, P the projection on the instruments and M = I − P:

    method   minimises    covariance             s² divides by
    ols      e′e          s²(G′G)⁻¹              T − k, k counting the ρs (or T, if the model says so)
    2sls     e′Pe         s²(G′PG)⁻¹             the same
    liml     e′Pe / e′e   s²(G′(I − κM)G)⁻¹      T, with κ = e′e / e′Me

An equation without instruments gets OLS from all three. With `white_errors`, and Ĝ for G or PG, the covariance
of the first two is (Ĝ′Ĝ)⁻¹Ĝ′diag(e²)Ĝ(Ĝ′Ĝ)⁻¹, times T over the divisor.
"""

import numpy as np

from cowles.errors import InputError, NumericalError
from cowles.estimation.rank import dependence, inverse_gram, unit_columns
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.sum_of_squares import (
    Criterion,
    Function,
    Minimum,
    confined,
    minimise,
    nonlinear_least_squares,
)

# A ratio e′Pe / e′e above this means that the instruments explain everything.
LARGEST_RATIO = 1 - 1e-9


def ols(regression: Regression) -> EquationFit:
    """The lowest minimum of a search over ρ."""
    if not regression.names:
        squares = float(np.sum(regression.residuals(regression.start) ** 2))
        divisor = "T" if regression.model.divide_by_observations else "T-k"
        return EquationFit.of(regression, "ols", regression.start, np.zeros((0, 0)), divisor, objective=squares)
    nearest = minimise(regression, Criterion())
    best, *others = sorted([nearest, *nearest.others], key=lambda found: (not found.converged, found.objective))
    notes = tuple(_other_minimum(regression, best, other) for other in others[:1])
    return _fit(regression, "ols", Criterion(), best, notes)


def two_stage(regression: Regression) -> EquationFit:
    """The minimum nearest to ρ = 0, as in Fair's program. A lower one elsewhere is reported."""
    if not regression.equation.instruments:
        return ols(regression)
    criterion = Criterion(regression.instrument_basis.T)
    start = None if regression.equation.is_linear else minimise(regression, Criterion()).theta
    found = minimise(regression, criterion, None if regression.equation.start else start)
    lower = [other for other in found.others if other.objective < found.objective * (1 - 1e-6)]
    return _fit(regression, "2sls", criterion, found, tuple(_other_minimum(regression, found, o) for o in lower[:1]))


def liml(regression: Regression) -> EquationFit:
    if not regression.equation.instruments:
        return ols(regression)
    basis = regression.instrument_basis

    ratio, jacobian = explained_share(regression.residuals, regression.derivatives, basis)
    if regression.equation.is_linear and not regression.equation.ar:
        found = _smallest_root(regression.linear_data[0], basis)
    else:
        found = nonlinear_least_squares(ratio, jacobian, two_stage(regression).values[regression.free])
        found = confined(Region([regression]), ratio, jacobian, found)
    if found.objective > LARGEST_RATIO:
        raise InputError(f"LIML needs more periods than instruments, and {regression.span} has not")
    kappa = 1 / (1 - found.objective)
    slopes, lengths = unit_columns(regression.derivatives(found.theta))
    fitted = basis.T @ slopes
    information = kappa * fitted.T @ fitted + (1 - kappa) * slopes.T @ slopes
    if np.linalg.eigvalsh(information).min(initial=1) <= 0:
        note = "no standard errors: the instruments are too weak for LIML's covariance to be positive"
        return EquationFit.of(regression, "liml", found.theta, converged=found.converged, notes=(note,), kappa=kappa)
    covariance = (
        np.mean(regression.residuals(found.theta) ** 2) * np.linalg.inv(information) / np.outer(lengths, lengths)
    )
    covariance = Region([regression]).restricted(covariance, found.theta)
    return EquationFit.of(regression, "liml", found.theta, covariance, "T", converged=found.converged, kappa=kappa)


def explained_share(residuals: Function, derivatives: Function, basis: np.ndarray) -> tuple[Function, Function]:
    """Q′e / |e|, whose sum of squares LIML minimises, and its Jacobian."""

    def ratio(theta: np.ndarray) -> np.ndarray:
        values = residuals(theta)
        return basis.T @ values / np.linalg.norm(values)

    def jacobian(theta: np.ndarray) -> np.ndarray:
        values, slopes = residuals(theta), -derivatives(theta)
        squares = values @ values
        return basis.T @ (slopes - np.outer(values, values @ slopes) / squares) / np.sqrt(squares)

    return ratio, jacobian


def _smallest_root(data: np.ndarray, basis: np.ndarray) -> Minimum:
    """The combination of regressors and left side that the instruments explain least."""
    orthonormal, triangle = np.linalg.qr(data)
    explained = basis.T @ orthonormal
    direction = np.linalg.svd(explained)[2][-1]
    combination = np.linalg.solve(triangle, direction)
    return Minimum(-combination[:-1] / combination[-1], float(np.sum((explained @ direction) ** 2)))


def _fit(
    regression: Regression, method: str, criterion: Criterion, found: Minimum, notes: tuple[str, ...]
) -> EquationFit:
    slopes = criterion.times(regression.derivatives(found.theta))
    cause = dependence(slopes, regression.names)
    if cause:
        raise NumericalError(f"the coefficients are not identified in {regression.span}: at the estimates, {cause}")
    residuals = regression.residuals(found.theta)
    divisor, degrees = ("T", 0) if regression.model.divide_by_observations else ("T-k", len(found.theta))
    covariance = residuals @ residuals / (len(residuals) - degrees) * inverse_gram(slopes)
    if regression.equation.white_errors:
        fitted = slopes if criterion.matrix is None else criterion.matrix.T @ slopes
        influence = residuals[:, np.newaxis] * fitted @ inverse_gram(slopes)
        covariance = influence.T @ influence * len(residuals) / (len(residuals) - degrees)
    return EquationFit.of(
        regression,
        method,
        found.theta,
        Region([regression]).restricted(covariance, found.theta),
        divisor,
        converged=found.converged,
        notes=notes,
        objective=found.objective,
    )


def _other_minimum(regression: Regression, chosen: Minimum, other: Minimum) -> str:
    rho = other.theta[regression.names.index("rho1")]
    side = "lower" if other.objective < chosen.objective else "higher"
    return (
        f"a second, {side} minimum lies at rho1 = {rho:.3f} (objective {other.objective:.5g} against "
        f"{chosen.objective:.5g})"
    )
