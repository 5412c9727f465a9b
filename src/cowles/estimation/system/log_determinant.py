"""The likelihood's Jacobian term Σₜ log|det Jₜ|, and its exact first and second derivatives.

Jₜ has a row for each of the m estimated equations, then one for each identity, and a column for each current endogenous
variable in the same order. It is large and sparse, and only its nonzero entries are kept.

The identities' rows hold no coefficients, so they can be eliminated once, before any search. Let the m columns of Nₜ
span the moves of the variables that keep the identities true, and let Aₜ be the equations' rows. Then det Jₜ is a
constant times the determinant of the *reduced Jacobian* AₜNₜ, which is only m × m.

If the equations are linear in θ, it shrinks further to the simultaneous blocks whose determinants depend on θ. Those
are often the same in every period, and then one period serves for all, as in Fair (1973, section III).
"""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from cowles.errors import located
from cowles.estimation.system.equation_system import System
from cowles.model.algebra import derivative
from cowles.model.expressions import ZERO, Coefficient, Expr, Variable, coefficient_names, sub, variables
from cowles.model.model import Model

# rows[i][j] is the derivative of variable i's identity in variable j, with one value a period.
IdentityRows = Mapping[int, Mapping[int, np.ndarray]]


class _Entry(NamedTuple):
    """A nonzero entry of an equation's row of Jₜ, or its derivative in the elements of θ at the positions `terms`."""

    terms: tuple[int, ...]
    row: int
    column: int
    expr: Expr


