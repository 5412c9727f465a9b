"""The region of ρs in which errors' autoregressions are stationary, for the equations that ask to stay in it.

An error is stationary if the roots zᵢ of zᵖ − ρ₁zᵖ⁻¹ − … − ρₚ lie inside the unit circle. That open region has no edge
for a search to stop on, so here every root must have a modulus of at most r = `LARGEST_ROOT`.

A root can leave the region in three ways, and each makes one *margin* zero:

    Π (r − zᵢ)                  a real root reaches r
    Π (r + zᵢ)                  a real root reaches −r
    Π (r² − zᵢzⱼ), over i < j   a complex pair reaches the modulus r

The margins are polynomials in ρ, so they are smooth where the moduli are not. An *edge* is where one is zero.
"""

from collections.abc import Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.rank import independent_columns
from cowles.estimation.regression import Regression
from cowles.estimation.tied_coefficients import Ties

LARGEST_ROOT = 0.999
# A point this close to an edge counts as on it.
_EDGE_TOLERANCE = 1e-7
# The step in ρ of the differences that give the margins' slopes.
_DIFFERENCE_STEP = 1e-5
# A point outside is brought in by shrinking its roots by this factor, at most this many times.
_SHRINKAGE, _MOST_SHRINKAGES = 0.995, 2000


class _ConstrainedEquation(NamedTuple):
    """An equation whose error must stay stationary, with the places in the stacked θ of its terms and its free ρs."""

    regression: Regression
    terms: slice
    rho_positions: np.ndarray

    def rhos(self, theta: np.ndarray) -> np.ndarray:
        """Return this error's ρs, free or held, at the stacked θ."""
        are_all_free = len(self.rho_positions) == self.regression.equation.ar
        return theta[self.rho_positions] if are_all_free else self.regression.rho_values(theta[self.terms])

    def largest_root(self, theta: np.ndarray) -> float:
        """Return the largest modulus of this error's roots at the stacked θ, or infinity if a term is not finite."""
        return float(np.abs(_roots(self.rhos(theta))).max()) if np.isfinite(theta[self.terms]).all() else np.inf

    def margins(self, theta: np.ndarray) -> np.ndarray:
        """Return this error's three margins, at the stacked θ."""
        return _margins(self.rhos(theta))


