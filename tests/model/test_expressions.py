"""Expressions are parsed, evaluated, printed and differentiated, and equations are put in order."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.builders import quarterly

from cowles.errors import InputError
from cowles.model.algebra import derivative
from cowles.model.evaluation import Series
from cowles.model.expressions import Coefficient, expression_text
from cowles.model.ordering import order_blocks
from cowles.model.parser import parse_expression

X = np.array([1.0, 2.0, 4.0, 7.0, 11.0])
SERIES = Series.of(quarterly(X=X))
PIECES = [
    "X",
    "a",
    "(",
    ")",
    "-1",
    "2",
    "+",
    "-",
    "*",
    "/",
    "**",
    ",",
    "log(",
    "max(",
    "diff(",
    "dummy(",
    "1954Q1",
    " ",
]


@pytest.mark.parametrize(
    ("source", "last"),
    [
        ("-X**2", -121),
        ("2^3^2", 512),
        ("X - X(-1) - X(-2)", 0),
        ("X/X(-1)/2", 11 / 14),
        ("diff(X, 2)", 7),
        ("dlog(X)", np.log(11 / 7)),
        ("lag(X + X(-1), 1)", 11),
        ("movavg(X, 3)", 22 / 3),
        ("min(X, 20, 3)", 3),
    ],
)
def test_values_and_printing(source, last):
    expr = parse_expression(source)
    assert SERIES.evaluate(expr)[-1] == pytest.approx(last)
    assert parse_expression(expression_text(expr)) == expr


@pytest.mark.parametrize(
    "source", ["X**a/(1 + a)", "exp(a*X)*log(a*X)", "sqrt(a + X) - abs(2 - a*X)", "max(a*X, 3) + min(a, X)"]
)
def test_derivatives_match_differences(source):
    expr = parse_expression(source, ["a"])
    up, down = (SERIES.evaluate(expr, None, {"a": 0.6 + step}) for step in (1e-6, -1e-6))
    exact = SERIES.evaluate(derivative(expr, Coefficient("a")), None, {"a": 0.6})
    np.testing.assert_allclose(exact, (up - down) / 2e-6, rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("X(1.5)", "whole number"),
        ("lgo(X)", "Did you mean log"),
        ("log(X", "missing"),
        ("log(" * 200 + "X" + ")" * 200, "deeper"),
        ("diff(" * 40 + "X" + ")" * 40, "limit"),
        ("__import__('os')", "syntax"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        parse_expression(source)


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_parses_or_is_refused(source):
    with suppress(InputError):
        assert parse_expression(expression_text(parse_expression(source, ["a"])), ["a"]) is not None


@given(st.lists(st.sets(st.integers(0, 9), max_size=3), min_size=10, max_size=10))
def test_ordering_reads_only_what_is_known(parents):
    needs = {str(number): sorted(map(str, read)) for number, read in enumerate(parents)}
    known = set()
    for block in order_blocks(needs):
        known.update(block.feedback)
        for name in block.variables:
            assert known.issuperset(needs[name])
            known.add(name)
    assert known == set(needs)


def test_blocks_keep_the_order_of_the_equations_and_of_what_each_reads():
    needs = {"A": ["D", "B"], "B": ["E", "A", "C"], "C": [], "D": [], "E": ["E"], "F": []}
    assert [block.variables for block in order_blocks(needs)] == [("D",), ("E",), ("C",), ("A", "B"), ("F",)]


def test_a_long_chain_of_equations_is_put_in_order():
    names = [f"X{number}" for number in range(5000)]
    needs = {name: names[number + 1 : number + 2] for number, name in enumerate(names)}
    assert [block.recursive for block in order_blocks(needs)] == [(name,) for name in reversed(names)]
