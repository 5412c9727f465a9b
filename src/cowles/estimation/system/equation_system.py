"""All of a model's equations on the periods that they share, for the estimators that treat them jointly."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from cowles.errors import InputError, located
from cowles.estimation.rank import describe_dependence, inverse_gram
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit, Fit
from cowles.estimation.search.stationary_region import StationaryRegion
from cowles.estimation.single.least_squares_solver import (
    Minimum,
    VectorFunction,
    keep_stationary,
    nonlinear_least_squares,
)
from cowles.estimation.tied_coefficients import Ties
from cowles.model.model import Model
from cowles.model.periods import Span, flagged_spans, kept_periods, spans_text


class System:
    """A `Regression` for each equation, all on one sample, as a function of one vector θ that stacks their free terms.

    Attributes
    ----------
    slices
        The part of θ that belongs to each equation, by name.
    equation_of_term
        For each element of θ, the position of its equation.
    ties
        The restrictions across equations, or None.
    region
        The values of θ at which the errors that must be stationary are.
    notes
        What the user should be told, such as that the sample was shortened.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.span = _shared_span(model)
        self.notes = [] if self.span == model.span else [f"all equations use the periods that they share, {self.span}"]
        kept = kept_periods(self.span, (gap for equation in model.equations.values() for gap in equation.omit))
        self.observations, omitted = int(kept.sum()), flagged_spans(self.span.index, ~kept)
        if omitted:
            self.notes.append(f"all equations leave out {spans_text(omitted)}, as one of them does")

        self.regressions: dict[str, Regression] = {}
        for name, equation in model.equations.items():
            with located(model.place(name)):
                self.regressions[name] = Regression(model, equation, self.span, omitted)
        bounds = np.cumsum([0, *(len(regression.names) for regression in self.regressions.values())])
        self.slices = {name: slice(*ends) for name, ends in zip(self.regressions, pairwise(bounds), strict=True)}
        self.equation_of_term = np.repeat(np.arange(len(self.regressions)), np.diff(bounds))
        self.is_linear = all(regression.equation.is_linear for regression in self.regressions.values())
        with located(model.source):
            self.ties = Ties.of(self.regressions, model.restrictions) if model.restrictions else None
        self.region = StationaryRegion(list(self.regressions.values()), self.ties)

    def stack(self, theta_of: Callable[[Regression], np.ndarray]) -> np.ndarray:
        """Join the θ that a function gives for each equation into the system's θ. An error names its equation."""
        parts = []
        for name, regression in self.regressions.items():
            with located(self.model.place(name)):
                parts.append(theta_of(regression))
        return np.concatenate(parts)

    def estimates(self, estimator: Callable[[Regression], EquationFit]) -> np.ndarray:
        """Return the θ that a single-equation estimator gives."""
        return self.stack(lambda regression: estimator(regression).values[regression.free])

    def values_by_name(self, theta: np.ndarray) -> list[dict[str, float]]:
        """Return, for each equation in order, the values of all its terms by name."""
        return [self.regressions[name].values_by_name(theta[terms]) for name, terms in self.slices.items()]

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        """Return the residuals, of shape (periods, equations)."""
        return np.column_stack([self.regressions[name].residuals(theta[terms]) for name, terms in self.slices.items()])

    def derivatives(self, theta: np.ndarray) -> list[np.ndarray]:
        """Return each equation's G = −∂e/∂θ, of shape (periods, its free terms)."""
        return [self.regressions[name].derivatives(theta[terms]) for name, terms in self.slices.items()]

    def minimise_squares(self, vector: VectorFunction, jacobian: VectorFunction, start: np.ndarray) -> Minimum:
        """Minimise the vector's sum of squares from `start`, under the ties and within the stationary region."""
        ties = self.ties
        if not ties:
            return keep_stationary(self.region, vector, jacobian, nonlinear_least_squares(vector, jacobian, start))
        slopes = jacobian(start)
        minimum = nonlinear_least_squares(
            lambda free_values: vector(ties.theta(free_values)),
            lambda free_values: jacobian(ties.theta(free_values)) @ ties.basis,
            ties.nearest(start, slopes.T @ slopes)[ties.free],
        )
        return keep_stationary(self.region, vector, jacobian, replace(minimum, theta=ties.theta(minimum.theta)))

    def covariance(self, jacobian: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Return the covariance of a θ from `minimise_squares`, whose vector has uncorrelated elements of variance one.

        It is (J′J)⁻¹ for the vector's Jacobian J, or N(N′J′JN)⁻¹N′ where ties or edges leave only the moves N.
        """
        if not self.ties:
            return self.region.covariance_on_edges(inverse_gram(jacobian), theta)
        moves = self.region.moves_along_edges(theta)
        return moves @ inverse_gram(jacobian @ moves) @ moves.T

    def require_independent_residuals(self, theta: np.ndarray) -> None:
        """Raise an error that gives the cause if the residuals' covariance matrix is singular at θ."""
        cause: str | None
        if self.observations <= len(self.regressions):
            cause = f"{self.span} has {self.observations} periods for {len(self.regressions)} equations"
        else:
            cause = describe_dependence(self.residuals(theta), [f"the residual of {name}" for name in self.regressions])
        if cause:
            with located(self.model.source):
                raise InputError(f"the residuals' covariance matrix is singular: {cause}")

    def fit(
        self, method: str, theta: np.ndarray, covariance: np.ndarray | None, converged: bool, **fit_fields: Any
    ) -> Fit:
        """Build the model's `Fit` from the estimate of θ and its covariance, if it has one."""
        equations = {}
        for name, terms in self.slices.items():
            block, divisor = (None, None) if covariance is None else (covariance[terms, terms], "T")
            regression = self.regressions[name]
            equations[name] = EquationFit.of(regression, method, theta[terms], block, divisor, converged=converged)
        if covariance is not None:
            # From the free terms to all terms.
            loadings = block_diag(*(regression.loadings for regression in self.regressions.values()))
            covariance = loadings @ covariance @ loadings.T
        return Fit(self.model, method, equations, covariance, system_notes=tuple(self.notes), **fit_fields)


def _shared_span(model: Model) -> Span:
    """Return the periods that are in the model's sample and in that of every equation."""
    span = model.span
    for name, equation in model.equations.items():
        with located(model.place(name)):
            shared = span.overlap(model.sample_of(equation))
            if shared is None:
                raise InputError("its sample has no period in common with the other equations'")
        span = shared
    return span
