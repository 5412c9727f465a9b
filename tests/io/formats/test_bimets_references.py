"""Models in bimets' language, against bimets."""

import numpy as np
import pandas as pd
import pytest
from support.commands import assert_paths, csv_of, read_reference

import cowles


@pytest.fixture
def folder(reference):
    return reference / "bimets-klein"


@pytest.fixture
def klein_in(folder):
    return lambda name: (folder / f"{name}.mdl", "--data", folder / "klein.csv")


def merged_with_reference(computed, path):
    from_bimets = (
        pd.read_csv(path).rename(columns={"coefficient": "term"}).replace({"term": {"__PDL__": "_lag"}}, regex=True)
    )
    merged = computed.reset_index().merge(from_bimets, on=["equation", "term"])
    assert len(merged) == len(computed) == len(from_bimets)
    return merged


@pytest.mark.parametrize("name", ["base", "iv", "lead", "pdl", "restrict"])
def test_estimates(run, folder, klein_in, name):
    merged = merged_with_reference(csv_of(run, "estimate", *klein_in(name)), folder / f"{name}-coefficients.csv")
    np.testing.assert_allclose(merged["coefficient"], merged["value"], rtol=1e-6, atol=1e-10)
    # bimets leaves rounding where a restriction fixes a coefficient.
    free = merged["se"] > 1e-7
    np.testing.assert_allclose(merged["std_error"][free], merged["se"][free], rtol=1e-6)
    fit = cowles.estimate(cowles.load_model(folder / f"{name}.mdl", folder / "klein.csv"))
    for equation, from_bimets in read_reference(folder / f"{name}-statistics.csv").iterrows():
        statistics = [
            fit.equations[equation].statistics[key] for key in ("observations", "sum_of_squares", "durbin_watson")
        ]
        np.testing.assert_allclose(statistics, from_bimets[["n", "ssr", "dw"]], rtol=1e-6)


@pytest.mark.parametrize("name", ["base", "if", "if-gap", "iv", "lead", "pdl", "restrict"])
def test_dynamic_solutions(run, folder, klein_in, name):
    from_bimets = read_reference(folder / f"{name}-dynamic.csv")
    assert_paths(
        csv_of(run, "solve", *klein_in(name), "--period", f"{from_bimets.index[0]}:{from_bimets.index[-1]}"),
        from_bimets,
    )


def test_autoregressive_errors(run, folder, klein_in):
    """bimets stops short of the minimum, so its solution is compared at its row coefficients."""
    computed = csv_of(run, "estimate", *klein_in("auto"))
    assert "Cochrane-Orcutt" in computed.attrs["notes"]
    merged = merged_with_reference(computed, folder / "auto-coefficients.csv")
    assert merged["coefficient"][[0, 4]].tolist() == [pytest.approx(24.33, abs=0.005), pytest.approx(0.724, abs=0.0005)]
    fit = cowles.estimate(cowles.load_model(folder / "auto.mdl", folder / "klein.csv"))
    for equation, from_bimets in read_reference(folder / "auto-statistics.csv").iterrows():
        assert fit.equations[equation].statistics["observations"] == from_bimets["n"]
        assert 0.999 < fit.equations[equation].statistics["sum_of_squares"] / from_bimets["ssr"] < 1 + 1e-9
    held = [f"--fix={row.equation}.{row.term}={row.value}" for row in merged.itertuples()]
    path = csv_of(run, "solve", *klein_in("auto"), "--period", "1925:1941", *held)
    assert_paths(path, read_reference(folder / "auto-dynamic.csv"))


def test_ols_where_there_are_instruments(run, folder, klein_in):
    computed = csv_of(run, "estimate", *klein_in("iv"), "--method", "ols")
    merged = merged_with_reference(computed, folder / "base-coefficients.csv")
    np.testing.assert_allclose(merged["coefficient"], merged["value"], rtol=1e-6)
    assert "--method ols" in computed.attrs["notes"]


def test_static_solution_multipliers_and_targets(run, folder, klein_in, tmp_path):
    path = csv_of(run, "solve", *klein_in("base"), "--period", "1925:1941", "--static")
    assert_paths(path, read_reference(folder / "base-static.csv"))
    (tmp_path / "t.csv").write_text("year,C,X\n1939,62,70\n1940,66,77\n1941,70,85\n")
    options = "--period", "1939:1941", "--targets", tmp_path / "t.csv", "--instrument", "G", "--instrument", "Wg"
    assert_paths(csv_of(run, "target", *klein_in("base"), *options), read_reference(folder / "base-targeting.csv"))
    options = "--period", "1939:1941", "--shock", "Wg=Wg+1@1939", "--variables", "C,X"
    computed = csv_of(run, "multipliers", *klein_in("base"), *options)["change"]
    np.testing.assert_allclose(computed, read_reference(folder / "base-multipliers.csv")["Wg_1"], rtol=1e-6)


def test_the_predictions_of_its_chow_test(run, folder, klein_in):
    from_bimets = pd.read_csv(folder / "chow-predictions.csv", dtype={"period": str})
    computed = csv_of(run, "residuals", *klein_in("chow"), "--sample", "1921:1935", "--period", "1936:1941")
    assert_paths(computed, from_bimets.pivot(index="period", columns="equation", values="ERROR"))


def test_martin(run, archives, reference, tmp_path):
    text, data, saved = archives / "martin/MARTINMOD_AF.txt", archives / "martin/martin.csv", tmp_path / "fit.json"
    merged = merged_with_reference(
        csv_of(run, "estimate", text, "--data", data, "--save", saved), reference / "martin/coefficients.csv"
    )
    assert len(merged) == 328
    np.testing.assert_allclose(merged["coefficient"], merged["value"], rtol=1e-6)
    period, residuals = ("--period", "2010Q1:2019Q3"), tmp_path / "residuals.csv"
    assert run("residuals", saved, *period, "--out", residuals)[0] == 0
    solve = "solve", saved, *period, "--add-factor-paths", residuals
    base, raised = csv_of(run, *solve), csv_of(run, *solve, "--add-factor", "NCR=1@2010Q1")
    assert_paths((raised - base).join(base.add_suffix("_base")), read_reference(reference / "martin/cash-rate.csv"))
