"""The options that read and write files, on numbers that can be read by eye."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.builders import ROOT, equation
from support.economy import SAMPLE_DATA, THETA, regress
from support.vintage_samples import workbook

CASES = ROOT / "tests" / "reference" / "models"
QUARTERS, YEARS = ["2000Q1", "2000Q2"], ["2000", "2001"]
MONTHS = "date,Y\n" + "".join(f"2000-{month:02},{month**2}\n" for month in range(1, 7))
MIXED = "date,Y\n2000,7\n2001,8\n2000Q1,1\n2000Q2,2\n"
SHEETS = workbook(A=[["year", "Y"], [2000, 1], [2001, 2]], B=[["year", "Y"], [2000, 3], [2001, 5]])
LONG = "date,code,title,first,last\n2000,Y,X,1,3\n2001,Y,X,2,5\n2000,X,Y,6,8\n2001,X,Y,7,9\n"
EITHER_WAY = "date,Y\n01/02/2000,1\n02/03/2000,2\n"
TWO_DATES = "made,due,Y\n1990,2000,1\n1991,2001,2\n"


@pytest.mark.parametrize(
    ("options", "content", "periods", "values"),
    [
        ("--average-to-quarters", MONTHS, QUARTERS, [14 / 3, 77 / 3]),
        ("--decimal ,", "year;Y\n2000;1,234\n2001;2,500\n", YEARS, [1.234, 2.5]),
        ("--decimal .", "year;Y\n2000;1,234\n2001;2,500\n", YEARS, [1234, 2500]),
        ("--date-order dmy", EITHER_WAY, ["2000M02", "2000M03"], [1, 2]),
        ("--date-order mdy", EITHER_WAY, ["2000M01", "2000M02"], [1, 2]),
        ("--frequency annual", MIXED, YEARS, [7, 8]),
        ("--frequency quarterly", MIXED, QUARTERS, [1, 2]),
        ("--sheet A", SHEETS, YEARS, [1, 2]),
        ("--sheet B", SHEETS, YEARS, [3, 5]),
        ("--header-row 1", "year,Y\nyear,X\n2000,1\n2001,2\n", YEARS, [1, 2]),
        ("--header-row 2", "year,X\nyear,Y\n2000,1\n2001,2\n", YEARS, [1, 2]),
        ("--date-column due", TWO_DATES, YEARS, [1, 2]),
        ("--date-column 1", TWO_DATES, ["1990", "1991"], [1, 2]),
        ("--key-column code --value-column first", LONG, YEARS, [1, 2]),
        ("--key-column title --value-column last", LONG, YEARS, [8, 9]),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_a_readers_option(table, options, content, periods, values):
    path = Path("in.csv" if isinstance(content, str) else "in.xlsx")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    read = table(f"data {path} {options}")
    assert (list(map(str, read["period"])), list(read["Y"])) == (periods, pytest.approx(values))
    Path("mean.toml").write_text(equation("Y", "Y = a", "a"))
    assert_allclose(table(f"estimate mean.toml --data {path} {options}")["coefficient"], np.mean(values))


def test_key_columns_are_joined_in_their_order(table):
    Path("in.csv").write_text(LONG)
    read = table("data in.csv --key-column title --key-column code --value-column first")
    assert read.to_dict("list") == {"period": [2000, 2001], "X.Y": [1, 2], "Y.X": [6, 7]}


@pytest.mark.parametrize(("format", "suffix"), [("table", "txt"), ("markdown", "md"), ("latex", "tex")])
def test_a_printed_format_has_six_figures(output, format, suffix):
    Path("in.csv").write_text("year,Y\n2000,1.23456789\n2001,987.654321\n")
    printed = output(f"data in.csv --format {format}")
    assert re.findall(r"\d[\d.]+", printed) == ["2000", "1.23457", "2001", "987.654"]
    assert ("|" in printed, "tabular" in printed) == (format == "markdown", format == "latex")
    assert (output(f"data in.csv --out out.{suffix}"), Path(f"out.{suffix}").read_text()) == ("", printed)


def test_csv_and_json_have_every_figure(output):
    Path("in.csv").write_text(f"year,Y\n2000,{np.pi}\n2001,{1 / 3}\n")
    output("data in.csv --out out.csv")
    output("data in.csv --out out.json")
    assert list(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1]) == [np.pi, 1 / 3]
    assert [row["Y"] for row in json.loads(Path("out.json").read_text())["rows"]] == [np.pi, 1 / 3]


def test_convert_keeps_the_model_and_takes_a_sample(output, table):
    output("convert m.toml --out whole")
    assert_allclose(table("estimate whole/model.toml")["coefficient"], THETA)
    output("convert m.toml --out whole --force --sample 1955Q1:1959Q4")
    part = SAMPLE_DATA["1955Q1":"1959Q4"]
    expected = regress(part["I"].to_numpy(), part[["one", "Y1"]].to_numpy())
    assert_allclose(table("estimate whole/model.toml")["coefficient"][3:], expected)


def test_estimates_reach_a_console_that_lacks_the_titles_letters():
    process = subprocess.run(
        [sys.executable, "-m", "cowles", "estimate", CASES / "greek.toml"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        check=True,
    )
    data, printed = pd.read_csv(CASES / "data.csv"), process.stdout.decode("cp1252")
    assert " model, estimated by ols" in printed
    assert all(f"{value:.6g}" in printed for value in np.polyfit(data["Y"], data["C"], 1))


def test_a_title_in_another_code_page(run):
    assert run("estimate", CASES / "cp1251.toml", "--encoding", "cp1251")[1].startswith("Модель, estimated by ols")
