"""The rule that prefers an interior optimum in ρ, and the note on one that `stationary` passed over."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support.builders import autoregression, equation, model_of

import cowles
from cowles.estimation.estimate import METHODS

INSTRUMENTS = 'instruments = ["1", "X", "X(-1)", "Y(-1)", "Z"]\n'
PASSED = "passed over an interior optimum"


def with_two_valleys(seed=15, right="a + b*X", rho=0.8, ar=1):
    """Return a model whose slope differs between levels and changes, which can give ρ a valley for each."""
    changes, _, z, noise = np.random.default_rng(seed).normal(size=(4, 60))
    x = np.cumsum(1 + changes)
    text = INSTRUMENTS + equation("Y", f"Y = {right}", "a b", f"ar = {ar}")
    return model_of(text, Y=x + autoregression([rho], noise - 0.6 * changes), X=x, Z=z)


def preferring_interior(model):
    equations = {name: replace(old, stationary=True, prefers_interior=True) for name, old in model.equations.items()}
    return replace(model, equations=equations)


def rho_of(fit):
    return fit.params["Y", "rho1"]


def scanned(model, weights=1.0):
    """Apply the rule to a plain scan of the weighted sum of squares. Return ρ and the residuals there."""
    data = model.data.assign(one=1.0)[["one", "X", "Y"]].to_numpy()

    def residuals(rho):
        moved = (data[1:] - rho * data[:-1])[-len(model.span) :]
        weighted = moved * np.sqrt(np.reshape(weights, (-1, 1)))
        return moved[:, 2] - moved[:, :2] @ np.linalg.lstsq(weighted[:, :2], weighted[:, 2])[0]

    def squares(rho):
        return np.sum(weights * residuals(rho) ** 2)

    grid = np.concatenate([np.linspace(-0.999, 0.989, 400), np.linspace(0.99, 0.999, 46)])
    sums = np.array([squares(rho) for rho in grid])
    lows = [i for i in range(1, len(grid) - 1) if sums[i - 1] > sums[i] < sums[i + 1]]
    rho = grid[np.argmin(sums)]
    if lows:
        low = min(lows, key=sums.__getitem__)
        rho = minimize_scalar(squares, bounds=(grid[low - 1], grid[low + 1]), options={"xatol": 1e-11}).x
    return rho, residuals(rho)


@pytest.mark.parametrize("rho", [0.8, 1.08])
@pytest.mark.parametrize("seed", range(8, 18))
def test_ols_takes_the_lowest_valley_of_a_scan_or_else_the_cap(seed, rho):
    model = with_two_valleys(seed, rho=rho)
    assert rho_of(cowles.estimate(preferring_interior(model), "ols")) == pytest.approx(scanned(model)[0], abs=1e-6)


@pytest.mark.parametrize("seed", [10, 14, 15, 21])
def test_every_round_of_reweighting_follows_the_rule(seed):
    model = with_two_valleys(seed)
    rho, residuals = scanned(model)
    for _ in range(4):
        rho, residuals = scanned(model, 1 / np.maximum(np.abs(residuals), 1e-5))
    assert rho_of(cowles.estimate(preferring_interior(model), "wls1")) == pytest.approx(rho, abs=1e-5)
    for _ in range(4):
        rho, residuals = scanned(model, 1 / np.maximum(np.abs(residuals), np.median(np.abs(residuals)) / 0.6745))
    assert rho_of(cowles.estimate(preferring_interior(model), "wls2")) == pytest.approx(rho, abs=1e-5)


@pytest.mark.parametrize("rho", [0.8, 1.08])
@pytest.mark.parametrize("right", ["a + b*X", "a + (b + b**3)*X"])
@pytest.mark.parametrize("method", ["ols", "fiml"])
def test_fiml_of_one_equation_and_a_nonlinear_form_have_the_same_rho(method, right, rho):
    fit = cowles.estimate(preferring_interior(with_two_valleys(right=right, rho=rho)), method)
    assert fit.converged
    assert rho_of(fit) == pytest.approx(scanned(with_two_valleys(rho=rho))[0], abs=1e-5)


@pytest.mark.parametrize("method", ["ols", "wls1", "wls2", "wls3", "lad", "2slad", "sur", "fiml", "fimlwls1"])
def test_stationary_keeps_the_cap_and_notes_the_optimum_that_it_passed_over(method):
    model = with_two_valleys()
    capped, interior = (
        cowles.estimate(model, method, stationary=True),
        cowles.estimate(preferring_interior(model), method),
    )
    assert rho_of(capped) == pytest.approx(0.999, abs=1e-6)
    assert rho_of(interior) < 0.998
    assert f"equation Y: the estimate on the cap {PASSED} at rho1 = {rho_of(interior):.3f}" in capped.notes
    assert not any(PASSED in note for note in interior.notes)


def test_the_note_names_the_valley_of_the_scan_and_reaches_the_command_line(run, tmp_path):
    model = with_two_valleys()
    model.data.rename_axis("period").to_csv(tmp_path / "data.csv")
    (tmp_path / "model.toml").write_text('data = "data.csv"\n' + equation("Y", "Y = a + b*X", "a b", "ar = 1"))
    status, output, errors = run("estimate", str(tmp_path / "model.toml"), "--method", "ols", "--stationary")
    assert status == 0
    assert f"{PASSED} at rho1 = {scanned(model)[0]:.3f}" in output + errors


@pytest.mark.parametrize("method", METHODS)
def test_there_is_no_note_where_the_cap_is_the_only_optimum(method):
    x, z, noise = np.random.default_rng(0).normal(size=(3, 80))
    text = INSTRUMENTS + equation("Y", "Y = a + b*X", "a b", "ar = 1")
    model = model_of(text, Y=1 + 2 * x + autoregression([1.08], noise), X=x, Z=z)
    fit = cowles.estimate(model, method, stationary=True)
    assert rho_of(fit) == pytest.approx(0.999, abs=1e-6)
    assert not any("optimum" in note for note in fit.notes)
