"""Wrote fits/ and the JSON files here. Run it with release fad7c6c only, never to make a test pass:

PYTHONPATH=RELEASE/src:tests python -m released.record RELEASE
"""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from released import program

import cowles
from cowles.cli import main as command_line

HERE = program.HERE
COMMANDS = (HERE / "commands.txt").read_text().splitlines()


def plain(value):
    """As JSON holds it. A frame becomes its columns by name, and its index."""
    if isinstance(value, pd.DataFrame):
        columns = {str(name): plain(column) for name, column in value.items()}
        return columns if isinstance(value.index, pd.RangeIndex) else columns | {"index": list(map(str, value.index))}
    if isinstance(value, dict):
        return {name: plain(own) for name, own in value.items()}
    if isinstance(value, list | tuple | pd.Series | np.ndarray):
        return [plain(own) for own in value]
    if isinstance(value, float):
        return None if np.isnan(value) else float(f"{value:.12g}")
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, pd.Period) else value


def printed(text):
    """A command's JSON, without the wording of notes and the record of a search."""
    content = json.loads(text)
    content["rows"] = pd.DataFrame(content["rows"])
    return plain({key: value for key, value in content.items() if key not in ("notes", "gradient_norm", "history")})


def flags():
    """Each command's flags, and its arguments by position."""
    group = typer.main.get_command(getattr(command_line, "app", None) or command_line.application())
    return {
        name: {
            flag if flag.startswith("-") else f"argument {position + 1}": plain(
                {"required": own.required, "switch": getattr(own, "is_flag", False), "default": own.default}
            )
            for position, own in enumerate(sorted(command.params, key=lambda own: own.opts[0].startswith("-")))
            for flag in (*own.opts, *own.secondary_opts)
        }
        | {"repeatable": {own.opts[0]: True for own in command.params if own.multiple or own.nargs == -1}}
        for name, command in {"cowles": group, **group.commands}.items()
    }


def signatures():
    """Each function's positional parameters in order, and every default."""
    found = {}
    for name in cowles.__all__:
        if inspect.isfunction(function := getattr(cowles, name)):
            own = [own for own in inspect.signature(function).parameters.values() if own.kind != own.VAR_KEYWORD]
            found[name] = {
                "positional": [one.name for one in own if one.kind != one.KEYWORD_ONLY],
                "defaults": {one.name: "required" if one.default is one.empty else repr(one.default) for one in own},
            }
    return found


def targets(root):
    """Read from the files' text, so that nothing is built."""
    makefile, snakefile = ((root / name).read_text() for name in ("Makefile", "Snakefile"))
    included = "".join(path.read_text() for path in sorted(root.glob("rules/*.smk")))
    rules = re.findall(r"^ *(?:rule|checkpoint) (\w+):", included, re.MULTILINE)
    prefixes = ["", *re.findall(r"^use rule \* from \w+ as (\w+)\*", snakefile, re.MULTILINE)]
    return {
        "make": re.findall(r"^([a-z]+):", makefile, re.MULTILINE),
        "make variables": sorted(set(re.findall(r"\$\((ARCHIVE|FP|PYTHON)\)", makefile))),
        "snakemake": re.findall(r"^rule (\w+):", snakefile, re.MULTILINE),
        "rules": [prefix + rule for prefix in prefixes for rule in rules],
    }


def write(name, content):
    """One line for each result."""
    groups = (
        f"{json.dumps(group)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in results.items())
        + "\n}"
        for group, results in plain(content).items()
    )
    (HERE / name).write_text("{\n" + ",\n".join(groups) + "\n}\n")


def record(release):
    assert Path(cowles.__file__).is_relative_to(release)
    # A saved fit holds the model's path, which must be relative.
    os.chdir(HERE)
    shutil.copyfile(release / "config.yaml", "config.yaml")
    fits = {name: cowles.estimate(cowles.load_model("model.toml"), **own) for name, own in program.SAVED.items()}
    for name, fit in fits.items():
        cowles.save_fit(fit, f"fits/{name}.json")
    write("fits.json", {name: program.uses_of(fit) for name, fit in fits.items()})
    cowles.save_fit(cowles.estimate(cowles.load_model("deck/J.INP")), "fits/deck.json")
    with tempfile.TemporaryDirectory() as folder:
        write("program.json", {step.__name__: step(Path(folder)) for step in program.STEPS})
    command = [sys.executable, "-m", "cowles"]
    write(
        "commands.json",
        {line: printed(subprocess.check_output([*command, *line.split(), "--format", "json"])) for line in COMMANDS},
    )
    names = {"all": cowles.__all__}
    write("interface.json", {"flags": flags(), "signatures": signatures(), "targets": targets(release), "names": names})


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
