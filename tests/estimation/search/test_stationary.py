"""The search over ρ at a unit root, and the option that keeps it short of one."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize_scalar
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.estimate import METHODS
from cowles.estimation.single.least_squares import ols
from cowles.estimation.system.equation_system import System
from cowles.estimation.system.likelihood import Likelihood

TEXT = 'instruments = ["1", "X", "X(-1)", "X(-2)", "Y(-1)", "Y(-2)", "Z"]\n'


def with_errors(rhos, seed=0, extra="", right="a + b*X"):
    """Return a model of one equation whose simulated error is an autoregression with these ρs."""
    x, z, noise = np.random.default_rng(seed).normal(size=(3, 80))
    text = TEXT + equation("Y", f"Y = {right}", "a b", f"ar = {len(rhos)}\n{extra}")
    return model_of(text, Y=1 + 2 * x + autoregression(rhos, noise), X=x, Z=z)


def quasi_differences(model, rhos):
    """Regress the quasi-differenced data by statsmodels, on the periods from the third."""
    data = model.data.assign(one=1.0)[["Y", "one", "X"]]
    moved = (data - sum(rho * data.shift(lag) for lag, rho in enumerate(rhos, 1)))[2:]
    return sm.OLS(moved["Y"], moved[["one", "X"]]).fit()


def test_a_search_that_steps_onto_one_carries_on(reference):
    fitted = cowles.estimate(cowles.load_model(reference / "rho_near_one.toml")).equations["V"]
    assert fitted.params["rho1"] == pytest.approx(0.963, abs=5e-4)
    assert fitted.statistics["sum_of_squares"] == pytest.approx(260.12, abs=5e-3)


@pytest.mark.parametrize("seed", range(25))
def test_ols_is_the_lowest_point_of_a_fine_grid_near_a_unit_root(seed):
    model = with_errors([0.98], seed)
    fitted = cowles.estimate(model, "ols").equations["Y"]
    lowest = min(quasi_differences(model, [rho]).ssr for rho in np.arange(0.705, 1.1, 0.02))
    at_estimate = quasi_differences(model, [fitted.params["rho1"]]).ssr
    assert fitted.statistics["objective"] == pytest.approx(at_estimate, rel=1e-7)
    assert at_estimate <= lowest


@pytest.mark.parametrize("rho", [1.08, -1.08])
@pytest.mark.parametrize("method", METHODS)
def test_an_explosive_error_stops_on_the_edge(method, rho):
    model, edge = with_errors([rho]), 0.999 * np.sign(rho)
    assert abs(cowles.estimate(model, method).coefficients["Y"][-1]) > 1
    fit = cowles.estimate(model, method, stationary=True)
    assert fit.converged
    assert fit.coefficients["Y"][-1] == pytest.approx(edge, abs=1e-6)
    assert any("held at 0.999" in note for note in fit.notes)
    held = cowles.estimate(model, method, fixed={"Y": {"rho1": edge}})
    np.testing.assert_allclose(fit.coefficients["Y"], held.coefficients["Y"], rtol=1e-3)
    np.testing.assert_allclose(fit.table()["std_error"], held.table()["std_error"], rtol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_stationary_estimate_is_left_alone(method):
    free, kept = (cowles.estimate(with_errors([0.6]), method, stationary=stationary) for stationary in (False, True))
    np.testing.assert_allclose(kept.coefficients["Y"], free.coefficients["Y"], rtol=1e-5)


@pytest.mark.parametrize("method", ["ols", "fiml"])
@pytest.mark.parametrize("right", ["a + b*X", "a + (b + b**3)*X"])
@pytest.mark.parametrize(
    ("rhos", "edge", "reach"),
    [
        ([1.58, -0.54], lambda root: [0.999 + root, -0.999 * root], 0.999),
        ([1.0, -1.06], lambda first: [first, -(0.999**2)], 1.998),
    ],
    ids=["real root", "complex pair"],
)
def test_a_second_order_error_finds_the_best_point_of_the_edge(method, right, rhos, edge, reach):
    model = with_errors(rhos, extra="stationary = true", right=right)
    best = minimize_scalar(
        lambda x: quasi_differences(model, edge(x)).ssr, bounds=(-0.9, reach), options={"xatol": 1e-9}
    )
    np.testing.assert_allclose(cowles.estimate(model, method).coefficients["Y"][2:], edge(best.x), atol=1e-5)


def test_the_option_is_saved_and_reaches_simulated_estimates(tmp_path):
    cowles.save_fit(cowles.estimate(with_errors([1.08]), "ols", stationary=True), tmp_path / "fit.json")
    draws = cowles.bootstrap(cowles.load_fit(tmp_path / "fit.json"), 64).estimates["Y"][:, -1]
    assert draws.max() == pytest.approx(0.999)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_exact_hessian_is_the_derivative_of_the_gradient(weighted):
    system = System(cowles.load_model("fair1973"))
    theta = system.estimates(ols)
    likelihood = Likelihood(system, np.random.default_rng(0).uniform(0.5, 2, (52, 10)) if weighted else 1.0)
    sizes = 1 / np.sqrt(np.diag(likelihood.information(theta)))
    differences = [(likelihood(theta - step)[1] - likelihood(theta + step)[1]) / 2e-4 for step in 1e-4 * np.diag(sizes)]
    np.testing.assert_allclose(likelihood.curvature(theta) * np.outer(sizes, sizes), differences * sizes, atol=1e-5)


def test_fiml_reports_the_maximum_beside_a_second_minimum_in_rho():
    search = cowles.estimate(cowles.load_model("fair1973"), "fiml").convergence
    assert not search["starts_agree"]
    assert np.ptp(list(search["starts"].values())) == pytest.approx(0.054, abs=0.001)
