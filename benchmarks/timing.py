"""Timing whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def timed(command: Sequence[object], runs: int = 1, **environment: str) -> Timing:
    """The quickest of `runs`. Of several, the first warms the caches."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | environment
    timings = []
    for _ in range(runs):
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            child = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, env=variables)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            output.seek(0), errors.seek(0)
            if status:
                raise RuntimeError(f"{command} failed:\n{errors.read()[-2000:]}")
            timings.append(Timing(seconds, usage.ru_maxrss / 1024, output.read()))
    return min(timings, key=lambda timing: timing.seconds)


def cowles(*arguments: object, runs: int = 3, **environment: str) -> Timing:
    return timed([sys.executable, "-m", "cowles", *arguments], runs, **environment)


def compare(title: str, ours: Timing, peer: str, theirs: Timing) -> None:
    print(f"{title}: {ours}; {peer} {theirs}; {theirs.seconds / ours.seconds:.1f} times as fast")
