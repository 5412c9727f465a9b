"""Frames are read as files are, wherever one is taken."""

import io

import numpy as np
import pandas as pd
import pytest
from support.agency_samples import DATABANK, OECD_OLD

import cowles

INDEX = pd.period_range("2000Q1", periods=30, freq="Q", name="period")
CLEAN = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)).cumsum(axis=0), INDEX, ["Y", "C"])
FORMS = {
    "days": CLEAN.to_timestamp(),
    "ends of quarters": CLEAN.to_timestamp(how="end"),
    "time zone": CLEAN.to_timestamp().tz_localize("Europe/Berlin"),
    "text": CLEAN.rename(index=str),
    "column": CLEAN.reset_index(),
    "picked rows": CLEAN.reset_index().set_axis(list(range(1500, 1530))),
    "newest first": CLEAN[::-1],
    "year and quarter": CLEAN.set_axis(
        pd.MultiIndex.from_arrays([INDEX.year, INDEX.quarter], names=["year", "quarter"])
    ),
    "across": CLEAN.T,
    "long": CLEAN.reset_index().melt("period"),
    "stacked": CLEAN.stack().to_frame("value"),
    "labels": CLEAN.assign(country="US"),
    "objects": CLEAN.astype(object),
    "nullable": CLEAN.astype("Float64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table_and_the_same_var(form):
    pd.testing.assert_frame_equal(cowles.read_data(FORMS[form]), CLEAN)
    pd.testing.assert_frame_equal(cowles.analyse_var(FORMS[form], ["Y", "C"], 1).data, CLEAN)


@pytest.mark.parametrize("text", [OECD_OLD, DATABANK])
def test_a_frame_of_a_file_reads_as_the_file(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    frame = pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])
    pd.testing.assert_frame_equal(cowles.read_data(frame), cowles.read_data(tmp_path / "a.csv"))


def test_a_gap_never_shifts_a_var():
    gapped = CLEAN.drop(INDEX[3])
    later = cowles.analyse_var(gapped, ["Y", "C"], 1, sample="2001Q1:2006Q4")
    pd.testing.assert_frame_equal(later.data, CLEAN["2001Q1":"2006Q4"])
    for sample in (None, "2000Q4:2006Q4"):
        with pytest.raises(cowles.InputError, match="row 3 and row 4: the period 2000Q4 is skipped"):
            cowles.analyse_var(gapped, ["Y", "C"], 1, sample=sample)


def test_a_var_may_be_weekly():
    weekly = CLEAN.set_axis(pd.period_range("2000-01-03", periods=30, freq="W"))
    assert cowles.analyse_var(weekly, ["Y"], 1).log_likelihood == cowles.analyse_var(CLEAN, ["Y"], 1).log_likelihood


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (CLEAN.reset_index(drop=True), "found no table"),
        (pd.concat([CLEAN, CLEAN[-1:]]), "row 30 and row 31: the period 2007Q2 appears twice"),
        (CLEAN.assign(Y=np.inf), "row 1, column Y: 'inf'"),
        (CLEAN.set_axis(["Y", "Y"], axis="columns"), "two columns are called Y"),
        (CLEAN[:0], "the table is empty"),
        (CLEAN.to_numpy(), "expected a pandas DataFrame"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(cowles.InputError, match=f"the data: .*{message}"):
        cowles.analyse_var(frame, ["Y"], 1)


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.toml").write_text('[equations.C]\nequation = "C = a + b*Y"\ncoefficients = ["a", "b"]\n')
    return tmp_path / "m.toml"


def test_options_apply_to_frames(model):
    days = [f"1/{month}/2019" for month in range(1, 7)]
    frame = pd.DataFrame({"day": days, "Y": ["1,000"] * 6, "C": range(6)})
    data = cowles.load_model(model, frame, average_to_quarters=True, decimal=",", date_order="dmy").data
    assert data.to_dict("list") == {"Y": [1, 1], "C": [1, 4]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"average_to_quaters": True}, "unknown option average_to_quaters. Did you mean average_to_quarters"),
        ({"decimals": None}, "unknown option decimals"),
        ({"decimal": ";"}, "decimal must be"),
        ({"sheet": "Data"}, "sheet .* does not apply to the data"),
        ({"header_row": 2}, "header_row .* does not apply to the data"),
        ({"frequency": "annual"}, "the data are quarterly"),
    ],
)
def test_options_that_cannot_apply_are_refused(model, options, message):
    with pytest.raises(cowles.InputError, match=message):
        cowles.load_model(model, CLEAN, **options)


def test_a_frame_has_no_encoding():
    with pytest.raises(cowles.InputError, match="not encoded"):
        cowles.read_data(CLEAN, encoding="cp1251")


@pytest.mark.parametrize(
    ("paths", "changed"),
    [
        (pd.DataFrame({"Y": [5.0, 6.0]}, INDEX[[4, 7]]), [4, 7]),
        (pd.DataFrame({"Y": [5, 6]}, pd.to_datetime(["2001-01-01", "2001-04-01"])), [4, 5]),
        (pd.DataFrame({"date": ["2001Q4", "2001Q1"], "Y": ["6", "5"]}), [4, 7]),
        (pd.DataFrame({"date": ["2001-04-01"], "Y": [5]}), [5]),
    ],
)
def test_paths(model, paths, changed):
    fit = cowles.estimate(cowles.load_model(model, CLEAN))
    solved = cowles.solve(fit, "2001Q1:2001Q4", scenario=cowles.scenario_of(fit, "2001Q1:2001Q4", paths=paths))
    slope, constant = np.polyfit(CLEAN["Y"], CLEAN["C"], 1)
    inputs = CLEAN["Y"].to_numpy().copy()
    inputs[changed] = [5, 6][: len(changed)]
    np.testing.assert_allclose(solved["C"], constant + slope * inputs[4:8])
