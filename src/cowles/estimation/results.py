"""What every estimator returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.estimation.across_equations import AcrossEquations
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import LARGEST_ROOT, is_on_edge
from cowles.model.equation import Equation
from cowles.model.model import Model
from cowles.model.periods import Span

ACROSS = "across equations"


@dataclass(frozen=True, eq=False, repr=False)
class EquationFit:
    """`values` and `covariance` follow `equation.terms`; a held or dropped term has no variance.

    `covariance` is None where the method has no valid one; otherwise `divisor` says what the residual
    variance was divided by, or `errors_from` names the draws that it comes from. `residuals` are the
    innovations, after the error's autoregression, and NaN in a period that is left out. The `statistics` of a
    restricted equation have its `degrees_of_freedom`, and the keys of its test, which start with `restrictions`.
    """

    equation: Equation
    method: str
    values: np.ndarray
    covariance: np.ndarray | None
    divisor: str | None
    residuals: pd.Series
    statistics: Mapping[str, float]
    dropped: tuple[str, ...] = ()
    converged: bool = True
    notes: tuple[str, ...] = ()
    errors_from: str | None = None

    @classmethod
    def of(
        cls,
        regression: Regression,
        method: str,
        theta: np.ndarray,
        covariance: np.ndarray | None = None,
        divisor: str | None = None,
        *,
        converged: bool = True,
        notes: tuple[str, ...] = (),
        **statistics: float,
    ) -> "EquationFit":
        """From the free terms and their covariance."""
        equation, values, residuals = (
            regression.equation,
            regression.values(theta),
            regression.residuals(theta),
        )
        if covariance is not None:
            covariance = regression.loadings @ covariance @ regression.loadings.T
            if equation.white_errors:
                kind = "White's" if method in ("ols", "2sls") else "not White's, which only ols and 2sls give"
                notes = (*notes, f"the standard errors are {kind}")
        if not converged:
            notes = (*notes, f"{method} did not converge")
        if is_on_edge(regression, theta):
            notes = (*notes, f"the error's largest root is held at {LARGEST_ROOT}, to keep it stationary")
        if not equation.has_stationary_error(values):
            rhos = ", ".join(f"{rho:.4f}" for rho in values[-equation.ar :])
            notes = (*notes, f"the error's autoregression ({rhos}) is not stationary")
        return cls(
            equation,
            method,
            values,
            covariance,
            divisor,
            pd.Series(regression.over_span(residuals), regression.span.index, name=equation.variable),
            {**_fit_statistics(regression, theta, residuals, divisor), **statistics},
            regression.dropped,
            converged,
            (*regression.notes, *notes),
        )

    @property
    def span(self) -> Span:
        """The periods of the estimate."""
        return Span.of(self.residuals.index)

    @property
    def params(self) -> pd.Series:
        """The estimates, by term."""
        return pd.Series(self.values, self.equation.terms, name=self.equation.variable)

    @property
    def std_errors(self) -> np.ndarray:
        """As an array. `standard_errors` has them by term."""
        variances = np.zeros(len(self.values)) if self.covariance is None else np.diag(self.covariance)
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    @property
    def standard_errors(self) -> pd.Series:
        """`std_errors` by term. A held term has none."""
        return pd.Series(self.std_errors, self.equation.terms, name="std_error")

    @property
    def tstats(self) -> pd.Series:
        """Each estimate over its standard error."""
        return (self.params / self.standard_errors).rename("t")

    @property
    def degrees_of_freedom(self) -> float:
        """Of the t-ratios: T − k where the variance is divided by that, and otherwise infinite, as for a normal."""
        if self.divisor != "T-k" or self.errors_from or not self.statistics["residual_sd"] > 0:
            return np.inf
        return round(self.statistics["sum_of_squares"] / self.statistics["residual_sd"] ** 2)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, for the hypothesis that a term is zero."""
        from scipy.special import stdtr

        return (2 * stdtr(self.degrees_of_freedom, -self.tstats.abs())).rename("p_value")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """`lower` and `upper` by term: the estimate ± a quantile of the t-ratio times its standard error.

        For a lag coefficient near one these cover too seldom, and `median_unbiased(intervals=True)` does better.
        """
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise InputError(f"the level must be between 0 and 1, not {level}")
        margin = stdtrit(self.degrees_of_freedom, (1 + level) / 2) * self.standard_errors
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def lag_sum(self, name: str) -> tuple[float, float]:
        """The sum of a polynomial lag's coefficients, and its standard error."""
        chosen = np.isin(self.equation.terms, self.equation.polynomial_lags[name].terms(name))
        own = np.zeros(1) if self.covariance is None else self.covariance[np.ix_(chosen, chosen)]
        # What is left of the variance of a restricted sum is rounding.
        has_variance = own.sum() > 1e-12 * np.abs(own).sum()
        return float(self.values[chosen].sum()), float(np.sqrt(own.sum())) if has_variance else np.nan

    def _restriction_lines(self) -> list[str]:
        lines = []
        for name, polynomial in self.equation.polynomial_lags.items():
            total, error = self.lag_sum(name)
            lines.append(f"{name}: {polynomial}; sum {total:.6g}" + f" ({error:.6g})" * (error > 0))
        lines += [f"Restriction: {restriction}" for restriction in self.equation.restrictions]
        return lines + _test_lines("the restrictions", self.statistics)

    def __repr__(self) -> str:
        equation, statistics = self.equation, self.statistics
        table = pd.DataFrame(
            {"coefficient": self.values, "std_error": self.std_errors, "t": self.values / self.std_errors},
            equation.terms,
        ).drop(index=list(self.dropped))
        listing = table.dropna(axis=1, how="all").to_string(
            na_rep="held", float_format="{:.6g}".format, formatters={"t": "{:.2f}".format}, col_space=12
        )
        heading = f"{equation.variable}: {equation.description}".removesuffix(": ")
        if not self.residuals.count():
            return "\n".join([heading, "calibrated, without data", *([listing] if len(table) else [])])
        errors = f"standard errors divide by {self.divisor}" if self.divisor else "no valid standard errors"
        if self.errors_from:
            errors = f"standard errors from {self.errors_from}"
        return "\n".join(
            [
                heading,
                f"{self.method}, {self.span}, {self.residuals.count()} observations; {errors}",
                listing if len(table) else "no coefficients",
                f"SE {statistics['residual_sd']:.5g}   R-squared {statistics['r_squared']:.4f}   "
                f"Durbin-Watson {statistics['durbin_watson']:.2f}",
                *self._restriction_lines(),
            ]
        )


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model with estimates of all its equations.

    System estimators and the bootstrap give `joint_covariance`, over all terms in order, and `system_notes`.
    FIML gives `log_likelihood`, and reports on its search in `convergence`. `iterations` is the
    number asked of a WLS method, if one was. `across_test` is a system estimator's test of the restrictions
    across equations, with the same keys as an equation's.
    """

    model: Model
    method: str
    equations: Mapping[str, EquationFit]
    joint_covariance: np.ndarray | None = None
    log_likelihood: float | None = None
    convergence: Mapping[str, Any] = field(default_factory=dict)
    system_notes: tuple[str, ...] = ()
    iterations: int | None = None
    across_test: Mapping[str, float] = field(default_factory=dict)

    @property
    def params(self) -> pd.Series:
        """The estimates, by equation and term. Dropped regressors are left out."""
        return self._by_term(lambda own: own.params).rename("coefficient")

    @property
    def std_errors(self) -> pd.Series:
        """By equation and term. A held term has none, nor has any under a robust method."""
        return self._by_term(lambda own: own.standard_errors)

    @property
    def tstats(self) -> pd.Series:
        """Each estimate over its standard error."""
        return self._by_term(lambda own: own.tstats)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided: from Student's t where the variance is divided by T − k, and otherwise from the normal."""
        return self._by_term(lambda own: own.pvalues)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """`lower` and `upper` by equation and term, as `EquationFit.conf_int` gives them."""
        ends = ("lower", "upper")
        return pd.DataFrame({end: self._by_term(lambda own, end=end: own.conf_int(level)[end]) for end in ends})

    def _by_term(self, of: Callable[..., pd.Series]) -> pd.Series:
        parts = {name: of(own).drop(list(own.dropped)) for name, own in self.equations.items()}
        return pd.concat(parts, names=["equation", "term"]) if parts else pd.Series(dtype=float)

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        """Each equation's estimates as an array, in the order of its terms."""
        return {name: fitted.values for name, fitted in self.equations.items()}

    @property
    def converged(self) -> bool:
        """Whether every equation's search did."""
        return all(fitted.converged for fitted in self.equations.values())

    @property
    def notes(self) -> list[str]:
        """What a reader should know, such as a dropped regressor or an error that is not stationary."""
        own = [f"equation {name}: {note}" for name, fitted in self.equations.items() for note in fitted.notes]
        return [*self.system_notes, *own]

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """One column an equation, empty outside its sample."""
        index = self.model.span.index
        return pd.DataFrame({name: fitted.residuals for name, fitted in self.equations.items()}, index)

    @property
    def has_covariance(self) -> bool:
        return all(fitted.covariance is not None for fitted in self.equations.values())

    @property
    def covariance(self) -> pd.DataFrame | None:
        """Of all terms, between equations too. For single-equation methods it is worked out on request."""
        if not self.has_covariance:
            return None
        terms = [(name, term) for name, fitted in self.equations.items() for term in fitted.equation.terms]
        index = pd.MultiIndex.from_tuples(terms, names=["equation", "term"])
        if self.joint_covariance is None and self.equations:
            return pd.DataFrame(self.across_equations.matrix(), index, index, copy=False)
        return pd.DataFrame(self.joint_covariance, index, index)

    @cached_property
    def across_equations(self) -> AcrossEquations:
        """What stands in for `joint_covariance` where equations were estimated one at a time."""
        return AcrossEquations(self.model, self.equations, self.residuals)

    def table(self) -> pd.DataFrame:
        """equation, term, coefficient, std_error. Dropped regressors are left out."""
        rows = [
            (name, term, value, error)
            for name, fitted in self.equations.items()
            for term, value, error in zip(fitted.equation.terms, fitted.values, fitted.std_errors, strict=True)
            if term not in fitted.dropped
        ]
        return pd.DataFrame(rows, columns=["equation", "term", "coefficient", "std_error"])

    def statistics(self) -> pd.DataFrame:
        """One row an equation."""
        return pd.DataFrame(
            {"equation": name, "method": fitted.method, "sample": str(fitted.span), **fitted.statistics}
            | {"divisor": fitted.divisor, "converged": fitted.converged}
            for name, fitted in self.equations.items()
        )

    def restriction_tests(self) -> pd.DataFrame:
        """equation, test (F or chi2), statistic, degrees, denominator_degrees and p_value.

        One row for each equation whose restrictions were tested, and one, `across equations`, for the others.
        """
        found = [*((name, own.statistics) for name, own in self.equations.items()), (ACROSS, self.across_test)]
        rows = [(name, *_test(statistics)) for name, statistics in found if "restrictions" in statistics]
        return pd.DataFrame(
            rows, columns=["equation", "test", "statistic", "degrees", "denominator_degrees", "p_value"]
        )

    def summary(self) -> str:
        """The text that `cowles estimate` prints."""
        lines = [f"{self.model.title or 'Model'}, estimated by {self.method}"]
        if self.log_likelihood is not None:
            lines.append(f"Log likelihood {self.log_likelihood:.5f}")
        if self.convergence:
            starts = ", ".join(f"{name} {value:.5f}" for name, value in self.convergence["starts"].items())
            agreement = "agree" if self.convergence["starts_agree"] else "do not agree"
            lines.append(f"Gradient norm {self.convergence['gradient_norm']:.1e}; the starts {agreement} ({starts})")
        lines += _test_lines(f"the restrictions {ACROSS}", self.across_test)
        return "\n\n".join(["\n".join(lines), *map(repr, self.equations.values())])

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        from html import escape

        heading = escape(self.summary().split("\n\n")[0]).replace("\n", "<br>")
        table = self.table().set_index(["equation", "term"]).to_html(na_rep="", float_format="{:.6g}".format)
        if len(tests := self.restriction_tests()):
            table += tests.to_html(index=False, na_rep="", float_format="{:.4g}".format)
        return f"<p><b>{heading}</b></p>{table}" + "".join(f"<p>Note: {escape(note)}</p>" for note in self.notes)


