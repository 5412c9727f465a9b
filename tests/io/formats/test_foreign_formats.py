"""model.xml and bimets' language on made-up models. Each figure is worked out with pandas or statsmodels."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from support.commands import assert_paths, csv_of
from support.deck_cases import write_case
from support.foreign_models import MDL, XML, made_up_data, write_models

import cowles
from cowles.io.load import files_of_model, input_files

DATA = made_up_data()
c, g, y, z = (DATA[name] for name in "cgyz")
PERIOD = "2005Q1:2008Q4"
MODELS = [("model.xml",), ("model.xml", "--expectations", "all"), ("toy.txt", "--data", "data.csv")]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_models(tmp_path)


def mdl(body, data=DATA):
    Path("m.mdl").write_text(f"MODEL\n{body}\nEND\n")
    return cowles.load_model("m.mdl", data)


def solved(model, name, **changes):
    fit = cowles.estimate(model)
    return cowles.solve(fit, PERIOD, static=True, scenario=cowles.scenario_of(fit, PERIOD, **changes))[name]


def assert_same(computed, expected):
    np.testing.assert_allclose(computed, expected.loc[computed.index], rtol=1e-10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("TSLAG(g*c, 2) + tslead(g)", (g * c).shift(2) + g.shift(-1)),
        ("TSDELTA(g, 3) + DEL(TSLAG(c))", g.diff(3) + c.shift().diff()),
        ("TSDELTAP(g + c, 4)", 100 * (g + c).pct_change(4)),
        ("TSDELTALOG(g/c, 2)", np.log(g / c).diff(2)),
        ("MOVAVG(g, 4) + MOVSUM(TSLAG(c), 3)", g.rolling(4).mean() + c.shift().rolling(3).sum()),
        ("MAVE(g, 2) + MTOT(g) + LAG(g, 0) + LEAD(g, 2)", g.rolling(2).mean() + 2 * g + g.shift(-2)),
        ("-g^2 + 2^3^2 + g^-1*3 - g/2/4 + g**.5", -(g**2) + 512 + 3 / g - g / 8 + g**0.5),
        ("pi*ABS(22 - g) + EXP(LOG(g)) - -1e-1", np.pi * (22 - g).abs() + g + 0.1),
        ("1 + (g > 23 | g < 22 & c > 66)", 1 + ((g > 23) | ((g < 22) & (c > 66)))),
        ("1 + (!g > 23 & 66.GE.c) + (g<-1)", 1 + ((g <= 23) & (c <= 66))),
    ],
)
def test_mdl_expressions(text, expected):
    assert_same(solved(mdl(f"IDENTITY> x\nEQ> x = {text}"), "x"), expected)


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        ("LOG(z)", np.exp(g / 10 + 1)),
        ("EXP(z)", np.log(g / 10 + 1)),
        ("TSDELTA(z,2)", z.shift(2) + g / 10 + 1),
        ("TSDELTAP(z,4)", z.shift(4) * (1 + (g / 10 + 1) / 100)),
        ("TSDELTALOG(z)", z.shift() * np.exp(g / 10 + 1)),
    ],
)
def test_an_add_factor_is_in_the_units_of_the_left_side(left, expected):
    assert_same(solved(mdl(f"identity > z\nEQ> {left} = g/10"), "z", add_factors=["z=1"]), expected)


def test_conditions():
    def cases(*conditions):
        return "\n".join(
            f"IDENTITY> z\nEQ> TSDELTA(z) = {number}\n{condition}" for number, condition in enumerate(conditions, 1)
        )

    gap = mdl(cases("IF> g > 22.5", "IF> g > 23.5"))
    assert_same(solved(gap, "z"), z.mask(g > 22.5, z.shift() + 1 + (g > 23.5)))
    assert "where no IF> holds for z" in gap.notes[0]
    for model in (mdl(cases("IF> g <= 23", "IF> 23 < g")), mdl(cases("", "IF> g > 23"))):
        assert_same(solved(model, "z"), z.shift() + 1 + (g > 23))
        assert not model.notes
    assert mdl(cases("IF> g < 23", "IF> g > 23")).notes
    assert "line 2: this IDENTITY> never counts" in mdl(cases("IF> g > 23", "")).notes[0]


def test_restrictions_on_a_polynomial_lag():
    """On a line, three weights that sum to 0.001 are 0.001/3 and a slope."""
    left = np.log(c).diff() - 0.5 * np.log(y).diff() - 0.001 * g.rolling(3).mean()
    a, slope = sm.OLS(left["2002Q2":], sm.add_constant((g - g.shift(2))["2002Q2":])).fit().params
    fit = cowles.estimate(cowles.load_model("toy.txt", "data.csv"))
    np.testing.assert_allclose(fit.coefficients["c"], [a, 0.5, *(0.001 / 3 + slope * np.array([1, 0, -1]))], rtol=1e-8)


def test_what_an_mdl_text_leaves_open_is_noted():
    model = mdl("EQUATION> c\nEQ> c = a + b*pi*TSLAG(y,2)\nCOEFF> a b\nSTORE> k(1)", DATA.assign(pi=1))
    assert str(model.span) == "2000Q3:2009Q4"
    assert [note.split()[0] for note in model.notes] == ["no", "pi", "STORE>"]
    assert_same(solved(mdl("IDENTITY> pi\nEQ> pi = g\nIDENTITY> x\nEQ> x = 2*pi"), "x"), 2 * g)


def test_tsrange_takes_the_frequency_of_the_data():
    monthly = DATA.set_axis(DATA.index.asfreq("M")[0] + np.arange(40))
    assert str(mdl("BEHAVIORAL> c\nTSRANGE 2000, 11, 2002, 1\nEQ> c = a\nCOEFF> a", monthly).span) == "2000M11:2002M01"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MODEL\n", "\n", "line 3: a bimets model starts with MODEL"),
        ("END", "", "line 18: a bimets model ends with END"),
        ("END", "END\nmore", "line 19: END is followed"),
        ("PDL>", "PLD>", "line 9: unknown keyword PLD>"),
        ("+ d*g", "+ d*gg", "line 6: unknown variable gg.*Did you mean g"),
        ("+ d*g", "+ d*g)", r"line 6: syntax error.*found '\)'"),
        ("+ d*g", "+ d*TSLAGG(g)", "line 6: unknown function TSLAGG.*TSLAG"),
        ("+ d*g", "+ d*TSLAG(g,-1)", "line 6: the number of periods"),
        ("+ d*g", "+ d*" + "(" * 500, "line 6: .*nested deeper"),
        ("+ d*g", "+ d*MOVSUM(MOVSUM(g,900),900)", "line 6: .*100,000 parts"),
        ("+ d*g", "", "line 7: the coefficient d is listed"),
        ("TSDELTALOG(c,1)", "TSLAG(c)", "line 4: the left side must be c"),
        ("2009 4", "2009 5", "line 3: TSRANGE has period 5 of 2009, but the data are quarterly"),
        ("2009 4", "2009", "line 3: after the name"),
        ("COEFF> a b\n  d\n", "", "line 3: this BEHAVIORAL> has no COEFF>"),
        ("PDL> d 1 3", "PDL> d 3 3", "line 9: the length must be above"),
        ("PDL> d 1 3", "ERROR> AR(1)", "line 9: write ERROR> AUTO"),
        ("PDL> d 1 3", "IF> g > 0", "line 9: IF> cannot be part of the BEHAVIORAL> of line 3"),
        ("LAG(d,2)", "LAG(d,3)", r"line 12: LAG\(d,3\) needs a PDL>"),
        ("b = 0.5", "b = 0.5; b = 1", "line 10: .*contradicts"),
        ("b = 0.5", "g = 0.5", "line 10: g is not in this equation's COEFF>"),
        ("IDENTITY> y", "IDENTITY> c", "line 13: c is determined twice, here and in line 3"),
        ("y = c + g", "y = c + g\nEQ> y = c", "line 15: a second EQ>"),
        ("END", "IDENTITY> z\nEQ> z = 1\nEND", "line 20: the left side of z differs from that of line 18"),
        ("g > 22 &\n  TSLAG(g) > 21", "g", "line 16: IF> needs a comparison"),
        ("z", "w", "line 15: the data lack w"),
    ],
)
def test_mdl_errors(run, old, new, message):
    Path("toy.txt").write_text(MDL.replace(old, new))
    status, _, errors = run("estimate", "toy.txt", "--data", "data.csv")
    assert status == 2
    assert re.search(f"toy.txt: {message}", errors), errors


def test_xml_equations():
    model = cowles.load_model("model.xml")
    assert (list(model.equations), list(model.identities)) == (["c"], ["y", "z"])
    expected_z = z.shift() - 0.4 * g.diff() + 2
    expected_c = np.exp(0.4 + 0.8 * np.log(y.shift()) + 0.01 * expected_z + 0.1)
    assert_same(solved(model, "y", add_factors=["c=0.1", "z=2"]), expected_c + np.maximum(g, 21) + (g <= 22))
    carried = cowles.load_model("model.xml", DATA.assign(C_AERR=0.1, z_trac=2.0))
    assert_same(solved(carried, "c"), expected_c)
    assert "c_aerr, z_trac" in carried.notes[0]


@pytest.mark.parametrize("expectations", ["all", "mcwp", "wp", "z", "var, MCWP", ["z"]])
def test_expectations(expectations):
    assert_same(solved(cowles.load_model("model.xml", expectations=expectations), "z"), 0.25 * z.shift(-1) + g)


def test_missing_history_only_shortens_the_sample():
    fit = cowles.estimate(cowles.load_model("model.xml", DATA.assign(z=z["2003Q2":]), "2000Q1:2008Q4"))
    assert str(fit.equations["c"].span) == "2003Q2:2008Q4"
    assert cowles.estimate(cowles.load_model("model.xml", DATA.drop(columns="c"))).equations["c"].method == "calibrated"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<model>", '<!DOCTYPE model [<!ENTITY a "aa">]>\n<model>', "line 2: a DOCTYPE is refused"),
        ("<model>", '<!DOCTYPE model SYSTEM "data.csv">\n<model>', "line 2: a DOCTYPE is refused"),
        ("&amp;", "&a;", "line 6: not well-formed XML: undefined entity"),
        ("UTF-8", "none", "line 1: the declared encoding"),
        ("toy", "<a>" * 50, "line 3: elements are nested deeper"),
        pytest.param("toy", "a" * 10_000_000, "the file is over the limit of 10 MB", id="size"),
        ("</model>", "", "line 21: not well-formed"),
        ("model>", "table>", "line 2: not FRB/US's model.xml"),
        ("<name>g", "<name>c", "line 5: c is declared twice"),
        ("Exogenous", "Identity", "line 4: g is not Exogenous"),
        ("0.8<", "nan<", "line 10: the value of y_c_2"),
        ("0.01*z", "0.01*zz", "line 8: unknown name zz"),
        ("0.01*z", "y_c_3*z", "line 8: unknown name y_c_3"),
        ("0.01*z", "0.01*z.real", "line 8: syntax error"),
        ("0.01*z", "sin(z)", r"line 8: sin\( is not a function"),
        ("log(c)", "log(g)", "line 7: the equation of c does not have the current c"),
    ],
)
def test_xml_errors(run, old, new, message):
    Path("model.xml").write_text(XML.replace(old, new))
    status, _, errors = run("estimate", "model.xml")
    assert status == 2
    assert re.search(f"model.xml: {message}", errors), errors


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("estimate toy.txt", "pass them with --data"),
        ("estimate toy.txt --data data.csv --expectations all", "expectations chooses among"),
        ("estimate klein --expectations all", "expectations chooses among"),
        ("estimate model.xml --solve 1", "solve chooses one"),
        ("estimate model.xml --expectations mcap", "no <mce_equation> belongs to 'mcap'"),
        ("estimate model.xml --vintage 2001Q1", "no data file has vintages"),
        ("estimate model.xml --out LONGBASE.TXT", "LONGBASE.TXT"),
    ],
)
def test_options_that_do_not_apply(run, command, message):
    status, _, errors = run(*command.split())
    assert status == 2
    assert message in errors


def test_formats_are_known_by_their_content(tmp_path):
    Path("wide").write_text(MDL.replace("\n", "\r\n"), encoding="utf-16", newline="")
    assert list(cowles.load_model("wide", DATA).identities) == ["y", "z"]
    Path("frb").write_text(XML)
    assert files_of_model("frb") == [Path("frb"), Path("LONGBASE.TXT")]
    assert [file.name for file in input_files("toy.txt", ["data.csv"])] == ["toy.txt", "data.csv"]
    deck = write_case(tmp_path, "<start>|<model>|<2sls>")
    deck.write_text(deck.read_text().replace("MADE-UP CASE", "MODEL\n@ A deck's title"))
    assert cowles.load_model(deck).title == "MODEL"
    Path("LONGBASE.TXT").unlink()
    with pytest.raises(cowles.InputError, match=r"no LONGBASE\.TXT beside it"):
        cowles.load_model("frb")


@pytest.mark.parametrize("model", MODELS)
def test_saved_and_converted_models_solve_alike(run, model):
    assert run("estimate", *model, "--save", "fit.json")[0] == run("convert", *model, "--out", "new")[0] == 0
    options = "--period", PERIOD, "--add-factor", "z=1", "--add-factor", "c=0.01"
    for copy in (["fit.json"], ["fit.json", "--data", "LONGBASE.TXT"], ["new/model.toml"]):
        assert_paths(csv_of(run, "solve", *copy, *options), csv_of(run, "solve", *model, *options), 1e-12)


def test_a_report_is_told_the_expectations_and_the_files(run, monkeypatch):
    calls = []
    monkeypatch.setattr("cowles.workflow.launch.run_workflow", lambda *arguments: calls.append(arguments[3]))
    assert run("report", "model.xml", "--expectations", "all", "--out", "page", "--show-log")[0] == 0
    assert calls[0]["reader"] == {"expectations": "all"}
    assert [Path(file).name for file in calls[0]["inputs"]] == ["model.xml", "LONGBASE.TXT"]


def test_an_add_factor_comes_on_top_of_a_file(run):
    g.rename("z").to_csv("factors.csv")
    options = "--period", PERIOD, "--static", "--add-factor-paths", "factors.csv", "--add-factor", "z=1@2006Q1"
    expected = z.shift() - 0.4 * g.diff() + g + (z.index == "2006Q1")
    assert_same(csv_of(run, "solve", "model.xml", *options)["z"], expected.rename(str))


@pytest.mark.parametrize("section", ["From pyfrbus", "From bimets", "From Fair's program"])
def test_the_commands_of_the_manual(run, archives, reference, section):
    outside = "frbus/model.xml frbus/LONGBASE.TXT martin/MARTINMOD_AF.txt martin/martin.csv fair-examples/FPEG.ZIP"
    for file in (*(archives / name for name in outside.split()), *(reference / "bimets-klein").iterdir()):
        shutil.copyfile(file, file.name)
    page = (Path(__file__).parents[3] / "docs/other-programs.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```sh\n(.*?)```", page.split(f"\n## {section}\n")[1].split("\n## ")[0], re.DOTALL)
    assert blocks
    for line in "".join(blocks).replace("\\\n", " ").splitlines():
        status, _, errors = run(*shlex.split(line)[1:])
        assert status == 0, (line, errors)
