"""Against the Fair–Parke program, on Ray Fair's own archives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cowles
from cowles.estimation.estimate import estimate_equation
from cowles.estimation.regression import Regression
from cowles.io.formats.toml.model_writer import write_model

SAMPLE, SUFFIX = "1954Q1:1993Q2", "_1954Q1_1993Q2.csv"


@pytest.fixture(scope="module")
def shipped(archives):
    return cowles.estimate(cowles.load_model(archives / "fair-us-2026/FMFP.ZIP"))


@pytest.fixture(scope="module")
def cut(archives):
    return cowles.estimate(cowles.load_model(archives / "fair-us-2026/FMFP.ZIP", sample=SAMPLE))


@pytest.fixture
def expected(reference):
    return lambda name: pd.read_csv(reference / "fair-us-2026" / name)


def assert_estimates(fit, expected, share):
    both = fit.table().merge(expected, how="outer", on=["equation", "term"], suffixes=("", "_fp"))
    assert ((both["coefficient"] - both["coefficient_fp"]).abs() < share * both["std_error_fp"]).all()
    return both


def assert_path(actual, expected):
    expected = expected.set_index("period")
    assert (np.abs(actual[expected.columns].to_numpy() - expected) / expected.abs().mean() < 1e-4).all().all()


def test_coefficients(shipped, cut, expected):
    assert len(shipped.table()) == 323
    for fit, name in ((shipped, "coefficients.csv"), (cut, "coefficients" + SUFFIX)):
        both = assert_estimates(fit, expected(name), 0.005)
        np.testing.assert_allclose(both["std_error"], both["std_error_fp"], rtol=0.002)
    assert any("dropped D20201" in note for note in cut.notes)


def test_solutions(shipped, cut, expected):
    assert_path(cowles.solve(shipped), expected("forecast.csv"))
    assert_path(cowles.solve(cut, SAMPLE), expected("dynamic" + SUFFIX))


def test_errors_and_multipliers(cut, expected):
    errors = expected("rmse" + SUFFIX).merge(cowles.rmse(cut, SAMPLE), how="left", on=["variable", "horizon"])
    for column in ("rmse", "rmse_relative", "mae"):
        np.testing.assert_allclose(errors[f"{column}_y"], errors[f"{column}_x"], rtol=1e-3)
    actual = cowles.multipliers(cut, "1989Q3:1993Q2", "COG=COG+0.01*GDPR").astype({"period": str})
    for _, rows in (
        expected("multipliers" + SUFFIX).merge(actual, how="left", on=["period", "variable"]).groupby("variable")
    ):
        np.testing.assert_allclose(rows["change_y"], rows["change_x"], atol=1e-3 * rows["change_x"].abs().max())


def test_median_unbiased(cut, expected):
    table = expected("median_unbiased" + SUFFIX).set_index("equation")
    actual = cowles.median_unbiased(cut, 1000, 0, focus=list(table.index)).table().set_index("equation")
    assert list(actual.query("status != 'converged'").index) == ["CN"]
    assert list(actual["term"]) == list(table["term"])
    error = 1.25 * table["sd_of_estimates"] * np.sqrt(1 / 1000 + 1 / 4000)
    assert ((actual["bias"] - table["bias"]).abs() < 3 * error + 0.001).sum() == 17


def test_converted_and_saved_models_give_the_same_results(cut, shipped, tmp_path):
    write_model(cut.model, tmp_path / "us.toml")
    again = cowles.estimate(cowles.load_model(tmp_path / "us.toml"))
    np.testing.assert_allclose(again.table()["coefficient"], cut.table()["coefficient"], rtol=1e-10)
    np.testing.assert_allclose(cowles.solve(again, SAMPLE)["GDPR"], cowles.solve(cut, SAMPLE)["GDPR"], rtol=1e-9)
    cowles.save_fit(shipped, tmp_path / "fit.json")
    assert cowles.solve(cowles.load_fit(tmp_path / "fit.json")).equals(cowles.solve(shipped))


def test_the_is_model(archives, reference):
    model = cowles.load_model(archives / "fair-examples/FPEG.ZIP/IS.INP")
    expected = dict(list(pd.read_csv(reference / "fair-is/coefficients.csv").groupby("method")))
    assert_estimates(cowles.estimate(model), expected["2sls"], 0.005)
    fiml = cowles.estimate(model, "fiml")
    assert_estimates(fiml, expected["fiml"], 0.05)
    assert fiml.log_likelihood >= -1475.7597
    np.testing.assert_allclose(
        cowles.estimate(model, "3sls").table()["coefficient"], expected["3sls"]["coefficient"], rtol=1e-3
    )


def test_sargents_model_is_read_up_to_its_constraints(archives, run):
    status, output, errors = run("estimate", archives / "fair-examples/FPEG.ZIP/SAR.INP", "--format=csv")
    row = next(line for line in output.splitlines() if line.startswith("UN,UN(-1),")).split(",")
    assert status == 0 and "line 75: the command READCONSTR" in errors
    assert list(map(float, row[2:4])) == pytest.approx([1.702945126, 0.085534376], rel=1e-6)


def test_2sls_stops_at_the_minimum_before_a_unit_root(archives):
    model = cowles.load_model(archives / "fair-us-2026/FMFP.ZIP", sample="1974Q3:2000Q4")
    equation, grid = model.equations["UB"], np.arange(0.005, 1, 0.005)
    held = [estimate_equation(model, replace(equation, fixed={"rho1": rho}), "2sls") for rho in grid]
    basis = Regression(model, equation).instrument_basis
    minimands = [np.sum((basis.T @ fitted.residuals.to_numpy()) ** 2) for fitted in held]
    first = grid[np.argmax(np.diff(minimands) > 0)]
    assert estimate_equation(model, equation, "2sls").params["rho1"] == pytest.approx(first, abs=0.005)
