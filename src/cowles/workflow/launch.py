"""Running the packaged Snakemake workflow in a folder of the user's choice."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.io.locations import PROJECT
from cowles.io.output.safe_writing import write_file
from cowles.workflow import console, failures, locks
from cowles.workflow.own_files import DESCRIPTION

_FLAGS_THAT_NEED_NO_LOCK = {"--unlock", "--nolock", "--dry-run", "--dryrun", "-n"}


def run_workflow(
    target: str,
    folder: Path,
    arguments: Sequence[str],
    config: Mapping[str, Any] | None = None,
    progress: console.Progress | None = None,
) -> None:
    """Build `target` in `folder`, or the targets that `arguments` start with. A second call resumes the first.

    `arguments` go to Snakemake. `config` describes the user's model, for `cowles report`. With `progress`, Snakemake's
    output goes to a log file, and only the cause of a failure is shown.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    locks.remove_dead_lock(folder)
    if config is not None:
        _write_description(folder, config, arguments)
    targets = list(takewhile(lambda word: not word.startswith("-"), arguments))
    command = [sys.executable, "-m", "snakemake", *(targets or [target])]
    command += ["--snakefile", str(PROJECT / "Snakefile"), "--directory", str(folder.resolve())]
    command += ["--workflow-profile", str(PROJECT / "profiles" / "default")]
    command += _with_shipped_profiles(arguments[len(targets) :])
    failures.forget_failures(folder)
    if status := _run(command, folder / console.LOG, progress):
        raise _error_for(status, folder)
    if "--unlock" in arguments:
        locks.forget_runs(folder)


def _with_shipped_profiles(arguments: Sequence[str]) -> list[str]:
    """Make `--profile slurm` mean the one in the package, unless the user has a profile of that name."""
    words: list[str] = []
    for word in arguments:
        words += word.split("=", 1) if word.startswith("--profile=") else [word]
    for position, (flag, name) in enumerate(pairwise(words.copy()), 1):
        if flag == "--profile" and (shipped := PROJECT / "profiles" / name).is_dir():
            from snakemake.cli import get_profile_dir

            if get_profile_dir(name) is None:
                words[position] = str(shipped)
    return words


def _write_description(folder: Path, config: Mapping[str, Any], arguments: Sequence[str]) -> None:
    """Describe the user's model in a file that the Snakefile reads, which leaves --config to the user."""
    if locks.is_locked(folder) and (folder / DESCRIPTION).exists():
        # The jobs of the run that holds the lock read the same file.
        if _FLAGS_THAT_NEED_NO_LOCK.isdisjoint(arguments):
            raise _locked_error(folder)
        if "--nolock" not in arguments:
            return
    write_file(folder / DESCRIPTION, json.dumps(config, indent=2, default=str) + "\n")


def _run(command: list[str], log: Path, progress: console.Progress | None) -> int:
    """Run Snakemake and return its exit status, which is negative if it was interrupted or killed."""
    transcript = console.Transcript(progress) if progress else None
    pipe = subprocess.PIPE if progress else None
    with subprocess.Popen(command, stderr=pipe, env=_environment(), encoding="utf-8", errors="replace") as process:
        try:
            if transcript and process.stderr:
                transcript.follow(process.stderr, log)
            status = process.wait()
        except KeyboardInterrupt:
            # Snakemake had the signal too, and needs time to remove unfinished outputs.
            process.communicate()
            return -abs(process.returncode)
    if transcript and status and (causes := transcript.causes()):
        print(*causes, sep="\n", file=sys.stderr)
    elif transcript and transcript.had_nothing_to_do:
        print("Nothing to be done: every file is up to date.", file=sys.stderr)
    return status


def _environment() -> dict[str, str]:
    """Return the environment in which Snakemake and its jobs write UTF-8, whatever the system's own encoding."""
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    if sys.platform == "win32":
        # This covers Snakemake's own files too. Elsewhere it would also change how the names of files are read.
        environment["PYTHONUTF8"] = "1"
    return environment


def _error_for(status: int, folder: Path) -> CowlesError:
    """Return the error that tells why Snakemake ended with this status, and that sets the command's own."""
    if (message := failures.bad_input(folder)) is not None:
        return InputError(message if failures.has_failed_job(folder) else "nothing was run")
    if status < 0 or failures.has_failed_job(folder):
        return NumericalError(
            f"the workflow stopped; the cause is above and in {folder / 'logs'}. Run the command again to resume"
        )
    if status == 2:
        return InputError("Snakemake did not accept its arguments")
    if locks.is_locked(folder):
        return _locked_error(folder)
    return InputError("Snakemake could not start; the cause is above")


def _locked_error(folder: Path) -> InputError:
    return InputError(
        f"{folder}: is locked by a run that may still be going, here or on another host. "
        "If it has ended, give this command once with --unlock"
    )
