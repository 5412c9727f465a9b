"""The single-equation estimates from which FIML searches.

They equal those of `ols`, `wls1` and `two_stage`. Calling those would search the grid of ρ three times, and work out
statistics that a start does not need. Here they share one search.
"""

import numpy as np

from cowles.errors import InputError, NumericalError
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares import ols_minima, require_identified, two_stage
from cowles.estimation.single.least_squares_solver import Criterion, Minimum, minimise_squares
from cowles.estimation.single.robust import DEFAULT_ROUNDS, inverse_absolute_weights
from cowles.estimation.system.equation_system import System

# The 1% point of χ²(1). A second minimum whose likelihood ratio statistic against the first is lower gets a start.
_CRITICAL_LIKELIHOOD_RATIO = 6.63


def starting_points(system: System, wls1: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """Return the system's θ at each start, under the name by which the fit reports it.

    The starts are OLS, WLS-I, and 2SLS if there are instruments. An equation whose sum of squares has a second minimum
    in ρ that fits nearly as well gives one more: OLS, with that equation at that minimum. A caller that already has
    the θ of WLS-I may give it as `wls1`.
    """
    minima: dict[Regression, list[Minimum]] = {}

    def ols_theta(regression: Regression) -> np.ndarray:
        """Return the OLS estimate, and keep all the minima for the other starts."""
        minima[regression] = ols_minima(regression)
        theta = minima[regression][0].theta
        require_identified(regression, regression.derivatives(theta))
        return theta

    def wls1_theta(regression: Regression) -> np.ndarray:
        return _wls1(regression, minima[regression][0].theta)

    def two_stage_theta(regression: Regression) -> np.ndarray:
        return _two_stage(regression) if regression.equation.instruments else minima[regression][0].theta

    starts = {"ols": system.stack(ols_theta), "wls1": system.stack(wls1_theta) if wls1 is None else wls1}
    if any(equation.instruments for equation in system.model.equations.values()):
        # FIML needs no instruments, so too few of them, or a failure of 2SLS, only cost it this start.
        try:
            starts["2sls"] = system.stack(two_stage_theta)
        except InputError:
            pass
        except NumericalError as error:
            system.notes.append(f"there is no start from 2sls: {error}")
    for name, regression in system.regressions.items():
        best, *others = minima[regression]
        # The statistic is T times the log of the ratio of the two sums of squares.
        if others and others[0].objective < best.objective * np.exp(_CRITICAL_LIKELIHOOD_RATIO / system.observations):
            start = starts["ols"].copy()
            start[system.slices[name]] = others[0].theta
            starts[f"ols with {name} at its second minimum"] = start
    return starts


def _wls1(regression: Regression, theta: np.ndarray) -> np.ndarray:
    """Return the WLS-I estimate, given the OLS estimate `theta`."""
    for _ in range(DEFAULT_ROUNDS):
        weighted = Criterion().weighted(inverse_absolute_weights(regression.residuals(theta)))
        theta = minimise_squares(regression, weighted, theta, with_others=False).theta
    return theta


def _two_stage(regression: Regression) -> np.ndarray:
    """Return the 2SLS estimate, without looking for other minima."""
    if not regression.equation.is_linear:
        return two_stage(regression).values[regression.free]
    criterion = Criterion(regression.instrument_basis.T)
    theta = minimise_squares(regression, criterion, with_others=False).theta
    require_identified(regression, criterion.transform(regression.derivatives(theta)))
    return theta
