"""All of a model's equations on the periods that they share, for the estimators that treat them jointly."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from cowles.errors import InputError, located
from cowles.estimation.rank import dependence, inverse_gram
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit, Fit
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.sum_of_squares import Function, Minimum, confined, nonlinear_least_squares
from cowles.estimation.tied_coefficients import Ties
from cowles.model.model import Model
from cowles.model.omissions import kept_periods, listed, runs


class System:
    """θ stacks the free terms of every equation. `ties` are the restrictions across equations, if there are any."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.span = model.span
        for name, equation in model.equations.items():
            with located(model.place(name)):
                shared = self.span.overlap(model.sample_of(equation))
                if shared is None:
                    raise InputError("its sample has no period in common with the other equations'")
            self.span = shared
        self.notes = [] if self.span == model.span else [f"all equations use the periods that they share, {self.span}"]
        kept = kept_periods(self.span, (gap for equation in model.equations.values() for gap in equation.omit))
        self.observations, omitted = int(kept.sum()), runs(self.span.index, ~kept)
        if omitted:
            self.notes.append(f"all equations leave out {listed(omitted)}, as one of them does")
        self.regressions: dict[str, Regression] = {}
        for name, equation in model.equations.items():
            with located(model.place(name)):
                self.regressions[name] = Regression(model, equation, self.span, omitted)
        ends = np.cumsum([0, *(len(regression.names) for regression in self.regressions.values())])
        self.slices = dict(zip(self.regressions, map(slice, ends, ends[1:]), strict=True))
        # The equation of each term of θ.
        self.owner = np.repeat(np.arange(len(self.regressions)), np.diff(ends))
        self.is_linear = all(regression.equation.is_linear for regression in self.regressions.values())
        with located(model.source):
            self.ties = Ties.of(self.regressions, model.restrictions) if model.restrictions else None
        self.region = Region(list(self.regressions.values()), self.ties)

    def estimates(self, estimator: Callable[[Regression], EquationFit]) -> np.ndarray:
        """θ by a single-equation estimator."""
        parts = []
        for name, regression in self.regressions.items():
            with located(self.model.place(name)):
                parts.append(estimator(regression).values[regression.free])
        return np.concatenate(parts)

    def named(self, theta: np.ndarray) -> list[dict[str, float]]:
        """All the terms of each equation, by name."""
        return [
            dict(zip(own.equation.terms, own.values(theta[self.slices[name]]), strict=True))
            for name, own in self.regressions.items()
        ]

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        """Shape (periods, equations)."""
        return np.column_stack([self.regressions[name].residuals(theta[part]) for name, part in self.slices.items()])

    def derivatives(self, theta: np.ndarray) -> list[np.ndarray]:
        return [self.regressions[name].derivatives(theta[part]) for name, part in self.slices.items()]

    def minimum(self, vector: Function, jacobian: Function, start: np.ndarray) -> Minimum:
        """Of the vector's sum of squares, under the ties and within the stationary region."""
        ties = self.ties
        if not ties:
            return confined(self.region, vector, jacobian, nonlinear_least_squares(vector, jacobian, start))
        slopes = jacobian(start)
        found = nonlinear_least_squares(
            lambda free: vector(ties.theta(free)),
            lambda free: jacobian(ties.theta(free)) @ ties.basis,
            ties.nearest(start, slopes.T @ slopes)[ties.free],
        )
        return confined(self.region, vector, jacobian, replace(found, theta=ties.theta(found.theta)))

    def covariance(self, slopes: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Of a `minimum`, from the Jacobian of a vector whose elements have unit variance."""
        if not self.ties:
            return self.region.restricted(inverse_gram(slopes), theta)
        moves = self.region.along_edge(theta)
        return moves @ inverse_gram(slopes @ moves) @ moves.T

    def require_full_rank(self, theta: np.ndarray) -> None:
        if self.observations <= len(self.regressions):
            cause = f"{self.span} has {self.observations} periods for {len(self.regressions)} equations"
        else:
            cause = dependence(self.residuals(theta), [f"the residual of {name}" for name in self.regressions]) or ""
        if cause:
            with located(self.model.source):
                raise InputError(f"the residuals' covariance matrix is singular: {cause}")

    def fit(
        self, method: str, theta: np.ndarray, covariance: np.ndarray | None, converged: bool, **details: Any
    ) -> Fit:
        equations = {
            name: EquationFit.of(
                self.regressions[name],
                method,
                theta[part],
                *(() if covariance is None else (covariance[part, part], "T")),
                converged=converged,
            )
            for name, part in self.slices.items()
        }
        if covariance is not None:
            positions = block_diag(*(regression.loadings for regression in self.regressions.values()))
            covariance = positions @ covariance @ positions.T
        return Fit(self.model, method, equations, covariance, system_notes=tuple(self.notes), **details)