class JacobianTerm:
    """The reduced Jacobians as functions of θ, and the derivatives of the sum of their log determinants.

    Attributes
    ----------
    constant
        What must be added to that sum to give Σₜ log|det Jₜ|.
    terms
        The positions in θ of the coefficients on which Jₜ depends. Derivatives are in these alone.
    rows
        For each of `terms`, the one row of the reduced Jacobians that it moves.
    repeats
        The number of periods for which each of the reduced Jacobians stands.
    """

    def __init__(self, system: System) -> None:
        self.system, self.regressions = system, list(system.regressions.values())
        # All the regressions have the same periods, so any one serves to evaluate an expression.
        self.sample = self.regressions[0]
        errors = _simultaneous_errors(system.model.as_estimated())
        for name, regression in system.regressions.items():
            errors[name] = regression.in_free_terms(errors[name])
        column_of = {name: column for column, name in enumerate(errors)}

        self.entries: list[_Entry] = []
        identity_rows, self.constant = {}, 0.0
        for row, (name, error) in enumerate(errors.items()):
            current = [variable for variable in variables(error) if not variable.lag and variable.name in column_of]
            slopes = {column_of[variable.name]: derivative(error, variable) for variable in current}
            if name in system.regressions:
                self.entries += [_Entry((), row, column, slope) for column, slope in slopes.items() if slope != ZERO]
                continue
            with located(system.model.place(name)):
                identity_rows[row] = {column: self.sample.require(slope) for column, slope in slopes.items()}
            if name in system.model.identity_sides and row in slopes:
                # As if the identity were solved for its variable, so that L does not depend on how it is written.
                diagonal = np.abs(identity_rows[row][row])
                self.constant -= np.log(diagonal[diagonal > 0]).sum()

        sizes = np.array([np.abs(self.sample.evaluate(Variable(name))).mean() for name in errors])
        sizes = np.where(sizes > 0, sizes, 1.0)
        self.null_space, identities_constant = identity_null_space(identity_rows, sizes, system.observations)
        self.constant += identities_constant
        self.first_derivatives = self._differentiated(self.entries)
        self.second_derivatives = self._differentiated(self.first_derivatives)
        self.terms = np.array(sorted({entry.terms[0] for entry in self.first_derivatives}), dtype=int)
        self.rows, self.repeats = system.equation_of_term[self.terms], 1
        if system.is_linear:
            self._at_zero = self._without_constant_blocks(*self._evaluate(np.zeros(len(system.equation_of_term))))

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the reduced Jacobians, of shape (periods, m, m), and their slopes, of shape (periods, terms, m).

        The slope for each of `terms` is the derivative of the one row that it moves.
        """
        if not self.system.is_linear:
            return self._evaluate(theta)
        # Equations that are linear in θ have a Jacobian that is linear in θ.
        jacobians_at_zero, slopes = self._at_zero
        is_in_row = self.rows == np.arange(slopes.shape[2])[:, np.newaxis]
        return jacobians_at_zero + (is_in_row * theta[self.terms]) @ slopes, slopes

    def gradient(self, inverses: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Return Σₜ tr(J⁻¹∂ₖJ) for each k of `terms`, given the inverses and the slopes of the reduced Jacobians."""
        return self.repeats * np.einsum("tkj,tjk->k", slopes, inverses[:, :, self.rows])

    def curvature(self, theta: np.ndarray, inverses: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Return minus the Hessian in `terms`, whose element (k, l) is Σₜ tr(J⁻¹∂ₖJ J⁻¹∂ₗJ − J⁻¹∂ₖ∂ₗJ)."""
        relative_slopes = (slopes @ inverses)[:, :, self.rows]
        curvature = self.repeats * np.einsum("tkl,tlk->kl", relative_slopes, relative_slopes)
        for entry, reduced_row in self._reduced_rows(self.second_derivatives, theta):
            element = tuple(np.searchsorted(self.terms, entry.terms))
            curvature[element] -= np.sum(reduced_row * inverses[:, :, entry.row])
        return curvature

    def _without_constant_blocks(self, jacobians: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cut a linear system's Jacobians at θ = 0, and their slopes, down to what moves the determinant.

        A determinant is the product of those of its simultaneous blocks, whatever lies between them. This adds the
        blocks that hold no coefficient to `constant`, and updates `terms`, `rows` and `repeats`.
        """
        is_linked = np.count_nonzero(jacobians, axis=0) > 0
        np.logical_or.at(is_linked, self.rows, slopes.any(axis=0))
        in_one_block = _in_one_block(is_linked)
        jacobians, slopes = np.where(in_one_block, jacobians, 0.0), np.where(in_one_block[self.rows], slopes, 0.0)
        matters = slopes.any(axis=(0, 2))
        varies = in_one_block[self.rows[matters]].any(axis=0)
        with np.errstate(all="ignore"):
            self.constant += np.linalg.slogdet(jacobians[:, ~varies][:, :, ~varies]).logabsdet.sum()
        self.terms, self.rows = self.terms[matters], (np.cumsum(varies) - 1)[self.rows[matters]]
        jacobians, slopes = jacobians[:, varies][:, :, varies], slopes[:, matters][:, :, varies]
        if (jacobians == jacobians[0]).all() and (slopes == slopes[0]).all():
            self.repeats = len(jacobians)
            return jacobians[:1], slopes[:1]
        return jacobians, slopes

    def _evaluate(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what `at` does, by evaluating every entry's expression."""
        _, periods, m = self.null_space.shape
        jacobians, slopes = np.zeros((periods, m, m)), np.zeros((periods, len(self.terms), m))
        for entry, reduced_row in self._reduced_rows(self.entries, theta):
            jacobians[:, entry.row] += reduced_row
        for entry, reduced_row in self._reduced_rows(self.first_derivatives, theta):
            slopes[:, np.searchsorted(self.terms, entry.terms[0])] += reduced_row
        return jacobians, slopes

    def _reduced_rows(self, entries: list[_Entry], theta: np.ndarray) -> list[tuple[_Entry, np.ndarray]]:
        """Pair each entry with what it adds to its row of AₜNₜ: its value times its column's row of Nₜ."""
        values = self.system.values_by_name(theta) if entries else []
        return [
            (entry, self.sample.evaluate(entry.expr, values[entry.row])[:, np.newaxis] * self.null_space[entry.column])
            for entry in entries
        ]

    def _differentiated(self, entries: list[_Entry]) -> list[_Entry]:
        """Differentiate each entry once more, in each free coefficient that it holds."""
        offsets = [terms.start for terms in self.system.slices.values()]
        derivatives = []
        for terms, row, column, expr in entries:
            free_names = self.regressions[row].names
            for name in coefficient_names(expr):
                if name in free_names:
                    position = offsets[row] + free_names.index(name)
                    derivatives.append(_Entry((*terms, position), row, column, derivative(expr, Coefficient(name))))
        return derivatives


def identity_null_space(rows: IdentityRows, sizes: np.ndarray, periods: int) -> tuple[np.ndarray, float]:
    """Return N, of shape (variables, periods, m), and the c for which Σₜ log|det Jₜ| = c + Σₜ log|det AₜNₜ|.

    Jₜ is any m rows Aₜ on top of the identities' `rows`. Most identities give their variable from earlier ones, and are
    substituted out. Only those that close a loop need a QR factorisation, which `sizes`, the variables' typical sizes,
    keep accurate.
    """
    recursive, loops = _recursive_order(rows)
    # Each column starts as a move of one variable that is not substituted out.
    independent = [variable for variable in range(len(sizes)) if variable not in rows] + loops
    moves = np.zeros((len(sizes), periods, len(independent)))
    moves[independent, :, range(len(independent))] = sizes[independent, np.newaxis]

    def imbalance(row: int) -> np.ndarray:
        """Return how far each column of moves puts an identity out, in each period."""
        return sum((slope[:, np.newaxis] * moves[j] for j, slope in rows[row].items()), np.zeros(moves.shape[1:]))

    for row in recursive:
        # Its own move is still zero, and its own slope is one, so this move restores the identity.
        moves[row] = -imbalance(row)
    constant = -periods * float(np.log(sizes[independent]).sum())
    if not loops:
        return moves, constant
    # The last columns of Q combine the moves so that the remaining identities hold too.
    orthonormal, triangle = np.linalg.qr(np.stack([imbalance(row) for row in loops], axis=2), mode="complete")
    with np.errstate(divide="ignore"):
        constant += np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum()
    return (moves.swapaxes(0, 1) @ orthonormal[:, :, len(loops) :]).swapaxes(0, 1), constant


def _in_one_block(is_linked: np.ndarray) -> np.ndarray:
    """Flag each pair of variables that depend on each other, given the square matrix of direct dependence."""
    reaches = is_linked | np.eye(len(is_linked), dtype=bool)
    # Each squaring doubles the length of the chains of dependence that are covered.
    for _ in range(len(reaches).bit_length()):
        reaches = reaches @ reaches
    return reaches & reaches.T


def _recursive_order(rows: IdentityRows) -> tuple[list[int], list[int]]:
    """Return the identities that can be substituted out, in an order that allows it; and those that cannot.

    One cannot if its slope in its own variable is not one, or if it is chosen to break a loop.
    """
    loops = [row for row, slopes in rows.items() if not np.all(slopes.get(row, 0.0) == 1)]
    while True:
        remaining = rows.keys() - loops
        depends_on = {row: [j for j in rows[row] if j in remaining and j != row] for row in sorted(remaining)}
        try:
            return list(TopologicalSorter(depends_on).static_order()), loops
        except CycleError as error:
            cycle = error.args[1]
            loops.append(cycle[0])


def _simultaneous_errors(model: Model) -> dict[str, Expr]:
    """Return left − right of each equation, then of each identity that the equations reach within the period."""
    errors = {name: equation.error for name, equation in model.equations.items()}
    pending = list(errors.values())
    while pending:
        for variable in variables(pending.pop()):
            if not variable.lag and variable.name in model.identities and variable.name not in errors:
                errors[variable.name] = sub(variable, model.identities[variable.name])
                pending.append(errors[variable.name])
    return errors
