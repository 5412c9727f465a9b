"""Does a VAR explain its data by an initial transient? The analysis of Sims (1996), for any series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cowles.errors import InputError, located, suggestion
from cowles.estimation.rank import dependence
from cowles.estimation.search.quasi_newton import AGREEMENT
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable, apply
from cowles.model.periods import Span
from cowles.tabular.frames import frame_block
from cowles.tabular.options import Options
from cowles.timeseries.conditional import least_squares, regressors
from cowles.timeseries.exact import exact_maximum_likelihood
from cowles.timeseries.var import Var, no_steady_state

METHODS = ("ols", "ml", "dummy")
_SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Transients:
    """A VAR and its data, in logs where they were taken. `optima` has the log likelihood from each start of `ml`."""

    var: Var
    data: pd.DataFrame
    method: str = "ols"
    optima: Sequence[float] = ()
    converged: bool = True
    notes: Sequence[str] = field(default_factory=tuple)

    @cached_property
    def values(self) -> np.ndarray:
        return self.data.to_numpy()

    @cached_property
    def deterministic(self) -> np.ndarray:
        """The path from the initial conditions, with no shocks."""
        return self.var.path(self.values[: self.var.order], len(self.values) - self.var.order)

    @cached_property
    def steady_state(self) -> np.ndarray:
        """For every period; NaN where none exists."""
        return self.var.steady_state(np.arange(len(self.values))) if self.var.is_stationary else self.values * np.nan

    @cached_property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.diag(self.var.covariance)) if self.var.is_stationary else self.values[0] * np.nan

    @property
    def chi2_initial(self) -> float:
        """x′Γ⁻¹x, for x the first observation's distance from the steady state and Γ its unconditional covariance."""
        gap = self.values[0] - self.steady_state[0]
        return float(gap @ np.linalg.solve(self.var.covariance, gap)) if self.var.is_stationary else np.nan

    @property
    def log_likelihood(self) -> float:
        """Exact for `ml`, and otherwise conditional on the initial conditions."""
        return (self.var.exact_log_likelihood if self.method == "ml" else self.var.conditional_log_likelihood)(
            self.values
        )

    def table(self) -> pd.DataFrame:
        """One row a series. Distances are in unconditional standard deviations.

        `explained` is the share of a series' variance that the deterministic path accounts for, and
        `explained_beyond_trend` the share of its variance about a straight line.
        """
        distances = (self.values - self.steady_state) / self.sd
        early_outside = np.mean(np.abs(distances[: len(distances) // 2]) > 2, axis=0)
        return pd.DataFrame(
            {
                "variable": self.data.columns,
                "steady_state": self.steady_state[0],
                "sd": self.sd,
                "first_distance": distances[0],
                "last_distance": distances[-1],
                "nearest_distance": np.abs(distances).min(axis=0),
                "first_half_outside": early_outside + 0 * self.sd,
                "explained": self.explained(0),
                "explained_beyond_trend": self.explained(1),
            }
        )

    def explained(self, degree: int) -> np.ndarray:
        """1 − (squares about the deterministic path)/(squares about a polynomial in time), after the initial
        conditions.
        """
        values, path = self.values[self.var.order :], self.deterministic[self.var.order :]
        basis = np.linalg.qr(np.vander(np.arange(len(values), dtype=float), degree + 1))[0]
        return 1 - np.sum((values - path) ** 2, axis=0) / np.sum((values - basis @ (basis.T @ values)) ** 2, axis=0)

    def paths(self) -> pd.DataFrame:
        """period, variable, actual, deterministic, steady_state and sd."""
        columns = {
            "actual": self.values,
            "deterministic": self.deterministic,
            "steady_state": self.steady_state,
        }
        return long_table(self.data.index, self.data.columns, **columns, sd=np.broadcast_to(self.sd, self.values.shape))

    def forecast(self, periods: int) -> pd.DataFrame:
        """period, variable, forecast and std_error."""
        means, errors = self.var.forecast(self.values, periods)
        index = pd.period_range(self.data.index[-1] + 1, periods=periods)
        return long_table(index, self.data.columns, forecast=means, std_error=errors)

    def verdict(self) -> str:
        share = (
            f"The path from the initial conditions alone accounts for {self.explained(0).mean():.0%} of the "
            "series' variance"
        )
        if not self.var.is_stationary:
            return f"{no_steady_state(self.var).capitalize()}. {share}."
        chance = chdtrc(self.var.size, self.chi2_initial)
        finding = "leans on an initial transient" if chance < _SIGNIFICANCE else "does not lean on an initial transient"
        rarity = "under 0.0001" if chance < 1e-4 else f"of {chance:.4f}"
        return (
            f"The fit {finding}: the first observation has chi-squared {self.chi2_initial:.1f} on {self.var.size} "
            f"degrees of freedom, with a probability {rarity}. {share}."
        )

    def details(self) -> dict[str, Any]:
        var, stationary = self.var, self.var.is_stationary
        return {
            "method": self.method,
            "sample": str(Span.of(self.data.index)),
            "columns": list(self.data.columns),
            "root_moduli": np.abs(var.roots),
            "steady_state": self.steady_state[0] if stationary else None,
            "steady_state_slope": self.steady_state[1] - self.steady_state[0] if stationary else None,
            "covariance": var.covariance if stationary else None,
            "chi2_initial": self.chi2_initial,
            "log_likelihood": self.log_likelihood,
            "optima": list(self.optima),
            "converged": self.converged,
            "coefficients": {
                "constant": var.constant,
                "trend": var.trend,
                "lags": var.lags,
                "sigma": var.sigma,
            },
            "verdict": self.verdict(),
        }

    def __repr__(self) -> str:
        table = self.table().dropna(axis=1, how="all").to_string(index=False, float_format="{:.4g}".format)
        roots = ", ".join(f"{modulus:.5f}" for modulus in np.abs(self.var.roots[:6]))
        heading = (
            f"VAR({self.var.order}) by {self.method}, {Span.of(self.data.index)}; "
            f"log likelihood {self.log_likelihood:.4f}"
        )
        return f"{heading}\nLargest root moduli: {roots}\n\n{table}\n\n{self.verdict()}"


def long_table(index: pd.PeriodIndex, names: Sequence[str], **columns: np.ndarray) -> pd.DataFrame:
    keys = {"period": index.repeat(len(names)), "variable": list(names) * len(index)}
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})


def analyse_var(
    data: pd.DataFrame,
    columns: Sequence[str],
    lags: int,
    *,
    log: bool | Sequence[str] = False,
    trend: bool = False,
    sample: Span | str | None = None,
    method: str = "ols",
    weight: float = 1.0,
    starts: int = 8,
) -> Transients:
    """Fit yₜ = c + dt + A₁yₜ₋₁ + … + Aₚyₜ₋ₚ + εₜ, and tell whether it explains its data by an initial transient.

    The first observation's χ² is x′Γ⁻¹x, for x its distance from the steady state and Γ the unconditional covariance.

    Parameters
    ----------
    data
        Any frame that `read_data` takes. It may skip periods outside the sample.
    columns, lags
        The series, and p.
    log
        Take logs of all the columns, or of those named.
    trend
        Include dt.
    sample
        Its first `lags` periods are the initial conditions. Default: all periods with data.
    method
        "ols"; "ml" for the exact likelihood; or "dummy" for Sims's dummy observation.
    weight, starts
        Of the dummy observation, and of the search for the exact maximum.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")
    if lags < 1 or starts < 1 or not 0 <= weight < np.inf:
        raise InputError("lags and starts must be at least 1, and the weight must not be negative")
    frame = select_series(data, columns, log, sample)
    values = frame.to_numpy()
    _require_identified(frame, lags, trend)
    if method != "ml":
        return Transients(least_squares(values, lags, trend, weight if method == "dummy" else 0.0), frame, method)
    var, best, maxima = exact_maximum_likelihood(values, lags, trend, starts)
    optima, notes = [found.value for found in maxima], []
    if max(optima) - min(optima) > AGREEMENT:
        notes.append(
            "the starts reach different optima: "
            + ", ".join(sorted({f"{value:.4f}" for value in optima}, key=float, reverse=True))
        )
    if stalled := sum(not found.converged for found in maxima):
        notes.append(f"{stalled} of {starts} starts did not converge")
    return Transients(var, frame, method, optima, best.converged, notes)


def select_series(
    data: pd.DataFrame, columns: Sequence[str], log: bool | Sequence[str], sample: Span | str | None
) -> pd.DataFrame:
    """By default over the periods from the first to the last in which all the columns have values."""
    logged = columns if log is True else log or ()
    for name in logged:
        if name not in columns:
            raise InputError(f"{name} is to be in logs, but is not among the columns")
    block = frame_block(data, "the data", Options(named=list(map(str, columns))))
    data, found = block.table, {}
    for name in columns:
        text = str(name).strip()
        alike = [text] if text in data else [own for own in data.columns if own.casefold() == text.casefold()]
        if len(alike) != 1:
            raise InputError(f"there is no column {name}.{suggestion(text, data.columns)}")
        if name in found:
            raise InputError(f"the column {name} is listed twice")
        found[name] = data[alike[0]]
    chosen = pd.DataFrame(found)
    if chosen.dropna().empty:
        raise InputError("no period has a value in every column")
    span = Span.parse(sample) if sample else Span.of(chosen.dropna().index)
    chosen = chosen.reindex(Span.of(chosen.index).index)
    series, rows = Series.of(chosen), span.rows(chosen.index)
    with located("the data"):
        block.require_periods(span)
    exprs = {name: apply("log", Variable(name)) if name in logged else Variable(name) for name in columns}
    return pd.DataFrame({name: series.require(expr, rows) for name, expr in exprs.items()}, span.index)


def _require_identified(frame: pd.DataFrame, lags: int, trend: bool) -> None:
    span, n = Span.of(frame.index), frame.shape[1]
    needed = lags + 1 + trend + n * lags + n
    if len(frame) < needed:
        raise InputError(
            f"too few observations: {span} has {len(frame)}, and {n} series with {lags} lags need {needed}"
        )
    for name in frame.columns[frame.nunique() == 1]:
        raise InputError(f"the column {name} is constant in {span}")
    names = [
        "the constant",
        *["the trend"] * trend,
        *(f"{name}(-{lag})" for lag in range(1, lags + 1) for name in frame),
        *frame,
    ]
    values = frame.to_numpy()
    if cause := dependence(np.hstack([regressors(values, lags, trend), values[lags:]]), names):
        raise InputError(f"collinear columns in {span}: {cause}")
