"""What release fad7c6c saved still opens, and what it offered still runs and gives the same numbers.

Results may gain keys and columns. The few that were corrected on purpose are named where they are met.
"""

import json

import numpy as np
import pytest
import yaml
from released import program, record
from released.program import HERE
from support.builders import ROOT

import cowles
from cowles.workflow.settings import require_valid

FITS, PROGRAM, COMMANDS, INTERFACE = (
    json.loads((HERE / f"{name}.json").read_text()) for name in ("fits", "program", "commands", "interface")
)


def differences(new, old, place="", rel=1e-6):
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(new.get(key, "absent"), value, f"{place}/{key}", rel)
    elif isinstance(old, list) and isinstance(new, list) and len(new) == len(old):
        for position, pair in enumerate(zip(new, old, strict=True)):
            yield from differences(*pair, f"{place}/{position}", rel)
    elif new != (pytest.approx(old, rel=rel, abs=rel / 1000) if isinstance(old, float) else old):
        yield f"{place}: {new!r}, and was {old!r}"


def assert_kept(new, old, **options):
    found = list(differences(record.plain(new), old, **options))
    assert not found, "\n".join(found)


def reflected(table):
    """The default interval, reflected about the estimate, is the release's percentile interval."""
    twice = 2 * np.array(table["change" if "change" in table else "coefficient"])
    return table | {"lower": (twice - table["upper"]).tolist(), "upper": (twice - table["lower"]).tolist()}


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_gives_the_same_numbers(name):
    assert_kept(program.uses_of(cowles.load_fit(HERE / f"fits/{name}.json")), FITS[name])


def test_a_saved_deck_keeps_its_forecast():
    assert_kept(program.forecast_of(cowles.load_fit(HERE / "fits/deck.json")), PROGRAM["deck"])


@pytest.mark.parametrize("name", [*FITS, "deck"])
def test_a_saved_fit_loses_nothing_when_saved_again(name, tmp_path):
    path = HERE / f"fits/{name}.json"
    cowles.save_fit(cowles.load_fit(path), tmp_path / "again.json")
    again, first = (json.loads(own.read_text(encoding="utf-8")) for own in (tmp_path / "again.json", path))
    assert_kept(again, first, rel=1e-11)


@pytest.mark.parametrize("name", FITS)
def test_the_model_file_gives_the_same_fit(name):
    assert_kept(program.uses_of(cowles.estimate(cowles.load_model(program.MODEL), **program.SAVED[name])), FITS[name])


def test_a_saved_fit_gets_the_covariance_between_equations():
    saved, new = (
        cowles.multipliers(fit, program.PERIOD, "G=G+1", repetitions=50, variables=["Y", "P"])["std_error"]
        for fit in (cowles.load_fit(HERE / "fits/2sls.json"), program.default_fit())
    )
    np.testing.assert_allclose(saved, new, rtol=1e-6)


@pytest.mark.parametrize("step", program.STEPS, ids=lambda step: step.__name__)
def test_the_program(step, tmp_path):
    new = record.plain(step(tmp_path))
    if step is program.bootstrap:
        new = {name: reflected(table) for name, table in new.items()}
    assert_kept(new, PROGRAM[step.__name__])


@pytest.mark.parametrize("line", record.COMMANDS)
def test_a_command_line(run, monkeypatch, line):
    monkeypatch.chdir(HERE)
    status, output, errors = run(*line.split(), "--format", "json")
    assert status == 0, errors
    old = COMMANDS[line]
    if line.startswith("bootstrap"):
        assert_kept(record.printed(run(*line.split(), "--format", "json", "--interval", "percentile")[1]), old)
    if line.startswith("diagnose"):
        # There are more tests now, and so more rows.
        output = run(*line.split(), "--format", "json", *(f"--test={name}" for name in set(old["rows"]["test"])))[1]
    new = record.printed(output)
    if line.startswith("bootstrap"):
        new["rows"] = reflected(new["rows"])
    assert_kept(new, old)
    assert list(new["rows"])[: len(old["rows"])] == list(old["rows"])


def test_the_tutorials_commands(run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for line in ("init example", "check example/model.toml", "convert example/model.toml --out copy", "--version"):
        assert run(*line.split())[0] == 0, line
    assert run("estimate", "example/model.toml", "--out", "estimates.tex") == (0, "", "")
    assert "tabular" in (tmp_path / "estimates.tex").read_text()
    assert run("estimate", "copy/model.toml") == run("estimate", "example/model.toml")


def test_every_command_and_flag_is_kept_with_its_default():
    now = record.flags()
    for command, old in INTERFACE["flags"].items():
        assert_kept(now.get(command), old, place=command)
        assert {flag for flag, own in now[command].items() if own.get("required")} <= set(old)


def test_every_name_and_keyword_is_kept_with_its_default():
    assert set(INTERFACE["names"]["all"]) <= set(cowles.__all__)
    now = record.signatures()
    for name, old in INTERFACE["signatures"].items():
        assert now[name]["positional"][: len(old["positional"])] == old["positional"], name
        assert_kept(now[name]["defaults"], old["defaults"], place=name)
        assert {key for key, value in now[name]["defaults"].items() if value == "required"} <= set(old["defaults"])


@pytest.mark.parametrize("kind", INTERFACE["targets"])
def test_every_target_is_kept(kind):
    assert set(INTERFACE["targets"][kind]) <= set(record.targets(ROOT)[kind])


def merged(base, given):
    if not (isinstance(base, dict) and isinstance(given, dict)):
        return given
    return base | {key: merged(base.get(key), value) for key, value in given.items()}


def test_the_configuration_is_still_valid():
    """As with --configfile, which lays a file over the bundled one."""
    today, old = (yaml.safe_load((folder / "config.yaml").read_text()) for folder in (ROOT, HERE))
    require_valid(merged(today, old))
    with pytest.raises(cowles.InputError, match="sead"):
        require_valid(merged(today, old | {"sead": 1}))
