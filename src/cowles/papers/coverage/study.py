"""Samples from known truths, put through the functions that the commands call.

`repetitions` has the numbers of draws for the median-unbiased procedure (`mu`) and for the `bootstrap`. Each experiment
seeds its generators with a tuple of its own, so that no two share random numbers.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, islice
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter
from scipy.special import stdtr
from statsmodels.stats.sandwich_covariance import S_hac_simple

from cowles.errors import NumericalError
from cowles.estimation.estimate import estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.equal_accuracy import equal_accuracy
from cowles.experiments.median_unbiased.focus import default_focus
from cowles.experiments.resampling.bootstrap import with_bootstrap_errors
from cowles.kernels.tiles import from_tiles, to_tiles
from cowles.model.equation import Equation
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.parser import parse_expression
from cowles.papers.coverage.intervals import (
    LEVEL,
    Interval,
    attempt_bootstrap,
    coefficient_intervals,
    coverage,
    multiplier_intervals,
)
from cowles.simulation.shocks import Shocks
from cowles.simulation.solver import Solver
from cowles.timeseries import andrews

SIGNIFICANCE = 0.05
# The true coefficients at which Andrews' quantiles are computed. They crowd near a unit root, where those bend most.
_ANDREWS_GRID = 1 - np.linspace(1, 0, 14) ** 2


def autoregressions(
    observations: int, alphas: Sequence[float], samples: int, repetitions: Mapping[str, int], seed: int
) -> dict[str, pd.DataFrame]:
    """Measure coverage where an exact interval is known, and compare our inverted interval with that one.

    This is the case of Andrews (1993): a Gaussian AR(1) with a stationary start, fitted with a constant and a trend.
    Each true coefficient in `alphas` gets `samples` samples.
    """
    equation, exact = _equation("a + b*Y(-1) + c*trend()", "abc"), exact_intervals(observations)
    coverages, agreements = [], []
    for case, alpha in enumerate(alphas):
        by_sample = []
        for number in range(samples):
            generator = np.random.default_rng((seed, observations, case, number))
            noise, sample_seed = generator.normal(size=observations), int(generator.integers(2**31))
            # The first value comes from the stationary distribution.
            noise[0] /= np.sqrt(1 - alpha**2)
            fit = estimate(_model(equation, Y=lfilter([1], [1, -alpha], noise)))
            bootstrapped = attempt_bootstrap(fit, repetitions["bootstrap"], sample_seed)
            intervals = coefficient_intervals(fit, {("Y", "b"): alpha}, bootstrapped, repetitions["mu"], sample_seed)
            by_sample.append([Interval("exact", "Y", alpha, *exact(fit.coefficients["Y"][1])), *intervals])
        coverages.append(coverage(by_sample).drop(columns="item").assign(observations=observations, alpha=alpha))
        agreements.append(_agreement(by_sample).assign(observations=observations, alpha=alpha))
    draws = {f"{name}_repetitions": value for name, value in repetitions.items()}
    return {"autoregression": pd.concat(coverages).assign(**draws), "agreement": pd.concat(agreements)}


def exact_intervals(observations: int) -> Callable[[float], tuple[float, float]]:
    """Return a function from an estimate to the ends of Andrews' exact interval.

    It interpolates the quantiles, because `andrews.interval` is too slow to call for every sample.
    """
    alphas = np.linspace(0, 1, 4001)
    upper_tail, lower_tail = (
        CubicSpline(_ANDREWS_GRID, [andrews.quantile(tail, alpha, observations) for alpha in _ANDREWS_GRID])(alphas)
        for tail in ((1 + LEVEL) / 2, (1 - LEVEL) / 2)
    )

    def interval(estimate: float) -> tuple[float, float]:
        if estimate < upper_tail[0]:
            # The lower end is negative, and so off the grid.
            return andrews.interval(estimate, observations, LEVEL)
        return float(np.interp(estimate, upper_tail, alphas)), float(np.interp(estimate, lower_tail, alphas))

    return interval


def whole_model(
    model: Model, samples: int, repetitions: Mapping[str, int], experiment: Mapping[str, Any] | None, seed: int
) -> dict[str, Any]:
    """Measure coverage on samples simulated from a whole model, whose estimates are taken as the truth.

    Intervals are for its lag coefficients and, with an `experiment`, for that experiment's multipliers.
    """
    truth = estimate(model)
    truths = {(name, term): truth.equations[name].params[term] for name, term in default_focus(truth).items()}
    coefficients, effects, unusable = [], [], 0
    for number, fit in enumerate(_simulated_fits(truth, seed)):
        if fit is None:
            unusable += 1
            if unusable > samples:
                raise NumericalError("most samples drawn from the model cannot be solved or estimated")
            continue
        sample_seed = int(np.random.default_rng((seed, 0, 1, number)).integers(2**31))
        bootstrapped = attempt_bootstrap(fit, repetitions["bootstrap"], sample_seed)
        coefficients.append(coefficient_intervals(fit, truths, bootstrapped, repetitions["mu"], sample_seed))
        if experiment:
            effects.append(
                multiplier_intervals(fit, truth, bootstrapped, experiment, repetitions["bootstrap"], sample_seed)
            )
        if len(coefficients) == samples:
            break
    values = {name: value for (name, _), value in truths.items()}
    run = {"sample": str(model.span), "method": truth.method, "unusable": unusable, "truths": values}
    run |= {"repetitions": repetitions, "experiment": experiment}
    results = {"model_coefficients": coverage(coefficients), "model_run": run}
    return results | ({"model_multipliers": coverage(effects)} if experiment else {})


def accuracy_test_size(forecasts: int, horizons: Sequence[int], samples: int, seed: int) -> pd.DataFrame:
    """Measure how often the test of equal accuracy rejects when two forecasts are equally good.

    Each forecast error is the sum of the `horizon` latest surprises, so that errors overlap as real ones do.
    """
    rows = []
    for horizon in horizons:
        surprises = np.random.default_rng((seed, 0, 2, horizon)).normal(size=(samples, 2, forecasts + horizon - 1))
        losses = lfilter(np.ones(horizon), [1], surprises)[..., horizon - 1 :] ** 2
        differences = losses[:, 0] - losses[:, 1]
        p_values = {
            "corrected": np.array([equal_accuracy(sample, horizon)[1] for sample in differences]),
            "newey_west": _newey_west_p_values(differences, horizon),
        }
        for test, values in p_values.items():
            size = float(np.mean(values < SIGNIFICANCE))
            rows.append((test, horizon, size, np.sqrt(size * (1 - size) / samples), forecasts, samples))
    return pd.DataFrame(rows, columns=["test", "horizon", "size", "error", "forecasts", "samples"])


def robust_errors(
    methods: Sequence[str], observations: int, estimates: int, bootstraps: int, repetitions: int, seed: int
) -> pd.DataFrame:
    """Compare a slope's bootstrap standard error with its true spread, for each robust method.

    The regression has a slope of one and Student's t(3) errors. The spread is over `estimates` samples, of which the
    first `bootstraps` are bootstrapped with `repetitions` draws each.
    """
    generator, equation = np.random.default_rng((seed, 0, 3)), _equation("a + b*X", "ab")
    x = generator.normal(size=observations)
    models = [_model(equation, X=x, Y=x + generator.standard_t(3, observations)) for _ in range(estimates)]
    rows = []
    for method in methods:
        fits = [estimate(model, method) for model in models]
        squares = pd.Series([(fit.coefficients["Y"][1] - 1) ** 2 for fit in fits])
        errors = pd.Series(
            with_bootstrap_errors(fit, repetitions, int(generator.integers(2**31))).equations["Y"].std_errors[1]
            for fit in islice(fits, bootstraps)
        )
        spread = np.sqrt(squares.mean())
        ratio = errors.mean() / spread
        # The Monte Carlo error of the ratio, by the delta method.
        error = ratio * np.hypot(errors.sem() / errors.mean(), squares.sem() / squares.mean() / 2)
        rows.append((method, spread, errors.mean(), ratio, error))
    table = pd.DataFrame(rows, columns=["method", "spread", "std_error", "ratio", "error"])
    return table.assign(observations=observations, estimates=estimates, bootstraps=bootstraps)


def _equation(right: str, coefficients: Sequence[str]) -> Equation:
    """Build an equation for Y from the text of its right side."""
    return Equation("Y", Variable("Y"), parse_expression(right, tuple(coefficients)), tuple(coefficients))


def _model(equation: Equation, **series: np.ndarray) -> Model:
    """Build a quarterly model of that one equation, with these series as its data."""
    index = pd.period_range("1950Q1", periods=len(series["Y"]), freq="Q")
    return Model({"Y": equation}, {}, pd.DataFrame(series, index))


def _simulated_fits(truth: Fit, seed: int) -> Iterator[Fit | None]:
    """Yield the estimates on one dynamic simulation after another, or None if it cannot be solved or estimated."""
    model, shocks = truth.model, Shocks(truth.residuals, "normal", seed)
    rows = model.span.rows(model.series.index)
    solver = Solver(model, list(map(Variable, model.endogenous)), shocked=True)
    inputs = to_tiles(solver.stack_coefficients(truth.coefficients)[np.newaxis]), to_tiles(np.array([rows.start]))
    for tile in count():
        paths = solver.run(*inputs, len(rows), shocks.tiles(range(tile, tile + 1), len(rows)))
        for path, failed in zip(from_tiles(paths.values), paths.failed, strict=True):
            data = model.data.copy()
            data.loc[model.span.index, model.endogenous] = path.T
            try:
                yield None if failed else estimate(replace(model, data=data), truth.method)
            except NumericalError:
                yield None


def _agreement(samples: Sequence[Sequence[Interval]]) -> pd.DataFrame:
    """Sum up the gaps between the inverted interval's ends and Andrews', with a row for each `end`, lower and upper.

    `ends` counts the samples compared, which are all but those in which both ends are at one. `within` is the share of
    them whose gap is at most two Monte Carlo errors. If an end is missing, it is not within, and `rms_gap` is NaN.
    """
    rows = []
    intervals = list(chain.from_iterable(samples))
    exact = pd.DataFrame([row for row in intervals if row.interval == "exact"])
    ours = pd.DataFrame([row for row in intervals if row.interval == "inverted"])
    for end in ("lower", "upper"):
        both_at_one = (ours[end] >= 1) & (exact[end] >= 1)
        gaps = (ours[end] - exact[end])[~both_at_one]
        # An end at one has no error of its own, and takes the others' usual one.
        errors = ours[f"{end}_error"][gaps.index]
        errors = errors.fillna(errors.median())
        within = (gaps.abs() <= 2 * errors).mean()
        rms_gap, rms_error = (gaps**2).mean(skipna=False) ** 0.5, (errors**2).mean() ** 0.5
        rows.append((end, len(gaps), gaps.mean(), gaps.sem(), rms_gap, rms_error, within))
    return pd.DataFrame(rows, columns=["end", "ends", "mean_gap", "mean_gap_error", "rms_gap", "rms_error", "within"])


def _newey_west_p_values(differences: np.ndarray, horizon: int) -> np.ndarray:
    """Return the p-values of the usual form of the test, for comparison. `differences` has one row a sample."""
    n, centred = differences.shape[1], differences - differences.mean(axis=1, keepdims=True)
    lags = horizon + int(n ** (1 / 3))
    variance = np.array([S_hac_simple(sample, lags).item() for sample in centred])
    return 2 * stdtr(n - 1, -np.abs(differences.sum(axis=1)) / np.sqrt(variance))
