"""Sparse factors are shared between solvers only where the matrices are the same."""

import weakref

import numpy as np
import pytest

from cowles.simulation.factors import factorised

SIZE = 400
AT = np.arange(SIZE)
RING = {
    "values": np.repeat([2.0, -0.5], SIZE),
    "rows": np.tile(AT, 2),
    "columns": np.concatenate([AT, np.roll(AT, 1)]),
    "sizes": np.ones(SIZE),
}


@pytest.mark.parametrize(
    "change",
    [
        {"values": np.repeat([2.0, -0.6], SIZE)},
        {"rows": np.concatenate([AT, np.roll(AT, 2)])},
        {"columns": np.concatenate([AT, np.roll(AT, 3)])},
        # The scaled matrix is the same.
        {"values": RING["values"] / 2, "sizes": np.full(SIZE, 2.0)},
    ],
    ids=["values", "rows", "columns", "sizes"],
)
def test_another_matrix_has_its_own_factors(change):
    held, given = factorised(**RING), RING | change
    matrix, gaps = np.zeros((SIZE, SIZE)), np.random.default_rng(0).normal(size=(SIZE, 1))
    matrix[given["rows"], given["columns"]] = given["values"]
    np.testing.assert_allclose(factorised(**given)(gaps), np.linalg.solve(matrix, gaps), atol=1e-13)
    assert factorised(**RING) is held


def test_factors_go_with_the_last_solver_that_holds_them():
    reference = weakref.ref(factorised(**RING))
    assert reference() is None
