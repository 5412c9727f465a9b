"""The command `data`, and the choice of a vintage in other commands."""

import json
from pathlib import Path

import pytest
from support.vintage_samples import workbook, write_samples


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    write_samples(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_data_prints_a_vintage(run):
    assert run("data", "out.xlsx", "long.csv", "--vintage", "1973Q2", "--format", "csv") == (
        0,
        "period,OUT,INV\n1972Q3,11.0,1.5\n1972Q4,21.5,2.5\n1973Q1,31.0,3.5\n",
        "note: long.csv: INV is the vintage 1973-04-19, taken for 1973Q2\n",
    )
    for options in ([], ["--vintage", ""], ["--vintage", "1973Q3"]):
        status, out, err = run("data", "out.xlsx", *options)
        assert (status, out, err[:6], err.count("\n")) == (2, "", "error:", 1)


def test_data_says_what_was_left_out(run):
    Path("a.csv").write_text(
        "# made up\nAccounts\nof nowhere\ndate,C,remark\n,dollars,\n1950,1,war\n# revised\n1951,2,\nSource: none\n"
    )
    Path("b.xlsx").write_bytes(workbook(About=[["Words"]], Data=[["year", "G"], [1950, 3], [1951, 4], [1952, 5]]))
    status, _, err = run("data", "a.csv", "b.xlsx", "--out", "read.json")
    assert (status, err.splitlines()) == (
        0,
        [
            "note: a.csv: left out lines 1, 7 (comments): '# made up'",
            "note: a.csv: left out lines 2-3 (titles above the names): 'Accounts'",
            "note: a.csv: left out line 5 (units): 'dollars'",
            "note: a.csv: left out line 9 (notes below the data): 'Source: none'",
            "note: a.csv: left out the column remark (remarks, with no numbers)",
            "note: b.xlsx: left out the sheet About; the data are from the sheet Data",
        ],
    )
    assert json.loads(Path("read.json").read_text())["rows"][1] == {"period": "1951", "C": 2, "G": 4}


def test_estimate_takes_a_vintage(run):
    Path("m.toml").write_text('data = "out.xlsx"\n[equations.OUT]\nequation = "OUT = a"\ncoefficients = ["a"]\n')
    _, out, err = run("estimate", "m.toml", "--vintage", "1973-12-01", "--format", "json")
    assert json.loads(out)["rows"][0]["coefficient"] == pytest.approx((12 + 22 + 32 + 42) / 4)
    assert "OUT is the vintage 1973Q4" in err


def test_var_by_vintage_equals_var_by_column_name(run, archives):
    common = ("var", archives / "vintages/ROUTPUTQvQd.xlsx", "--lags", 2, "--log", "--format", "json")
    by_vintage = json.loads(run(*common, "--vintage", "1990Q4")[1])
    by_name = json.loads(run(*common, "--columns", "ROUTPUT90Q4", "--sample", "1947Q1:1990Q3")[1])
    assert by_vintage["log_likelihood"] == by_name["log_likelihood"]
