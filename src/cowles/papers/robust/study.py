"""The experiments of Fair (1973, sections VI and VII): six estimators, judged by how well the model then predicts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.regression import Regression
from cowles.estimation.results import HELD_AT_CAP, Fit
from cowles.estimation.single.least_squares import ols
from cowles.estimation.single.robust import DEFAULT_ROUNDS, reweighted_from
from cowles.estimation.system.equation_system import System
from cowles.estimation.system.fiml import fit_from_starts
from cowles.estimation.system.fiml_starts import starting_points
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.papers.robust.model import RhoRule, rule_of, with_rule
from cowles.report.equations import equation_entries, regressor_labels
from cowles.report.tables import METHOD_NAMES
from cowles.simulation.solver import Solver

METHODS = ("ols", "fiml", "wls1", "fimlwls1", "wls2", "wls3")


def within_sample(model: Model, horizon: int, kept_at_ols: Sequence[str] = ()) -> dict[str, Any]:
    """Estimate the model six ways (Table 2), and measure each set of estimates' errors in the sample (Table 3).

    Errors are for 1 to `horizon` quarters ahead, and for one dynamic solution over the `whole` sample. A seventh
    method, `wls1-once`, stops WLS-I after one iteration. The equations `kept_at_ols` keep their OLS estimates under the
    joint estimators.
    """
    fits = six_ways(model, kept_at_ols)
    solver = _solver_of(model)
    errors = [_errors(solver, fit, model.span, horizon).assign(method=method) for method, fit in fits.items()]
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
            "stationary": rule_of(model) is not RhoRule.UNRESTRICTED,
            "unconverged": [METHOD_NAMES[method] for method, fit in fits.items() if not fit.converged],
            "on_cap": [METHOD_NAMES[method] for method in METHODS if _is_on_cap(fits[method])],
            "stand_ins": model.notes,
            "searches": searches,
            "notes": {method: fit.notes for method, fit in fits.items()},
        },
    }


def model_as_shown(model: Model) -> dict[str, Any]:
    """Return the typeset equations and the regressors' labels, which only the page needs."""
    labels = {name: regressor_labels(equation) for name, equation in model.equations.items()}
    return {"listing": equation_entries(model), "labels": labels}


def other_samples(model: Model, outside: Sequence[str], within: str | None) -> dict[str, pd.DataFrame]:
    """Compare OLS and WLS-I on other samples, by the errors of one dynamic solution.

    The model is estimated on each sample in `outside` and solved from its end to the end of the data, as in Table 4. It
    is also estimated and solved on the sample `within`.
    """
    periods = {sample: Span(Span.parse(sample).last + 1, model.span.last) for sample in outside}
    if within:
        periods[within] = Span.parse(within)
    solver, errors, notes = _solver_of(model), [], []
    for sample, period in periods.items():
        sample_model = model.with_sample(sample)
        regressions = {name: Regression(sample_model, equation) for name, equation in sample_model.equations.items()}
        ols_fit = _ols(sample_model, regressions)
        for fit in (ols_fit, _reweighted(ols_fit, regressions, "wls1")):
            errors.append(_errors(solver, fit, period).assign(sample=sample, period=str(period), method=fit.method))
            notes += [(sample, fit.method, note) for note in fit.notes]
    return {
        "other_samples": pd.concat(errors)[["sample", "period", "method", "variable", "rmse", "mae"]],
        "other_sample_notes": pd.DataFrame(notes, columns=["sample", "method", "note"]),
    }


def rho_under_other_rules(model: Model) -> dict[str, pd.DataFrame]:
    """Estimate every ρ by OLS and FIML under the two rules for ρ that the model does not have."""
    tables = []
    for rule in RhoRule:
        if rule is not rule_of(model):
            system = System(with_rule(model, rule))
            for fit in (_ols(system.model, system.regressions), _joint_fit("fiml", system, starting_points(system))):
                tables.append(fit.table().assign(method=fit.method, rule=str(rule)))
    return {"other_rule": pd.concat(tables).query("term == 'rho1'")[["method", "equation", "coefficient", "rule"]]}


