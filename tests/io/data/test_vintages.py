"""Files of vintages are recognised and read, and a request takes the right vintage."""

import datetime
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.vintage_samples import ALFRED, QUARTERLY, REAL_TIME, workbook, write_samples

import cowles
from cowles.io.data.vintages import read_vintages
from cowles.io.philadelphia import require_workbooks

MODEL = 'data = "out.xlsx"\n{}\n[identities]\nTWICE = "2*{}"\n'


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    write_samples(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "frequency", "columns"),
    [
        ("ROUTPUTQvQd.xlsx", "Q", {"1965Q4": "ROUTPUT65Q4", "1990Q4": "ROUTPUT90Q4", "2005Q1": "ROUTPUT05Q1"}),
        ("m1QvMd.xlsx", "M", {"1992Q1": "M192Q1", "2019Q4": "M119Q4"}),
    ],
)
def test_published_workbooks_against_pandas(archives, name, frequency, columns):
    direct = pd.read_excel(archives / "vintages" / name, engine="openpyxl", index_col=0)
    vintages = read_vintages(archives / "vintages" / name)
    np.testing.assert_array_equal(vintages.table, direct)
    assert vintages.table.index[0] == pd.Period("1947-01", frequency)
    for label, column in columns.items():
        np.testing.assert_array_equal(
            vintages.at(label)[column[:-4]], direct[column][: direct[column].last_valid_index()]
        )


def test_every_published_workbook_ends_just_before_its_vintage(archives):
    for path in require_workbooks(archives / "vintages"):
        table = read_vintages(path).at("1993Q2")
        assert [name.lower() for name in table] == [path.stem[:-4].lower()]
        assert str(table.index[-1]) == ("1993Q1" if path.stem.endswith("Qd") else "1993-04")


def test_tables_are_labelled_oldest_first():
    assert list(read_vintages("out.xlsx").table) == ["1973Q1", "1973Q2", "1973Q4", "1974Q1", "2000Q1"]
    assert list(read_vintages("m1.xlsx").table) == ["1973M04", "1973M05", "1973M06"]
    assert list(read_vintages("long.csv").table) == ["1973-04-19", "1973-05-17", "1973-07-19"]
    with pytest.raises(cowles.InputError, match="several series, INV, GOV_2"):
        read_vintages("alfred.csv").table  # noqa: B018
    with pytest.raises(cowles.InputError, match=r"plain\.csv: the file has no vintages: the column M2"):
        read_vintages("plain.csv")


@pytest.mark.parametrize(
    ("file", "vintage", "expected"),
    [
        *(
            ("out.xlsx", vintage, {"OUT": [11, 21.5, 31]})
            for vintage in (
                *("1973Q2", "73q2", "1973:Q2", "1973M05", "1973-07", "May 1973", "1973-05-15", "5/17/1973", "19731114"),
                *(datetime.date(1973, 5, 17), pd.Timestamp("1973-05-17"), pd.Period("1973Q2"), pd.Period("1973-05")),
            )
        ),
        ("out.xlsx", "1973-05-14", {"OUT": [10, 20]}),
        ("out.xlsx", "1973M04", {"OUT": [10, 20]}),
        ("out.xlsx", "2030-01-01", {"OUT": [13, 23, 33, 43]}),
        ("m1.xlsx", "1973Q2", {"M1": [2, 5, 11, 12]}),
        ("m1.xlsx", "1973-06-14", {"M1": [2, 5, 11, 12]}),
        ("m1.xlsx", "1973-05-14", {"M1": [1, 4, 7]}),
        ("alfred.csv", "1973-06-01", {"INV": [1.6, 2.5, 3.6], "GOV_2": [101, 201, 301]}),
        ("alfred.csv", "1973Q2", {"INV": [1.5, 2.5, 3.5], "GOV_2": [100, 200, np.nan]}),
        ("long.csv", "1973-05-16", {"INV": [1.5, 2.5, 3.5]}),
        ("long.csv", "1973M04", {"INV": [1.5, 2.5, 3.5]}),
        ("long.csv", "1973Q3", {"INV": [1.7, 2.7, 3.6, 4.7]}),
    ],
)
def test_the_vintage_that_is_taken(file, vintage, expected):
    table = cowles.read_data(file, vintage=vintage)
    pd.testing.assert_frame_equal(table.reset_index(drop=True), pd.DataFrame(expected, dtype=float))


def test_one_vintage_over_every_kind_of_file(caplog):
    files = ["out.xlsx", "m1.xlsx", "long.csv", "plain.csv"]
    table = cowles.read_data(files, vintage="1973-05-17", average_to_quarters=True)
    assert list(table) == ["OUT", "M1", "INV", "M2", "X90Q1"]
    assert (str(table.index[-1]), list(table.iloc[-1, :3])) == ("1973Q1", [31, 6, 3.6])
    assert caplog.messages == [
        "note: out.xlsx: OUT is the vintage 1973Q2, taken for 1973-05-17",
        "note: m1.xlsx: M1 is the vintage 1973M05, taken for 1973-05-17",
    ]


