"""The region in which errors' autoregressions are stationary, for the equations that ask to stay in it.

An open region has no edge to stop on, so every root must have a modulus of at most `LARGEST_ROOT`. With r that
bound and zᵢ the roots, a root can leave only where Π(r − zᵢ), Π(r + zᵢ) or Π(r² − zᵢzⱼ) over i < j is zero. These
three margins are polynomials in ρ, so they are smooth where the moduli are not.
"""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from cowles.errors import NumericalError
from cowles.estimation.rank import independent_columns
from cowles.estimation.regression import Regression
from cowles.estimation.tied_coefficients import Ties

LARGEST_ROOT = 0.999
_ON_EDGE = 1e-7
_DIFFERENCE = 1e-5


class Region:
    """θ stacks the free terms of `regressions`. An equation whose ρs are all held is left alone.

    With `ties`, only the moves that keep to them count.
    """

    def __init__(self, regressions: Sequence[Regression], ties: Ties | None = None) -> None:
        self.regressions, self.ties, self.parts = regressions, ties, []
        first = 0
        for regression in regressions:
            free = first + np.flatnonzero(np.isin(regression.names, regression.equation.rhos))
            if regression.equation.stationary and len(free):
                self.parts.append((regression, slice(first, first + len(regression.names)), free))
            first += len(regression.names)

    def contains(self, theta: np.ndarray) -> bool:
        return all(_largest(own, theta[part]) <= LARGEST_ROOT + _ON_EDGE for own, part, _ in self.parts)

    def margins(self, theta: np.ndarray) -> np.ndarray:
        """Positive inside."""
        return np.array([margin for own, part, _ in self.parts for margin in _margins(_rhos(own, theta[part]))])

    def margin_slopes(self, theta: np.ndarray) -> np.ndarray:
        slopes = np.zeros((3 * len(self.parts), len(theta)))
        for number, (own, part, free) in enumerate(self.parts):
            for position in free:
                step = _DIFFERENCE * (np.arange(len(theta)) == position)
                above, below = (_margins(_rhos(own, (theta + sign * step)[part])) for sign in (1, -1))
                slopes[3 * number : 3 * number + 3, position] = (above - below) / (2 * _DIFFERENCE)
        return slopes

    def along_edge(self, theta: np.ndarray) -> np.ndarray:
        """Columns that span the moves which keep θ on every edge that it is on: all moves, inside the region."""
        active = self._active_slopes(theta)
        if not self.ties:
            return self._across(active)
        # Tied ρs reach their edges together, and those edges are then one.
        active = active @ self.ties.basis
        return self.ties.basis @ self._across(active[independent_columns(active.T)] if active.any() else active[:0])

    @staticmethod
    def _across(active: np.ndarray) -> np.ndarray:
        size = active.shape[1]
        bound = np.abs(active).sum(axis=0) > 0
        moves = np.zeros((size, max(bound.sum() - len(active), 0)))
        if moves.size:
            moves[bound] = np.linalg.svd(active[:, bound])[2][len(active) :].T
        return np.hstack([np.eye(size)[:, ~bound], moves])

    def pulls_inside(self, theta: np.ndarray, gradient: np.ndarray) -> bool:
        """Whether an objective that is highest along the edges at θ would rise by leaving one of them."""
        active = self._active_slopes(theta)
        if self.ties:
            active, gradient = active @ self.ties.basis, gradient @ self.ties.basis
        return bool((np.linalg.lstsq(active.T, gradient)[0] > 0).any())

    def _active_slopes(self, theta: np.ndarray) -> np.ndarray:
        slopes = self.margin_slopes(theta)
        return slopes[self.margins(theta) < _ON_EDGE * np.abs(slopes).sum(axis=1)]

    def restricted(self, covariance: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The covariance of an estimate that is held to the edges that it is on."""
        moves = self.along_edge(theta) if self.parts else np.eye(len(theta))
        if moves.shape[1] == len(theta):
            return covariance
        sizes = np.sqrt(np.diag(covariance))
        unit = moves / sizes[:, np.newaxis]
        unit = unit / np.linalg.norm(unit, axis=0)
        information = unit.T @ np.linalg.solve(covariance / np.outer(sizes, sizes), unit)
        return unit @ np.linalg.solve(information, unit.T) * np.outer(sizes, sizes)

    def inside(self, theta: np.ndarray) -> np.ndarray:
        """θ with the free ρs of each equation that is outside shrunk until it is just inside."""
        theta = theta.copy()
        for own, part, free in self.parts:
            lags = np.array([own.equation.rhos.index(own.names[position - part.start]) + 1 for position in free])
            for _ in range(2000):
                if _largest(own, theta[part]) <= LARGEST_ROOT:
                    break
                theta[free] *= 0.995**lags
            else:
                raise NumericalError(f"with its held ρs, the error of {own.equation.variable} is never stationary")
        return self.ties.theta(theta[self.ties.free]) if self.ties else theta


def is_on_edge(regression: Regression, theta: np.ndarray) -> bool:
    return bool(Region([regression]).parts) and _largest(regression, theta) > LARGEST_ROOT - 10 * _ON_EDGE


def _rhos(regression: Regression, theta: np.ndarray) -> np.ndarray:
    return regression.values(theta)[len(regression.equation.coefficients) :]


def _roots(rhos: np.ndarray) -> np.ndarray:
    return rhos if len(rhos) == 1 else np.roots([1, *-rhos])


def _largest(regression: Regression, theta: np.ndarray) -> float:
    return float(np.abs(_roots(_rhos(regression, theta))).max()) if np.isfinite(theta).all() else np.inf


def _margins(rhos: np.ndarray) -> np.ndarray:
    roots = _roots(rhos).tolist()
    pairs = prod(LARGEST_ROOT**2 - one * other for one, other in combinations(roots, 2))
    return np.real([prod(LARGEST_ROOT - root for root in roots), prod(LARGEST_ROOT + root for root in roots), pairs])
