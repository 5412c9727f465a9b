"""Running the packaged workflow in a folder of the user's choice."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from cowles.errors import CowlesError, InputError, NumericalError
from cowles.io.locations import PROJECT
from cowles.io.output.safe_writing import write_file
from cowles.workflow import console, failures, locks
from cowles.workflow.own_files import DESCRIPTION

_NEED_NO_LOCK = {"--unlock", "--nolock", "--dry-run", "--dryrun", "-n"}


def run_workflow(
    target: str,
    folder: Path,
    arguments: Sequence[str],
    config: Mapping[str, Any] | None = None,
    progress: console.Progress | None = None,
) -> None:
    """`arguments` go to Snakemake. Finished steps are kept, so a second call resumes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    locks.remove_dead_lock(folder)
    if config is not None:
        _describe(folder, config, arguments)
    targets = [] if arguments and not arguments[0].startswith("-") else [target]
    leading = next((position for position, word in enumerate(arguments) if word.startswith("-")), len(arguments))
    command = [sys.executable, "-m", "snakemake", *targets, *arguments[:leading]]
    command += ["--snakefile", str(PROJECT / "Snakefile"), "--directory", str(folder.resolve())]
    command += ["--workflow-profile", str(PROJECT / "profiles" / "default")]
    command += _with_shipped_profiles(arguments[leading:])
    failures.forget_failures(folder)
    if status := _run(command, folder / console.LOG, progress):
        raise _failure(status, folder)
    if "--unlock" in arguments:
        locks.forget_runs(folder)


def _with_shipped_profiles(arguments: Sequence[str]) -> list[str]:
    """`--profile slurm` means the one in the package, unless the user has a profile of that name."""
    words = [part for word in arguments for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    for position, (flag, name) in enumerate(pairwise(words.copy()), 1):
        if flag == "--profile" and (shipped := PROJECT / "profiles" / name).is_dir():
            from snakemake.cli import get_profile_dir

            if get_profile_dir(name) is None:
                words[position] = str(shipped)
    return words


def _describe(folder: Path, config: Mapping[str, Any], arguments: Sequence[str]) -> None:
    """The Snakefile reads this itself, which leaves --config and --configfile to the user."""
    if locks.is_locked(folder) and (folder / DESCRIPTION).exists():
        # The jobs of the run that holds the lock read the same file.
        if _NEED_NO_LOCK.isdisjoint(arguments):
            raise _locked(folder)
        if "--nolock" not in arguments:
            return
    write_file(folder / DESCRIPTION, json.dumps(config, indent=2, default=str) + "\n")


def _run(command: list[str], log: Path, progress: console.Progress | None) -> int:
    """With `progress`, Snakemake's log goes to the file `log`, and only the cause of a failure is shown."""
    pipe, causes = subprocess.PIPE if progress else None, []
    with subprocess.Popen(command, stderr=pipe, encoding="utf-8", errors="replace") as process:
        try:
            if progress and process.stderr:
                causes = console.follow(process.stderr, log, progress)
            status = process.wait()
        except KeyboardInterrupt:
            # Snakemake had the signal too, and needs time to remove unfinished outputs.
            process.communicate()
            return -abs(process.returncode)
    if status and causes:
        print(*causes, sep="\n", file=sys.stderr)
    return status


def _failure(status: int, folder: Path) -> CowlesError:
    if (message := failures.bad_input(folder)) is not None:
        return InputError(message) if failures.has_failed_job(folder) else InputError("nothing was run")
    if status < 0 or failures.has_failed_job(folder):
        return NumericalError(
            f"the workflow stopped; the cause is above and in {folder / 'logs'}. Run the command again to resume"
        )
    if status == 2:
        return InputError("Snakemake did not accept its arguments")
    return _locked(folder) if locks.is_locked(folder) else InputError("Snakemake could not start; the cause is above")


def _locked(folder: Path) -> InputError:
    return InputError(
        f"{folder}: is locked by a run that may still be going, here or on another host. "
        "If it has ended, give this command once with --unlock"
    )