def test_the_long_form_equals_the_wide_as_text_and_as_a_workbook():
    def cell(text):
        return datetime.date.fromisoformat(text) if "-" in text else float(text) if text[:1].isdigit() else text or None

    wide = read_vintages("alfred.csv").table_of("INV")
    pd.testing.assert_frame_equal(read_vintages("long.csv").table, wide)
    for text in (ALFRED, REAL_TIME):
        rows = [list(map(cell, line.split(","))) for line in text.splitlines()]
        Path("a.xlsx").write_bytes(workbook(README=[["Vintage", number] for number in range(4)], Quarterly=rows))
        pd.testing.assert_frame_equal(read_vintages("a.xlsx").table_of("INV"), wide)


def test_the_long_form_after_a_spreadsheet():
    header, *rows = REAL_TIME.replace("9999-12-31", "2958465").splitlines()
    lines = [header.replace("_", " ") + ",remark", ",dollars,,,", *(row + ",checked" for row in rows)]
    Path("a.csv").write_text("\n".join(lines))
    pd.testing.assert_frame_equal(read_vintages("a.csv").table, read_vintages("long.csv").table)


def test_a_withdrawn_value_is_missing_afterwards():
    Path("a.csv").write_text(REAL_TIME.replace("1973-07-19,#N/A", "1973-07-19,1973-08-31"))
    assert [len(read_vintages("a.csv").at(day)) for day in ("1973-08-31", "1973-09-01")] == [4, 3]


@pytest.mark.parametrize(
    ("file", "vintage", "message"),
    [
        (
            "out.xlsx",
            "1973Q3",
            "out.xlsx: series OUT: there is no vintage 1973Q3; the nearest are 1973Q1, 1973Q2, 1973Q4",
        ),
        ("m1.xlsx", "1980Q1", "no vintage 1980M02, which 1980Q1 means here; the nearest are 1973M04"),
        ("out.xlsx", "1973-02-14", "out.xlsx: series OUT: 1973-02-14 is before the first vintage, 1973Q1"),
        ("alfred.csv", "1973Q1", "alfred.csv: series INV: 1973Q1 is before the first vintage, 1973-04-19"),
        ("long.csv", "1973-04-18", "before the first vintage"),
        ("out.xlsx", "1974Q1", "out.xlsx: series OUT: the vintage 1974Q1 is empty; the nearest with values are 1973Q1"),
        ("out.xlsx", None, "out.xlsx: the file holds vintages (OUT, 1973Q1 to 2000Q1); choose one"),
        ("long.csv", None, "long.csv: the file holds vintages"),
        ("plain.csv", "1990Q1", "no data file has vintages: in plain.csv"),
        *(("out.xlsx", text, "does not name one vintage") for text in ("", "1973", "1973:2", "5/6/1973", "1973-02-30")),
    ],
)
def test_vintages_that_cannot_be_had(file, vintage, message):
    with pytest.raises(cowles.InputError, match=re.escape(message)):
        cowles.read_data(file, vintage=vintage)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n<!DOCTYPE html><html><body>Not found</body></html>", "this is a web page"),
        (workbook(OUT=QUARTERLY)[:2000], "not a readable xlsx workbook: it is truncated"),
        (workbook(OUT=[*QUARTERLY, ["1973:Q3", 1, "#DIV/0!"]]), "line 6, column OUT73Q1: '#DIV/0!' is not a number"),
        (REAL_TIME.replace("1973-05-16", "1973-05-17").encode(), "line 2 and line 3: two values are current"),
        (REAL_TIME.replace("1973-05-16", "1973-01-01").encode(), "line 2: the real-time period ends before"),
        (REAL_TIME.replace("1973-05-17", "soon").encode(), "line 3, column realtime_start_date: 'soon'"),
        (REAL_TIME.splitlines()[0].encode(), "line 1: expected"),
    ],
    ids=["page", "truncated", "error cell", "overlap", "backwards", "no day", "no rows"],
)
def test_damaged_files(content, message):
    Path("bad.xlsx").write_bytes(content)
    with pytest.raises(cowles.InputError, match=re.escape(f"bad.xlsx: {message}")):
        cowles.read_data("bad.xlsx", vintage="1973Q2")


def test_alfreds_zip():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("README.txt", "Vintage Dates Specified:\n1973-04-19\n1973-05-17\n")
        archive.writestr("a.csv", ALFRED)
    vintages = read_vintages("a.zip")
    pd.testing.assert_frame_equal(vintages.at("1973Q2"), read_vintages("alfred.csv").at("1973Q2"))
    assert vintages.notes == ("a.zip: left out the file README.txt (the data are from a.csv)",)


