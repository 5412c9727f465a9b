"""The files that a command line would write, checked against those that it reads."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cowles.errors import InputError
from cowles.io.output.destinations import is_workbook, require_apart, require_file_name, require_text_name, same_file


def check_outputs(command: str, options: Mapping[str, Any]) -> None:
    """`options` are by parameter name, which is the same in every command."""
    out, save = (None if options.get(name) is None else Path(options[name]) for name in ("out", "save"))
    if command == "reproduce" or not (out or save):
        return
    if out and command == "report":
        from cowles.workflow.own_files import replaced_by_report

        outputs = replaced_by_report(out)
    elif out and command == "convert":
        outputs = [converted_model(out), converted_model(out).with_suffix(".csv")]
    else:
        outputs = _results(out, save)
    require_apart(outputs, _inputs(options))


def converted_model(out: Path) -> Path:
    return out if out.suffix == ".toml" else out / "model.toml"


def _results(out: Path | None, save: Path | None) -> list[Path]:
    if out and not is_workbook(out):
        require_text_name(out, "end the name in .csv, .xlsx, .json, .md, .tex or .txt")
    if save:
        require_text_name(save, "a saved fit is JSON, so end the name in .json")
    if out and save and same_file(out, save):
        raise InputError(f"--out and --save name the same file, {out}; give each its own")
    paths = [path for path in (out, save) if path]
    for path in paths:
        require_file_name(path)
    return paths


def _inputs(options: Mapping[str, Any]) -> list[Path]:
    # In `var`, --paths is a flag.
    listed = [options.get(name) for name in ("data", "files", "paths", "add_factor_paths", "targets", "scenario")]
    files = [Path(file) for group in listed if isinstance(group, list | tuple) for file in group]
    for scenario in options.get("scenario") or ():
        from cowles.io.formats.scenario_file import read_scenario

        own = read_scenario(Path(scenario))
        files += [*own.paths, *own.add_factor_paths]
    if "model" in options:
        from cowles.io.load import own_files

        files += own_files(options["model"], options.get("encoding"))
    return files
