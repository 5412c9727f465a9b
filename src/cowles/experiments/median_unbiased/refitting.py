"""Estimating an equation again on the actual data, with some of its terms held at trial values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cowles.errors import located
from cowles.estimation.estimate import estimate_equation
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit, Fit
from cowles.estimation.single.least_squares import ols_minima, require_identified
from cowles.estimation.single.least_squares_solver import Criterion, minimise_squares
from cowles.model.equation import Equation


class Refit(NamedTuple):
    """What a pass needs of an `EquationFit`. The `residuals` are NaN in a period that the sample leaves out."""

    values: np.ndarray
    residuals: np.ndarray
    sum_of_squares: float
    converged: bool


class Refitter:
    """One equation of a fit, to be estimated by the fit's method with its `terms` held at one trial after another."""

    def __init__(self, fit: Fit, name: str, terms: Sequence[str]) -> None:
        self.fit, self.name, self.terms = fit, name, terms
        self.equation = fit.model.equations[name]
        self._original_trial = [float(fit.equations[name].values[self.equation.terms.index(term)]) for term in terms]
        # A trial is judged, then simulated, and tried again after a fresh start.
        self._refits: dict[tuple[float, ...], Refit] = {}
        self._last_regression: Regression | None = None

    def whole_fit(self, trial: list[float]) -> EquationFit:
        """Return the estimates at a trial, with their covariance, statistics and notes."""
        if trial == self._original_trial:
            return self.fit.equations[self.name]
        return estimate_equation(self.fit.model, self._held_at(trial), self.fit.method, self.fit.iterations)

    def refit(self, trial: list[float]) -> Refit:
        """Return the estimates and residuals of `whole_fit`, if possible without working out the rest."""
        key = tuple(trial)
        if key not in self._refits:
            if self.fit.method in ("ols", "2sls") and self.equation.is_linear and trial != self._original_trial:
                with located(self.fit.model.place(self.name)):
                    self._refits[key] = self._least_squares(trial)
            else:
                fitted = self.whole_fit(trial)
                squares = fitted.statistics["sum_of_squares"]
                self._refits[key] = Refit(fitted.values, fitted.residuals.to_numpy(), squares, fitted.converged)
        return self._refits[key]

    def _held_at(self, trial: list[float]) -> Equation:
        return replace(self.equation, fixed={**self.equation.fixed, **dict(zip(self.terms, trial, strict=True))})

    def _least_squares(self, trial: list[float]) -> Refit:
        """Refit a linear equation by OLS or 2SLS, on the regressors and instruments of the last trial."""
        if self._last_regression is None:
            regression = Regression(self.fit.model, self._held_at(trial))
        else:
            regression = self._last_regression.held_at(dict(zip(self.terms, trial, strict=True)))
        self._last_regression = regression
        if not regression.names:
            theta, converged = regression.start, True
        else:
            if self.fit.method == "2sls" and self.equation.instruments:
                criterion = Criterion(regression.instrument_basis.T)
                # 2SLS takes the nearest minimum, and looks for others only to write a note on them.
                minimum = minimise_squares(regression, criterion, with_others=False)
            else:
                criterion, minimum = Criterion(), ols_minima(regression)[0]
            theta, converged = minimum.theta, minimum.converged
            require_identified(regression, criterion.transform(regression.derivatives(theta)))
        residuals = regression.residuals(theta)
        return Refit(regression.values(theta), regression.over_span(residuals), float(residuals @ residuals), converged)
