"""Andrews' own case: an equation that is an AR(1) about a constant, and perhaps a trend, estimated by OLS.

Elsewhere a simulation must keep the first observation. Here the estimate does not depend on the constant, the trend
or the scale, so the start can be drawn from the stationary distribution. With normal errors the interval is then
exact, apart from its Monte Carlo error.
"""

import numpy as np

from cowles.estimation.results import Fit
from cowles.kernels.tiles import WIDTH, tile_count
from cowles.model.expressions import Number, Variable, lagged
from cowles.simulation.shocks import Shocks


def is_autoregression(fit: Fit, name: str, term: str) -> bool:
    fitted, series = fit.equations[name], fit.model.series
    equation = fit.model.equations[name]
    others = [regressor for own, regressor in equation.regressors.items() if own != term]
    trends = [own for own in others if isinstance(own, Variable) and own.name.startswith("trend(")]
    return (
        fitted.method == "ols"
        and equation.is_linear
        and not (equation.ar or equation.fixed or equation.solution or equation.omit or equation.estimated_on)
        and equation.regressors.get(term) == lagged(equation.left, 1)
        and others.count(Number(1.0)) == 1
        and len(others) == 1 + len(trends)
        # The right side has no part without a coefficient.
        and not series.evaluate(
            equation.right, fitted.span.rows(series.index), dict.fromkeys(equation.terms, 0.0)
        ).any()
    )


def autoregression_estimates(fit: Fit, name: str, at: float, shocks: Shocks, repetitions: int) -> np.ndarray:
    """The estimates of the lag coefficient when it is `at`, one a draw."""
    fitted, position = fit.equations[name], list(fit.equations).index(name)
    periods, tiles = len(fitted.span.index), range(tile_count(repetitions))
    deterministic = np.linalg.qr(np.vander(np.linspace(-1, 1, periods), len(fitted.equation.coefficients) - 1))[0]
    # At a unit root the start does not matter, and at −1 any start is rejected alike.
    spread = np.sqrt(shocks.covariance[position, position] / max(1 - at**2, 1e-6)) * (at < 1)
    estimates = []
    for tile in tiles:
        start = spread * np.random.default_rng((shocks.seed, tile, 1)).standard_normal(WIDTH)
        path = np.vstack([start, shocks.tiles(range(tile, tile + 1), periods)[0, :, position]])
        for period in range(periods):
            path[period + 1] += at * path[period]
        lag = path[:-1] - deterministic @ (deterministic.T @ path[:-1])
        estimates.append((lag * path[1:]).sum(axis=0) / (lag**2).sum(axis=0))
    return np.concatenate(estimates)[:repetitions]
