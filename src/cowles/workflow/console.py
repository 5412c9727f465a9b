"""Snakemake's console output, kept in a file and read for progress and errors."""

import re
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

# Called with a step's message, the number of steps done, and their total.
Progress = Callable[[str, int, int], None]
LOG = Path("logs/snakemake.log")
_LINES_KEPT = 15


def follow(lines: Iterable[str], log: Path, progress: Progress) -> list[str]:
    """Return what explains a failure: our own errors or, without any, the last lines."""
    done, total, errors, last = 0, 0, dict[str, None](), deque[str](maxlen=_LINES_KEPT)
    log.parent.mkdir(exist_ok=True)
    with log.open("a", encoding="utf-8", buffering=1) as file:
        for line in lines:
            file.write(line)
            last.append(line.rstrip())
            if found := re.match(r"total +(\d+)", line):
                total = int(found[1])
            elif found := re.match(r"(\d+) of (\d+) steps", line):
                done, total = int(found[1]), int(found[2])
            elif found := re.match(r"Job \d+: (.+)", line):
                progress(found[1], done, total)
            elif line.startswith("error: "):
                errors[line.rstrip()] = None
    return list(errors or last)
