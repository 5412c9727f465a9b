"""Every comparison of model.xml and of bimets' language, just below, at and just above equality."""

from itertools import combinations

import pandas as pd
import pytest

import cowles

PERIOD = "2001:2003"
DATA = pd.DataFrame(
    {"x": [2 - 1e-9, 2.0, 2 + 1e-9], "y": -1.0}, pd.period_range("2001", "2003", freq="Y", name="period")
)
# Whether x compares so with 2, in the three periods.
TRUTH = {"<": [1, 0, 0], "<=": [1, 1, 0], "==": [0, 1, 0], "!=": [1, 0, 1], ">=": [0, 1, 1], ">": [0, 0, 1]}
DOTTED = {".LT.": "<", ".LE.": "<=", ".EQ.": "==", ".NE.": "!=", ".GE.": ">=", ".GT.": ">"}
MDL_TRUTH = TRUTH | {spelling: TRUTH[operator] for spelling, operator in DOTTED.items()}


def load_xml(folder, right):
    equation = f"<standard_equation><python_equation>y - y_aerr = {right}</python_equation></standard_equation>"
    (folder / "model.xml").write_text(f"<model><variable><name>y</name>{equation}</variable></model>")
    return cowles.load_model(folder / "model.xml", DATA)


def load_mdl(folder, *statements):
    (folder / "model.mdl").write_text("\n".join(["MODEL", *statements, "END"]))
    return cowles.load_model(folder / "model.mdl", DATA)


def solved_y(model):
    return cowles.solve(cowles.estimate(model), PERIOD)["y"].tolist()


@pytest.mark.parametrize(("right", "operator"), [("ind_ltezero(x - 2)", "<="), ("ind_ltezero(2 - x)", ">=")])
def test_ind_ltezero_holds_at_zero(tmp_path, right, operator):
    assert solved_y(load_xml(tmp_path, right)) == pytest.approx(TRUTH[operator])


@pytest.mark.parametrize("operator", TRUTH)
def test_model_xml_has_no_other_comparison(tmp_path, operator):
    with pytest.raises(cowles.InputError, match="syntax error"):
        load_xml(tmp_path, f"(x {operator.replace('<', '&lt;')} 2)")


@pytest.mark.parametrize("operator", MDL_TRUTH)
def test_a_comparison_in_an_mdl_equation(tmp_path, operator):
    model = load_mdl(tmp_path, "IDENTITY> y", f"EQ> y = (x {operator} 2)")
    assert solved_y(model) == pytest.approx(MDL_TRUTH[operator])


@pytest.mark.parametrize("operator", MDL_TRUTH)
def test_a_comparison_in_an_mdl_condition(tmp_path, operator):
    """Where the condition fails, y keeps the data's −1."""
    model = load_mdl(tmp_path, "IDENTITY> y", f"IF> x {operator} 2", "EQ> y = 5")
    assert solved_y(model) == pytest.approx([5 if holds else -1 for holds in MDL_TRUTH[operator]])


@pytest.mark.parametrize(("first", "second"), list(combinations(TRUTH, 2)))
def test_two_mdl_conditions_leave_a_gap_only_where_both_fail(tmp_path, first, second):
    groups = (f"IDENTITY> y\nIF> x {operator} 2\nEQ> y = 5" for operator in (first, second))
    model = load_mdl(tmp_path, *groups)
    either_holds = [max(pair) for pair in zip(TRUTH[first], TRUTH[second], strict=True)]
    assert solved_y(model) == pytest.approx([5 if holds else -1 for holds in either_holds])
    assert any("where no IF> holds" in note for note in model.notes) == (0 in either_holds)
