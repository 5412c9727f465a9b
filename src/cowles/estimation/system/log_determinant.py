"""The likelihood's term Σₜ log|det Jₜ|, and its exact first and second derivatives.

Jₜ is the Jacobian of equations and identities in the current endogenous variables, and only its nonzero entries
are kept. The identities' rows hold no coefficients. So with Nₜ a basis of their null space, det Jₜ is a constant
times the determinant of the m × m matrix (equations' rows)·Nₜ.
"""

from functools import cached_property

import numpy as np

from cowles.errors import located
from cowles.estimation.system.null_space import null_space
from cowles.estimation.system.system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import ZERO, Coefficient, Expr, Variable, coefficient_names, sub, variables
from cowles.model.model import Model

# The terms of θ that it is differentiated in, its row, its column, and what it is.
Entry = tuple[tuple[int, ...], int, int, Expr]


class Jacobian:
    """`terms` are the positions in θ on which it depends, and `rows` the equation of each."""

    def __init__(self, system: System) -> None:
        self.system, self.regressions = system, list(system.regressions.values())
        # All the regressions have the same periods.
        self.sample, m = self.regressions[0], len(self.regressions)
        gaps = _gaps(system.model.as_estimated())
        for name, regression in system.regressions.items():
            gaps[name] = regression.in_free_terms(gaps[name])
        column = {name: position for position, name in enumerate(gaps)}
        self.entries: list[Entry] = []
        identities, self.constant = {}, 0.0
        for row, (name, gap) in enumerate(gaps.items()):
            current = [used for used in variables(gap) if not used.lag and used.name in column]
            slopes = {column[used.name]: derivative(gap, used) for used in current}
            if row < m:
                self.entries += [((), row, position, slope) for position, slope in slopes.items() if slope != ZERO]
                continue
            with located(system.model.place(name)):
                identities[row] = {position: self.sample.require(slope) for position, slope in slopes.items()}
            if name in system.model.identity_sides and row in slopes:
                # As if the identity were solved for its variable, so that L does not depend on how it is written.
                own = np.abs(identities[row][row])
                self.constant -= np.log(own[own > 0]).sum()
        sizes = np.array([np.abs(self.sample.evaluate(Variable(name))).mean() for name in gaps])
        self.null, constant = null_space(identities, np.where(sizes > 0, sizes, 1.0), system.observations)
        self.constant += constant
        self.first = self._differentiated(self.entries)
        self.second = self._differentiated(self.first)
        self.terms = np.array(sorted({terms[0] for terms, *_ in self.first}), dtype=int)
        self.rows = system.owner[self.terms]

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(periods, m, m), and the derivative of its own row in each of `terms`, (periods, terms, m)."""
        if not self.system.is_linear:
            return self._evaluated(theta)
        at_zero, moves = self._at_zero
        weights = (self.rows == np.arange(at_zero.shape[1])[:, np.newaxis]) * theta[self.terms]
        return at_zero + weights @ moves, moves

    def gradient(self, inverses: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """In `terms`: Σₜ tr(J⁻¹∂ₖJ)."""
        return np.einsum("tkj,tjk->k", moves, inverses[:, :, self.rows])

    def curvature(self, theta: np.ndarray, inverses: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Minus the Hessian in `terms`: Σₜ tr(J⁻¹∂ₖJ J⁻¹∂ₗJ − J⁻¹∂ₖ∂ₗJ)."""
        relative = (moves @ inverses)[:, :, self.rows]
        result = np.einsum("tkl,tlk->kl", relative, relative)
        for (terms, row, *_), bend in zip(self.second, self._reduced(self.second, theta), strict=True):
            result[tuple(np.searchsorted(self.terms, terms))] -= np.sum(bend * inverses[:, :, row])
        return result

    @cached_property
    def _at_zero(self) -> tuple[np.ndarray, np.ndarray]:
        return self._evaluated(np.zeros(len(self.system.owner)))

    def _evaluated(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        _, periods, m = self.null.shape
        matrices, moves = np.zeros((periods, m, m)), np.zeros((periods, len(self.terms), m))
        for (_, row, *_), reduced in zip(self.entries, self._reduced(self.entries, theta), strict=True):
            matrices[:, row] += reduced
        for (terms, *_), reduced in zip(self.first, self._reduced(self.first, theta), strict=True):
            moves[:, np.searchsorted(self.terms, terms[0])] += reduced
        return matrices, moves

    def _reduced(self, entries: list[Entry], theta: np.ndarray) -> list[np.ndarray]:
        """Each entry times its row of N."""
        named = self.system.named(theta) if entries else []
        return [
            self.sample.evaluate(slope, named[row])[:, np.newaxis] * self.null[position]
            for _, row, position, slope in entries
        ]

    def _differentiated(self, entries: list[Entry]) -> list[Entry]:
        parts = list(self.system.slices.values())
        return [
            ((*terms, parts[row].start + free.index(name)), row, position, derivative(slope, Coefficient(name)))
            for terms, row, position, slope in entries
            for name in coefficient_names(slope)
            if name in (free := self.regressions[row].names)
        ]


def _gaps(model: Model) -> dict[str, Expr]:
    """The equations' errors, then the identities that they reach within the period, as left − right."""
    gaps = {name: equation.error for name, equation in model.equations.items()}
    pending = list(gaps.values())
    while pending:
        for used in variables(pending.pop()):
            if not used.lag and used.name in model.identities and used.name not in gaps:
                gaps[used.name] = sub(used, model.identities[used.name])
                pending.append(gaps[used.name])
    return gaps
