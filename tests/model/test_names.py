"""Any series can be named, whatever its characters."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.builders import ROOT, equation, model_of, quarterly

import cowles
from cowles.model.expressions import Number, Variable, apply, expression_text
from cowles.model.names import series_name, split_unquoted
from cowles.model.parser import parse_expression

CASES = ROOT / "tests" / "reference" / "models"
NOISE = np.random.default_rng(0).normal(size=(2, 40))
X, Y = 5 + NOISE[0], 3 + NOISE.cumsum(axis=1)[1] * 0.1 + NOISE[0] + NOISE[1]


def quoted(name):
    return "`" + name.replace("`", "``") + "`"


@given(st.text(st.characters(exclude_characters="\0", codec="utf-8"), min_size=1), st.integers(0, 2))
def test_any_name_survives_printing(name, lag):
    variable = Variable(series_name(name), lag)
    assert parse_expression(f"{quoted(name)}({-lag})") == parse_expression(expression_text(variable)) == variable
    assert split_unquoted(f"{quoted(name)}={quoted(name)}", "=") == [quoted(name)] * 2


def test_a_series_and_a_coefficient_may_share_a_name():
    assert expression_text(parse_expression("b*log(`b`(-1)) + `b`", ["b"])) == "b*log(`b`(-1)) + `b`"


def written_model(folder, y, x):
    """Write a model that explains the series named `y` by the one named `x`, with its data, and return its path."""
    folder.mkdir()
    quarterly(**{y: Y, x: X}).to_csv(folder / "data.csv", index_label="period")
    source = f"{quoted(y)} = a + b*{quoted(x)} + c*{quoted(y)}(-1) + d*trend() + e*dummy(1955Q1)"
    instruments = ["1", f"{quoted(x)}", f"lag({quoted(x)})", f"{quoted(y)}(-1)", "trend()", "dummy(1955Q1)"]
    (folder / "m.toml").write_text(
        f'data = "data.csv"\ninstruments = {json.dumps(instruments)}\n[equations.{json.dumps(y)}]\n'
        f'equation = {json.dumps(source)}\ncoefficients = ["a", "b", "c", "d", "e"]\n'
        f"[identities]\nZ = {json.dumps(f'{quoted(y)} - {quoted(x)}(-1)')}\n"
    )
    return folder / "m.toml"


@pytest.mark.parametrize(
    ("y", "x"),
    [
        ("Y_N.M", "Real GDP (bn)"),
        ("a=b, c", 'it`s "10%" #1'),
        ("dummy(1955Q1)", "trend()"),
        ("step(up)", "TREND()"),
        ("Y", "shock(Y)"),
        ("Y", "add_factor(Y)"),
        ("Y", "held(Y)"),
        ("exp", "b"),
    ],
)
def test_an_odd_name_gives_what_a_plain_one_does(y, x, run, tmp_path):
    def results(folder, y, x):
        path, quoted_y, quoted_x = written_model(folder, y, x), quoted(y), quoted(x)
        assert run("convert", path, "--out", folder / "converted.toml")[0] == 0
        period = ("--period", "1956Q1:1956Q4")
        commands = [
            ("estimate", path, "--fix", f"{quoted_y}.c=0.2"),
            ("estimate", folder / "converted.toml"),
            (
                "multipliers",
                path,
                *period,
                "--shock",
                f"{quoted_x} = {quoted_x}(-1) + 1",
                "--variables",
                f"{quoted_y},Z",
            ),
            ("solve", path, *period, "--hold", f"{quoted_y}={quoted_y} + {quoted_x}"),
            ("simulate", path, *period, "--add-factor", f"{quoted_y}={quoted_x}", "--repetitions", 32),
            ("mu", path, "--focus", f"{quoted_y}=c", "--repetitions", 32),
        ]
        for command in commands:
            status, out, error = run(*command, "--format", "csv")
            assert status == 0, error
            yield pd.read_csv(io.StringIO(out)).select_dtypes("number").to_numpy()
        cowles.save_fit(cowles.estimate(cowles.load_model(path)), folder / "fit.json")
        yield cowles.solve(cowles.load_fit(folder / "fit.json"), "1956Q1:1956Q4").to_numpy()

    for odd, plain in zip(results(tmp_path / "odd", y, x), results(tmp_path / "plain", "P", "Q"), strict=True):
        np.testing.assert_allclose(odd, plain, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("name", ["Y_N.M", "Real GDP (bn)", "GDP(bn)", "Y-N", "10Y", "X.1", "a=b", "US$"])
def test_an_odd_name_without_backticks_is_shown_with_them(name):
    with pytest.raises(cowles.InputError) as error:
        model_of(equation("C", f"C = a + b*{name}", "a b"), C=Y, Y=Y, **{name: X})
    assert str(error.value) == f"test.toml: equation C: the name {name} needs backticks around it: write `{name}`"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[identities]\nZ = "A.B + 1"', "between backticks"),
        ('[identities]\nZ = "`A.B + 1"', "not closed"),
        ('[identities]\nZ = "`X`(X)"', "not by a lag"),
        ('[identities]\nZ = "X \u2212 1"', "U.2212, minus sign"),
        ('[identities]\nA.B = "X"', 'goes in quotes: "A.B"'),
        ('[identities]\nA B = "X"', "goes in quotes"),
        ('[identities]\n"" = "X"', "cannot name"),
        ('[identities]\nA = "X"\n"`A`" = "X"', "determined twice"),
        (equation("A.B", "X = a", "a"), 'goes in quotes: "A.B"'),
        ("title = \u201cMine\u201d", "left double quotation mark"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(cowles.InputError, match=message):
        model_of(content, X=X)


def test_options_show_the_backticks_too(run, tmp_path):
    path = written_model(tmp_path / "odd", "Y.M", "X.N")
    assert "write `Y.M`" in run("estimate", path, "--fix", "Y.M.c=0.2")[2]
    assert "write `X.N`" in run("solve", path, "--shock", "X.N=X.N+1")[2]


@pytest.mark.parametrize("name", ["exp", "log", "ln", "sqrt", "abs", "min", "max", "diff", "lag", "trend", "step"])
def test_a_series_may_be_called_as_a_function_is(name):
    model = model_of(f'[identities]\nA = "{name} - {name}(-1)"\nB = "{name}(-2)"\nC = "exp(-1.0)"', **{name.upper(): X})
    np.testing.assert_array_equal(model.data["A"][1:], np.diff(X))
    np.testing.assert_array_equal(model.data["B"][2:], X[:-2])
    np.testing.assert_allclose(model.data["C"], np.exp(-1))
    np.testing.assert_array_equal(model_of(f'[identities]\nB = "{name}(-2)"', **{name: X}).data["B"][2:], X[:-2])
    for expr in model.identities.values():
        assert parse_expression(expression_text(expr), series=[name]) == expr


def test_a_function_of_a_number_stays_one():
    assert parse_expression("exp(-1)", series=["EXP"]) == apply("exp", Number(-1.0))
    assert parse_expression("exp - exp(-1)") == parse_expression("diff(exp)")
    with pytest.raises(cowles.InputError, match="could be the series exp or the function"):
        parse_expression("exp - exp(1)")


def test_the_sample_files(run, tmp_path):
    data = pd.read_csv(CASES / "data.csv")

    def estimates(path, **options):
        return cowles.estimate(cowles.load_model(path, **options)).coefficients["C"][::-1]

    np.testing.assert_allclose(estimates(CASES / "ln.toml"), np.polyfit(np.log(data["Y"]), data["C"], 1))
    np.testing.assert_allclose(estimates(CASES / "nbsp.toml"), np.polyfit(data["Y"], data["C"], 1))
    assert "write `Y_N.M`" in run("estimate", CASES / "dots.toml")[2]
    (tmp_path / "dots.toml").write_text((CASES / "dots.toml").read_text().replace("Y_N.M", "`Y_N.M`"))
    np.testing.assert_allclose(estimates(tmp_path / "dots.toml", data=CASES / "dots.csv"), estimates(CASES / "m.toml"))
    note = "b is two coefficients, estimated separately in the equations of C and Y"
    assert note in run("estimate", CASES / "shared.toml")[2]
    run("convert", CASES / "shared.toml", "--out", tmp_path / "again.toml")
    assert cowles.load_model(tmp_path / "again.toml").notes == (note,)


def test_a_no_break_space_within_a_string_is_kept():
    model = model_of('title\u00a0=\u00a0"A\u00a0B" # it\'s\n[identities]\nZ =\u202f"`X\u00a01`"', **{"X\u00a01": X})
    assert model.title == "A\u00a0B"
