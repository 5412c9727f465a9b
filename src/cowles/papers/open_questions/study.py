"""Three questions that the papers leave open, asked of later data."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.experiments.forecast.equal_accuracy import equal_accuracy
from cowles.experiments.median_unbiased.procedure import median_unbiased
from cowles.experiments.scenarios.multipliers import multipliers
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.periods import Span, label
from cowles.papers.median_unbiased.study import ACCURACY_VARIABLES, IN_UNITS, paper_errors
from cowles.papers.open_questions.soundness import explosive, soundness
from cowles.papers.transients.study import NINE, large_var, resampled_shares, transient_measures
from cowles.simulation.solver import Solver

FORECAST_VARIABLES = ("GDPR", "PF", "UR", "RS")
RIVALS = {"wls1": "ols", "2sls-wls1": "2sls"}
# The bundled stock and commodity prices end in 1991; producer prices stand in for the second.
EIGHT = ["GNP", *(name for name in NINE[1:] if name not in ("STOCKS", "COMMODITIES")), "PPI"]
_SHOCK = "COG = COG + 0.01*GDPR"


def rolling_forecasts(model: Model, period: str, interval: int, horizon: int) -> dict[str, Any]:
    """Forecasts within `period` from each quarter, with estimates renewed every `interval` quarters."""
    index = model.series.index
    origins = Span.parse(period).rows(index)[: 1 - horizon]
    solver = Solver(model, list(map(Variable, FORECAST_VARIABLES)))
    actual = model.data[list(FORECAST_VARIABLES)].to_numpy()[np.add.outer(origins, np.arange(horizon))].swapaxes(1, 2)
    in_units = np.isin(FORECAST_VARIABLES, IN_UNITS)[:, np.newaxis]
    # Fair's own model has the unemployment rate as a fraction.
    points = np.where((np.array(FORECAST_VARIABLES) == "UR") & (model.data["UR"].max() < 1), 100, 1)[:, np.newaxis]
    errors, unconverged, unsound = {}, 0, []
    for method in (*RIVALS, *RIVALS.values()):
        parts = []
        for first in range(0, len(origins), interval):
            window = origins[first : first + interval]
            fit = estimate(model.with_sample(Span(model.span.first, index[window.start - 1])), method)
            unconverged += not fit.converged
            unsound.append(explosive(fit))
            parts.append(solver.solve(solver.stack(fit.coefficients), window, horizon))
        errors[method] = (np.concatenate(parts) - actual) * np.where(in_units, points, 100 / actual)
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
    run |= {"interval": interval, "unconverged": unconverged, "stand_ins": model.notes, "title": model.title}
    run |= {
        "estimations": len(unsound),
        "explosive": dict(Counter(name for own in unsound for name in own).most_common()),
    }
    return {"forecast_accuracy": pd.DataFrame(rows, columns=columns), "forecast_run": run}


def biases_by_sample(
    model: Model, samples: Sequence[str], focus: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, pd.DataFrame]:
    """Signs are compared with those on the first sample. Changes are measured as on the page of Fair (1996)."""
    biases, effects, main = [], [], estimate(model.with_sample(samples[0]))
    for sample in samples:
        span, base = Span.parse(sample), estimate(model.with_sample(sample))
        result = median_unbiased(base, repetitions, seed, focus=focus, threads=threads)
        columns = ["equation", "estimate", "bias", "capped_bias", "bias_std_error", "status"]
        biases.append(result.estimates[columns].assign(sample=sample))
        errors = [paper_errors(fit, 8, ACCURACY_VARIABLES) for fit in (base, result.fit)]
        changes = (errors[1]["rmse"] / errors[0]["rmse"] - 1).abs()
        options: dict[str, Any] = {"variables": ["GDPR"], "seed": seed, "threads": threads}
        period = Span(span.last - 15, span.last)
        before = multipliers(base, period, _SHOCK, repetitions=repetitions, **options)
        after = multipliers(result.fit, period, _SHOCK, **options)
        effects.append(
            {
                "sample": sample,
                "quarters": len(span),
                "failed": result.failed + before.attrs["failed"],
                "rmse_change": changes.mean(),
                "rmse_shift": (changes * np.sqrt(2 * errors[0]["observations"])).max(),
                "multiplier": before["percent_change"].max(),
                "mu_multiplier": after["percent_change"].max(),
                "multiplier_shift": ((after["change"] - before["change"]).abs() / before["std_error"]).max(),
                **soundness(base, main),
            }
        )
    return {"sample_biases": pd.concat(biases), "sample_effects": pd.DataFrame(effects)}


def later_transients(data: pd.DataFrame, samples: Sequence[str], draws: int, seed: int) -> dict[str, pd.DataFrame]:
    rows = []
    for sample, (name, columns) in product(samples, {"GNP alone": ["GNP"], "eight variables": EIGHT}.items()):
        fit = large_var(data, columns, sample)
        shares = resampled_shares(fit, draws, seed)
        (low, bend_low), (high, bend_high) = np.quantile(
            shares[["explained", "explained_beyond_trend"]], [0.05, 0.95], axis=0
        )
        rows.append(
            {"model": name, "sample": sample, **transient_measures(fit)}
            | {"gnp_distance": fit.table()["first_distance"][0], "series": len(columns)}
            | {"low": low, "high": high, "beyond_low": bend_low, "beyond_high": bend_high}
            | {"stationary": shares["stationary"].mean()}
        )
    return {"later_transients": pd.DataFrame(rows)}
