"""Speed and memory, side by side with the peers that are at hand. docs/performance.md has the figures."""

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

from peers import bimets_seconds, fair_parke_seconds

import cowles
from cowles.experiments.replication import Replicator, share
from cowles.io.locations import PROJECT
from cowles.io.model_writer import write_model
from cowles.simulation.shocks import Shocks

SAMPLE = "1954Q1:1993Q2"
FOCUS = "CS CN CD IHH L1 L2 L3 LM PF Y KK JF MF RB RM CUR IM RS"


def best(work: partial, repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def process(title: str, *arguments: object, **environment: str) -> tuple[float, str]:
    """Time a whole `cowles` process, and print its peak memory."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        command = [sys.executable, "-m", "cowles", *map(str, arguments)]
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | environment)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise RuntimeError(f"{title} failed")
        print(f"{title}: {seconds:.2f} s, {usage.ru_maxrss / 1024:.0f} MB")
        output.seek(0)
        return seconds, output.read()


def fair_model(archive: Path, program: Path | None) -> None:
    fit, names = cowles.estimate(cowles.load_model(archive, sample=SAMPLE)), FOCUS.split()
    run = partial(Replicator(fit, names).run, fit.coefficients, Shocks(fit.residuals, "resample", 0), share(1024))
    numbers = [int(fit.model.equations[name].description.split()[-1]) for name in names]
    peer = fair_parke_seconds(program, archive, numbers) if program else float("nan")
    print(f"One repetition, Fair-Parke: {1000 * peer:.1f} ms")
    for threads in (1, 2):
        seconds = best(partial(run, threads)) / 1024
        print(f"One repetition, {threads} threads: {1000 * seconds:.3f} ms, {peer / seconds:.0f} times faster")
    process("Read, estimate and forecast", "solve", archive)
    command = ["mu", archive, "--sample", SAMPLE, "--format", "json", *(f"--focus={name}" for name in names)]
    seconds, output = process("cowles mu, 500 repetitions", *command)
    passes = json.loads(output)["passes"]
    print(
        f"  {passes} passes; Fair-Parke needs {500 * passes * peer:.0f} s, "
        f"{500 * passes * peer / seconds:.0f} times as long"
    )
    with tempfile.TemporaryDirectory() as cache:
        process("The same from a cold start", *command, COWLES_CACHE=cache)
    for repetitions in (5000, 50_000):
        process(
            f"One pass of {repetitions} repetitions",
            *command,
            "--repetitions",
            repetitions,
            "--max-passes",
            1,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--archive", type=Path, help="Ray Fair's FMFP.ZIP")
    parser.add_argument("--fp", type=Path, help="an executable of the Fair-Parke program")
    options = parser.parse_args()

    fit, peer = cowles.estimate(cowles.load_model("klein"), "ols"), bimets_seconds(10_000) or float("nan")
    print(f"Klein, 10,000 draws, bimets: {1000 * peer:.0f} ms")
    for threads in (1, 2):
        seconds = best(partial(cowles.simulate, fit, None, 10_000, threads=threads), 20)
        print(f"Klein, 10,000 draws, {threads} threads: {1000 * seconds:.1f} ms, {peer / seconds:.0f} times faster")
    process("cowles --help", "--help")
    regions = runpy.run_path(str(PROJECT / "tests" / "builders.py"))["regions"]
    with tempfile.TemporaryDirectory() as folder:
        for count in (100, 1000):
            model, _ = write_model(regions(count), Path(folder) / f"regions{count}.toml")
            process(
                f"{count} equations, 2SLS and 100 periods",
                "solve",
                model,
                "--period",
                "1955Q1:1979Q4",
                "--format",
                "csv",
            )
    if options.archive:
        fair_model(options.archive, options.fp)


if __name__ == "__main__":
    main()
