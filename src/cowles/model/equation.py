"""One stochastic equation: left = right + u, where u follows an autoregression of order `ar`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.model.algebra import coefficient_slopes
from cowles.model.constants import bound
from cowles.model.expressions import (
    ZERO,
    Coefficient,
    Expr,
    Variable,
    add,
    coefficient_names,
    lagged,
    mul,
    sub,
    substitute,
    variables,
)
from cowles.model.periods import Span
from cowles.model.polynomial_lags import PolynomialLag, restrictions_of
from cowles.model.restrictions import Elimination, Restriction, eliminate, require_consistent
from cowles.model.solutions import solved


@dataclass(frozen=True, eq=False)
class Equation:
    """Coefficient names are local to their equation.

    `solution`, when given, computes `variable` from the value of the left side, which stands in it as
    written: `exp(LCS)*POP` for the left side `LCS`, or `max(RS, 0)` for a floor under `RS`.
    `sample` is the equation's own, if it has one. `fixed` holds terms at given values, and `start`
    gives starting values to an equation that is nonlinear in its coefficients. `stationary` makes
    every estimator keep the error's autoregression stationary. Estimates leave out the periods in `omit`,
    and read `estimated_on[X]` in place of the series X; solutions do neither. `white_errors` makes the
    standard errors of OLS and 2SLS robust to heteroskedasticity.

    Every estimator imposes the `restrictions` and the `polynomial_lags`. The terms of the latter are spelt out
    in `right` and `coefficients`, which `with_polynomial_lag` sees to.
    """

    variable: str
    left: Expr
    right: Expr
    coefficients: tuple[str, ...]
    ar: int = 0
    instruments: tuple[Expr, ...] = ()
    sample: Span | None = None
    focus: str | None = None
    solution: Expr | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    description: str = ""
    stationary: bool = False
    written: str = ""  # read it through model.written, which checks it against the tree
    omit: tuple[Span, ...] = ()
    estimated_on: Mapping[str, str] = field(default_factory=dict)
    white_errors: bool = False
    restrictions: tuple[Restriction, ...] = ()
    polynomial_lags: Mapping[str, PolynomialLag] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.ar <= limits.AR_ORDER:
            raise InputError(f"ar must be from 0 to {limits.AR_ORDER}, not {self.ar}")
        used = coefficient_names(sub(self.left, self.right))
        for name in self.coefficients:
            if self.coefficients.count(name) > 1:
                raise InputError(f"the coefficient {name} is listed twice")
            if name not in used:
                raise InputError(f"the coefficient {name} is listed, but the equation does not use it")
            if self.ar and re.fullmatch(r"rho\d+", name):
                raise InputError(f"the name {name} is kept for the error's autoregression")
        for name, value in self.fixed.items():
            if not math.isfinite(value):
                raise InputError(f"{name} cannot be held at {value}")
        for name in (*self.fixed, *self.start, *([self.focus] if self.focus else [])):
            if name not in self.terms:
                raise InputError(f"there is no coefficient {name}.{suggestion(name, self.terms)}")
        if self.solution:
            solved(self.variable, self.left, self.right, self.solution)
        for name in self.estimated_on:
            if name not in {variable.name for variable in variables(self.left, self.right, *self.instruments)}:
                raise InputError(f"estimated_on names {name}, which the equation does not use")
        if self.all_restrictions:
            require_consistent(self.all_restrictions, self.terms, self.fixed)
        for restriction in self.restrictions:
            for name in sorted(restriction.weights.keys() & {*self.rhos}):
                raise InputError(
                    f"restriction {restriction}: {name} belongs to the error's autoregression, which an equation's "
                    "own restrictions cannot reach; hold it with fixed = {...}"
                )

    def with_polynomial_lag(self, name: str, polynomial: PolynomialLag) -> "Equation":
        """With the lags of what `name` multiplies added to the right side."""
        with located(f"polynomial lag of {name}"):
            if name not in self.coefficients:
                raise InputError(f"there is no coefficient {name}.{suggestion(name, self.coefficients)}")
            if any(name in own.terms(first) for first, own in self.polynomial_lags.items()):
                raise InputError(f"{name} is part of a polynomial lag already")
            regressor, added = self.regressors[name], polynomial.terms(name)[1:]
            if coefficient_names(regressor) or name in coefficient_names(self.left):
                raise InputError(f"{name} must multiply an expression of the right side that holds no coefficient")
            if not variables(regressor):
                raise InputError(f"{name} multiplies no series, so there is nothing to lag")
            if max(variable.lag for variable in variables(regressor)) + len(added) > limits.LAG:
                raise InputError(f"a lag is longer than the limit of {limits.LAG} periods")
            for term in sorted({*added} & {*self.coefficients, *(variable.name for variable in self.inputs)}):
                raise InputError(f"it needs the name {term}, which the equation uses already")
        after = self.coefficients.index(name) + 1
        return replace(
            self,
            right=add(self.right, *(mul(Coefficient(own), lagged(regressor, lag)) for lag, own in enumerate(added, 1))),
            coefficients=(*self.coefficients[:after], *added, *self.coefficients[after:]),
            polynomial_lags={**self.polynomial_lags, name: polynomial},
        )

    @property
    def lag_terms(self) -> list[str]:
        """The coefficients that polynomial lags have added."""
        return [term for name, own in self.polynomial_lags.items() for term in own.terms(name)[1:]]

    @property
    def right_before_lags(self) -> Expr:
        """The right side without the `lag_terms`."""
        added = set(map(Coefficient, self.lag_terms))
        return substitute(self.right, lambda node: ZERO if node in added else None) if added else self.right

    @cached_property
    def all_restrictions(self) -> tuple[Restriction, ...]:
        """Those of the polynomial lags, then the others."""
        shapes = (own for name, polynomial in self.polynomial_lags.items() for own in restrictions_of(name, polynomial))
        return (*shapes, *self.restrictions)

    @cached_property
    def elimination(self) -> Elimination:
        """The coefficients that the restrictions determine, in terms of the free ones."""
        return eliminate(self.all_restrictions, self.fixed, self.start)

    def unrestricted(self) -> "Equation":
        return replace(self, restrictions=(), polynomial_lags={})

    @property
    def is_calibrated(self) -> bool:
        """Whether nothing is left to estimate."""
        return len(self.fixed) + len(self.elimination.weights) == len(self.terms)

    def with_constants(self, constants: Mapping[str, float]) -> "Equation":
        """The same object, unless a constant has another value here."""
        changes: dict[str, Any] = {
            "left": bound(self.left, constants),
            "right": bound(self.right, constants),
            "solution": self.solution and bound(self.solution, constants),
            "instruments": tuple(bound(expr, constants) for expr in self.instruments),
            "restrictions": tuple(own.with_constants(constants) for own in self.restrictions),
        }
        return self if all(getattr(self, key) == own for key, own in changes.items()) else replace(self, **changes)

    def as_estimated(self) -> "Equation":
        """With the series that its estimates read."""
        if not self.estimated_on:
            return self

        def stand_in(node: Expr) -> Expr | None:
            if isinstance(node, Variable):
                return Variable(self.estimated_on.get(node.name, node.name), node.lag)
            return None

        left, right, *instruments = (substitute(expr, stand_in) for expr in (self.left, self.right, *self.instruments))
        return replace(self, left=left, right=right, instruments=tuple(instruments), estimated_on={})

    def with_fixed(self, values: np.ndarray) -> np.ndarray:
        """`values`, whose last axis follows `terms`, with each held term at the value that it is held at."""
        if not self.fixed:
            return values
        held = np.array([self.fixed.get(term, np.nan) for term in self.terms])
        return np.where(np.isnan(held), values, held)

    @property
    def rhos(self) -> tuple[str, ...]:
        return tuple(f"rho{lag}" for lag in range(1, self.ar + 1))

    @property
    def terms(self) -> tuple[str, ...]:
        """Everything that is estimated, in the order of every coefficient vector."""
        return (*self.coefficients, *self.rhos)

    @cached_property
    def error(self) -> Expr:
        """u."""
        return sub(self.left, self.right)

    @cached_property
    def carried_error(self) -> Expr:
        """The part of u that earlier errors predict."""
        return add(*(mul(Coefficient(rho), lagged(self.error, lag)) for lag, rho in enumerate(self.rhos, 1)))

    @cached_property
    def innovation(self) -> Expr:
        """The part of u that is new: what results call the residual."""
        return sub(self.error, self.carried_error)

    @cached_property
    def regressors(self) -> dict[str, Expr]:
        """What each coefficient multiplies: the derivative of right − left."""
        right, left = coefficient_slopes(self.right), coefficient_slopes(self.left)
        return {name: sub(right.get(name, ZERO), left.get(name, ZERO)) for name in self.coefficients}

    @cached_property
    def is_linear(self) -> bool:
        """Whether u is linear in the coefficients."""
        return not any(map(coefficient_names, self.regressors.values()))

    def has_stationary_error(self, values: np.ndarray) -> bool:
        """At these values of the terms."""
        return bool(np.abs(np.roots([1, *-values[len(self.coefficients) :]])).max(initial=0) < 1)

    @property
    def inputs(self) -> list[Variable]:
        """The variables of the equation itself, without its instruments."""
        return variables(self.left, self.right, *([self.solution] if self.solution else []))
