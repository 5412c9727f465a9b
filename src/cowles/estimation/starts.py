"""The single-equation estimates from which FIML searches.

They equal those of `ols`, `wls1` and `two_stage`, but share one search over ρ, and load no compiler.
"""

from collections.abc import Callable

import numpy as np

from cowles.errors import InputError, NumericalError, located
from cowles.estimation.least_squares import two_stage
from cowles.estimation.minimise import Criterion, Minimum, confined, minimise, rho_starts
from cowles.estimation.rank import dependence
from cowles.estimation.regression import Regression
from cowles.estimation.robust import ITERATIONS, inverse_absolute
from cowles.estimation.start_search import search
from cowles.estimation.stationary import Region
from cowles.estimation.system import System

# The 1% point of χ²(1): a second minimum within this likelihood ratio of the first is a rival.
_RIVAL_MINIMUM = 6.63
_SAME_RHO = 1e-4


def starts_of(system: System) -> dict[str, np.ndarray]:
    """θ by OLS, WLS-I and 2SLS, and by OLS with one equation at another minimum in ρ that fits nearly as well."""
    minima: dict[Regression, list[Minimum]] = {}

    def stacked(estimator: Callable[[Regression], np.ndarray]) -> np.ndarray:
        parts = []
        for name, regression in system.regressions.items():
            with located(system.model.place(name)):
                parts.append(estimator(regression))
        return np.concatenate(parts)

    def ols(own: Regression) -> np.ndarray:
        minima[own] = sorted(_minima(own, Criterion(), own.start, everywhere=True), key=_rank)
        return _identified(own, Criterion(), minima[own][0].theta)

    starts = {"ols": stacked(ols), "wls1": stacked(lambda own: _wls1(own, minima[own][0].theta))}
    if any(equation.instruments for equation in system.model.equations.values()):
        # FIML needs no instruments, so too few of them, or a failure of 2SLS, only cost it this start.
        try:
            starts["2sls"] = stacked(lambda own: _two_stage(own) if own.equation.instruments else minima[own][0].theta)
        except InputError:
            pass
        except NumericalError as error:
            system.notes.append(f"there is no start from 2sls: {error}")
    for name, regression in system.regressions.items():
        best, *others = minima[regression]
        if others and others[0].objective < best.objective * np.exp(_RIVAL_MINIMUM / system.observations):
            start = starts[f"ols with {name} at its second minimum"] = starts["ols"].copy()
            start[system.slices[name]] = others[0].theta
    return starts


def _wls1(regression: Regression, theta: np.ndarray) -> np.ndarray:
    for _ in range(ITERATIONS):
        weighted = Criterion().weighted(inverse_absolute(regression.residuals(theta)))
        theta = _minima(regression, weighted, theta)[0].theta
    return theta


def _two_stage(regression: Regression) -> np.ndarray:
    if not regression.equation.is_linear:
        return two_stage(regression).values[regression.free]
    criterion = Criterion(regression.instrument_basis.T)
    return _identified(regression, criterion, _minima(regression, criterion, regression.start)[0].theta)


def _identified(regression: Regression, criterion: Criterion, theta: np.ndarray) -> np.ndarray:
    cause = dependence(criterion.times(regression.derivatives(theta)), regression.names)
    if cause:
        raise NumericalError(f"the coefficients are not identified in {regression.span}: at the estimates, {cause}")
    return theta


def _minima(regression: Regression, criterion: Criterion, start: np.ndarray, everywhere: bool = False) -> list[Minimum]:
    """The minimum nearest to `start`; then, with `everywhere`, those that the grid of ρ leads to."""
    if not (regression.equation.is_linear and regression.equation.ar):
        return [minimise(regression, criterion, start)]
    free, region = regression.free[-regression.equation.ar :], Region([regression])
    rhos = rho_starts(regression, start)[: None if everywhere else 1]
    rows, converged = search(criterion.times(regression.linear_data), rhos, free)
    thetas = np.hstack([rows[:, : -1 - len(free)], rows[:, -1 - len(free) : -1][:, free]])
    found = _distinct(list(map(Minimum, thetas, rows[:, -1].tolist(), converged.tolist())), int(free.sum()))
    if not np.isfinite(found[0].theta).all():
        raise NumericalError("the regressors are collinear once the error's autoregression is taken out")

    def within(own: Minimum) -> Minimum:
        return confined(
            region,
            lambda theta: criterion.of(regression, theta),
            lambda theta: -criterion.times(regression.derivatives(theta)),
            own,
        )

    first = within(found[0])
    # A minimum outside that is higher than the nearest one has no lower point on the edge beside it.
    others = [within(own) for own in found[1:] if region.contains(own.theta) or own.objective < first.objective]
    return _distinct([first, *others], int(free.sum()))


def _distinct(found: list[Minimum], rhos: int) -> list[Minimum]:
    """The first, and those of the rest that converged to other values of the last `rhos` terms."""
    kept = found[:1]
    for own in sorted(found[1:], key=_rank):
        if own.converged and all(np.abs(own.theta - known.theta)[-rhos:].max() > _SAME_RHO for known in kept):
            kept.append(own)
    return kept


def _rank(found: Minimum) -> tuple[bool, float]:
    return not found.converged, found.objective
