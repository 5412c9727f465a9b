"""Telling the lock of a killed run from that of a live one.

Snakemake's own lock does not name its owner, so each run leaves a record of its host and process beside it.
"""

import atexit
import json
import os
import shutil
import socket
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from cowles.errors import InputError
from cowles.io.output.safe_writing import write_file

RUNS, LOCKS = Path(".snakemake/cowles-runs"), Path(".snakemake/locks")
_CLOCK_SECONDS = 2


def register_run() -> None:
    """Record this process until it exits, so that only a killed run stays on record. Call it before taking a lock."""
    record = RUNS.absolute() / f"{uuid.uuid4().hex}.json"
    with suppress(InputError):
        write_file(record, json.dumps(identity(os.getpid())))
        atexit.register(record.unlink, missing_ok=True)


def identity(process: int) -> dict[str, Any]:
    """Return what tells a process from any other, even from a later one with the same number."""
    return {"host": _host(), "process": process, "started": _started(process)}


def is_locked(folder: Path) -> bool:
    """Say whether Snakemake holds a lock in this working folder, or has left one."""
    return any((folder / LOCKS).glob("*"))


def remove_dead_lock(folder: Path) -> None:
    """Remove the folder's lock if every run on record there is known to have ended."""
    records = list((folder / RUNS).glob("*.json"))
    ended = list(filter(_has_ended, records))
    if ended and ended == records:
        shutil.rmtree(folder / LOCKS, ignore_errors=True)
    if not is_locked(folder):
        for record in ended:
            record.unlink(missing_ok=True)


def forget_runs(folder: Path) -> None:
    """Remove the records of all runs, once the user has lifted the folder's lock."""
    shutil.rmtree(folder / RUNS, ignore_errors=True)


def _has_ended(record: Path) -> bool:
    """Say whether the recorded run is certainly over. That of another host, or of a damaged record, may not be."""
    try:
        run = json.loads(record.read_bytes())
        if run["host"] != _host():
            return False
        number_was_reused = abs(_started(run["process"]) - run["started"]) > _CLOCK_SECONDS
        return bool(number_was_reused or psutil.Process(run["process"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except (OSError, ValueError, KeyError, TypeError, psutil.Error):
        return False


def _started(process: int) -> float:
    """Return when a process started. On Linux this counts from booting, whose date moves when the clock is set."""
    return float(psutil.Process(process).create_time() - (psutil.boot_time() if psutil.LINUX else 0))


def _host() -> str:
    """Name this host and its set of process numbers, since containers can share the first without the second."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()
