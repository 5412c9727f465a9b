"""An option that can have no effect is named in a note, and the command still runs."""

import shlex

import pytest
from support.builders import ROOT
from support.deck_cases import write_case

import cowles

VAR = f"var {shlex.quote(str(ROOT / 'data/models/klein.csv'))} --columns C,P --lags 1"


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("estimate klein", "--seed 0"),
        ("estimate klein", "--stationary"),
        ("multipliers klein --shock G=G+1", "--seed 3"),
        ("multipliers klein --shock G=G+1", "--threads 1"),
        (VAR, "--weight 1"),
        (VAR, "--starts 2"),
        (f"{VAR} --log-columns C", "--log"),
        ("andrews --observations 20 --alpha 0.5", "--level 0.8"),
        ("mu klein --separately --focus C=a2 --repetitions 20", "--method liml"),
    ],
)
def test_an_unused_option_is_noted(run, command, unused):
    plain, with_option = run(*shlex.split(command)), run(*shlex.split(command), *unused.split())
    assert with_option[:2] == (0, plain[1])
    assert f"note: {unused.split()[0]} has no effect" in with_option[2]
    assert "no effect" not in plain[2]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("estimate klein --method ols --method liml", "--method is given 2 times"),
        ("estimate klein --method=ols --stationary --method liml", "--method is given 2 times"),
        ("estimate klein --fix C.a1=0 --fix C.a1=0.1", "holds C.a1 more than once"),
        ("diagnose klein --lags 20", "--lags has no effect"),
        ("mu klein --separately --focus C=a2 --repetitions 20 --method wls1 --iterations 2", "--iterations has no"),
        ("estimate klein --format csv --out a.xlsx", "--format has no effect"),
    ],
)
def test_an_overruled_option_is_noted(run, monkeypatch, tmp_path, command, words):
    monkeypatch.chdir(tmp_path)
    status, _, notes = run(*shlex.split(command))
    assert status == 0
    assert words in notes


def test_a_value_that_looks_like_a_flag_is_not_taken_for_one(run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert run("estimate", "klein", "--out", "--seed") == (0, "", "")


@pytest.mark.parametrize("option", ["--decimal ,", "--encoding cp1251", "--date-order dmy", "--average-to-quarters"])
def test_the_readers_flags_on_a_deck(run, tmp_path, option):
    deck = write_case(tmp_path, "<start>|<model>|<2sls>")
    status, _, notes = run("diagnose", deck, *option.split())
    assert status == 0
    assert f"({option.split()[0]}) has no effect on a deck" in notes


def test_load_model_keeps_that_note(tmp_path):
    model = cowles.load_model(write_case(tmp_path, "<start>|<model>|<2sls>"), decimal=",")
    assert "no effect on a deck" in model.data.attrs["reader_notes"][0]
