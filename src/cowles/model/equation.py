"""One stochastic equation: left = right + u, where u follows an autoregression of order `ar`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cowles import limits
from cowles.errors import InputError, suggestion
from cowles.model.algebra import derivative
from cowles.model.expressions import (
    Coefficient,
    Expr,
    Variable,
    add,
    coefficient_names,
    lagged,
    mul,
    sub,
    variables,
)
from cowles.model.periods import Span
from cowles.model.solutions import solved


@dataclass(frozen=True, eq=False)
class Equation:
    """Coefficient names are local to their equation.

    `solution`, when given, computes `variable` from the value of the left side, which stands in it as
    written: `exp(LCS)*POP` for the left side `LCS`, or `max(RS, 0)` for a floor under `RS`.
    `sample` is the equation's own, if it has one. `fixed` holds terms at given values, and `start`
    gives starting values to an equation that is nonlinear in its coefficients. `stationary` makes
    every estimator keep the error's autoregression stationary.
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
        return {
            name: sub(derivative(self.right, Coefficient(name)), derivative(self.left, Coefficient(name)))
            for name in self.coefficients
        }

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
