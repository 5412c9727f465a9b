"""An equation's solution formula is applied, refused or remarked on, and identities keep to the sample."""

import numpy as np
import pytest
from support.builders import equation, model_of, quarterly

import cowles

G = np.array([0.0, -1, -2, 3, 1])


def with_solution(source, solution, extra=""):
    return equation("R", source, "a" if "a*" in source else "", f'solution = "{solution}"\n{extra}')


@pytest.mark.parametrize(
    ("source", "solution"),
    [
        ("diff(R) = G", "max(R(-1) + diff(R), 0)"),
        ("diff(R) = G", "max(diff(R) + R(-1), 0)"),
        ("diff(R) = G", "max(R, 0)"),
        ("0 = diff(R) - G", "max(R, 0)"),
        ("G = R - R(-1)", "max(R, 0)"),
        ("R/2 = (R(-1) + G)/2", "max(2*R/2, 0)"),
        ("R - a*R(-1) = G", "max(R - a*R(-1) + R(-1), 0)"),
    ],
)
def test_a_floor_may_be_written_in_several_ways(source, solution, tmp_path):
    text = with_solution(source, solution, "fixed = { a = 1.0 }" if "a*" in source else "")
    fit = cowles.estimate(model_of(text, R=[2.0, 5, 4, 7, 1], G=G))
    cowles.save_fit(fit, tmp_path / "fit.json")
    for version in (fit, cowles.load_fit(tmp_path / "fit.json")):
        np.testing.assert_allclose(cowles.solve(version, "1950Q2:1951Q1")["R"], [1, 0, 3, 4])


@pytest.mark.parametrize(
    ("source", "solution", "message"),
    [
        ("diff(R) = G", "max(R(-1), 0)", "would play no part"),
        ("R = G", "0", "would play no part"),
        ("R + log(R) = G", "max(R, 1)", "cannot be rearranged"),
        ("R = G", "max(R, ", "syntax error"),
    ],
)
def test_a_solution_that_leaves_the_equation_out_is_refused(source, solution, message):
    with pytest.raises(cowles.InputError, match=f"test.toml: equation R: solution: .*{message}"):
        model_of(with_solution(source, solution), R=G, G=G)


@pytest.mark.parametrize(("solution", "noted"), [("exp(log(R/G))*G", False), ("exp(log(R/G))", True)])
def test_a_solution_that_never_gives_the_data_is_noted(solution, noted, tmp_path):
    (tmp_path / "m.toml").write_text(with_solution("log(R/G) = 1", solution))
    notes = cowles.load_model(tmp_path / "m.toml", quarterly(R=G + 9, G=G + 5)).notes
    assert any("equals R in no period" in note for note in notes) == noted


def test_identities_alone_keep_to_the_sample():
    model = model_of('sample = "1950Q2:1950Q4"\n[identities]\nZ = "diff(G)"', G=G)
    assert list(cowles.solve(cowles.estimate(model))["Z"]) == [-1, -1, 5]
    assert list(cowles.solve(cowles.estimate(model.with_sample("1951Q1")))["Z"]) == [-2]
