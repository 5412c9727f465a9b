"""This checkout beside an earlier one, in the same environment: a check that a change has slowed nothing."""

import sys
from functools import partial
from pathlib import Path

from timing import compare, cowles, timed

# Prints the seconds that a repetition of the bootstrap takes on one thread, net of setting it up.
_REPETITION = """
import sys, timeit, cowles
source, method, n = sys.argv[1], sys.argv[2], int(sys.argv[3])
fit = cowles.estimate(cowles.load_model(source, sample="1954Q1:1993Q2"), method)
few, many = (
    min(timeit.repeat(lambda: cowles.bootstrap(fit, draws, threads=1), number=1, repeat=4)) for draws in (32, 32 + n)
)
print((many - few) / n)
"""


def against(checkout: Path, archive: Path | None) -> None:
    """Time commands and repetitions here and in `checkout`, in turns, so that a slow spell falls on both."""
    environments = [{}, {"PYTHONPATH": str(checkout.resolve() / "src")}]
    commands = [("estimate", "klein"), ("solve", "klein"), ("simulate", "klein"), ("mu", "us")]
    for command in [*commands, *([("solve", archive)] if archive else [])]:
        pairs = [[cowles(*command, runs=1, **environment) for environment in environments] for _ in range(5)]
        now, before = (min(runs, key=lambda timing: timing.seconds) for runs in zip(*pairs, strict=True))
        compare(f"{command[0]} {Path(command[1]).name}", now, "before", before)
    cases = [("us", "2sls", 4096), ("us", "wls1", 1024), ("us", "liml", 1024), ("us", "2slad", 256)]
    for source, method, count in [*cases, *([(archive, "2sls", 4096)] if archive else [])]:
        run = partial(timed, [sys.executable, "-c", _REPETITION, source, method, count])
        pairs = [[float(run(**environment).output) for environment in environments] for _ in range(3)]
        now, before = map(min, zip(*pairs, strict=True))
        times = f"{1000 * now:.3f} ms; before {1000 * before:.3f} ms"
        print(f"A repetition on {Path(source).name} by {method}: {times}; {before / now:.2f} times as fast")