class StationaryRegion:
    """The values of θ at which every equation that asks for a stationary error has one.

    θ stacks the free terms of `regressions`. `parts` lists the equations that the region constrains, which leaves out
    any whose ρs are all held. If it is empty, the region holds every θ. With `ties`, only the moves that keep to them
    count.
    """

    def __init__(self, regressions: Sequence[Regression], ties: Ties | None = None) -> None:
        self.regressions, self.ties = regressions, ties
        self.parts: list[_ConstrainedEquation] = []
        first = 0
        for regression in regressions:
            terms = slice(first, first + len(regression.names))
            if regression.equation.stationary and len(rho_positions := first + np.flatnonzero(regression.is_rho)):
                self.parts.append(_ConstrainedEquation(regression, terms, rho_positions))
            first = terms.stop

    @property
    def prefers_interior(self) -> bool:
        """Whether there are constrained equations, and all ask for an optimum off the edges if there is one."""
        return bool(self.parts) and all(part.regression.equation.prefers_interior for part in self.parts)

    def count_at_cap(self, theta: np.ndarray) -> int:
        """Return the number of constrained equations whose largest root is at the cap or beyond it."""
        return sum(part.largest_root(theta) > LARGEST_ROOT - 10 * _EDGE_TOLERANCE for part in self.parts)

    def contains(self, theta: np.ndarray) -> bool:
        """Say whether θ is inside the region or on its edge."""
        return all(part.largest_root(theta) <= LARGEST_ROOT + _EDGE_TOLERANCE for part in self.parts)

    def margins(self, theta: np.ndarray) -> np.ndarray:
        """Return the three margins of each constrained equation, in one vector. All are positive inside the region."""
        return np.array([margin for part in self.parts for margin in part.margins(theta)])

    def margin_slopes(self, theta: np.ndarray) -> np.ndarray:
        """Return ∂margins/∂θ, with a row for each margin."""
        slopes = np.zeros((3 * len(self.parts), len(theta)))
        for i, part in enumerate(self.parts):
            if part.regression.equation.ar == 1:
                # The margins of a lone ρ are r − ρ, r + ρ and 1, which need no differences.
                slopes[3 * i : 3 * i + 2, part.rho_positions[0]] = -1, 1
                continue
            for position in part.rho_positions:
                step = np.zeros(len(theta))
                step[position] = _DIFFERENCE_STEP
                difference = part.margins(theta + step) - part.margins(theta - step)
                slopes[3 * i : 3 * i + 3, position] = difference / (2 * _DIFFERENCE_STEP)
        return slopes

    def moves_along_edges(self, theta: np.ndarray) -> np.ndarray:
        """Return columns that span the moves which keep θ on every edge that it is on. Inside, that is all moves."""
        normals = self._edge_normals(theta)
        if not self.ties:
            return _moves_orthogonal_to(normals)
        # Tied ρs reach their edges together, and those edges are then one.
        normals = normals @ self.ties.basis
        distinct_normals = normals[independent_columns(normals.T)] if normals.any() else normals[:0]
        return self.ties.basis @ _moves_orthogonal_to(distinct_normals)

    def pulls_inside(self, theta: np.ndarray, gradient: np.ndarray) -> bool:
        """Say whether an objective that is highest along the edges at θ would rise by leaving one of them."""
        normals = self._edge_normals(theta)
        if self.ties:
            normals, gradient = normals @ self.ties.basis, gradient @ self.ties.basis
        # The gradient is a combination of the inward normals there, and its weights are Lagrange multipliers.
        multipliers = np.linalg.lstsq(normals.T, gradient)[0]
        return bool((multipliers > 0).any())

    def covariance_on_edges(self, covariance: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Return the covariance of an estimate that is held to the edges that it is on, taking those as known.

        With V the covariance without constraints and N the moves along the edges, it is N(N′V⁻¹N)⁻¹N′.
        """
        moves = self.moves_along_edges(theta) if self.parts else np.eye(len(theta))
        if moves.shape[1] == len(theta):
            return covariance
        std_errors = np.sqrt(np.diag(covariance))
        unit_moves = moves / std_errors[:, np.newaxis]
        unit_moves = unit_moves / np.linalg.norm(unit_moves, axis=0)
        information = unit_moves.T @ np.linalg.solve(covariance / np.outer(std_errors, std_errors), unit_moves)
        return unit_moves @ np.linalg.solve(information, unit_moves.T) * np.outer(std_errors, std_errors)

    def shrunk_inside(self, theta: np.ndarray) -> np.ndarray:
        """Return θ with the free ρs of each equation that is outside shrunk until it is just inside."""
        theta = theta.copy()
        for part in self.parts:
            equation, names = part.regression.equation, part.regression.names
            lags = np.array([lag for lag, rho in enumerate(equation.rhos, 1) if rho in names])
            for _ in range(_MOST_SHRINKAGES):
                if part.largest_root(theta) <= LARGEST_ROOT:
                    break
                # Multiplying each ρⱼ by cʲ multiplies every root by c.
                theta[part.rho_positions] *= _SHRINKAGE**lags
            else:
                raise NumericalError(f"with its held ρs, the error of {equation.variable} is never stationary")
        return self.ties.theta(theta[self.ties.free]) if self.ties else theta

    def _edge_normals(self, theta: np.ndarray) -> np.ndarray:
        """Return the slopes of the margins that are zero or negative at θ, one a row."""
        slopes = self.margin_slopes(theta)
        return slopes[self.margins(theta) < _EDGE_TOLERANCE * np.abs(slopes).sum(axis=1)]


def is_on_edge(regression: Regression, theta: np.ndarray) -> bool:
    """Say whether the equation must have a stationary error, and its largest root is at the bound."""
    return StationaryRegion([regression]).count_at_cap(theta) > 0


def _moves_orthogonal_to(normals: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span the null space of `normals`. A term that no normal has moves alone."""
    edge_count, term_count = normals.shape
    is_constrained = np.abs(normals).sum(axis=0) > 0
    joint_moves = np.zeros((term_count, max(is_constrained.sum() - edge_count, 0)))
    if joint_moves.size:
        joint_moves[is_constrained] = np.linalg.svd(normals[:, is_constrained]).Vh[edge_count:].T
    return np.hstack([np.eye(term_count)[:, ~is_constrained], joint_moves])


def _roots(rhos: np.ndarray) -> np.ndarray:
    return rhos if len(rhos) == 1 else np.roots([1, *-rhos])


def _margins(rhos: np.ndarray) -> np.ndarray:
    """Return the three margins of one autoregression, as the module's docstring defines them."""
    roots = _roots(rhos).tolist()
    upper = prod(LARGEST_ROOT - root for root in roots)
    lower = prod(LARGEST_ROOT + root for root in roots)
    pairs = prod(LARGEST_ROOT**2 - first * second for first, second in combinations(roots, 2))
    return np.real([upper, lower, pairs])
