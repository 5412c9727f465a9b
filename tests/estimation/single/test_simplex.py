"""Tests of both simplex methods for least absolute deviations against SciPy's linear programming."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.batch.simplex import Scratch, least_absolute_paths
from cowles.estimation.single.simplex import least_absolute


def lowest_sum(x, y, box=None):
    """Return the minimum of Σ|y − xδ| over δ within ±box, by SciPy."""
    rows, terms = x.shape
    box = np.full(terms, np.inf) if box is None else box
    return linprog(
        np.r_[np.zeros(terms), np.ones(2 * rows)],
        A_eq=np.hstack([x, np.eye(rows), -np.eye(rows)]),
        b_eq=y,
        bounds=[*zip(-box, box, strict=True), *[(0, None)] * (2 * rows)],
    ).fun


def problem(kind, seed):
    """Return random regressors and a left side that have one of the difficulties of `KINDS`."""
    generator = np.random.default_rng(seed)
    rows, terms = generator.integers(8, 60), generator.integers(1, 7)
    x, y = generator.normal(size=(rows, terms)), generator.standard_t(2, rows)
    x[:, 0] = 1
    if kind == "ties":
        x, y = x.round(), y.round()
    elif kind == "dummies":
        x[:, 1:], y = x[:, 1:] > 1, (2 * y).round()
    elif kind == "mostly exact":
        y = x.sum(axis=1) + y * (np.abs(y) > 2)
    elif kind == "repeated":
        x, y = np.tile(np.column_stack([x, x[:, -1]]), (2, 1)), np.tile(y, 2)
    elif kind == "unlike sizes":
        x, y = (x + 100) * 10.0 ** generator.integers(-3, 4, terms), y + 100
    return x, y


KINDS = ["smooth", "ties", "dummies", "mostly exact", "repeated", "unlike sizes"]


@pytest.mark.parametrize("kind", KINDS)
def test_both_simplex_methods_reach_the_minimum_of_linprog(kind):
    for seed in range(25):
        x, y = problem(kind, seed)
        rows, terms = x.shape
        compiled, data = np.zeros((1, terms)), np.vstack([x.T, y])[np.newaxis, np.newaxis].copy()
        no_rhos = np.zeros(0), np.zeros(0, dtype=np.intp), np.zeros((1, 0))
        least_absolute_paths(data, *no_rhos, compiled, Scratch.of(rows, terms, 0, 0))
        sums = [
            np.abs(y - x @ coefficients).sum()
            for coefficients in (least_absolute(x, y, np.full(terms, np.inf)), compiled[0])
        ]
        np.testing.assert_allclose(sums, lowest_sum(x, y), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_a_box_binds_as_in_linprog(kind):
    for seed in range(15):
        x, y = problem(kind, seed)
        box = np.random.default_rng(seed).choice([0, 1e-3, 0.1, np.inf], x.shape[1])
        coefficients = least_absolute(x, y, box)
        assert (np.abs(coefficients) <= box).all()
        assert np.abs(y - x @ coefficients).sum() == pytest.approx(lowest_sum(x, y, box), rel=1e-10, abs=1e-10)


def test_lad_with_an_autoregression_is_as_low_as_linprog_at_any_rho():
    generator = np.random.default_rng(1)
    x = generator.normal(size=60)
    y = 1 + x + autoregression([0.6], generator.standard_t(3, 60))
    fitted = cowles.estimate(model_of(equation("Y", "Y = a + b*X", "a b", "ar = 1"), Y=y, X=x), "lad").equations["Y"]
    sums = [
        lowest_sum(np.column_stack([np.ones(59), x[1:] - rho * x[:-1]]), y[1:] - rho * y[:-1])
        for rho in [fitted.values[-1], *np.linspace(0.2, 0.95, 40)]
    ]
    assert fitted.statistics["objective"] == pytest.approx(sums[0], rel=1e-12)
    assert sums[0] == min(sums)
