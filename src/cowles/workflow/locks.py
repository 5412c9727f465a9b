"""Telling the lock of a killed run from that of a live one. Snakemake's own lock does not name its owner."""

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
    """The Snakefile calls this before any lock is taken. Only a killed run leaves its record behind."""
    record = RUNS.absolute() / f"{uuid.uuid4().hex}.json"
    with suppress(InputError):
        write_file(record, json.dumps(identity(os.getpid())))
        atexit.register(record.unlink, missing_ok=True)


def identity(process: int) -> dict[str, Any]:
    return {"host": _host(), "process": process, "started": _started(process)}


def is_locked(folder: Path) -> bool:
    return any((folder / LOCKS).glob("*"))


def remove_dead_lock(folder: Path) -> None:
    """A lock stays unless every run on record in the folder is known to have ended."""
    records = list((folder / RUNS).glob("*.json"))
    ended = list(filter(_has_ended, records))
    if ended and ended == records:
        shutil.rmtree(folder / LOCKS, ignore_errors=True)
    if not is_locked(folder):
        for record in ended:
            record.unlink(missing_ok=True)


def forget_runs(folder: Path) -> None:
    shutil.rmtree(folder / RUNS, ignore_errors=True)


def _has_ended(record: Path) -> bool:
    try:
        run = json.loads(record.read_bytes())
        if run["host"] != _host():
            return False
        is_another = abs(_started(run["process"]) - run["started"]) > _CLOCK_SECONDS
        return bool(is_another or psutil.Process(run["process"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except (OSError, ValueError, KeyError, TypeError, psutil.Error):
        return False


def _started(process: int) -> float:
    """Linux dates a process from the time of booting, which moves when the clock is set."""
    return float(psutil.Process(process).create_time() - (psutil.boot_time() if psutil.LINUX else 0))


def _host() -> str:
    """Containers can share a host's name without sharing its process numbers."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()
