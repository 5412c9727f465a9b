"""The search for a control problem's minimum, and the tests that it must pass.

Each round runs SLSQP in coordinates in which the loss's curvature is the identity. A kink is a variable of its own,
bounded below by its pieces. A point counts as a minimum when it meets Karush, Kuhn and Tucker's conditions and no
small move in any one value lowers the loss.
"""

from enum import StrEnum

import numpy as np
from scipy.optimize import minimize, nnls

from cowles.experiments.policy.objective import Objective, Parts

_ROUNDS, _STEPS_A_ROUND = 25, 100
# What a Newton step could still gain, as a share of the loss: the aim, and what is accepted once progress stops.
_AIM, _ACCEPTED = 1e-15, 1e-9
_ACTIVE, _PROBE = 1e-7, 1e-3
_UNSOLVED, _ENDLESS = 1e30, 1e9


class Ending(StrEnum):
    MINIMUM = "minimum"
    STUCK = "stuck"
    FALLING = "falling"
    INFEASIBLE = "infeasible"


class Search:
    """`units` are the usual sizes of the instruments' values, which `lower` and `upper` bound."""

    def __init__(self, objective: Objective, units: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.objective, self.problem, self.units, self.lower, self.upper = (
            objective,
            objective.problem,
            units,
            lower,
            upper,
        )
        self.first_loss = objective.loss()

    def run(self) -> Ending:
        stalled, first_units = False, self.units
        for _ in range(_ROUNDS):
            self.units = np.maximum(self.units, np.abs(self.problem.values))
            if (self.units > _ENDLESS * first_units).any():
                break
            local = _Local(self, stalled)
            gain = local.possible_gain() if local.is_feasible else np.inf
            if gain <= (_ACCEPTED if stalled else _AIM) * local.magnitude or stalled:
                if not local.is_feasible:
                    return Ending.INFEASIBLE
                if not self._probe(local):
                    return Ending.MINIMUM if gain <= _ACCEPTED * local.magnitude else Ending.STUCK
                stalled = False
            else:
                stalled = not local.descend()
        return Ending.FALLING if _Local(self).is_feasible else Ending.INFEASIBLE

    def _probe(self, local: "_Local") -> bool:
        """Move on if a small step lowers the loss, as it would from a saddle point or a maximum."""
        problem, table = self.problem, self.problem.table.copy()
        mixed = np.random.default_rng(0).normal(size=(4, len(self.units)))
        for direction in (*np.eye(len(self.units)), local.flattest, *mixed):
            for sign in (1, -1):
                values = np.clip(local.origin + sign * _PROBE * direction * self.units, self.lower, self.upper)
                if (
                    problem.move(values)
                    and (self.objective.values().margins >= np.minimum(local.margins, 0)).all()
                    and self.objective.loss() < local.loss - _ACCEPTED * local.magnitude
                ):
                    return True
                problem.table[:] = table
        return False


class _Local:
    """Coordinates z about the current point: first the instruments' values, then the kinks'."""

    def __init__(self, search: Search, stalled: bool = False) -> None:
        self.search, objective, problem = search, search.objective, search.problem
        self.origin, self.loss, values = problem.values, objective.loss(), objective.values()
        self.kinks, self.margins = objective.largest(values.pieces), values.margins
        effects = problem.effects(objective.cells)
        slopes = objective.slopes(effects)
        steepest = np.abs(slopes.pieces * search.units).max(initial=0)
        gradient = slopes.smooth * search.units
        curvatures, axes = np.linalg.eigh(objective.curvature(effects) * np.outer(search.units, search.units))
        self.flattest, largest = axes[:, 0], np.abs(curvatures).max()
        # Without curvature, a first step may double an instrument.
        least = max(np.abs(gradient).max(), steepest, 1e-12 * largest, 1e-300)
        self.magnitude = abs(self.loss) + abs(search.first_loss - self.loss) + 1e-14 * largest + 1e-300
        # The model's own curvature is not counted, so once progress stops a slope under 1e-6 of the loss is enough.
        root = axes / np.sqrt(np.maximum(np.abs(curvatures), max(least, 1e-3 * self.magnitude * stalled)))
        self.scale = max(float(np.sum((gradient @ root) ** 2)), 0.01 * steepest, _AIM * self.magnitude)
        broken = values.margins < 0
        if broken.any():
            lengths = np.linalg.norm(slopes.margins[broken] * search.units @ root, axis=1)
            self.scale = max(
                self.scale, float(np.max((values.margins[broken] / np.where(lengths > 0, lengths, np.inf)) ** 2))
            )
        self.map = search.units[:, np.newaxis] * root * np.sqrt(self.scale)
        lengths = np.linalg.norm(slopes.margins @ self.map, axis=1)
        self.margin_scales = np.where(lengths > 0, lengths, 1.0)
        self.at, self.solved = np.zeros(len(self.origin) + objective.kinks), True
        self._slopes: Parts | None = slopes
        self.is_feasible = bool((values.margins >= -1e-9 * objective.bounds.sizes).all())

    def possible_gain(self) -> float:
        """Of a Newton step that respects the constraints which now bind."""
        gradient = self._gradient(self.at)
        binding = self._constraint_slopes(self.at)[self._constraints(self.at) <= _ACTIVE]
        remainder = (
            nnls(binding.T, gradient, maxiter=50 * len(gradient))[1] if len(binding) else np.linalg.norm(gradient)
        )
        return float(remainder**2 * self.scale)

    def descend(self) -> bool:
        """Whether the point is now better."""
        problem, objective, table = self.search.problem, self.search.objective, self.search.problem.table.copy()
        constraints = {"type": "ineq", "fun": self._constraints, "jac": self._constraint_slopes}
        options = {"maxiter": _STEPS_A_ROUND, "ftol": max(1e-14, _AIM * self.magnitude / self.scale)}
        has_constraints = len(self._constraints(self.at)) > 0
        found = minimize(
            self._loss,
            self.at,
            jac=self._gradient,
            method="SLSQP",
            constraints=[constraints] * has_constraints,
            options=options,
        )
        self._go(found.x)
        margins, sizes = objective.values().margins, objective.bounds.sizes
        before, after = (np.max(-own / sizes, initial=1e-9) for own in (self.margins, margins))
        loss = objective.loss()
        if np.isfinite(loss) and (
            after < 0.9 * before or (after <= before and loss <= self.loss + 1e-13 * self.magnitude)
        ):
            return bool(after < 0.9 * before or loss < self.loss - 1e-13 * self.magnitude)
        problem.table[:] = table
        return False

    def _go(self, z: np.ndarray) -> None:
        if not np.array_equal(z, self.at):
            values = self.origin + self.map @ z[: len(self.origin)]
            self.at, self._slopes = z.copy(), None
            self.solved = self.search.problem.move(np.clip(values, self.search.lower, self.search.upper))

    def _slopes_at(self, z: np.ndarray) -> Parts:
        self._go(z)
        objective = self.search.objective
        self._slopes = self._slopes or objective.slopes(self.search.problem.effects(objective.cells))
        return self._slopes

    def _loss(self, z: np.ndarray) -> float:
        self._go(z)
        change = (self.search.objective.values().smooth + self.kinks.sum() - self.loss) / self.scale
        return float(change + z[len(self.origin) :].sum()) if self.solved and np.isfinite(change) else _UNSOLVED

    def _gradient(self, z: np.ndarray) -> np.ndarray:
        return np.concatenate([self._slopes_at(z).smooth @ self.map / self.scale, np.ones(len(self.kinks))])

    def _constraints(self, z: np.ndarray) -> np.ndarray:
        self._go(z)
        objective, size = self.search.objective, len(self.origin)
        values, unclipped = objective.values(), self.origin + self.map @ z[:size]
        above = z[size:][objective.kink_of] + (self.kinks[objective.kink_of] - values.pieces) / self.scale
        # The model is never solved beyond an instrument's bounds, but SLSQP must see them broken.
        margins = values.margins + objective.own_bounds @ (unclipped - self.search.problem.values)
        return np.nan_to_num(np.concatenate([above, margins / self.margin_scales]), nan=-_UNSOLVED)

    def _constraint_slopes(self, z: np.ndarray) -> np.ndarray:
        slopes, kink_of = self._slopes_at(z), self.search.objective.kink_of
        pieces = np.hstack([-slopes.pieces @ self.map / self.scale, np.eye(len(self.kinks))[kink_of]])
        margins = slopes.margins @ self.map / self.margin_scales[:, np.newaxis]
        return np.vstack([pieces, np.pad(margins, ((0, 0), (0, len(self.kinks))))])
