"""Three questions that the papers leave open, asked of later data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cowles.estimation.estimate import estimate
from cowles.experiments.median_unbiased.procedure import median_unbiased
from cowles.experiments.multipliers import multipliers
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.periods import Span, label, parse_period
from cowles.papers.median_unbiased.study import ACCURACY_VARIABLES, IN_UNITS, paper_errors
from cowles.papers.transients.study import NINE, large_var, transient_measures
from cowles.simulation.solver import Solver
from cowles.timeseries.conditional import least_squares

FORECAST_VARIABLES = ("GDPR", "PF", "UR", "RS")
RIVALS = {"wls1": "ols", "2sls-wls1": "2sls"}
# The bundled stock and commodity prices end in 1991; producer prices stand in for the second.
EIGHT = [*(name for name in NINE if name not in ("STOCKS", "COMMODITIES")), "PPI"]


def rolling_forecasts(model: Model, first_origin: str, interval: int, horizon: int) -> dict[str, Any]:
    """Forecast from every quarter, with estimates renewed on all earlier data every `interval` quarters."""
    index = model.series.index
    origins = Span(parse_period(first_origin), index[-horizon]).rows(index)
    solver = Solver(model, list(map(Variable, FORECAST_VARIABLES)))
    actual = model.data[list(FORECAST_VARIABLES)].to_numpy()[np.add.outer(origins, np.arange(horizon))].swapaxes(1, 2)
    in_units = np.isin(FORECAST_VARIABLES, IN_UNITS)[:, np.newaxis]
    errors, unconverged = {}, 0
    for method in (*RIVALS, *RIVALS.values()):
        parts = []
        for first in range(0, len(origins), interval):
            window = origins[first : first + interval]
            fit = estimate(model.with_sample(Span(model.span.first, index[window.start - 1])), method)
            unconverged += not fit.converged
            parts.append(solver.solve(solver.stack(fit.coefficients), window, horizon))
        errors[method] = (np.concatenate(parts) - actual) * np.where(in_units, 1, 100 / actual)
    rows = []
    for (method, rival), (position, name), ahead in product(
        RIVALS.items(), enumerate(FORECAST_VARIABLES), sorted({1, 4, horizon})
    ):
        own, other = (errors[key][:, position, ahead - 1] ** 2 for key in (method, rival))
        rows.append(
            (
                method,
                rival,
                name,
                ahead,
                np.sqrt(own.mean()),
                np.sqrt(other.mean()),
                *equal_accuracy(own - other, ahead),
            )
        )
    columns = ["method", "rival", "variable", "horizon", "rmse", "rival_rmse", "statistic", "p_value"]
    run = {"first": label(index[origins[0]]), "last": label(index[origins[-1]]), "origins": len(origins)}
    run |= {"interval": interval, "unconverged": unconverged, "stand_ins": model.notes}
    return {"forecast_accuracy": pd.DataFrame(rows, columns=columns), "forecast_run": run}


def equal_accuracy(differences: np.ndarray, horizon: int) -> tuple[float, float]:
    """Diebold and Mariano's t-ratio for a mean difference in loss, with a Newey–West variance; and its p-value."""
    n, centred = len(differences), differences - differences.mean()
    lags = horizon + int(n ** (1 / 3))
    variance = centred @ centred + 2 * sum(
        (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    statistic = differences.sum() / np.sqrt(variance)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def biases_by_sample(
    model: Model, samples: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, pd.DataFrame]:
    biases, effects = [], []
    for sample in samples:
        span, base = Span.parse(sample), estimate(model.with_sample(sample))
        result = median_unbiased(base, repetitions, seed, threads=threads)
        biases.append(
            result.estimates[["equation", "estimate", "bias", "bias_std_error", "status"]].assign(sample=sample)
        )
        errors = [paper_errors(fit, 8, ACCURACY_VARIABLES)["rmse"] for fit in (base, result.fit)]
        peaks = [
            multipliers(fit, Span(span.last - 15, span.last), "COG = COG + 0.01*GDPR", variables=["GDPR"])[
                "percent_change"
            ].max()
            for fit in (base, result.fit)
        ]
        change = (errors[1] / errors[0] - 1).abs().mean()
        effects.append((sample, len(span), result.failed, change, *peaks))
    columns = ["sample", "quarters", "failed", "rmse_change", "multiplier", "mu_multiplier"]
    return {"sample_biases": pd.concat(biases), "sample_effects": pd.DataFrame(effects, columns=columns)}


def later_transients(data: pd.DataFrame, samples: Sequence[str], draws: int, seed: int) -> dict[str, pd.DataFrame]:
    """Intervals come from re-estimating on paths that start from the same initial conditions, with resampled
    residuals.
    """
    rows = []
    for sample, (name, columns) in product(samples, {"GNP alone": ["GNP"], "eight variables": EIGHT}.items()):
        fit, generator = large_var(data, columns, sample), np.random.default_rng(seed)
        residuals, order, simulated = fit.var.residuals(fit.values), fit.var.order, []
        for _ in range(draws):
            path = fit.var.path(fit.values[:order], len(residuals), shocks=generator.choice(residuals, len(residuals)))
            again = replace(fit, var=least_squares(path, order), data=pd.DataFrame(path, fit.data.index, columns))
            simulated.append((again.explained(0).mean(), again.explained(1).mean(), again.var.is_stationary))
        shares = np.array(simulated)
        (low, bend_low), (high, bend_high) = np.quantile(shares[:, :2], [0.05, 0.95], axis=0)
        rows.append(
            {
                "model": name,
                "sample": sample,
                **transient_measures(fit),
                "gnp_distance": fit.table()["first_distance"][0],
            }
            | {
                "low": low,
                "high": high,
                "beyond_low": bend_low,
                "beyond_high": bend_high,
                "stationary": shares[:, 2].mean(),
            }
        )
    return {"later_transients": pd.DataFrame(rows)}
