"""Comparisons, and, or, not and ifelse mean the same on the data, in solutions and in estimates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support.builders import ROOT, equation, model_of, quarterly
from support.klein_variants import BIMETS, klein_with

import cowles
from cowles.model.algebra import derivative
from cowles.model.evaluation import Series
from cowles.model.expressions import Coefficient, expression_text
from cowles.model.parser import parse_expression
from cowles.report.equations import equation_entries, equations
from cowles.report.typesetting import mathml

A, B = np.array([-1.0, 0, 0, 1, 2, 2, 3]), np.array([0.0, 0, 1, -1, 2, 0, 4])
CONDITIONS = st.recursive(
    st.builds(
        "{} {} {}".format, *map(st.sampled_from, (["A", "B + 1", "(-A)"], ["<", "<=", ">", ">=", "==", "!="], "AB01"))
    ),
    lambda inner: st.one_of(
        st.builds("{} and {}".format, inner, inner),
        st.builds("{} or {}".format, inner, inner),
        st.builds("not {}".format, inner),
        st.builds("({})".format, inner),
    ),
    max_leaves=5,
)


def solved(model, *arguments, **options):
    return cowles.solve(cowles.estimate(model), *arguments, **options)


@given(CONDITIONS)
def test_conditions_mean_what_they_do_in_python(source):
    expected = [float(eval(source, {"A": a, "B": b})) for a, b in zip(A, B, strict=True)]
    # Endogenous operands go through the solver's instructions, and not through NumPy.
    model = model_of(f'[identities]\nA = "GA"\nB = "GB"\nZ = "{source}"', GA=A, GB=B)
    assert_array_equal(model.data["Z"], expected)
    assert_array_equal(solved(model)["Z"], expected)
    assert parse_expression(expression_text(model.identities["Z"])) == model.identities["Z"]
    assert all(map(mathml, equations(equation_entries(model)).split("`")[1::2]))


def test_the_command_line(run):
    _, out, _ = run("solve", ROOT / "tests/reference/models/if.toml", "--format", "csv")
    assert [float(line.split(",")[1]) for line in out.split()[1:]] == [0, 0, 1, 0, 1, 1]


@pytest.mark.parametrize(("name", "otherwise"), [("if", "K(-1) + 0.5*I"), ("if-gap", "data(K)")])
def test_against_bimets(name, otherwise, tmp_path):
    fit = cowles.estimate(klein_with("", K=f"ifelse(I > 0, K(-1) + I, {otherwise})"))
    cowles.save_fit(fit, tmp_path / "fit.json")
    expected = pd.read_csv(BIMETS / f"{name}-dynamic.csv", index_col=0)
    for version in (fit, cowles.load_fit(tmp_path / "fit.json")):
        assert_allclose(cowles.solve(version, "1925:1941")[expected.columns], expected, rtol=1e-5)
    assert fit.model.exogenous == ["A", "G", "T", "Wg"]
    assert_allclose(cowles.solve(fit, residuals=True), fit.model.data[expected.columns][1:], atol=1e-8)


def test_a_switch_within_a_simultaneous_block():
    model = model_of('[identities]\nY = "C + G"\nC = "ifelse(Y > 10, 4 + 0.1*Y, 0.5*Y)"', G=[1.0, 4, 14, 2, 23])
    assert_allclose(solved(model)["Y"], [2, 8, 20, 4, 30])


def test_only_the_branch_taken_needs_data():
    text, gap = '[identities]\nV = "G"\nZ = "ifelse(V > 0, log(V), data(Z))"', [np.nan, 7.0]
    assert list(solved(model_of(text, G=[1.0, -1], Z=gap))["Z"]) == [0, 7]
    with pytest.raises(
        cowles.CowlesError, match=r"identity Z: no solution in 1950Q1: data\(Z\) has no value in 1950Q1"
    ):
        solved(model_of(text, G=[-1.0, -1], Z=gap))
    with pytest.raises(cowles.InputError, match="G has no value in 1950Q1"):
        solved(model_of('[identities]\nZ = "G > 0"', G=gap))


def test_regimes_are_estimated_and_thresholds_held():
    x = np.linspace(-2, 2, 30)
    y = 1 + np.where(x > 0.5, 2 * x, -x) + np.sin(9 * x) / 10
    expected = np.linalg.lstsq(np.c_[x**0, x * (x > 0.5), x * (x <= 0.5)], y)[0]
    model = model_of(equation("Y", "Y = a + ifelse(X > k, b*X, c*X)", "a b c k"), X=x, Y=y)
    assert_allclose(cowles.estimate(model, fixed={"Y": {"k": 0.5}}).coefficients["Y"][:3], expected)
    with pytest.raises(cowles.InputError, match="equation Y: k is within a condition"):
        cowles.estimate(model)
    slope = derivative(parse_expression("ifelse(X > 0, a**2*X, a)", ["a"]), Coefficient("a"))
    assert_allclose(Series.of(quarterly(X=x)).evaluate(slope, None, {"a": 3.0}), np.where(x > 0, 6 * x, 1))


@pytest.mark.parametrize("name", ["and", "or", "not", "ifelse", "data"])
def test_a_series_may_have_the_name_of_a_word(name, tmp_path):
    source = f"{name} - {name}(-1) + 2*{name} (-1) + ({name} > 0 and {name} or not ({name})) + log({name}*{name} + 1)"
    fit = cowles.estimate(model_of(f'sample = "1950Q2:1951Q3"\n[identities]\nZ = "{source}"', **{name: A}))
    cowles.save_fit(fit, tmp_path / "fit.json")
    expected = A[1:] + A[:-1] + (A[1:] >= 0) + np.log(A[1:] ** 2 + 1)
    assert_allclose(cowles.solve(cowles.load_fit(tmp_path / "fit.json"))["Z"], expected)
    assert parse_expression(expression_text(fit.model.identities["Z"])) == fit.model.identities["Z"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("0 < A <= 2", "cannot be chained.*write 0 < A and A <= 2"),
        ("ifelse(A = 2, 1, 0)", "write =="),
        ("A > 0 & B > 0", "write and"),
        ("A <> B", "write !="),
        ("ifelse(A > 0, 1)", "cannot take 2 arguments"),
        ("A > 0 and", "ends too soon"),
        ("not -A > 0", "needs brackets"),
        ("A andB", "syntax error"),
        ("ifelse(A > 0, 1, data(Z))", "which lack Z"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(cowles.InputError, match=f"test.toml: identity Z: .*{message}"):
        model_of(f'[identities]\nZ = "{source}"', A=A, B=B)
