"""The options of `cowles diagnose`."""

import io
import json

import pandas as pd
import pytest

import cowles


def rows(run, *options):
    status, output, notes = run("diagnose", "klein", *options, "--format", "csv")
    assert status == 0, notes
    return pd.read_csv(io.StringIO(output), dtype={"break": str, "term": str}).fillna({"term": ""})


def test_the_first_rows_and_columns_are_those_of_diagnostics(run, klein):
    diagnostics, printed = cowles.diagnostics(klein, 2), rows(run, "--lags", 2)
    assert (
        list(diagnostics.columns)
        == list(printed.columns[:6])
        == ["equation", "test", "term", "statistic", "degrees", "p_value"]
    )
    pd.testing.assert_frame_equal(
        printed[printed["test"].isin(diagnostics["test"])][diagnostics.columns].reset_index(drop=True), diagnostics
    )
    added = {"lags", "rho", "trend", "andrews_ploberger", "end_of_sample", "chow_break", "chow_forecast"}
    assert set(printed["test"]) - set(diagnostics["test"]) == added


def test_each_row_says_what_was_tested(run):
    table = rows(run, "--equation", "C", "--add", "G", "--add", "dummy(1932, 1933)").set_index("test")
    assert table.loc["lags", ["sample", "added"]].tolist() == ["1922:1941", "C(-1), P(-2), W(-1)"]
    assert table.loc["added", ["added", "added_instruments"]].tolist() == ["G, dummy(1932, 1933)", "dummy(1932, 1933)"]
    assert table.loc["andrews_ploberger", ["sample", "tested", "break"]].tolist() == ["1921:1941", "1930:1933", "1933"]
    assert table.loc["end_of_sample", ["tested", "windows"]].tolist() == ["1940:1941", 18]
    assert "1922:1941  adds rho1; instruments C(-1)" in run("diagnose", "klein")[1]


def test_tests_and_equations_are_chosen(run):
    table = rows(run, "--test", "chow,sargan", "--test", "rho", "--equation", "Wp,I", "--sample", "1922:1941")
    assert list(table["test"]) == ["sargan", "rho", "chow_break", "chow_forecast"] * 2
    assert (set(table["equation"]), set(table["sample"])) == ({"I", "Wp"}, {"1922:1941"})


def test_the_chi2_of_each_break(run):
    options = "--equation=C", "--method=ols", "--trim=0.3"
    breaks, (test,) = rows(run, *options, "--show=breaks"), rows(run, *options, "--test=ap").itertuples()
    assert list(breaks["period"]) == list(range(1928, 1936))
    assert breaks["chi2"].max() == test.largest_chi2


@pytest.mark.parametrize("format", ["table", "json", "markdown", "latex"])
@pytest.mark.parametrize("options", ["", "--show breaks", "--test trend --equation Wp", "--show breaks --breaks 1923"])
def test_formats(run, format, options):
    status, output, notes = run("diagnose", "klein", *options.split(), "--format", format)
    assert status == 0
    assert "nan" not in output.lower()
    if format == "json":
        assert [f"note: {text}" for text in json.loads(output)["notes"]] == notes.splitlines()


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ("--test rho", "--lags 2"),
        ("--test lags", "--ar 2"),
        ("--test chow", "--add-instrument G"),
        ("--test chow", "--breaks 1930:1932"),
        ("--test chow", "--trim 0.15"),
        ("--test ap --breaks 1930:1932", "--trim 0.2"),
        ("--test ap", "--chow 1930"),
        ("--test ap", "--end-length 3"),
        ("--test chow --chow 1931", "--end-length 3"),
        ("--show forecasts", "--add G"),
        ("--show forecasts", "--test chow"),
        ("--show forecasts", "--ar 2"),
    ],
)
def test_an_unused_option_is_noted(run, options, unused):
    plain, with_option = (run("diagnose", "klein", *options.split(), *more) for more in ([], unused.split()))
    assert with_option[:2] == (0, plain[1])
    assert f"note: {unused.split()[0]} has no effect" in with_option[2]
    assert "no effect" not in plain[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--test trnd", "Did you mean trend?"),
        ("--test=", "--test is given, but names nothing"),
        ("--test added", "needs regressors to add"),
        ("--equation wp", "no equation for wp. Did you mean Wp?"),
        ("--equation X", "An identity has nothing to test"),
        ("--method liml", "by ols or 2sls"),
        ("--add Wgg(-1)", "add 'Wgg(-1)': unknown variable Wgg. Did you mean Wg?"),
        ("--add log(G", "a ')' is missing"),
        ("--add dummy(1930Q1)", "does not fit the data"),
        ("--add-instrument none --add-instrument G", "cannot stand beside"),
        ("--breaks 1935:1930", "breaks: the range 1935:1930 ends before it starts"),
        ("--breaks 1930Q1:1935Q4", "annual"),
        ("--chow 1950", "chow: 1950 is outside the sample, 1921:1941"),
        ("--chow 1930:1935", "one period"),
        ("--trim 0.7", "at most 0.5"),
        ("--trim nan", "at most 0.5"),
        ("--show breaks --test chow", "needs the test andrews_ploberger"),
    ],
)
def test_bad_input(run, options, words):
    status, output, message = run("diagnose", "klein", *options.split())
    assert (status, output) == (2, "")
    assert words in message
