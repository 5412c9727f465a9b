"""The experiments of Fair (1973, sections VI and VII): six estimators, judged by how well the model then predicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cowles.estimation.estimate import JOINT, estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import path_errors, rmse
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.report.equations import equation_entries, regressor_labels
from cowles.report.tables import METHOD_NAMES

METHODS = ("ols", "fiml", "wls1", "fimlwls1", "wls2", "wls3")


def within_sample(model: Model, horizon: int, kept_at_ols: Sequence[str] = ()) -> dict[str, Any]:
    """Estimate the model six ways (Table 2), and measure each set of estimates' errors in the sample (Table 3).

    Errors are for 1 to `horizon` quarters ahead, and for one dynamic solution over the `whole` sample. A seventh
    method, `wls1-once`, stops WLS-I after one iteration. The equations `kept_at_ols` keep their OLS estimates under the
    joint estimators.
    """
    fits = {"ols": estimate(model, "ols")}
    fits |= {method: _estimate(fits["ols"], method, kept_at_ols) for method in METHODS[1:]}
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
            "listing": equation_entries(model),
            "labels": {name: regressor_labels(equation) for name, equation in model.equations.items()},
            "stationary": all(equation.stationary for equation in model.equations.values()),
            "unconverged": [METHOD_NAMES[method] for method, fit in fits.items() if not fit.converged],
            "stand_ins": model.notes,
            "searches": searches,
            "notes": {method: fit.notes for method, fit in fits.items()},
        },
    }


def other_samples(model: Model, outside: Sequence[str], within: str | None) -> dict[str, pd.DataFrame]:
    """Compare OLS and WLS-I on other samples, by the errors of one dynamic solution.

    The model is estimated on each sample in `outside` and solved from its end to the end of the data, as in Table 4. It
    is also estimated and solved on the sample `within`.
    """
    periods = {sample: Span(Span.parse(sample).last + 1, model.span.last) for sample in outside}
    if within:
        periods[within] = Span.parse(within)
    errors, notes = [], []
    for sample, period in periods.items():
        for method in ("ols", "wls1"):
            fit = estimate(model.with_sample(sample), method)
            errors.append(path_errors(fit, period).assign(sample=sample, period=str(period), method=method))
            notes += [(sample, method, note) for note in fit.notes]
    return {
        "other_samples": pd.concat(errors)[["sample", "period", "method", "variable", "rmse", "mae"]],
        "other_sample_notes": pd.DataFrame(notes, columns=["sample", "method", "note"]),
    }


def rho_under_other_rule(model: Model) -> dict[str, pd.DataFrame]:
    """Estimate every ρ by OLS and FIML, on a `model` that has the rule for ρ that the study does not use.

    One rule keeps each error's autocorrelation ρ below one. The other takes the best fit wherever it lies.
    """
    tables = [estimate(model, method).table().assign(method=method) for method in ("ols", "fiml")]
    return {"other_rule": pd.concat(tables).query("term == 'rho1'")[["method", "equation", "coefficient"]]}


def _estimate(ols_fit: Fit, method: str, kept_at_ols: Sequence[str]) -> Fit:
    """Estimate the model of `ols_fit` by `method`. A joint method leaves out the equations `kept_at_ols`."""
    model = ols_fit.model
    if method not in JOINT or not kept_at_ols:
        return estimate(model, method)
    joint_equations = {name: equation for name, equation in model.equations.items() if name not in kept_at_ols}
    joint = estimate(replace(model, equations=joint_equations), method)
    return replace(joint, model=model, equations={**ols_fit.equations, **joint.equations}, joint_covariance=None)
