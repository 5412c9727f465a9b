"""Small decks against the Fair–Parke program, and through saved fits and model files."""

import re

import numpy as np
import pytest
from support.deck_cases import CASES, write_case

import cowles
from cowles.io.formats.toml.model_writer import write_model

ACCEPTED = [name for name, case in CASES.items() if "refused" not in case]


def fitted(folder, name):
    return cowles.estimate(cowles.load_model(write_case(folder, name), solve=CASES[name].get("solve")))


def agrees_with_program(fit, case):
    estimates = fit.table()[["coefficient", "std_error"]].to_numpy()
    # The program prints nine decimals, and its search for rho converges slowly.
    tolerance = 1e-5 if "RHO=" in case["deck"] else 1e-7
    pairs = [(estimates, case["estimates"])] if "estimates" in case else []
    pairs += [(cowles.solve(fit)[name], values) for name, values in case.get("path", {}).items()]
    assert pairs
    return all(
        np.shape(computed) == np.shape(printed) and np.allclose(computed, printed, rtol=tolerance, atol=1e-9)
        for computed, printed in pairs
    )


@pytest.mark.parametrize("name", ACCEPTED)
def test_a_deck_matches_the_program_or_says_why_not(tmp_path, name):
    case, fit = CASES[name], fitted(tmp_path, name)
    assert agrees_with_program(fit, case) == ("differs" not in case)
    assert case.get("differs", case.get("note", "")) in "\n".join(fit.model.notes)
    assert str(tmp_path) not in "\n".join(fit.model.notes)


@pytest.mark.parametrize("name", sorted(CASES.keys() - ACCEPTED))
def test_a_refusal_has_the_name_and_the_line(tmp_path, name):
    with pytest.raises(cowles.InputError, match=f"J.INP: {CASES[name]['refused']}"):
        cowles.solve(fitted(tmp_path, name))


@pytest.mark.parametrize("name", ACCEPTED)
def test_a_deck_survives_saving_and_converting(tmp_path, name):
    fit = fitted(tmp_path, name)
    cowles.save_fit(fit, tmp_path / "fit.json")
    saved = cowles.load_fit(tmp_path / "fit.json")
    assert saved.model.notes == fit.model.notes
    assert saved.residuals.equals(fit.residuals)
    assert cowles.estimate(saved.model).table().equals(fit.table())
    if fit.model.forecast:
        np.testing.assert_allclose(cowles.solve(saved), cowles.solve(fit), rtol=1e-12)
    if fit.model.cannot_solve:
        for attempt in (lambda: cowles.solve(saved), lambda: write_model(fit.model, tmp_path / "model.toml")):
            with pytest.raises(cowles.InputError, match=re.escape(fit.model.cannot_solve)):
                attempt()
        return
    write_model(fit.model, tmp_path / "model.toml")
    converted, columns = cowles.estimate(cowles.load_model(tmp_path / "model.toml")), ["coefficient", "std_error"]
    np.testing.assert_allclose(converted.table()[columns], fit.table()[columns], rtol=1e-10)
    last = str(fit.model.span).split(":")[1]
    np.testing.assert_allclose(cowles.solve(converted, last), cowles.solve(fit, last), rtol=1e-10)