def test_new_and_revised_observations_only(run):
    Path("a.csv").write_text(
        "observation_date,INV_19730419,INV_19730517,INV_19730719\n"
        "1972-07-01,1.5,1.6,1.7\n1972-10-01,2.5,,2.7\n1973-01-01,3.5,3.6,\n1973-04-01,,,4.7\n"
    )
    for options in ({"vintage": "1973Q3"}, {"named": ["INV_19730719"]}):
        with pytest.raises(cowles.InputError, match=r"new and revised.*INV_19730517 lacks 1972Q4.*--revisions-only"):
            cowles.read_data("a.csv", **options)
    pd.testing.assert_frame_equal(read_vintages("a.csv", revisions_only=True).table, read_vintages("long.csv").table)
    command = ("data", "a.csv", "--vintage", "1973-07-19", "--format", "csv")
    assert "1973Q1,3.6\n" in run(*command, "--revisions-only")[1]
    assert "1973Q1,\n" in run(*command, "--all-observations")[1]


def test_history_that_is_withdrawn_is_not_taken_for_unrevised():
    Path("a.csv").write_text(ALFRED.replace("1.6,1.7", "1.6,"))
    assert np.isnan(cowles.read_data("a.csv", vintage="1973Q3")["INV"].iloc[0])


def test_initial_releases_are_a_series_but_no_vintage():
    Path("a.csv").write_text(
        "period_start_date,INV,realtime_start_date\n1972-10-01,2.5,1973-01-19\n1973-01-01,3.5,1973-04-19\n"
    )
    table = cowles.read_data("a.csv")
    assert table.to_dict("list") == {"INV": [2.5, 3.5]}
    assert "each value is a first release" in table.attrs["reader_notes"][-1]
    for read in (lambda: read_vintages("a.csv"), lambda: cowles.read_data(["out.xlsx", "a.csv"], vintage="1973Q2")):
        with pytest.raises(cowles.InputError, match=r"a\.csv: .*initial release only"):
            read()


@pytest.mark.parametrize("column", ["realtime_start_date", "realtime_end_date"])
def test_the_long_form_needs_both_days(column):
    pd.read_csv("long.csv").drop(columns=column).to_csv("a.csv", index=False)
    with pytest.raises(cowles.InputError, match=f"a.csv: line 1: .* lacks the column {column}"):
        cowles.read_data("a.csv", vintage="1973Q2")


def test_the_apis_long_form():
    Path("a.csv").write_text(REAL_TIME.replace("period_start_date", "date").replace("_date", ""))
    pd.testing.assert_frame_equal(read_vintages("a.csv").table, read_vintages("long.csv").table)


def test_a_faulty_vintage_is_not_passed_over():
    Path("a.csv").write_text(ALFRED.replace("1.6", "unknown"))
    with pytest.raises(cowles.InputError, match="line 2, column INV_19730517: 'unknown'"):
        cowles.read_data("a.csv", vintage="1973-06-01", named=["INV"])


@pytest.mark.parametrize("names", ["M2,X90Q1", "X90Q1,Y90Q1", "D72Q3,D72Q4", "A_19730517,B_19730517"])
def test_ordinary_files_read_as_before(names):
    Path("a.csv").write_text(f"date,{names}\n1972Q3,1,0\n1972Q4,0,1\n")
    assert cowles.read_data("a.csv").to_dict("list") == dict(zip(names.split(","), ([1, 0], [0, 1]), strict=True))


def test_dummies_stay_dummies_beside_vintages():
    Path("a.csv").write_text("date,D72Q3,D72Q4\n1972Q3,1,0\n1972Q4,0,1\n")
    assert list(cowles.read_data(["out.xlsx", "a.csv"], vintage="1973Q2")) == ["OUT", "D72Q3", "D72Q4"]


@pytest.mark.parametrize(
    ("key", "expression", "options", "first"),
    [
        ('vintage = "1973Q2"', "OUT", {}, 22),
        ("vintage = 1973-05-14", "OUT", {}, 20),
        ("vintage = 1973-05-17T09:00:00", "out", {}, 22),
        ('vintage = "1973Q2"', "OUT", {"vintage": "1973Q4"}, 24),
        ("", "OUT73Q4", {}, 24),
        ('vintage = "1973Q2"', "OUT73Q4 - OUT", {}, 13),
    ],
)
def test_model_files(key, expression, options, first):
    Path("m.toml").write_text(MODEL.format(key, expression))
    assert cowles.load_model("m.toml", **options).data["TWICE"].iloc[0] == first


def test_a_vintage_is_never_ignored():
    Path("m.toml").write_text(MODEL.format('vintage = "1973Q2"', "OUT"))
    Path("bad.toml").write_text(MODEL.format("vintage = 1973", "OUT"))
    Path("deck.inp").write_text("")
    frame = read_vintages("out.xlsx").at("1973Q2")
    for source, options, message in [
        ("m.toml", {"data": frame}, "the data are a frame"),
        ("klein", {"data": frame, "vintage": "1973Q2"}, "the data are a frame"),
        ("klein", {"vintage": "1973Q2"}, "no data file has vintages"),
        ("deck.inp", {"vintage": "1973Q2"}, "deck.inp: vintage is given, but a deck"),
        ("bad.toml", {}, "bad.toml: vintage: '1973' does not name one vintage"),
    ]:
        with pytest.raises(cowles.InputError, match=message):
            cowles.load_model(source, **options)
