"""The commands as a whole: their columns, their errors, saved fits, start-up and Ctrl-C."""

import io
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from support.builders import ROOT

import cowles

MODEL, DATA = ((ROOT / "data/models" / name).read_text() for name in ("klein.toml", "klein.csv"))


@pytest.mark.parametrize(
    ("command", "columns"),
    [
        ("estimate klein --method 3sls --fix C.a1=0.1", "equation,term,coefficient,std_error"),
        ("solve klein --period 1930:1935 --static", "period,C,I,Wp,X,P,W,K"),
        ("rmse klein --period 1921:1941 --horizon 3", "variable,horizon,rmse,rmse_relative,mae"),
        (
            "multipliers klein --period 1930:1935 --shock G=G+0.01*X --repetitions 50",
            "period,variable,change,percent_change,std_error",
        ),
        ("simulate klein --period 1930:1935 --repetitions 50 --seed 1", "period,variable,mean,sd,q05"),
        (
            "mu klein --repetitions 100 --focus C=a2",
            "equation,term,estimate,median_unbiased,bias,lower,upper,status",
        ),
        ("bootstrap klein --repetitions 50 --seed 1", "equation,term,coefficient,lower,upper"),
        (
            "bootstrap klein --repetitions 8 --method 3sls --period 1930 --shock G=G+1",
            "period,variable,change,percent_change,lower",
        ),
        ("diagnose klein", "equation,test,term,statistic"),
        ("andrews --observations 50 --alpha 0.5 --alpha 1", "alpha,median,bias"),
    ],
)
def test_columns(run, command, columns):
    status, output, _ = run(*command.split(), "--format", "csv")
    assert (status, output[: len(columns)]) == (0, columns)
    assert len(json.loads(run(*command.split(), "--format", "json")[1])["rows"]) == len(
        pd.read_csv(io.StringIO(output))
    )


def test_json_details(run, reference):
    fiml = json.loads(run("estimate", "klein", "--method", "fiml", "--format", "json")[1])
    assert fiml["log_likelihood"] == pytest.approx(-83.32381)
    options = "--columns", "C,GNP", "--lags", 2, "--log", "--format", "json"
    var = json.loads(run("var", reference / "sims_2022_vintage.csv", *options)[1])
    assert var["root_moduli"] == pytest.approx([0.99871, 0.89528, 0.38341, 0.27554], abs=1e-5)


@pytest.mark.parametrize(
    ("command", "old", "new", "status", "words"),
    [
        ("check", "a1*P +", "a1*P + *", 2, ["equation C", "syntax error"]),
        ("check", "a3*W", "a3*Wgg", 2, ["equation C", "Wgg", "Did you mean Wg?"]),
        ("check", "description", "descripton", 2, ["equation C", "Did you mean description?"]),
        ("estimate", "1930,55.0,15.6", "1930,55.0,", 2, ["equation C", "P has no value in 1930"]),
        (
            "estimate",
            '"K(-1)", "X(-1)", "A", "T", "Wg", ',
            "",
            2,
            ["equation C", "too few instruments", "1921:1941"],
        ),
        (
            "estimate",
            "a3*W",
            "a3*(2*P)",
            2,
            ["equation C", "collinear", "2*P (a3) is a combination of P (a1)"],
        ),
        ("estimate", "a3*W", "a3*log(I)", 2, ["equation C", "log of a negative value", "I is -0.2 in 1921"]),
        ("solve", 'K = "K(-1) + I"', 'K = "K**2 + 1"', 3, ["identity K", "no solution in 1921"]),
        (
            "solve",
            "[identities]",
            '[identities]\nL = "log(1 + 5*dummy(1921, 1925) - 3*dummy(1930))"',
            3,
            ["identity L", "1930"],
        ),
    ],
)
def test_bad_input_names_the_place(run, tmp_path, command, old, new, status, words):
    (tmp_path / "m.toml").write_text(MODEL.replace(old, new))
    (tmp_path / "klein.csv").write_text(DATA.replace(old, new))
    result = run(command, tmp_path / "m.toml", "--out", tmp_path / "out.csv")
    assert result[:2] == (status, "")
    assert all(word in result[2] for word in ("m.toml", *words)), result[2]
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    "command", ["estimate", "data", "fetch", "andrews --alpha 0.5", "convert klein", "target klein"]
)
def test_a_missing_argument_or_option_is_an_error_of_usage(run, command):
    status, output, errors = run(*command.split())
    assert (status, output) == (2, "")
    assert "Error: Missing " in errors


def test_a_model_file_saved_on_windows(run, tmp_path):
    (tmp_path / "m.toml").write_bytes(MODEL.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "klein.csv").write_text(DATA.lower())
    assert run("estimate", tmp_path / "m.toml")[1] == run("estimate", "klein")[1]


@pytest.mark.parametrize("method", ["fiml", "wls1"])
def test_a_saved_fit_opens_whole(run, tmp_path, klein, method):
    path = tmp_path / "fit.json"
    run("estimate", "klein", "--method", method, "--save", path)
    fit, loaded = cowles.estimate(klein, method), cowles.load_fit(path)
    assert (repr(loaded), loaded._repr_html_()) == (repr(fit), fit._repr_html_())
    assert cowles.solve(loaded).equals(cowles.solve(fit))
    assert loaded.residuals.equals(fit.residuals)
    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(cowles.InputError, match="format version 2"):
        cowles.load_fit(path)


def test_a_fit_saved_in_format_1_still_opens(reference, klein):
    assert cowles.load_fit(reference / "klein_fit_v1.json").summary() == cowles.estimate(klein, "3sls").summary()


def test_help_loads_no_numerical_library():
    code = (
        "import sys, cowles.cli.main; cowles.cli.main.application(); "
        "print(sorted({'numpy', 'pandas', 'llvmlite'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("interrupted", ["cowles.cli.main.application", "cowles.cli.estimates.print_result"])
def test_ctrl_c_ends_a_command_quietly(run, monkeypatch, interrupted):
    monkeypatch.setattr(interrupted, lambda *_, **__: signal.default_int_handler(signal.SIGINT, None))
    assert run("estimate", "klein") == (130, "", "")


def test_an_equation_without_coefficients_saves_and_loads(tmp_path):
    text = MODEL.replace("c0 + c1*X + c2*X(-1) + c3*A", "0.6*X").replace('["c0", "c1", "c2", "c3"]', "[]")
    (tmp_path / "m.toml").write_text(text)
    fit = cowles.estimate(cowles.load_model(tmp_path / "m.toml", ROOT / "data/models/klein.csv"))
    cowles.save_fit(fit, tmp_path / "fit.json")
    assert cowles.load_fit(tmp_path / "fit.json").covariance.equals(fit.covariance)
    assert "no coefficients" in fit.summary()
