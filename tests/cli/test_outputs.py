"""Where results go: never over an input, in the format that the name promises, and without a traceback."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.builders import ROOT
from support.deck_cases import expand_shorthand, write_case

import cowles

TABLES = [
    "estimate m.toml",
    "diagnose m.toml",
    "solve m.toml",
    "rmse m.toml",
    "multipliers m.toml --shock G=G+1",
    "simulate m.toml --repetitions 8",
    "mu m.toml --repetitions 20 --focus C=a2 --max-passes 1",
    "bootstrap m.toml --repetitions 8",
    "var klein.csv --columns C,I --lags 1",
    "andrews --observations 20 --alpha 0.5",
    "data klein.csv",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "data/models/klein.toml", "m.toml")
    for name in ("klein.csv", "other.csv"):
        shutil.copy(ROOT / "data/models/klein.csv", name)
    Path("deck").mkdir()
    write_case(Path("deck"), "<start>|INPUT FILE=more.inp;|<2sls>|<future>|<solve>|LOADDATA;")
    Path("deck/MORE.INP").write_text(expand_shorthand("<model>|RETURN;|"))
    shutil.copy("deck/D.DAT", "deck/DATA.DAT")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        *(f"{command} --out klein.csv" for command in TABLES if not command.startswith("andrews")),
        "check m.toml --out m.toml",
        "estimate m.toml --save klein.csv",
        "estimate m.toml --out new/../klein.csv",
        "estimate m.toml --out soft.csv",
        "estimate m.toml --out hard.csv",
        "estimate m.toml --out here/klein.csv",
        "estimate m.toml --data soft.csv --out klein.csv",
        "estimate m.toml --data other.csv --out other.csv",
        "estimate m.toml --data other.csv --out klein.csv",
        "solve m.toml --paths other.csv --out other.csv",
        "estimate deck --out deck/J.INP",
        "estimate deck/J.INP --out deck/D.DAT",
        "estimate deck/J.INP --out deck/MORE.INP",
        "estimate deck/J.INP --out deck/DATA.DAT",
        "convert m.toml --out m.toml --force",
        "convert m.toml --out klein.toml --force",
        "report m.toml --data tables/fit.csv --out .",
        "report m.toml --data tables/fit.csv --out here",
    ],
)
def test_an_input_is_never_overwritten(run, monkeypatch, command):
    Path("soft.csv").symlink_to("klein.csv")
    Path("hard.csv").hardlink_to("klein.csv")
    Path("here").symlink_to(".")
    Path("tables").mkdir()
    shutil.copy("klein.csv", "tables/fit.csv")
    monkeypatch.setattr("cowles.io.load.load_model", lambda *_, **__: pytest.fail("the work began"))
    before = contents()
    status, _, errors = run(*command.split())
    assert (status, contents()) == (2, before)
    assert "is an input of this command" in errors


def test_an_archive_is_an_input(run):
    with zipfile.ZipFile("deck.zip", "w") as archive:
        for path in Path("deck").iterdir():
            archive.write(path, path.name)
    Path("link.csv").symlink_to("deck.zip")
    assert "is an input" in run("estimate", "deck.zip/J.INP", "--out", "link.csv")[2]


def test_an_earlier_result_beside_a_deck_is_replaced(run):
    assert [run("estimate", "deck", "--out", "deck/OUT.TXT")[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--out a.json --save new/../a.json", "the same file"),
        ("--out a.xls", "binary"),
        ("--out a.PDF --format csv", "binary"),
        ("--out a.csv.gz", "binary"),
        ("--save a.xlsx", "a saved fit is JSON"),
        ("--save a.json --out deck", "it is a folder"),
        ("--save a.json --out klein.csv/a.csv", "not a folder"),
    ],
)
def test_a_bad_destination_is_refused_before_anything_is_written(run, options, words):
    before = contents()
    status, _, errors = run("estimate", "m.toml", *options.split())
    assert (status, contents()) == (2, before)
    assert words in errors


@pytest.mark.parametrize("command", TABLES)
def test_a_workbook_holds_what_the_csv_does(run, command):
    assert run(*command.split(), "--out", "a.XLSX")[0] == 0
    expected = pd.read_csv(io.StringIO(run(*command.split(), "--format", "csv")[1]))
    pd.testing.assert_frame_equal(pd.read_excel("a.XLSX", engine="calamine"), expected, False, check_exact=True)


def test_text_stays_text_in_a_workbook():
    texts = ["=1+1", "-X", "#N/A", "007", "Δ"]
    cowles.export(pd.DataFrame({"=A1": texts, "x": [0.1 + 0.2, np.nan, np.inf, 1e-300, -2]}), "a.xlsx")
    sheet = openpyxl.load_workbook("a.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=A1", *texts]]
    assert [cell.value for cell in sheet["B"]] == ["x", 0.1 + 0.2, None, "inf", 1e-300, -2]


def test_check_writes_a_workbook_too(run):
    run("check", "m.toml", "--out", "a.xlsx")
    lines = [cell.value or "" for cell in openpyxl.load_workbook("a.xlsx").active["A"]]
    assert lines[1:] == run("check", "m.toml")[1].splitlines()


def launched(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "cowles", *arguments]
    return subprocess.run(command, stdout=stdout, stderr=stderr, env=os.environ | environment, check=False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk(run):
    assert run("estimate", "m.toml", "--out", "/dev/full")[0] == 2
    with Path("/dev/full").open("w") as full:
        for arguments in (["--help"], ["data", "klein.csv"]):
            process = launched(*arguments, stdout=full)
            assert (process.returncode, process.stderr.count(b"\n")) == (2, 1)
            assert b"No space left" in process.stderr
        process = launched("estimate", "m.toml", "--seed", "1", stderr=full)
    assert (process.returncode, process.stdout.decode()) == run("estimate", "m.toml")[:2]


def test_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    process = launched("--version", stdout=writer)
    os.close(writer)
    assert (process.returncode, process.stderr) == (141, b"")


def test_a_legacy_console():
    Path("greek.csv").write_text("year,Δé\n2000,1\n2001,2\n", encoding="utf-8")
    process = launched("data", "greek.csv", "--format", "json", PYTHONIOENCODING="cp1252")
    assert [row["Δé"] for row in json.loads(process.stdout.decode("cp1252"))["rows"]] == [1, 2]
    assert b"cp1252 lacks" in process.stderr
