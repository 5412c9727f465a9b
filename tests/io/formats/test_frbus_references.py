"""FRB/US in both its forms, against pyfrbus and bimets."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support.commands import assert_paths, csv_of, read_reference

import cowles

FISCAL = ("--set", "dfpdbt=0", "--set", "dfpsrp=1")
SHOCK = ("--add-factor", "rffintay=1@2040Q1")
BOTH = pytest.mark.parametrize("program", ["pyfrbus", "bimets"])


@pytest.fixture(scope="module")
def baseline(archives):
    return read_reference(archives / "frbus/LONGBASE.TXT").rename(columns=str.lower)


@pytest.fixture(scope="module")
def declared(archives):
    return ElementTree.parse(archives / "frbus/model.xml").getroot().findall("variable")


@pytest.fixture
def model(archives):
    def arguments(program, leads=False):
        if program == "pyfrbus":
            return archives / "frbus/model.xml", *(("--expectations", "mcap,mcwp") if leads else ())
        text = "frbus-mcap-wp.mdl" if leads else "frbus-var.mdl"
        return archives / "frbus-mdl" / text, "--data", archives / "frbus/LONGBASE.TXT"

    return arguments


def shocked(declared):
    return [
        variable.findtext("name") for variable in declared if variable.findtext("stochastic_type") not in (None, "NO")
    ]


def changes(run, *arguments):
    return csv_of(run, "multipliers", *arguments).pivot(columns="variable", values="change")


@BOTH
def test_a_rise_in_the_funds_rate(run, model, reference, baseline, program):
    computed = changes(run, *model(program), "--period", "2040Q1:2045Q4", *FISCAL, *SHOCK)
    assert_paths(computed, read_reference(reference / f"frbus/a-var-{program}.csv"))
    if program == "pyfrbus":
        all_variables = read_reference(reference / "frbus/a-var-pyfrbus-allvars.csv")
        rounding = 1e-12 * np.maximum(baseline.loc[all_variables.index, all_variables.columns].abs().max(), 1)
        assert_paths(computed, all_variables, floor=rounding)


@BOTH
def test_add_factors_have_their_units_and_sign(run, model, reference, baseline, declared, tmp_path, program):
    expected = read_reference(reference / "frbus/a-tracking-residuals-bimets.csv")
    data = baseline.loc["2030Q1":"2045Q4"].copy()
    data.loc["2040Q1":, ["dfpdbt", "dfpsrp"]] = 0, 1
    data.to_csv(tmp_path / "set.csv")
    if program == "pyfrbus":
        # The port changes two equations, and solves four for their variables.
        differing = ["egse", "frs10", "ech", "jccan", "ynidn", "ynirn"]
        expected[differing] = gaps_by_python(declared, data, expected.index, False)[differing]
    options = "--data", tmp_path / "set.csv", "--period", "2040Q1:2045Q4", "--variables", ",".join(expected)
    rounding = 1e-11 * np.maximum(data.loc["2040Q1":, expected.columns].abs().max(), 1)
    assert_paths(csv_of(run, "residuals", model(program)[0], *options), expected, floor=rounding)


@pytest.mark.parametrize(
    ("program", "quarters", "switch"),
    [("pyfrbus", 9, "2041Q1"), ("bimets", 9, "2041Q1"), ("bimets", 20, "2041Q1"), ("pyfrbus", 241, "2049Q4")],
)
def test_model_consistent_expectations(run, model, reference, program, quarters, switch):
    expected = read_reference(reference / f"frbus/b-mce-{quarters}q-{program}.csv")
    last = expected.index[-1]
    options = "--period", f"2040Q1:{last}", "--set", "drstar=0", "--set", f"drstar=1@{switch}:{last}"
    assert_paths(changes(run, *model(program, True), *FISCAL, *options, *SHOCK), expected)


@BOTH
def test_targets(run, model, reference, baseline, tmp_path, program):
    expected = read_reference(reference / f"frbus/c-targeting-{program}.csv")
    targets = {
        "xgdp": baseline.loc["2021Q2", "xgdp"] * np.cumprod((1 + np.array([6.8, 5.2, 4.5, 3.4, 2.7]) / 100) ** 0.25),
        "lur": [5.3, 4.9, 4.6, 4.4, 4.2],
        "picxfe": [3.7, 2.2, 2.1, 2.1, 2.2],
        "rff": 0.1,
        "rg10": [1.4, 1.6, 1.6, 1.7, 1.9],
    }
    pd.DataFrame(targets, expected.index).to_csv(tmp_path / "targets.csv")
    instruments = [f"--instrument={name}" for name in ("eco", "lhp", "picxfe", "rff", "rg10p")]
    options = "--period", "2021Q3:2022Q3", "--residuals", "--targets", tmp_path / "targets.csv"
    computed = csv_of(run, "target", *model(program), *FISCAL, *options, *instruments)
    assert_paths(computed - baseline.reindex(index=computed.index, columns=computed.columns, fill_value=0), expected)


@BOTH
def test_stochastic_simulation(run, model, declared, program):
    options = "--period 2040Q1:2045Q4 --residuals --residual-period 1975Q1:2018Q4 --draws resample --variables xgdp"
    listed = ("--equations", ",".join(shocked(declared))) if program == "bimets" else ()
    spread = csv_of(run, "simulate", *model(program), *FISCAL, *options.split(), *listed)["sd"]
    # Each side has 1,000 draws, so their ratio has a standard error above 3%.
    np.testing.assert_allclose(spread.iloc[[3, 23]], [449, 1222], rtol=0.1)


def test_the_shocked_variables_have_the_equations(archives, declared):
    fit = cowles.estimate(cowles.load_model(archives / "frbus/model.xml", sample="1962Q1:2019Q4"))
    assert list(fit.equations) == shocked(declared)
    assert (len(fit.equations), len(fit.model.identities)) == (52, 232)


def gaps_by_python(declared, data, periods, leads):
    """Return each equation's left side less its right, from its text, without any of cowles."""
    rows, gaps = data.index.get_indexer(periods), {}
    forms = {
        variable.findtext("name"): variable.find(
            "mce_equation" if leads and variable.findall("mce_equation") else "standard_equation"
        )
        for variable in declared
        if variable.findall("standard_equation")
    }
    names = {"log": np.log, "exp": np.exp, "max": np.maximum, "at": lambda name, ahead: data[name].values[rows + ahead]}
    for coeff in (coeff for form in forms.values() for coeff in form.findall("coeff")):
        names[coeff.findtext("cf_name").replace("(", "_").rstrip(")")] = float(coeff.findtext("cf_value"))
    for name, form in forms.items():
        text = " ".join(form.findtext("python_equation").split()).replace(f"{name}_aerr", "0").replace("=", "-(") + ")"
        text = re.sub(
            r"\b([a-z]\w*)(\( *-?\d+ *\))?", lambda m: m[0] if m[1] in names else f"at('{m[1]}', {m[2] or 0})", text
        )
        gaps[name] = eval(text, dict(names))
    return pd.DataFrame(gaps, periods)


