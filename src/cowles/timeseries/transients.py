"""The analysis of Sims (1996), for any series: whether a VAR explains its data by an initial transient.

A *transient* is the path by which a stationary VAR returns, with no shocks, from its initial conditions to its steady
state. Least squares takes those conditions as given. So it can fit a trend in the data as a long return from a start
that the fitted model itself calls almost impossible.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cowles.errors import InputError, located, suggestion
from cowles.estimation.rank import describe_dependence
from cowles.estimation.search.quasi_newton import SAME_MAXIMUM_TOLERANCE
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable, apply
from cowles.model.periods import Span
from cowles.tabular.frames import read_frame_as_block
from cowles.tabular.options import Options
from cowles.timeseries.exact_likelihood import exact_maximum_likelihood
from cowles.timeseries.least_squares import least_squares, regressors
from cowles.timeseries.var import Var, no_steady_state

METHODS = ("ols", "ml", "dummy")
# A fit leans on a transient if its first observation is less probable than this.
_SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Transients:
    """A fitted VAR and its data, with measures of how far the fit leans on an initial transient.

    `data` are in logs where those were taken. For the method `ml`, `optima` has the log likelihood reached from each
    start, and `converged` says whether the best search converged.
    """

    var: Var
    data: pd.DataFrame
    method: str = "ols"
    optima: Sequence[float] = ()
    converged: bool = True
    notes: Sequence[str] = field(default_factory=tuple)

    @cached_property
    def values(self) -> np.ndarray:
        """The data as an array of shape (periods, series)."""
        return self.data.to_numpy()

    @cached_property
    def deterministic(self) -> np.ndarray:
        """The path from the initial conditions, with no shocks."""
        return self.var.path(self.values[: self.var.order], len(self.values) - self.var.order)

    @cached_property
    def steady_state(self) -> np.ndarray:
        """The unconditional mean in every period, or NaN if the VAR is not stationary."""
        return self.var.steady_state(np.arange(len(self.values))) if self.var.is_stationary else self.values * np.nan

    @cached_property
    def sd(self) -> np.ndarray:
        """Each series' unconditional standard deviation, or NaN if the VAR is not stationary."""
        return np.sqrt(np.diag(self.var.covariance)) if self.var.is_stationary else self.values[0] * np.nan

    @property
    def chi2_initial(self) -> float:
        """The first observation's χ² = x′Γ⁻¹x.

        x is its distance from the steady state, and Γ the unconditional covariance.
        """
        gap = self.values[0] - self.steady_state[0]
        return float(gap @ np.linalg.solve(self.var.covariance, gap)) if self.var.is_stationary else np.nan

    @property
    def log_likelihood(self) -> float:
        """The log likelihood: exact for `ml`, and otherwise conditional on the initial conditions."""
        if self.method == "ml":
            return self.var.exact_log_likelihood(self.values)
        return self.var.conditional_log_likelihood(self.values)

    def table(self) -> pd.DataFrame:
        """Return a summary with one row a series. Distances are in unconditional standard deviations.

        They are measured from the steady state, and `first_half_outside` is the share of the sample's first half in
        which they exceed two. `explained` is the share of a series' variance that the deterministic path accounts for,
        and `explained_beyond_trend` the share of its variance about a straight line.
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
                "first_half_outside": np.where(np.isfinite(self.sd), early_outside, np.nan),
                "explained": self.explained(0),
                "explained_beyond_trend": self.explained(1),
            }
        )

    def explained(self, degree: int) -> np.ndarray:
        """Return the share of each series' variation about a polynomial in time that the deterministic path explains.

        It is 1 − (squares about that path)/(squares about a polynomial of this `degree`), after the initial conditions.
        """
        return explained_share(self.values[self.var.order :], self.deterministic[self.var.order :], degree)

    def paths(self) -> pd.DataFrame:
        """Return a long table with the columns period, variable, actual, deterministic, steady_state and sd."""
        return long_table(
            self.data.index,
            self.data.columns,
            actual=self.values,
            deterministic=self.deterministic,
            steady_state=self.steady_state,
            sd=np.broadcast_to(self.sd, self.values.shape),
        )

    def forecast(self, periods: int) -> pd.DataFrame:
        """Return the next `periods` as a long table, with the columns period, variable, forecast and std_error."""
        means, errors = self.var.forecast(self.values, periods)
        index = pd.period_range(self.data.index[-1] + 1, periods=periods)
        return long_table(index, self.data.columns, forecast=means, std_error=errors)

    def verdict(self) -> str:
        """Say in two sentences whether the fit leans on an initial transient, and how much that explains."""
        explanation = (
            f"The path from the initial conditions alone accounts for {self.explained(0).mean():.0%} of the "
            "series' variance"
        )
        if not self.var.is_stationary:
            return f"{no_steady_state(self.var).capitalize()}. {explanation}."
        p_value = chdtrc(self.var.size, self.chi2_initial)
        finding = (
            "leans on an initial transient" if p_value < _SIGNIFICANCE else "does not lean on an initial transient"
        )
        rarity = "under 0.0001" if p_value < 1e-4 else f"of {p_value:.4f}"
        return (
            f"The fit {finding}: the first observation has chi-squared {self.chi2_initial:.1f} on {self.var.size} "
            f"degrees of freedom, with a probability {rarity}. {explanation}."
        )

    def details(self) -> dict[str, Any]:
        """Return the coefficients, the statistics and the verdict as a dictionary."""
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


def explained_share(values: np.ndarray, path: np.ndarray, degree: int) -> np.ndarray:
    """Return `Transients.explained` for arrays of shape (periods, series), or for stacks of them."""
    basis = np.linalg.qr(np.vander(np.arange(values.shape[-2], dtype=float), degree + 1))[0]
    return 1 - np.sum((values - path) ** 2, axis=-2) / np.sum((values - basis @ (basis.T @ values)) ** 2, axis=-2)


def long_table(index: pd.PeriodIndex, names: Sequence[str], **columns: np.ndarray) -> pd.DataFrame:
    """Return a table with a row for each period and variable, from `columns` of shape (periods, variables)."""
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
        The weight of the dummy observation, and the number of starts of the search for the exact maximum.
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
    optima, notes = [maximum.value for maximum in maxima], []
    if max(optima) - min(optima) > SAME_MAXIMUM_TOLERANCE:
        distinct_optima = sorted({f"{value:.4f}" for value in optima}, key=float, reverse=True)
        notes.append(f"the starts reach different optima: {', '.join(distinct_optima)}")
    if stalled := sum(not maximum.converged for maximum in maxima):
        notes.append(f"{stalled} of {starts} starts did not converge")
    return Transients(var, frame, method, optima, best.converged, notes)


def select_series(
    data: pd.DataFrame, columns: Sequence[str], log: bool | Sequence[str], sample: Span | str | None
) -> pd.DataFrame:
    """Return the `columns` over the sample, in logs where `log` asks for them. A missing value is an error.

    By default the sample runs from the first to the last period in which all the columns have values.
    """
    logged = columns if log is True else (log or ())
    for name in logged:
        if name not in columns:
            raise InputError(f"{name} is to be in logs, but is not among the columns")
    block = read_frame_as_block(data, "the data", Options(named=list(map(str, columns))))
    series_by_name = {}
    for name in columns:
        column = _find_column(block.table, name)
        if name in series_by_name:
            raise InputError(f"the column {name} is listed twice")
        series_by_name[name] = column
    chosen = pd.DataFrame(series_by_name)
    if chosen.dropna().empty:
        raise InputError("no period has a value in every column")
    span = Span.parse(sample) if sample else Span.of(chosen.dropna().index)
    chosen = chosen.reindex(Span.of(chosen.index).index)
    series, rows = Series.of(chosen), span.rows(chosen.index)
    with located("the data"):
        block.require_periods(span)
    exprs = {name: apply("log", Variable(name)) if name in logged else Variable(name) for name in columns}
    return pd.DataFrame({name: series.require(expr, rows) for name, expr in exprs.items()}, span.index)


def _find_column(table: pd.DataFrame, name: str) -> pd.Series:
    """Return the column with this name, or else the only one whose name differs from it in letter case alone."""
    text = str(name).strip()
    if text in table:
        return table[text]
    matches = [column for column in table.columns if column.casefold() == text.casefold()]
    if len(matches) != 1:
        raise InputError(f"there is no column {name}.{suggestion(text, table.columns)}")
    return table[matches[0]]


def _require_identified(frame: pd.DataFrame, lags: int, trend: bool) -> None:
    """Raise unless the data can determine the VAR: enough periods, and no constant or collinear column."""
    span, n = Span.of(frame.index), frame.shape[1]
    deterministic_names = ["the constant", "the trend"] if trend else ["the constant"]
    # The initial conditions, one period for each regressor, and n more so that sigma has full rank.
    needed = lags + len(deterministic_names) + n * lags + n
    if len(frame) < needed:
        raise InputError(
            f"too few observations: {span} has {len(frame)}, and {n} series with {lags} lags need {needed}"
        )
    constant_columns = frame.columns[frame.nunique() == 1]
    if len(constant_columns):
        raise InputError(f"the column {constant_columns[0]} is constant in {span}")
    lag_names = [f"{name}(-{lag})" for lag in range(1, lags + 1) for name in frame]
    names = [*deterministic_names, *lag_names, *frame]
    values = frame.to_numpy()
    if cause := describe_dependence(np.hstack([regressors(values, lags, trend), values[lags:]]), names):
        raise InputError(f"collinear columns in {span}: {cause}")
