"""Targeting, against closed forms and the results of bimets."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.builders import model_of

import cowles

AHEAD = "target m.toml --period 2020Q1:2020Q4 --extend last"


def calibrated(identities, **columns):
    return cowles.estimate(model_of(f"[identities]\n{identities}", **columns))


def test_klein_against_bimets(tmp_path, run, table, reference):
    (tmp_path / "t.csv").write_text("year,C,X\n1939,62,70\n1940,66,77\n1941,70,85\n")
    command = f"target klein --method ols --period 1939:1941 --targets {tmp_path}/t.csv --instrument G --instrument Wg"
    actual = table(command)
    assert list(actual.columns[:4]) == ["period", "G", "Wg", "C"]
    expected = pd.read_csv(reference / "bimets-klein/base-targeting.csv")
    np.testing.assert_allclose(actual[["G", "Wg"]], expected[["G", "Wg"]], rtol=1e-8)
    np.testing.assert_allclose(actual[["C", "X"]].T, [[62, 66, 70], [70, 77, 85]], rtol=1e-11)
    matrix = table(f"{command} --multipliers")
    expected = pd.read_csv(reference / "bimets-klein/base-multipliers.csv", index_col=0)
    for row in matrix.to_dict("records"):
        for name, value in expected.loc[f"{row['variable']}_{row['period'] - 1938}"].items():
            assert row[f"{name[:-2]} {1938 + int(name[-1])}"] == pytest.approx(value, abs=1e-9)
    printed = json.loads(run(*command.split(), "--format", "json")[1])
    assert printed["multipliers"][0]["G 1939"] == pytest.approx(expected.iloc[0, 0])


def test_past_the_data_an_instrument_needs_no_baseline(toy, table):
    actual = table("target m.toml --period 2020Q1:2020Q4 --extend R=last --target Y=110 --instrument G")
    np.testing.assert_allclose(toy.solution(actual["G"].to_numpy())["Y"], 110)


def test_an_endogenous_instrument_is_its_add_factor_beside_the_residuals(toy, table):
    actual = table("target m.toml --period 2019Q1:2019Q4 --residuals --target Y=1.02*Y --instrument C")
    on_c, on_i = toy.residuals[-4:].T
    expected = toy.solution(toy.g[-4:], toy.r[-4:], on_c + actual["addfactor_C"], on_i, start=36)
    np.testing.assert_allclose([actual["Y"], expected["Y"]], [1.02 * toy.data["Y"][-4:]] * 2)


def test_an_instrument_that_acts_with_a_lag(toy, table):
    actual = table(f"{AHEAD} --target I=I+1@2020Q2:2020Q4 --instrument R")
    np.testing.assert_allclose(actual["R"], toy.r[-1] + np.array([1, 1, 1, 0]) / toy.e)
    assert "no effect on the targets (I) in 2020Q4" in actual.attrs["notes"]


def test_spare_instruments_move_least(toy, table):
    actual, flat = table(f"{AHEAD} --target Y=Y+3@2020Q4 --instrument G"), np.full(4, toy.g[-1])
    effects = np.array([toy.solution(flat + step)["Y"][3] - toy.solution(flat)["Y"][3] for step in np.eye(4)])
    np.testing.assert_allclose(actual["G"], flat + 3 * effects / (effects @ effects))
    assert "many paths" in actual.attrs["notes"]
    actual = table(f"{AHEAD} --target Y=Y+3@2020Q4 --instrument G@2020Q2")
    np.testing.assert_allclose(actual["G"], flat + np.array([0, 3 / effects[1], 0, 0]))


@pytest.mark.parametrize("effect", [1e-3, 1, 1e3])
def test_spare_instruments_share_the_work_whatever_their_units(effect):
    fit = calibrated(f'Y = "G + {effect}*H"', G=[5, 5], H=[7, 7])
    result = cowles.target(fit, "1950Q2", "Y = Y + 6", ["G", "H"])
    # The least g² + (effect × h)² with g + effect × h = 6 has each instrument raise Y by 3.
    np.testing.assert_allclose(result.paths[["G", "H"]].iloc[0], [5 + 3, 7 + 3 / effect], rtol=1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
def test_a_distant_target_of_a_nonlinear_model(scale):
    fit = calibrated(
        'Y = "(Y + Z)/2"\nZ = "S*log(G/S)"', G=np.full(3, 3 * scale), S=np.full(3, scale), Y=np.full(3, scale)
    )
    result = cowles.target(fit, "1950Q2:1950Q3", "Y = 12*S", "G")
    np.testing.assert_allclose(result.paths["G"], scale * np.exp(12), rtol=1e-9)
    np.testing.assert_allclose(result.multipliers, np.exp(-12) * np.eye(2), rtol=1e-8)
    np.testing.assert_allclose(cowles.solve(fit, "1950Q2:1950Q3", scenario=result.scenario)["Y"], 12 * scale)


def test_an_unstable_instrument_is_noted():
    result = cowles.target(calibrated('Y = "G + 2*G(-1)"', G=np.ones(12)), "1950Q2:1952Q4", "Y=Y+1", "G")
    np.testing.assert_allclose(result.paths["G"], 1 + (1 - (-2.0) ** np.arange(1, 12)) / 3, atol=1e-12)
    assert "swings ever wider" in result.notes[0]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--target I=20 --instrument G", 2, "the instrument G has no effect on the targets (I)"),
        ("--target I=20 --instrument R", 2, "has an effect on the target I in 2020Q1,"),
        ("--target I=20 --target Y=99 --instrument G", 2, "the target I in 2020Q1:2020Q4"),
        ("--target C=60 --target Y=99 --instrument G", 3, "C in 2020Q1:2020Q4; Y in 2020Q1:2020Q4 cannot be reached"),
        ("--target Y=99 --hold Y=98 --instrument G", 2, "has no effect"),
        ("--target G=20 --instrument R", 2, "G is not an endogenous"),
        ("--target Y=99 --instrument GG", 2, "Did you mean G?"),
        ("--target Y=99 --instrument G --instrument G", 2, "given twice"),
        ("--target Y=99 --instrument G@2019Q1:2020Q1", 2, "must lie within"),
        ("--targets data.csv --instrument G", 2, "G is not an endogenous"),
        ("--targets old.csv --instrument G", 2, "no value falls in the period"),
        ("--instrument G", 2, "give the targets"),
    ],
)
def test_what_cannot_be_done_is_named(toy, run, options, status, words):
    Path("old.csv").write_text("period,Y\n2015Q1,3\n")
    exit_status, output, errors = run(*f"{AHEAD} {options}".split())
    assert (exit_status, output) == (status, "") and words in errors


@pytest.mark.parametrize("definition", ["exp(G)", "max(G, 0)", "sqrt(G)"])
def test_a_target_outside_the_models_range(definition):
    with pytest.raises(cowles.NumericalError, match="the targets Y in 1950Q2 cannot be reached"):
        cowles.target(calibrated(f'Y = "{definition}"', G=[1, 1]), "1950Q2", "Y=-1", "G")


def test_fairs_model_recovers_the_policy_behind_three_paths(archives):
    fit, period = cowles.estimate(cowles.load_model(archives / "fair-us-2026/FMFP.ZIP")), "2003Q1:2006Q4"
    changes = {"shocks": "COG=1.1*COG", "add_factors": ["RS=0.1", "PF=0.001"], "residuals": True}
    targets = cowles.solve(fit, period, scenario=cowles.scenario_of(fit, period, **changes), residuals=True)
    result = cowles.target(fit, period, targets[["GDPR", "RS", "PF"]], ["COG", "RS", "PF"], residuals=True)
    np.testing.assert_allclose(result.paths["COG"], 1.1 * fit.model.data["COG"]["2003Q1":"2006Q4"], rtol=1e-7)
    np.testing.assert_allclose(result.paths[["addfactor_RS", "addfactor_PF"]], [[0.1, 0.001]] * 16, rtol=1e-6)
