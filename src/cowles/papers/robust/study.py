"""The experiments of Fair (1973): six estimators, judged by how well the model then predicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cowles.estimation.estimate import JOINT, estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import path_errors, rmse
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.report.equations import listing, regressor_labels
from cowles.report.names import METHOD_NAMES

METHODS = ("ols", "fiml", "wls1", "fimlwls1", "wls2", "wls3")


def within_sample(model: Model, horizon: int, apart: Sequence[str] = ()) -> dict[str, Any]:
    """The equations `apart` keep their OLS estimates under the joint estimators."""
    fits = {"ols": estimate(model, "ols")}
    fits |= {method: _estimate(fits["ols"], method, apart) for method in METHODS[1:]}
    fits["wls1-once"] = estimate(model, "wls1", iterations=1)
    errors = [
        table.assign(method=method)
        for method, fit in fits.items()
        for table in (rmse(fit, horizon=horizon), path_errors(fit, model.span).assign(horizon="whole"))
    ]
    searches = [
        {
            "method": method,
            "converged": fit.converged,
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
            "listing": listing(model),
            "labels": {name: regressor_labels(own) for name, own in model.equations.items()},
            "stationary": all(own.stationary for own in model.equations.values()),
            "unconverged": [METHOD_NAMES[method] for method, fit in fits.items() if not fit.converged],
            "stand_ins": model.notes,
            "searches": searches,
            "notes": {method: fit.notes for method, fit in fits.items()},
        },
    }


def other_samples(model: Model, outside: Sequence[str], within: str | None) -> dict[str, pd.DataFrame]:
    """OLS against WLS-I in one dynamic solution: after each `outside` sample, and over the sample `within`."""
    periods = {sample: Span(Span.parse(sample).last + 1, model.span.last) for sample in outside}
    errors, notes = [], []
    for sample, period in (periods | ({within: Span.parse(within)} if within else {})).items():
        for method in ("ols", "wls1"):
            fit = estimate(model.with_sample(sample), method)
            errors.append(path_errors(fit, period).assign(sample=sample, period=str(period), method=method))
            notes += [(sample, method, note) for note in fit.notes]
    return {
        "other_samples": pd.concat(errors)[["sample", "period", "method", "variable", "rmse", "mae"]],
        "other_sample_notes": pd.DataFrame(notes, columns=["sample", "method", "note"]),
    }


def other_rule(model: Model) -> dict[str, pd.DataFrame]:
    """Every ρ by OLS and FIML on `model`, whose rule for ρ is not the study's own."""
    tables = [estimate(model, method).table().assign(method=method) for method in ("ols", "fiml")]
    return {"other_rule": pd.concat(tables).query("term == 'rho1'")[["method", "equation", "coefficient"]]}


def _estimate(least_squares: Fit, method: str, apart: Sequence[str]) -> Fit:
    model = least_squares.model
    if method not in JOINT or not apart:
        return estimate(model, method)
    joint = estimate(replace(model, equations={n: own for n, own in model.equations.items() if n not in apart}), method)
    return replace(joint, model=model, equations={**least_squares.equations, **joint.equations}, joint_covariance=None)