def six_ways(model: Model, kept_at_ols: Sequence[str] = ()) -> dict[str, Fit]:
    """Return the fit of each of `METHODS`, and of `wls1-once`, computing no step twice.

    WLS-I starts from OLS, and every other estimator from WLS-I.
    """
    system = System(model)
    regressions = system.regressions
    fits = {"ols": _ols(model, regressions)}
    fits["wls1-once"] = _reweighted(fits["ols"], regressions, "wls1", 1)
    fits["wls1"] = _reweighted(fits["wls1-once"], regressions, "wls1", DEFAULT_ROUNDS - 1)
    fits |= {method: _reweighted(fits["wls1"], regressions, method) for method in ("wls2", "wls3")}

    if kept_at_ols:
        joint_equations = {name: equation for name, equation in model.equations.items() if name not in kept_at_ols}
        system = System(replace(model, equations=joint_equations))
    starts = starting_points(system, _theta_of(fits["wls1"], system))
    for method in ("fiml", "fimlwls1"):
        fits[method] = joint = _joint_fit(method, system, starts)
        if kept_at_ols:
            equations = {**fits["ols"].equations, **joint.equations}
            fits[method] = replace(joint, model=model, equations=equations, joint_covariance=None)
    return {method: fits[method] for method in (*METHODS, "wls1-once")}


def _ols(model: Model, regressions: Mapping[str, Regression]) -> Fit:
    return Fit(model, "ols", {name: ols(regression) for name, regression in regressions.items()})


def _joint_fit(method: str, system: System, starts: dict[str, np.ndarray]) -> Fit:
    """Estimate by FIML or FIMLWLS-I from the usual `starts`.

    With ρ unrestricted these can miss a higher maximum just beyond the cap, so the estimate within the cap is one more.
    """
    if rule_of(system.model) is RhoRule.UNRESTRICTED:
        capped = System(with_rule(system.model, RhoRule.CAP))
        within_cap = fit_from_starts(method, capped, starting_points(capped))
        starts = starts | {"the estimate within the cap": _theta_of(within_cap, system)}
    return fit_from_starts(method, system, starts)


def _theta_of(fit: Fit, system: System) -> np.ndarray:
    """Return a fit's estimates of the system's equations, as one vector."""
    return system.estimates(lambda regression: fit.equations[regression.equation.variable])


def _is_on_cap(fit: Fit) -> bool:
    return any(HELD_AT_CAP in fitted.notes for fitted in fit.equations.values())


def _reweighted(start: Fit, regressions: Mapping[str, Regression], method: str, rounds: int = DEFAULT_ROUNDS) -> Fit:
    """Run rounds of a WLS method on every equation, from the fit `start`."""
    fits = {
        name: reweighted_from(fitted, regressions[name], method, rounds) for name, fitted in start.equations.items()
    }
    return Fit(start.model, method, fits)


def _solver_of(model: Model) -> Solver:
    """Return a solver for all the endogenous variables, which serves every set of estimates."""
    return Solver(model, list(map(Variable, model.endogenous)))


def _errors(solver: Solver, fit: Fit, period: Span, horizon: int = 0) -> pd.DataFrame:
    """Return each variable's RMSE and MAE within `period`, at 1 to `horizon` quarters ahead and over the `whole` of it.

    One dynamic solution starts in each quarter and runs to the end, so the first is the one over the whole period.
    """
    model = solver.model
    rows, names = period.rows(model.series.index), list(model.endogenous)
    # The shape is (starting quarters, variables, steps ahead).
    predicted = solver.solve(solver.stack_coefficients(fit.coefficients), rows, len(rows), stop=rows.stop)
    actual = np.column_stack([model.require(Variable(name), rows) for name in names])
    errors = {str(step + 1): predicted[: len(rows) - step, :, step] - actual[step:] for step in range(horizon)}
    errors["whole"] = predicted[0].T - actual
    return pd.DataFrame(
        [
            (name, label, np.sqrt(np.mean(table[:, column] ** 2)), np.mean(np.abs(table[:, column])))
            for column, name in enumerate(names)
            for label, table in errors.items()
        ],
        columns=["variable", "horizon", "rmse", "mae"],
    )