@pytest.mark.parametrize("expectations", ["var", "all"])
def test_a_binding_zero_bound_leaves_every_equation_true(run, model, declared, baseline, expectations):
    options = "--period 2040Q1:2044Q4 --residuals --set dfpdbt=0 --set dfpsrp=1 --set rffmin=0"
    slump = "--add-factor", "eco=-0.04@2040Q1:2040Q4"
    path = csv_of(run, "solve", *model("pyfrbus"), "--expectations", expectations, *options.split(), *slump)
    assert path["rffrule"].min() < -0.1
    before = baseline.astype(float)
    before.loc[path.index, ["dfpdbt", "dfpsrp", "rffmin"]] = 0, 1, 0
    after = before.copy()
    after.loc[path.index, path.columns] = path
    moved, tracked = (gaps_by_python(declared, data, path.index, expectations == "all") for data in (after, before))
    tracked.loc["2040Q1":"2040Q4", "eco"] -= 0.04
    # The tracking residual comes on top of the floor.
    assert 3 <= ((path["rff"] - tracked["rff"]).abs() < 1e-9).sum() < len(path)
    assert moved.shape == (20, 284)
    assert ((moved - tracked).abs() <= 1e-10 * np.maximum(path.abs().max(), 1)[moved.columns]).all(axis=None)
