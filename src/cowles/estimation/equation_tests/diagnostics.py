"""Tests of each equation at its 2SLS estimates, or its OLS estimates where it has no instruments."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from cowles.errors import InputError, located
from cowles.estimation.rank import basis
from cowles.estimation.regression import Regression
from cowles.estimation.single.least_squares import two_stage
from cowles.model.model import Model

Test = tuple[str, str, float, int, float]


def diagnostics(model: Model, lags: int = 4) -> pd.DataFrame:
    """Test each equation's instruments and serial correlation.

    first_stage_F is the instruments' power for a regressor that is not among them, and under 10 is weak. sargan is
    T·e′Pe/e′e, for the over-identifying restrictions. breusch_godfrey is valid with a lagged left side.

    Parameters
    ----------
    model
        From `load_model`.
    lags
        The order of serial correlation that is tested.

    Returns
    -------
    equation, test, term, statistic, degrees and p_value.
    """
    if lags < 1:
        raise InputError(f"lags must be at least 1, not {lags}")
    rows = []
    for name, equation in model.equations.items():
        with located(model.place(name)):
            rows += [(name, *test) for test in classic_tests(Regression(model, equation), lags)]
    return pd.DataFrame(rows, columns=["equation", "test", "term", "statistic", "degrees", "p_value"])


def classic_tests(regression: Regression, lags: int) -> Iterator[Test]:
    """The test, term, statistic, degrees and p-value of each row of `diagnostics`."""
    theta = two_stage(regression).values[regression.free]
    residuals, regressors = regression.residuals(theta), regression.derivatives(theta)
    periods, variance = len(residuals), np.mean(residuals**2)
    instruments = regression.instrument_basis if regression.equation.instruments else basis(regressors)
    if not variance:
        return
    if regression.equation.instruments and instruments.shape[1] < periods:
        yield from _first_stages(regression.names, regressors, instruments)
        surplus = instruments.shape[1] - len(theta)
        if surplus:
            statistic = _explained(instruments, residuals) / variance
            yield "sargan", "", statistic, surplus, chdtrc(surplus, statistic)
    if instruments.shape[1] + lags < periods:
        # statsmodels' test is for OLS on unbroken periods only; this one allows instruments and gaps.
        spread = regression.over_span(residuals, 0.0)
        earlier = np.column_stack([np.concatenate([np.zeros(lag), spread[:-lag]]) for lag in range(1, lags + 1)])
        earlier = earlier[regression.kept]
        wider = basis(np.hstack([instruments, earlier]))
        with_lags, without = (
            _explained(basis(wider.T @ columns), wider.T @ residuals)
            for columns in (np.hstack([regressors, earlier]), regressors)
        )
        statistic = (with_lags - without) / variance
        yield "breusch_godfrey", "", statistic, lags, chdtrc(lags, statistic)


def _first_stages(names: list[str], regressors: np.ndarray, instruments: np.ndarray) -> Iterator[Test]:
    unexplained = np.sum((regressors - instruments @ (instruments.T @ regressors)) ** 2, axis=0)
    included = unexplained < 1e-18 * np.sum(regressors**2, axis=0)
    excluded, spare = instruments.shape[1] - int(included.sum()), len(regressors) - instruments.shape[1]
    own = basis(regressors[:, included])
    for position in np.flatnonzero(~included):
        column = regressors[:, position] - own @ (own.T @ regressors[:, position])
        statistic = _explained(instruments, column) / excluded / (unexplained[position] / spare)
        yield "first_stage_F", names[position], statistic, excluded, fdtrc(excluded, spare, statistic)


def _explained(orthonormal: np.ndarray, vector: np.ndarray) -> float:
    return float(np.sum((orthonormal.T @ vector) ** 2))
