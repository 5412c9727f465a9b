"""This checkout beside an earlier one, in the same environment."""

import sys
import tempfile
from pathlib import Path

from timing import compare, cowles, timed

# Prints the seconds that a repetition takes on one thread.
_REPETITIONS = """
import sys, time, cowles
from cowles.experiments.resampling.replication import Replicator, share
from cowles.simulation.shocks import Shocks
fit, count = cowles.estimate(cowles.load_model("us"), sys.argv[1]), int(sys.argv[2])
replicator, shocks = Replicator(fit, list(fit.equations)), Shocks(fit.residuals, "normal", 0)
replicator.run(fit.coefficients, shocks, share(1), 1)
start = time.perf_counter()
replicator.run(fit.coefficients, shocks, share(count), 1)
print((time.perf_counter() - start) / count)
"""


def against(checkout: Path, archive: Path | None) -> None:
    with tempfile.TemporaryDirectory() as new, tempfile.TemporaryDirectory() as old:
        now, before = {"COWLES_CACHE": new}, {"COWLES_CACHE": old, "PYTHONPATH": str(checkout.resolve() / "src")}

        def both(title: str, *arguments: object, runs: int = 3) -> None:
            # In turns, so that a slow spell of the machine falls on both.
            pairs = [[cowles(*arguments, runs=1, **own) for own in (now, before)] for _ in range(runs)]
            ours, theirs = (min(own, key=lambda timing: timing.seconds) for own in zip(*pairs, strict=True))
            compare(title, ours, "before", theirs)

        compare(
            "Klein, empty cache",
            cowles("solve", "klein", runs=1, **now),
            "before",
            cowles("solve", "klein", runs=1, **before),
        )
        both("Klein, warm", "solve", "klein", runs=5)
        if archive:
            both("Read, estimate and forecast Fair's model", "solve", archive, runs=9)
            both("FIML on Fair's model", "estimate", archive, "--method=fiml", runs=1)
        both("FIML on the 1973 model", "estimate", "fair1973", "--method=fiml", runs=2)
        for method, draws in (("wls1", 32), ("liml", 32), ("2slad", 4)):
            ours, theirs = (
                float(timed([sys.executable, "-c", _REPETITIONS, method, count], **own).output)
                for own, count in ((now, 2048), (before, draws))
            )
            times = f"{1000 * ours:.2f} ms; before {1000 * theirs:.0f} ms"
            print(f"A repetition by {method}: {times}; {theirs / ours:.0f} times as fast")
