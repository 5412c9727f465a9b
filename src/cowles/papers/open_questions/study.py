"""Three questions that the papers leave open, asked of later data, and checks that the model is sound there."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.equation_tests.diagnostics import diagnostics
from cowles.estimation.estimate import estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.equal_accuracy import equal_accuracy
from cowles.experiments.median_unbiased.estimator import median_unbiased
from cowles.experiments.median_unbiased.focus import lag_coefficient
from cowles.experiments.scenarios.multipliers import multipliers
from cowles.model.expressions import Number, Variable
from cowles.model.model import Model
from cowles.model.periods import Span, period_label
from cowles.papers.median_unbiased.study import ACCURACY_VARIABLES, IN_UNITS, paper_errors
from cowles.papers.open_questions.accuracy import HORIZONS, rmse_changes
from cowles.papers.transients.study import NINE, large_var, resampled_shares, transient_measures
from cowles.simulation.solver import Solver

FORECAST_VARIABLES = ("GDPR", "PF", "UR", "RS")
# Each robust estimator, and the one that it is compared with.
RIVALS = {"wls1": "ols", "2sls-wls1": "2sls"}
# The bundled stock and commodity prices end in 1991; producer prices stand in for the second.
EIGHT = ["GNP", *(name for name in NINE[1:] if name not in ("STOCKS", "COMMODITIES")), "PPI"]
# Government purchases rise by one percent of real GDP, as in Fair (1996).
_SHOCK = "COG = COG + 0.01*GDPR"
# Instruments are weak if a first-stage F statistic is under this.
_WEAK_F = 10
_SIGNIFICANCE = 0.05


def rolling_forecasts(model: Model, period: str, interval: int, horizon: int) -> dict[str, Any]:
    """Compare the robust estimators' forecasts with their rivals', outside the sample.

    A forecast of `horizon` quarters starts from each quarter (its *origin*) that leaves room for it within `period`.
    The model is estimated again on all earlier data every `interval` quarters.
    """
    index = model.series.index
    origins = Span.parse(period).rows(index)[: 1 - horizon]
    solver = Solver(model, list(map(Variable, FORECAST_VARIABLES)))
    # Forecasts, actual values and errors all have the shape (origin, variable, quarters ahead).
    actual = model.data[list(FORECAST_VARIABLES)].to_numpy()[np.add.outer(origins, np.arange(horizon))].swapaxes(1, 2)
    in_units = np.isin(FORECAST_VARIABLES, IN_UNITS)[:, np.newaxis]
    # Fair's own model has the unemployment rate as a fraction.
    points = np.where((np.array(FORECAST_VARIABLES) == "UR") & (model.data["UR"].max() < 1), 100, 1)[:, np.newaxis]
    errors, estimations, unconverged = {}, 0, 0
    times_explosive: Counter[str] = Counter()
    for method in (*RIVALS, *RIVALS.values()):
        forecasts = []
        for first in range(0, len(origins), interval):
            window = origins[first : first + interval]
            fit = estimate(model.with_sample(Span(model.span.first, index[window.start - 1])), method)
            estimations += 1
            unconverged += not fit.converged
            times_explosive.update(_explosive_equations(fit))
            forecasts.append(solver.solve(solver.stack_coefficients(fit.coefficients), window, horizon))
        errors[method] = (np.concatenate(forecasts) - actual) * np.where(in_units, points, 100 / actual)
    run = {
        "first": period_label(index[origins[0]]),
        "last": period_label(index[origins[-1]]),
        "origins": len(origins),
        "interval": interval,
        "unconverged": unconverged,
        "stand_ins": model.notes,
        "title": model.title,
        "estimations": estimations,
        "explosive": dict(times_explosive.most_common()),
    }
    return {"forecast_accuracy": _compare_accuracy(errors, horizon), "forecast_run": run}


def _compare_accuracy(errors: Mapping[str, np.ndarray], horizon: int) -> pd.DataFrame:
    """Return each robust estimator's RMSEs beside its rival's, with Diebold and Mariano's test of equal accuracy."""
    rows = []
    cases = product(RIVALS.items(), enumerate(FORECAST_VARIABLES), sorted({1, 4, horizon}))
    for (method, rival), (position, variable), ahead in cases:
        squares = errors[method][:, position, ahead - 1] ** 2
        rival_squares = errors[rival][:, position, ahead - 1] ** 2
        rmse, rival_rmse = np.sqrt(squares.mean()), np.sqrt(rival_squares.mean())
        statistic, p_value = equal_accuracy(squares - rival_squares, ahead)
        rows.append((method, rival, variable, ahead, rmse, rival_rmse, statistic, p_value))
    columns = ["method", "rival", "variable", "horizon", "rmse", "rival_rmse", "statistic", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def biases_by_sample(
    model: Model, samples: Sequence[str], focus: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, pd.DataFrame]:
    """Measure the lag biases on each sample, and what correcting them does to the RMSEs and the spending multiplier.

    The multiplier is over the sample's last four years, and its `shift` is its largest change in standard errors. The
    checks of soundness compare signs with those on the first sample.
    """
    biases, errors, effects, first_fit = [], [], [], estimate(model.with_sample(samples[0]))
    for sample in samples:
        span, base = Span.parse(sample), estimate(model.with_sample(sample))
        result = median_unbiased(base, repetitions, seed, focus=focus, threads=threads)
        columns = ["equation", "estimate", "bias", "capped_bias", "bias_std_error", "status"]
        biases.append(result.estimates[columns].assign(sample=sample))
        base_errors, corrected_errors = (
            paper_errors(fit, max(HORIZONS), ACCURACY_VARIABLES) for fit in (base, result.fit)
        )
        errors.append(rmse_changes(base_errors.assign(corrected=corrected_errors["rmse"])).assign(sample=sample))
        options: dict[str, Any] = {"variables": ["GDPR"], "seed": seed, "threads": threads}
        period = Span(span.last - 15, span.last)
        base_multipliers = multipliers(base, period, _SHOCK, repetitions=repetitions, **options)
        corrected_multipliers = multipliers(result.fit, period, _SHOCK, **options)
        multiplier_moves = (corrected_multipliers["change"] - base_multipliers["change"]).abs()
        effects.append(
            {
                "sample": sample,
                "quarters": len(span),
                "failed": result.failed + base_multipliers.attrs["failed"],
                "multiplier": base_multipliers["percent_change"].max(),
                "mu_multiplier": corrected_multipliers["percent_change"].max(),
                "multiplier_shift": (multiplier_moves / base_multipliers["std_error"]).max(),
                **_soundness(base, first_fit),
            }
        )
    return {
        "sample_biases": pd.concat(biases),
        "sample_errors": pd.concat(errors),
        "sample_effects": pd.DataFrame(effects),
    }


def later_transients(data: pd.DataFrame, samples: Sequence[str], draws: int, seed: int) -> dict[str, pd.DataFrame]:
    """Measure Sims's initial transients on each sample, in an AR(5) of GNP and in a VAR(5) of eight series.

    Each share explained comes with its 5% and 95% points over `draws` draws of a bootstrap.
    """
    rows = []
    for sample, (name, columns) in product(samples, {"GNP alone": ["GNP"], "eight variables": EIGHT}.items()):
        fit = large_var(data, columns, sample)
        shares = resampled_shares(fit, draws, seed)
        quantiles = np.quantile(shares[["explained", "explained_beyond_trend"]], [0.05, 0.95], axis=0)
        (low, beyond_low), (high, beyond_high) = quantiles
        rows.append(
            {
                "model": name,
                "sample": sample,
                **transient_measures(fit),
                "gnp_distance": fit.table()["first_distance"][0],
                "series": len(columns),
                "low": low,
                "high": high,
                "beyond_low": beyond_low,
                "beyond_high": beyond_high,
                "stationary": shares["stationary"].mean(),
            }
        )
    return {"later_transients": pd.DataFrame(rows)}


def _explosive_equations(fit: Fit) -> list[str]:
    """Return the equations whose lag coefficient, or whose error's largest root, is one or more."""
    names = []
    for name, equation_fit in fit.equations.items():
        lag = lag_coefficient(fit.model, equation_fit.equation)
        has_explosive_lag = lag and equation_fit.params[lag] >= 1
        if has_explosive_lag or not equation_fit.equation.has_stationary_error(equation_fit.values):
            names.append(name)
    return names


def _soundness(fit: Fit, reference: Fit) -> dict[str, str | int]:
    """Return the signs that a model's estimates on a sample cannot be trusted.

    They are the equations that are `explosive`, those in which a slope that is significant in `reference` is
    `reversed`, those with `weak` instruments, and the number `rejected` by Sargan's test out of the number `tested`.
    """
    tests = diagnostics(fit.model)
    sargan, first_stages = (tests[tests["test"] == name] for name in ("sargan", "first_stage_F"))

    def has_reversed_slope(name: str) -> bool:
        before, after = reference.equations[name], fit.equations[name]
        is_slope = [not isinstance(regressor, Number) for regressor in before.equation.regressors.values()]
        is_significant = np.abs(before.values) > 1.96 * before.std_errors
        is_reversed = is_significant & (before.values * after.values < 0)
        # The error's autocorrelations follow the regressors' coefficients, and are not slopes.
        return bool(np.any(is_reversed[: len(is_slope)] & is_slope))

    return {
        "explosive": ", ".join(_explosive_equations(fit)),
        "reversed": ", ".join(filter(has_reversed_slope, fit.equations)),
        "weak": ", ".join(first_stages.loc[first_stages["statistic"] < _WEAK_F, "equation"].unique()),
        "rejected": int((sargan["p_value"] < _SIGNIFICANCE).sum()),
        "tested": len(sargan),
    }