def _test(statistics: Mapping[str, float]) -> tuple[str, float, int, float, float]:
    kind = "F" if "restrictions_F" in statistics else "chi2"
    degrees = int(statistics["restrictions"]), statistics.get("restrictions_denominator", np.nan)
    return kind, statistics[f"restrictions_{kind}"], *degrees, statistics["restrictions_p"]


def _test_lines(subject: str, statistics: Mapping[str, float]) -> list[str]:
    if "restrictions" not in statistics:
        return []
    kind, statistic, degrees, denominator, p_value = _test(statistics)
    name = f"F({degrees}, {denominator:.0f})" if kind == "F" else f"Wald chi2({degrees})"
    return [f"Test of {subject}: {name} = {statistic:.4g}, p = {p_value:.4f}"]


def _fit_statistics(
    regression: Regression, theta: np.ndarray, residuals: np.ndarray, divisor: str | None
) -> dict[str, float]:
    left, free, squares = regression.left(theta), len(theta), residuals @ residuals
    with np.errstate(all="ignore"):
        return {
            "observations": len(left),
            "sum_of_squares": float(squares),
            "sum_of_absolute_values": float(np.abs(residuals).sum()),
            "residual_sd": float(np.sqrt(squares / (len(left) - (0 if divisor == "T" else free)))),
            "r_squared": float(1 - squares / np.sum((left - left.mean()) ** 2)),
            "durbin_watson": float(np.nansum(np.diff(regression.over_span(residuals)) ** 2) / squares),
        } | ({"degrees_of_freedom": len(left) - free} if regression.following else {})
