"""FIML's parts, against dense formulas, finite differences and the compiled estimators."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.search.quasi_newton import Maximum
from cowles.estimation.search.trust_region import maximise_by_newton
from cowles.estimation.single.least_squares import ols, two_stage
from cowles.estimation.single.robust import wls1
from cowles.estimation.system import fiml
from cowles.estimation.system.equation_system import System
from cowles.estimation.system.fiml_starts import starting_points
from cowles.estimation.system.likelihood import Likelihood
from cowles.estimation.system.log_determinant import identity_null_space

X, Z, NOISE, OTHER = np.random.default_rng(1).uniform(0.5, 1.5, (4, 80))
C, INVESTMENT = 4 + X + autoregression([0.5, -0.2], NOISE), 1 + Z + OTHER
INSTRUMENTS = 'instruments = ["1", "X", "G", "X(-1)", "G(-1)", "C(-1)", "C(-2)", "C(-3)", "I(-1)", "I(-2)"]\n'


def economy(consumption, coefficients, options):
    """Return a system of this consumption equation, an investment equation and an identity for income."""
    text = INSTRUMENTS + equation("C", consumption, coefficients, options)
    text += equation("I", "I = d + e*log(Y) + f*I(-1)", "d e f", "ar = 1")
    return System(model_of(text + '[identities]\nY = "C + I + G"', C=C, I=INVESTMENT, G=X * Z, X=X))


ECONOMIES = {
    "third order": ("C = a + b*Y + c*C(-1)", "a b c", "ar = 3"),
    "held rho": ("C = a + b*Y + c*X", "a b c", "ar = 2\nfixed = { rho1 = 0.3 }"),
    "only rhos": ("C = a + b*Y", "a b", "ar = 2\nfixed = { a = 5, b = 0.1 }"),
    "no free rho": ("C = a + b*Y", "a b", "ar = 1\nfixed = { rho1 = 0.3 }"),
    "gaps": ("C = a + b*Y + c*X", "a b c", 'ar = 2\nrestrictions = ["b + c = 1"]\nomit = ["1955Q1:1956Q2"]'),
    "nonlinear": ("log(C) = a + b*b*log(Y) + exp(b*c)*X/Y", "a b c", "ar = 2"),
    "nonlinear, restricted": ("C = a + Y**b + b*c*X", "a b c", 'ar = 1\nrestrictions = ["a + c = 5"]'),
}


@pytest.mark.parametrize("case", ECONOMIES)
def test_the_gradient_and_hessian_match_differences(case):
    system = economy(*ECONOMIES[case])
    theta = np.linspace(0.2, 0.4, len(system.equation_of_term))
    likelihood = Likelihood(system, np.random.default_rng(0).uniform(0.5, 2, (system.observations, 2)))
    np.testing.assert_allclose(likelihood.residuals.at(theta)[0], system.residuals(theta), atol=1e-12)
    pairs = [(likelihood(theta + step), likelihood(theta - step)) for step in 1e-6 * np.eye(len(theta))]
    slopes, bends = ([(above[i] - below[i]) / 2e-6 for above, below in pairs] for i in (0, 1))
    np.testing.assert_allclose(likelihood(theta)[1], slopes, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(-likelihood.curvature(theta), bends, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("case", [*list(ECONOMIES)[:5], "fair1973", "stationary"])
def test_the_starts_are_the_single_equation_estimates(case):
    if case in ECONOMIES:
        system, estimators = economy(*ECONOMIES[case]), {"ols": ols, "wls1": wls1, "2sls": two_stage}
    else:
        model = cowles.load_model("fair1973")
        equations = {
            name: replace(original, stationary=case == "stationary") for name, original in model.equations.items()
        }
        system, estimators = System(replace(model, equations=equations)), {"ols": ols, "wls1": wls1}
    starts = starting_points(system)
    for name, estimator in estimators.items():
        np.testing.assert_allclose(starts[name], system.estimates(estimator), rtol=1e-7, err_msg=name)


@pytest.mark.parametrize(
    "identities",
    [
        {2: {2: 1, 3: None, 0: None}, 3: {3: 1, 4: None, 1: None}, 4: {4: 1, 0: None, 1: None}},
        {2: {2: 1, 3: None, 0: None}, 3: {3: 1, 2: None, 4: None}, 4: {4: 1, 1: None, 3: None}},
        {2: {2: None, 0: None}, 3: {3: 1, 2: None}, 4: {4: 0, 1: None, 3: None}},
        {2: {2: 1, 3: -1, 0: None}, 3: {3: 1, 2: -1, 1: None}, 4: {4: 1, 2: None}},
    ],
    ids=["recursive", "loops", "own slopes", "singular in their own variables"],
)
def test_the_sparse_determinant_is_the_dense_one(identities):
    generator, dense = np.random.default_rng(0), np.zeros((6, 5, 5))
    dense[:, :2] = generator.normal(size=(6, 2, 5))
    for row, slopes in identities.items():
        for column, slope in slopes.items():
            dense[:, row, column] = generator.normal(size=6) if slope is None else slope
    rows = {row: {column: dense[:, row, column] for column in slopes} for row, slopes in identities.items()}
    null, constant = identity_null_space(rows, np.array([1, 20, 0.3, 4, 50]), 6)
    ours = constant + np.linalg.slogdet(dense[:, :2] @ null.swapaxes(0, 1))[1].sum()
    assert ours == pytest.approx(np.linalg.slogdet(dense)[1].sum(), rel=1e-10)


def test_newton_follows_a_curved_ridge_from_where_it_is_not_concave():
    maximum = maximise_by_newton(
        lambda x: (-rosen(x), -rosen_der(x)), np.array([-0.5, 2.0]), lambda _: np.eye(2), rosen_hess
    )
    assert maximum.converged
    np.testing.assert_allclose(maximum.theta, 1, rtol=1e-8)
    np.testing.assert_allclose(maximum.covariance, np.linalg.inv(rosen_hess(np.ones(2))), rtol=1e-6)


@pytest.mark.parametrize(
    ("objective", "curvature"),
    [
        (lambda x: (x[0], np.ones(1)), 0.0),
        (lambda x: (x[0] ** 2, 2 * x), -2.0),
        (lambda x: (0.0, np.full(1, np.nan)), 1.0),
        (lambda x: (x[0], np.ones(1)), np.nan),
        (lambda x: (x[0], np.ones(1)) if x[0] < 1 else (-np.inf, np.zeros(1)), 0.0),
    ],
    ids=["unbounded", "at a minimum", "no gradient", "no Hessian", "against a wall"],
)
def test_newton_claims_no_maximum_where_there_is_none(objective, curvature):
    assert not maximise_by_newton(
        objective, np.zeros(1), lambda _: np.eye(1), lambda _: np.full((1, 1), curvature)
    ).converged


def test_bfgs_takes_over_where_newton_fails(klein, monkeypatch):
    expected = cowles.estimate(klein, "fiml")
    monkeypatch.setattr(fiml, "maximise_by_newton", lambda _, theta, *__: Maximum(theta, 0.0, np.inf, None))
    np.testing.assert_allclose(cowles.estimate(klein, "fiml").covariance, expected.covariance, rtol=1e-5)


def test_a_failure_of_2sls_costs_only_that_start(klein, monkeypatch):
    def fail(_):
        raise cowles.NumericalError("no minimum")

    monkeypatch.setattr("cowles.estimation.system.fiml_starts._two_stage", fail)
    fit = cowles.estimate(klein, "fiml")
    assert list(fit.convergence["starts"]) == ["ols", "wls1"]
    assert "no start from 2sls" in fit.system_notes[0]


def test_fiml_loads_no_compiler_and_no_optimisers():
    code = (
        "import sys, cowles; cowles.estimate(cowles.load_model('fair1973'), 'fiml');"
        "print(sorted({'llvmlite', 'scipy.optimize', 'statsmodels'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_the_blocks_that_hold_coefficients_give_the_whole_determinant():
    system = System(cowles.load_model("fair1973"))
    theta, by_blocks = system.estimates(ols), Likelihood(system)
    # An equation that is nonlinear in its coefficients would get every block, in every period.
    as_if_nonlinear = System(system.model)
    as_if_nonlinear.is_linear = False
    whole = Likelihood(as_if_nonlinear)
    assert (by_blocks.jacobian_term.repeats, whole.jacobian_term.repeats) == (52, 1)
    sizes = 1 / np.sqrt(np.diag(whole.information(theta)))
    assert by_blocks(theta)[0] == pytest.approx(whole(theta)[0], rel=1e-12)
    np.testing.assert_allclose(by_blocks(theta)[1] * sizes, whole(theta)[1] * sizes, atol=1e-8)
    scales = np.outer(sizes, sizes)
    np.testing.assert_allclose(by_blocks.curvature(theta) * scales, whole.curvature(theta) * scales, atol=1e-8)
