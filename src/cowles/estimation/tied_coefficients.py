"""Restrictions across equations, as a smaller vector from which the system's θ follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cowles.errors import InputError
from cowles.estimation.regression import Regression
from cowles.model.joint_restrictions import qualified
from cowles.model.names import coefficient_key
from cowles.model.restrictions import Restriction, eliminate


@dataclass(frozen=True, eq=False)
class Ties:
    """θ = offset + basis @ θ[free]. `involved` flags the terms that are tied to any other."""

    offset: np.ndarray
    basis: np.ndarray
    free: np.ndarray
    involved: np.ndarray

    @classmethod
    def of(cls, regressions: Mapping[str, Regression], restrictions: Sequence[Restriction]) -> "Ties":
        keys = [coefficient_key(name, term) for name, own in regressions.items() for term in own.names]
        for name, own in regressions.items():
            for key in (coefficient_key(name, term) for term in own.dropped):
                for restriction in (tie for tie in restrictions if key in tie.weights):
                    raise InputError(f"restriction {restriction}: the regressor of {key} is zero throughout {own.span}")
        held = {coefficient_key(name, term): v for name, own in regressions.items() for term, v in own.held.items()}
        # Keeping the terms of θ free makes each equation's own restrictions take away the same ones as before.
        equations = {name: own.equation for name, own in regressions.items()}
        found = eliminate([*qualified(equations), *restrictions], held, keys)
        free = np.array([key not in found.weights for key in keys], dtype=bool)
        rows = [found.weights.get(key, {key: 1.0}) for key in keys]
        basis = np.array([[row.get(key, 0.0) for key in keys] for row in rows]).reshape(len(keys), len(keys))[:, free]
        involved = ~free
        involved[free] = basis[~free].any(axis=0)
        return cls(np.array([found.offsets.get(key, 0.0) for key in keys]), basis, free, involved)

    def theta(self, free: np.ndarray) -> np.ndarray:
        return self.offset + self.basis @ free

    def nearest(self, theta: np.ndarray, information: np.ndarray) -> np.ndarray:
        """The θ that meets them and is closest, in the metric of `information`."""
        start = self.theta(theta[self.free])
        reduced = self.basis.T @ information @ self.basis
        lengths = np.sqrt(np.diag(reduced))
        pull = self.basis.T @ information @ (theta - start)
        step = np.linalg.lstsq(reduced / np.outer(lengths, lengths), pull / lengths)[0] / lengths
        return self.theta(theta[self.free] + step)
