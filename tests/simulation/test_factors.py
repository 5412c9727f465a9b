"""Dense and sparse factors solve a system and recognise a singular one, and only equal matrices share factors."""

import weakref

import numpy as np
import pytest

from cowles.simulation.factors import factorise

SIZE = 400
DIAGONAL = np.arange(SIZE)
RING = {
    "values": np.repeat([2.0, -0.5], SIZE),
    "rows": np.tile(DIAGONAL, 2),
    "columns": np.concatenate([DIAGONAL, np.roll(DIAGONAL, 1)]),
    "sizes": np.ones(SIZE),
}


@pytest.mark.parametrize(
    "change",
    [
        {"values": np.repeat([2.0, -0.6], SIZE)},
        {"rows": np.concatenate([DIAGONAL, np.roll(DIAGONAL, 2)])},
        {"columns": np.concatenate([DIAGONAL, np.roll(DIAGONAL, 3)])},
        # The scaled matrix is the same.
        {"values": RING["values"] / 2, "sizes": np.full(SIZE, 2.0)},
    ],
    ids=["values", "rows", "columns", "sizes"],
)
def test_another_matrix_has_its_own_factors(change):
    held, changed = factorise(**RING), RING | change
    matrix, gaps = np.zeros((SIZE, SIZE)), np.random.default_rng(0).normal(size=(SIZE, 1))
    matrix[changed["rows"], changed["columns"]] = changed["values"]
    np.testing.assert_allclose(factorise(**changed)(gaps), np.linalg.solve(matrix, gaps), atol=1e-13)
    assert factorise(**RING) is held


def test_factors_go_with_the_last_solver_that_holds_them():
    reference = weakref.ref(factorise(**RING))
    assert reference() is None


@pytest.mark.parametrize("size", [2, 64, 65, 400])
def test_factors_solve_for_several_right_sides(size):
    generator = np.random.default_rng(0)
    matrix, right_sides = generator.normal(size=(size, size)), generator.normal(size=(size, 3))
    rows, columns = np.nonzero(matrix)
    factors = factorise(matrix[rows, columns], rows, columns, generator.uniform(0.1, 10, size))
    solutions = factors.solve(right_sides / factors.scales[:, np.newaxis]) * factors.sizes[:, np.newaxis]
    np.testing.assert_allclose(matrix @ solutions, right_sides, atol=1e-7)


@pytest.mark.parametrize("size", [4, 400])
@pytest.mark.parametrize(
    "corner", [[[1, 2], [1, 2]], [[1, 2], [0, 0]], [[1, 0], [2, 0]]], ids=["twice", "row", "column"]
)
def test_a_singular_matrix_has_no_factors(size, corner):
    matrix = np.eye(size)
    matrix[:2, :2] = corner
    rows, columns = np.nonzero(matrix)
    assert factorise(matrix[rows, columns], rows, columns, np.ones(size)) is None
