"""Running the packaged workflow in a folder of the user's choice."""

import json
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from cowles.errors import InputError, NumericalError
from cowles.io.locations import PROJECT
from cowles.io.output import write_file


def run_workflow(target: str, folder: Path, arguments: Sequence[str], config: Mapping[str, Any] | None = None) -> None:
    """`arguments` go to Snakemake. Finished steps are kept, so a second call resumes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    if config is not None:
        # The Snakefile reads this itself, which leaves --config and --configfile to the user.
        write_file(folder / "own_model.json", json.dumps(config, indent=2) + "\n")
    targets = [] if arguments and not arguments[0].startswith("-") else [target]
    leading = next((position for position, word in enumerate(arguments) if word.startswith("-")), len(arguments))
    command = [sys.executable, "-m", "snakemake", *targets, *arguments[:leading]]
    command += ["--snakefile", str(PROJECT / "Snakefile"), "--directory", str(folder.resolve())]
    command += ["--workflow-profile", str(PROJECT / "profiles" / "default"), *arguments[leading:]]
    status = _run(command, folder / ".snakemake")
    if status == 2:
        raise InputError("Snakemake did not accept its arguments")
    if status:
        raise NumericalError(
            f"the workflow stopped; the cause is above and in {folder / 'logs'}. Run the command again to resume"
        )


def _run(command: list[str], records: Path) -> int:
    """A run that was killed leaves Snakemake's lock behind. Its process number shows that it is gone."""
    owner = records / "launched-process"
    if owner.exists() and not _is_running(int(owner.read_text())):
        shutil.rmtree(records / "locks", ignore_errors=True)
        owner.unlink()
    is_first = not owner.exists()
    with subprocess.Popen(command) as process:
        if is_first:
            write_file(owner, str(process.pid))
        try:
            process.wait()
        except KeyboardInterrupt:
            # Snakemake had the signal too, and needs time to remove unfinished outputs.
            process.wait()
    if is_first and process.returncode >= 0:
        owner.unlink(missing_ok=True)
    return process.returncode


def _is_running(process: int) -> bool:
    try:
        return bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
