"""The experiments of Fair (1973): six estimators, judged by how well the model then predicts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.experiments.accuracy import path_errors, rmse
from cowles.model.expressions import text
from cowles.model.model import Model
from cowles.model.periods import Span

METHODS = ("ols", "fiml", "wls1", "fimlwls1", "wls2", "wls3")
# Below this a gradient is rounding noise, which would differ from machine to machine.
_SMALLEST_GRADIENT = 1e-6


def within_sample(model: Model, horizon: int) -> dict[str, Any]:
    fits = {method: estimate(model, method) for method in METHODS} | {
        "wls1-once": estimate(model, "wls1", iterations=1)
    }
    errors = [
        table.assign(method=method)
        for method, fit in fits.items()
        for table in (rmse(fit, horizon=horizon), path_errors(fit, model.span).assign(horizon="whole"))
    ]
    searches = [
        {
            "method": method,
            "converged": fit.converged,
            "gradient_below": max(10 ** np.ceil(np.log10(fit.convergence["gradient_norm"])), _SMALLEST_GRADIENT),
            "starts": fit.convergence["starts"],
            "starts_agree": fit.convergence["starts_agree"],
        }
        for method, fit in fits.items()
        if fit.convergence
    ]
    coefficients = pd.concat(fit.table().assign(method=method) for method, fit in fits.items())
    return {
        "coefficients": coefficients[["method", "equation", "term", "coefficient", "std_error"]],
        "errors": pd.concat(errors)[["method", "variable", "horizon", "rmse", "mae"]],
        "estimation": {
            "sample": str(model.span),
            "equations": [
                {
                    "description": own.description,
                    "equation": f"{text(own.left)} = {text(own.right)}",
                    "ar": own.ar,
                }
                for own in model.equations.values()
            ],
            "identities": [f"{name} = {text(expr)}" for name, expr in model.identities.items()],
            "stand_ins": model.notes,
            "searches": searches,
            "notes": {method: fit.notes for method, fit in fits.items()},
        },
    }


def other_samples(model: Model, outside: Sequence[str], within: str) -> dict[str, pd.DataFrame]:
    """OLS against WLS-I in one dynamic solution: after each `outside` sample, and over the sample `within`."""
    periods = {sample: Span(Span.parse(sample).last + 1, model.span.last) for sample in outside}
    errors, notes = [], []
    for sample, period in (periods | {within: Span.parse(within)}).items():
        for method in ("ols", "wls1"):
            fit = estimate(model.with_sample(sample), method)
            errors.append(path_errors(fit, period).assign(sample=sample, period=str(period), method=method))
            notes += [(sample, method, note) for note in fit.notes]
    return {
        "other_samples": pd.concat(errors)[["sample", "period", "method", "variable", "rmse", "mae"]],
        "other_sample_notes": pd.DataFrame(notes, columns=["sample", "method", "note"]),
    }
