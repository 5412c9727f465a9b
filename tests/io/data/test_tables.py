"""The reader gives one clean table from many spellings of a file, and refuses bad files with a clear message."""

import datetime
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.builders import ROOT, quarterly

import cowles
from cowles.io.data.snapshots import read_snapshots

CLEAN = "period,C,Y\n1950Q1,1234.5,2\n1950Q2,,3.25\n1950Q3,-7,4\n"
EXPECTED = quarterly(C=[1234.5, np.nan, -7], Y=[2, 3.25, 4]).rename_axis("period")


def dated(*dates, header="period"):
    return (
        CLEAN.replace("period", header)
        .replace("1950Q1", dates[0])
        .replace("1950Q2", dates[1])
        .replace("1950Q3", dates[2])
    )


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": ("Données\r\n" + CLEAN.replace("\n", "\r\n")).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "titles": "National accounts, 1950\n\n,,\n" + CLEAN.replace("\n1950Q2", "\n,,\n1950Q2") + "\nSource: BEA\n",
    "remarks": "period,C,Y,Remarks\n1950Q1,1234.5,2,revised\n1950Q2,,3.25,\n1950Q3,-7,4,\n",
    "units": CLEAN.replace("Y\n", "Y\n,dollars,dollars\n"),
    "spaces": CLEAN.replace(",", " , "),
    **{f"missing {mark}": CLEAN.replace(",,", f",{mark},") for mark in (".", "NA", "#N/A")},
    "colon": dated("1950:1", "1950:2", "1950:3"),
    "point": dated("1950.1", "1950.2", "1950.3"),
    "fred": dated("1950-01-01", "1950-04-01", "1950-07-01", header="observation_date"),
    "quarter ends": dated("1950-03-31", "1950-06-30", "1950-09-30", header="DATE"),
    "american": dated("1/1/1950", "4/1/1950", "7/1/1950"),
    "european": dated("1/1/1950", "1/4/1950", "1/7/1950"),
    "serial": dated("18264", "18354", "18445"),
    "newest first": "\n".join(["period,C,Y", *CLEAN.split()[:0:-1]]),
}


def read(folder, content, name="data.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return cowles.read_data(folder / name, **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, form):
    pd.testing.assert_frame_equal(read(tmp_path, FORMS[form]), EXPECTED)


def test_workbooks_and_frames(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Title"],
        [],
        ["Date", "C", "Y"],
        *([datetime.datetime(1950, m, 1), c, y] for m, c, y in ((1, 1234.5, 2), (4, "#N/A", 3.25), (7, -7, 4))),
    ):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    pd.testing.assert_frame_equal(cowles.read_data(tmp_path / "data.xlsx"), EXPECTED)
    frame = pd.read_csv(ROOT / "data/models/klein.csv").rename(columns=str.lower)
    assert cowles.load_model("klein", frame).data.equals(cowles.load_model("klein").data)


def test_files_are_joined_and_months_averaged(tmp_path):
    read(tmp_path, CLEAN, "a.csv")
    read(tmp_path, "DATE,R\n" + "".join(f"1950-{month:02}-01,{month}\n" for month in range(1, 9)), "b.csv")
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    pd.testing.assert_frame_equal(cowles.read_data(files, average_to_quarters=True), EXPECTED.assign(R=[2, 5, np.nan]))
    with pytest.raises(cowles.InputError, match="average-to-quarters"):
        cowles.read_data(files)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("1950Q1", "1950Q1", "1950Q2"), "line 2 and line 3: the period 1950Q1 appears twice"),
        (dated("1950Q1", "1950Q2", "1950Q4"), "1950Q3 is skipped"),
        (dated("1/1/50", "4/1/50", "7/1/50"), "four digits"),
        (CLEAN.replace("-7", "seven"), "line 4, column C: 'seven'"),
        ("year;C\n1950;1,234\n1951;2,345\n", "decimal mark or a thousands"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2"),
        (CLEAN.replace("Y", "C"), "two columns"),
        ("", "no table"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, content, message):
    with pytest.raises(cowles.InputError, match=f"data.csv: .*{message}"):
        read(tmp_path, content)


@given(
    st.lists(
        st.sampled_from(
            [
                "date",
                "year",
                "month",
                "C",
                ",",
                ";",
                "\n",
                "\n1950Q1,",
                "\n1951,",
                "1/2/1950",
                "1.5",
                '"',
                "NA",
            ]
        ),
        max_size=14,
    ).map("".join)
    | st.binary(max_size=30)
)
def test_any_file_is_read_or_refused(tmp_path_factory, content):
    with suppress(cowles.InputError):
        assert isinstance(read(tmp_path_factory.getbasetemp(), content).index, pd.PeriodIndex)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("cowles.limits.DATA_FILE_BYTES", 20)
    with pytest.raises(cowles.InputError, match="over the limit"):
        read(tmp_path, CLEAN)


def test_snapshots_match_their_manifest():
    files = {path.stem for path in (ROOT / "data/raw").glob("*.csv")}
    assert set(read_snapshots(ROOT / "data/raw/manifest.csv")) == files - {"manifest"}
