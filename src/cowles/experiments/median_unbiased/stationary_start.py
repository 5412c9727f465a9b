"""Simulating the case of Andrews (1993): an AR(1) about a constant, and perhaps a trend, estimated by OLS.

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
    """Return whether an equation is y = a + α·y(-1), perhaps with a trend, by plain OLS, and `term` is its α."""
    fitted, equation, series = fit.equations[name], fit.model.equations[name], fit.model.series
    has_options = equation.ar or equation.fixed or equation.solution or equation.omit or equation.estimated_on
    if fitted.method != "ols" or not equation.is_linear or has_options:
        return False
    if equation.regressors.get(term) != lagged(equation.left, 1):
        return False
    others = [regressor for coefficient, regressor in equation.regressors.items() if coefficient != term]
    trends = [other for other in others if isinstance(other, Variable) and other.name.startswith("trend(")]
    if others.count(Number(1.0)) != 1 or len(others) != 1 + len(trends):
        return False
    # The right side must have no part without a coefficient.
    zero_coefficients = dict.fromkeys(equation.terms, 0.0)
    return not series.evaluate(equation.right, fitted.span.rows(series.index), zero_coefficients).any()


def autoregression_estimates(fit: Fit, name: str, alpha: float, shocks: Shocks, repetitions: int) -> np.ndarray:
    """Return the OLS estimate of the lag coefficient in each draw, when its true value is `alpha`.

    The draws come in tiles of `WIDTH` paths, as in a simulation of the whole model, so both use the same shocks.
    """
    fitted, position = fit.equations[name], list(fit.equations).index(name)
    periods, tiles = len(fitted.span.index), range(tile_count(repetitions))
    # The columns are an orthonormal basis of the constant and any trend.
    deterministic = np.linalg.qr(np.vander(np.linspace(-1, 1, periods), len(fitted.equation.coefficients) - 1))[0]
    # At a unit root the start does not matter, and at −1 any start is rejected alike.
    variance = shocks.covariance[position, position]
    stationary_sd = np.sqrt(variance / max(1 - alpha**2, 1e-6)) if alpha < 1 else 0.0
    estimates = []
    for tile in tiles:
        start = stationary_sd * np.random.default_rng((shocks.seed, tile, 1)).standard_normal(WIDTH)
        path = np.vstack([start, shocks.tiles(range(tile, tile + 1), periods)[0, :, position]])
        for period in range(periods):
            path[period + 1] += alpha * path[period]
        detrended_lag = path[:-1] - deterministic @ (deterministic.T @ path[:-1])
        estimates.append((detrended_lag * path[1:]).sum(axis=0) / (detrended_lag**2).sum(axis=0))
    return np.concatenate(estimates)[:repetitions]
