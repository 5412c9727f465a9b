"""Evidence on whether the printed exact-ML estimates, equations (5) and (6) of Sims (1996), are the maximum.

The paper gives no covariance matrix Σ, so the printed coefficients get the Σ that serves them best: freely, or among
those that give the printed χ² of the first observation. Rounding the lags moves the steady state, so they are also
tried with the constants that restore it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from cowles.errors import NumericalError
from cowles.timeseries.exact_likelihood import climb_from
from cowles.timeseries.least_squares import least_squares
from cowles.timeseries.transients import Transients
from cowles.timeseries.var import Var


def exact_evidence(frame: pd.DataFrame, printed: Var, figures: pd.Series) -> pd.DataFrame:
    """Return a row for each reading of the printed VAR: its exact log likelihood, χ² and mean residual of log C.

    `frame` has log C and log GNP, and `figures` the figures of the paper's text. Two more rows are `climbed`, where a
    search from the printed point ends, and the `ceiling`.
    """
    values, chi2 = frame.to_numpy(), figures["ml_chi2"]
    # The steady state x solves (I − A₁ − A₂)x = constant.
    long_run_matrix = np.eye(2) - printed.lags[:, :2] - printed.lags[:, 2:]
    restored = replace(printed, constant=long_run_matrix @ figures[["ml_steady_c", "ml_steady_y"]].to_numpy())
    best = with_best_sigma(printed, frame)
    candidates = {
        "best_sigma": best,
        "printed_chi2": with_best_sigma(printed, frame, chi2),
        "restored_best_sigma": with_best_sigma(restored, frame),
        "restored_printed_chi2": with_best_sigma(restored, frame, chi2),
        "climbed": climb_from(best, values)[0],
    }
    rows = [
        (
            name,
            var.exact_log_likelihood(values),
            Transients(var, frame).chi2_initial,
            var.residuals(values)[:, 0].mean(),
        )
        for name, var in candidates.items()
    ]
    rows.append(("ceiling", ceiling(values, chi2), chi2, np.nan))
    return pd.DataFrame(rows, columns=["candidate", "log_likelihood", "chi2_initial", "mean_residual"])


def ceiling(values: np.ndarray, chi2: float) -> float:
    """Return a bound on the exact log likelihood of any VAR(2) whose first observation has this χ².

    Each of the two initial observations has a variance of at least Σ, and no coefficients leave smaller residuals than
    OLS's. What is left is the likelihood of T normal vectors with OLS's sums of squares, less χ²/2.
    """
    periods, residuals = len(values), least_squares(values, 2).residuals(values)
    log_determinant = np.linalg.slogdet(residuals.T @ residuals / periods)[1]
    return float(-periods * (np.log(2 * np.pi) + 1 + log_determinant / 2) - chi2 / 2)


def with_best_sigma(var: Var, frame: pd.DataFrame, chi2: float | None = None) -> Var:
    """Return a two-variable VAR with the Σ that maximises its exact likelihood, given its coefficients.

    The first observation's χ² is inversely proportional to Σ, so asking for a `chi2` fixes Σ's scale.
    """
    values = frame.to_numpy()

    def candidate(point: np.ndarray) -> Var:
        """Build Σ from a Cholesky factor: two numbers for its shape and, if it is free, a third for its scale."""
        log_scale = point[2] if chi2 is None else 0
        factor = np.array([[1, 0], [point[0], np.exp(point[1])]]) * np.exp(log_scale) / 100
        trial = replace(var, sigma=factor @ factor.T)
        if chi2 is None:
            return trial
        return replace(trial, sigma=trial.sigma * Transients(trial, frame).chi2_initial / chi2)

    def loss(point: np.ndarray) -> float:
        return -candidate(point).exact_log_likelihood(values)

    start = np.zeros(3 if chi2 is None else 2)
    options = {"xatol": 1e-8, "fatol": 1e-8, "initial_simplex": np.vstack([start, 0.3 * np.eye(len(start))])}
    search = minimize(loss, start, method="Nelder-Mead", options=options)
    if not search.success:
        raise NumericalError(f"the search for the printed coefficients' best Σ failed: {search.message}")
    return candidate(search.x)
