"""Carrying the kind of a failure out of Snakemake, whose exit status is 1 whatever the cause.

The Snakefile and the jobs leave a small file in the working folder. `launch.py` reads it to choose its own status.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cowles.errors import CowlesError, InputError

_BAD_INPUT, _JOB_FAILED = Path(".snakemake/cowles-bad-input"), Path(".snakemake/cowles-job-failed")


@contextmanager
def exit_on_error() -> Iterator[None]:
    """End the process with a cowles error's message and status, where Snakemake would print a traceback."""
    try:
        yield
    except CowlesError as error:
        if isinstance(error, InputError):
            _record(_BAD_INPUT, str(error))
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)


def record_failed_job() -> None:
    """Leave word that a job failed, which tells this failure from one in planning the run."""
    _record(_JOB_FAILED, "")


def forget_failures(folder: Path) -> None:
    """Remove what an earlier run recorded in this working folder."""
    for record in (_BAD_INPUT, _JOB_FAILED):
        (folder / record).unlink(missing_ok=True)


def bad_input(folder: Path) -> str | None:
    """Return the message of the input error that stopped the run in this folder, if one did."""
    record = folder / _BAD_INPUT
    return record.read_text(encoding="utf-8") if record.exists() else None


def has_failed_job(folder: Path) -> bool:
    """Say whether the run in this folder got as far as a job that failed."""
    return (folder / _JOB_FAILED).exists()


def _record(path: Path, message: str) -> None:
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        path.write_text(message, encoding="utf-8", errors="replace")
