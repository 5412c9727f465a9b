"""Identities with an expression on the left, constants, and models without data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import lambertw
from support.builders import ROOT, equation, model_of, quarterly
from support.klein_variants import klein_text, klein_with

import cowles
from cowles.io.formats.toml.model_file import ModelFile
from cowles.report.equations import equation_entries, equations

G = np.array([0.5, 1.0, 2.0, 1.5])
SIM = """
periods = "2001:2060"
[constants]
alpha1 = 0.6
alpha2 = 0.4
theta = 0.2
kept = "1 - theta"
[series]
G = 20
[initial]
H = 0
[identities]
Y = "C + G"
H = "diff(H) = kept*Y - C"
"""
CONSUMPTION = 'C = "alpha1*kept*Y + alpha2*H(-1)"'
# Godley and Lavoie's model SIM closes the gap to its steady state at a constant rate.
INCOME = 100 - (100 - 20 / 0.52) * (11 / 13) ** np.arange(60)


def load_text(text, folder):
    (folder / "m.toml").write_text(text)
    return cowles.load_model(folder / "m.toml")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("log(Z) = G", lambda g: np.exp(g)),
        ("dlog(Z) = G", lambda g: 2 * np.exp(g.cumsum())),
        ("100*diff(Z)/Z(-1) = G", lambda g: 2 * np.cumprod(1 + g / 100)),
        ("Z + log(Z) = G", lambda g: lambertw(np.exp(g)).real),
        ("Z**3 = G", np.cbrt),
    ],
)
def test_add_factors_are_in_the_units_of_the_left_side(source, expected, tmp_path):
    model = model_of(f'sample = "1950Q2:1950Q4"\n[identities]\nZ = "{source}"', G=G, Z=[2.0, 3, 1, 4])
    cowles.save_fit(cowles.estimate(model), tmp_path / "fit.json")
    for fit in (cowles.estimate(model), cowles.load_fit(tmp_path / "fit.json")):
        path = cowles.solve(fit)["Z"]
        assert_allclose(path, expected(G[1:]), rtol=1e-9)
        shifted = cowles.solve(fit, scenario=cowles.scenario_of(fit, add_factors="Z = 0.25"))
        assert_allclose(shifted["Z"], expected(G[1:] + 0.25), rtol=1e-9)
        assert_allclose(cowles.solve(fit, residuals=True)["Z"], [3, 1, 4], rtol=1e-9)
        assert_allclose(cowles.solve(fit, scenario=cowles.scenario_of(fit, holds="Z = 5"))["Z"], 5)
    at_solution = replace(model, data=model.data.assign(Z=[2.0, *path]))
    assert_allclose(at_solution.series.evaluate(model.identities["Z"])[1:], path, rtol=1e-9)


def test_a_left_side_is_undone_in_the_data_and_forgotten_with_its_identity():
    model = model_of('[identities]\nZ = "log(Z) = G"', G=G)
    assert_allclose(model.data["Z"], np.exp(G))
    other = replace(model, identities=model_of('[identities]\nZ = "2*G"', G=G).identities)
    assert_allclose(cowles.solve(cowles.estimate(other))["Z"], 2 * G)


def test_a_price_clears_a_market():
    text = '[identities]\nS = "2*P"\nD = "G/P"\nP = "S = D"'
    assert_allclose(cowles.solve(cowles.estimate(model_of(text, G=G)))["P"], np.sqrt(G / 2))
    with pytest.raises(cowles.InputError, match="identity P: neither side depends on the current P"):
        model_of('[identities]\nP = "log(G) = P(-1)"', G=G)
    with pytest.raises(cowles.InputError, match="equation PP: neither side depends on the current PP"):
        model_of(equation("PP", "P = 2*G", ""), G=G, P=G)


@pytest.mark.parametrize("identity", ["log(X) = log(C + I + G)", "X**2 = (C + I + G)**2"])
def test_fiml_does_not_depend_on_how_an_identity_is_written(identity, klein):
    text = klein_text().replace('"C + I + G"', f'"{identity}"')
    fit = cowles.estimate(ModelFile.parse(text).build(klein.data), "fiml")
    assert fit.log_likelihood == pytest.approx(-83.32380967, abs=1e-6)


def test_constants_stand_for_their_numbers():
    named = {"C": ("C = a0 + a1*P + a2*P(-1) + a3*W**power - lag(rate*T, 1)", "a0 a1 a2 a3")}
    model = klein_with("constants = { power = 0.9, rate = -0.1 }", named, K="(1 + rate)*K(-1) + I")
    assert model.exogenous == ["A", "G", "T", "Wg"]
    assert r"\mathit{rate}" in equations(equation_entries(model))
    for rate in (-0.1, 0.0):
        spelt = {"C": (named["C"][0].replace("power", "0.9").replace("rate", f"({rate})"), named["C"][1])}
        plain = cowles.estimate(klein_with("", spelt, K=f"(1 + {rate})*K(-1) + I"))
        fit = cowles.estimate(replace(model, constants={"power": 0.9, "rate": rate}))
        assert_allclose(cowles.solve(fit), cowles.solve(plain), rtol=1e-9)


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ("G = 1", "constant G: G is also a series in the data"),
        ("a1 = 1", "constant a1: a1 is also a coefficient of equation C"),
        ("X = 1", "constant X: X is also a variable that the model determines"),
        ('k = "2*j", j = 1', "constant k: j is not a constant above it"),
        ('k = "1/0"', "constant k: 1/0 is not a finite number"),
        ("k = nan", "constants: k must be a finite number"),
        ("k = true", "constants: k must be a finite number"),
    ],
)
def test_constants_that_are_refused(constants, message, tmp_path):
    with pytest.raises(cowles.InputError, match=f"m.toml: {message}"):
        load_text(klein_text(f"constants = {{ {constants} }}"), tmp_path)


@pytest.mark.parametrize("period", [["--period", "2001:2002"], []])
def test_a_model_with_one_starting_value(period, run):
    _, out, _ = run("solve", ROOT / "tests/reference/models/sim.toml", *period, "--format", "csv", "--variables", "Y")
    assert_allclose([float(line.split(",")[1]) for line in out.split()[1:]], [38.4615, 47.929], atol=5e-5)


@pytest.mark.parametrize(
    "consumption",
    [CONSUMPTION, equation("C", "C = a*kept*Y + alpha2*H(-1)", "a", "fixed = { a = 0.6 }")],
    ids=["identity", "equation"],
)
def test_a_model_without_a_data_file(consumption, run, tmp_path):
    model = load_text(SIM + consumption, tmp_path)
    assert model.exogenous == ["G"]
    fit = cowles.estimate(model)
    cowles.save_fit(fit, tmp_path / "fit.json")
    assert run("convert", tmp_path / "m.toml", "--out", tmp_path / "copy.toml")[0] == 0
    copy = cowles.estimate(cowles.load_model(tmp_path / "copy.toml"), "fiml")
    for version in (fit, cowles.load_fit(tmp_path / "fit.json"), copy):
        assert_allclose(cowles.solve(version)["Y"], INCOME, rtol=1e-9)
    assert_allclose(cowles.multipliers(fit, None, "G = G + 5*theta", variables=["Y"])["change"], INCOME / 20, rtol=1e-8)
    longer = model.data.reindex(pd.period_range("2000", "2070", freq="Y")).assign(G=20.0)
    assert_allclose(cowles.solve(cowles.estimate(replace(model, data=longer)), "2001:2070")["Y"][:60], INCOME)
    assert "A solution has the starting values" in run("check", tmp_path / "m.toml")[1]
    assert run("estimate", tmp_path / "m.toml")[0] == 0


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_no_data_tell_the_solver_the_size_of_a_variable(scale, tmp_path):
    model = load_text(SIM.replace("G = 20", f"G = {20 * scale}") + CONSUMPTION, tmp_path)
    assert_allclose(cowles.solve(cowles.estimate(model))["Y"], INCOME * scale, rtol=1e-8)


def test_values_by_period_and_longer_lags(tmp_path):
    text = 'periods = "2001:2004"\n[series]\nG = { "2001:2002" = 0, "2003:2004" = 10 }\n'
    text += '[initial]\nF = { 1999 = 1, 2000 = 2 }\n[identities]\nF = "F(-1) + F(-2) + G"'
    assert list(cowles.solve(cowles.estimate(load_text(text, tmp_path)))["F"]) == [3, 5, 18, 33]


def test_a_model_of_starting_values_alone_is_converted(run, tmp_path):
    load_text('periods = "2001:2004"\n[initial]\nF = 1\n[identities]\nF = "F(-1) + F(-2)"', tmp_path)
    assert run("convert", tmp_path / "m.toml", "--out", tmp_path / "copy.toml")[0] == 0
    assert list(cowles.solve(cowles.estimate(cowles.load_model(tmp_path / "copy.toml")))["F"]) == [2, 3, 5, 8]


@pytest.mark.parametrize("command", ["solve", "check"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("H = 0", "", "H has no value in 2000 (H(-1) is needed in 2001); give H a starting value"),
        ("H = 0", "HH = 0", "initial HH: no equation or identity uses HH. Did you mean H?"),
        ('periods = "2001:2060"', "", "a model without data needs its periods"),
        ("G = 20", "", "unknown variable G"),
        ("G = 20", 'G = { "2001:2010" = 20 }', "G has no value in 2011"),
        ("G = 20", 'G = { "2001:2060" = 20, 2005 = 1 }', "series G: 2005 overlaps"),
        ("G = 20", 'G = "20"', "series: G must be a finite number"),
        ("2001:2060", "2001Q1:9999Q1", "over the limit"),
    ],
)
def test_what_a_calibrated_model_lacks_is_named(command, old, new, message, run, tmp_path):
    (tmp_path / "m.toml").write_text(SIM.replace(old, new) + CONSUMPTION)
    status, _, error = run(command, tmp_path / "m.toml")
    assert status == 2
    assert "m.toml: " in error
    assert message in " ".join(error.split())


def test_given_values_do_not_contradict_the_data():
    with pytest.raises(cowles.InputError, match=r"series G: it is 1 here in 1950Q1, and 0\.5 in the data"):
        ModelFile.parse('[series]\nG = 1\n[identities]\nZ = "G"').build(quarterly(G=G))


@pytest.mark.parametrize("sample", ["", 'sample = "1950Q2:1950Q4"\n'])
def test_a_regressor_that_depends_on_itself_needs_data(sample):
    text = sample + equation("I", "I = a*K(-1)", "a") + '[identities]\nK = "K(-1) + I"'
    with pytest.raises(cowles.InputError, match=r"equation I: .*K depends on itself, so it cannot be computed"):
        cowles.estimate(model_of(text, I=G))
