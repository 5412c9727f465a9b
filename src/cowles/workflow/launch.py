"""Running the packaged workflow in a folder of the user's choice."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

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
    status = subprocess.run(command, check=False).returncode
    if status == 2:
        raise InputError("Snakemake did not accept its arguments")
    if status:
        raise NumericalError(
            f"the workflow stopped; the cause is above and in {folder / 'logs'}. Run the command again to resume"
        )
