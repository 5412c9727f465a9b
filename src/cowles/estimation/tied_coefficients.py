"""Linear restrictions across equations, solved so that a system estimator can search over fewer terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cowles.errors import InputError
from cowles.estimation.regression import Regression
from cowles.model.joint_restrictions import restrictions_by_key
from cowles.model.names import coefficient_key
from cowles.model.restrictions import Restriction, eliminate


@dataclass(frozen=True, eq=False)
class Ties:
    """The restrictions across equations, written as θ = offset + basis @ θ[free].

    θ stacks the free terms of all equations. `free` flags those that stay free under the ties as well, and `involved`
    those that are tied to any other. With the one tie θ₁ = 2θ₀ among three terms, `free` is (True, False, True),
    `involved` is (True, True, False), and the first column of `basis` is (1, 2, 0).
    """

    offset: np.ndarray
    basis: np.ndarray
    free: np.ndarray
    involved: np.ndarray

    @classmethod
    def of(cls, regressions: Mapping[str, Regression], restrictions: Sequence[Restriction]) -> "Ties":
        """Solve the restrictions for some terms of θ in terms of the others."""
        keys: list[str] = []
        held: dict[str, float] = {}
        for name, regression in regressions.items():
            _refuse_ties_to_dropped_terms(name, regression, restrictions)
            keys += [coefficient_key(name, term) for term in regression.names]
            held |= {coefficient_key(name, term): value for term, value in regression.held.items()}
        # Preferring to keep the terms of θ free makes each equation's own restrictions take away the same terms as
        # they do in its `Regression`.
        equations = {name: regression.equation for name, regression in regressions.items()}
        elimination = eliminate([*restrictions_by_key(equations), *restrictions], held, keys)

        free = np.array([key not in elimination.weights for key in keys], dtype=bool)
        weights = np.zeros((len(keys), len(keys)))
        for row, key in enumerate(keys):
            weight_of = elimination.weights.get(key, {key: 1.0})
            weights[row] = [weight_of.get(other_key, 0.0) for other_key in keys]
        basis = weights[:, free]
        involved = ~free
        involved[free] = basis[~free].any(axis=0)
        offset = np.array([elimination.offsets.get(key, 0.0) for key in keys])
        return cls(offset, basis, free, involved)

    def theta(self, free_values: np.ndarray) -> np.ndarray:
        """Return the whole θ that follows from the values of θ[free]."""
        return self.offset + self.basis @ free_values

    def nearest(self, theta: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Return the point x that meets the ties and minimises (x − θ)′·information·(x − θ)."""
        start = self.theta(theta[self.free])
        reduced = self.basis.T @ information @ self.basis
        lengths = np.sqrt(np.diag(reduced))
        pull = self.basis.T @ information @ (theta - start)
        step = np.linalg.lstsq(reduced / np.outer(lengths, lengths), pull / lengths)[0] / lengths
        return self.theta(theta[self.free] + step)


def _refuse_ties_to_dropped_terms(name: str, regression: Regression, restrictions: Sequence[Restriction]) -> None:
    """Raise an error if a restriction uses a coefficient of equation `name` whose regressor is always zero."""
    for term in regression.dropped:
        key = coefficient_key(name, term)
        for restriction in restrictions:
            if key in restriction.weights:
                raise InputError(
                    f"restriction {restriction}: the regressor of {key} is zero throughout {regression.span}"
                )
