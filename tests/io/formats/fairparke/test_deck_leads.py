"""Leads in Fair–Parke decks."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from support.commands import assert_paths, csv_of
from support.deck_cases import write_case

import cowles

AHEAD = "EQ 1 W C Y(1) X FSR C G(1) X Z;|IDENT Y=W+G;|SMPL 2000.3 2005.2;"
EXPECTING = "SETUPRE FILEENDO=KEYBOARD H=1 KFIRST=4 KLAST=8;|Y|;"


@pytest.fixture
def load(tmp_path):
    return lambda deck: cowles.load_model(write_case(tmp_path, f"<start>|{deck}"))


@pytest.mark.parametrize("method", ["2sls", "2sls_rho"])
def test_isre_estimates(run, archives, reference, method):
    expected = pd.read_csv(reference / "fair-is/leads_estimates.csv").query("method == @method")
    held = ["--fix", "C.rho1=0"] * (method == "2sls")
    estimates = csv_of(run, "estimate", archives / "fair-examples/FPEG.ZIP/ISRE.INP", *held)
    merged = expected.merge(estimates.reset_index(), on=["equation", "term"])
    assert len(merged) == len(expected)
    assert ((merged["coefficient_x"] - merged["coefficient_y"]).abs() < 0.005 * merged["std_error_x"]).all()
    np.testing.assert_allclose(merged["std_error_y"], merged["std_error_x"], rtol=0.002)
    for words in ("line 74: equation 1: HANSEN with MA=1", "line 75: equation 2: HANSEN changes", "line 93: SETUPRE"):
        assert words in estimates.attrs["notes"]


def test_isre_solutions(run, archives, reference):
    coefficients = pd.read_csv(reference / "fair-is/leads_coefficients.csv").query("term != 'rho1'")
    held = [
        "--fix=C.rho1=0",
        *(f"--fix={row.equation}.{row.term}={row.coefficient}" for row in coefficients.itertuples()),
    ]
    solve = "solve", archives / "fair-examples/FPEG.ZIP/ISRE.INP", "--period", "1990Q1:2000Q3", *held
    base, shocked = csv_of(run, *solve), csv_of(run, *solve, "--shock", "G=G+50@1992Q1:1992Q4")
    expected = pd.read_csv(reference / "fair-is/leads_solutions.csv", index_col=[0, 1])
    assert_paths(base, expected.loc["path"])
    assert_paths(shocked - base, expected.loc["path_shock"] - expected.loc["path"])


@pytest.mark.parametrize(
    "deck",
    [
        "EQ 1 W C Y(1) X FSR C G(1) X Z;|IDENT Y=W+G;",
        "GENR V=Y(1);|GENR H=G(+1);|EQ 1 W C V X FSR C H X Z;|IDENT Y=W+G;",
        "CREATE V=Y(1);|IDENT V=W(1)+G(1);|EQ 1 W C V X;|READFSR FILE=KEYBOARD;|EQUATION 1|C|G 1|X|Z|END|;",
    ],
)
def test_a_lead_is_estimated_as_it_was_and_solved_as_foreseen(load, deck):
    fit = cowles.estimate(load(f"{deck}|SMPL 2000.3 2005.2;|2SLS; EST 1; END;|SMPL 2004.1 2005.2;|SOLVE DYNAMIC;"))
    data = load(f"{AHEAD}|2SLS; EST 1; END;").data
    data = data.assign(ahead=data["Y"].shift(-1), spent=data["G"].shift(-1))["2000Q3":"2005Q2"]
    a, b, c = IV2SLS(data["W"], data[["C", "X"]], data["ahead"], data[["spent", "Z"]]).fit().params[["C", "ahead", "X"]]
    np.testing.assert_allclose(fit.coefficients["W"], [a, b, c], rtol=1e-9)
    path, following = [], data["ahead"].iloc[-1]
    for _, row in data["2004Q1":].iloc[::-1].iterrows():
        path.insert(0, a + b * following + c * row["X"])
        following = path[0] + row["G"]
    np.testing.assert_allclose(cowles.solve(fit)["W"], path, rtol=1e-9)


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (f"{AHEAD}|2SLS; EST 1; END;", "foresees Y(1); the program reads a lead from the data"),
        (f"{AHEAD}|2SLS; EST 1; END;|{EXPECTING}", "line 10: SETUPRE's limits and tolerances change nothing"),
        (f"<model>|<2sls>|{EXPECTING}", "SETUPRE changes nothing, as no equation has a lead"),
        (f"{AHEAD}|2SLS; EST 1 HANSEN; END;", "line 9: equation 1: HANSEN changes nothing"),
        (f"{AHEAD}|2SLS; EST 1 HANSEN MA=2; END;", "HANSEN with MA=2 is estimated by 2SLS"),
        (f"{AHEAD}|SETUPEST HANSENM;|2SLS; EST 1 HANSEN; END;", "HANSEN with HANSENM is estimated by 2SLS"),
    ],
)
def test_notes(load, deck, words):
    assert words in "\n".join(load(deck).notes)


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ("SETUPRE FILEEXOG=KEYBOARD;|G|;|2SLS; EST 1; END;", "line 9: the option FILEEXOG"),
        ("SETUPRE FIRSTONLY;|2SLS; EST 1; END;", "line 9: the option FIRSTONLY"),
        ("SETUPRE FILEENDO=KEYBOARD;|YY|;|2SLS; EST 1; END;", "line 10: unknown variable YY"),
        ("SETUPRE H=TWO;|2SLS; EST 1; END;", "line 9: .*TWO"),
        ("OLS; EST 1 HANSEN; END;", "line 9: equation 1: the option HANSEN of EST needs 2SLS"),
        ("2SLS; EST 1 HAYSIMS; END;", "line 9: equation 1: the option HAYSIMS"),
    ],
)
def test_refusals(load, commands, cause):
    with pytest.raises(cowles.InputError, match=cause):
        load(f"{AHEAD}|{commands}")
