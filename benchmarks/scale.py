"""How time and memory grow with a model's size and with its horizon."""

import runpy
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cowles as command

import cowles
from cowles.io.formats.toml.model_writer import write_model
from cowles.io.locations import PROJECT

_BUILDERS = runpy.run_path(str(PROJECT / "tests" / "support" / "builders.py"))


def sizes() -> None:
    """Time the solution of two large models."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, _ = write_model(_BUILDERS["regions"](1000), folder / "regions.toml")
        timing = command("solve", model, "--period=1955Q1:1979Q4", "--format=csv", runs=1)
        print(f"1,000 equations, 2SLS and 100 periods: {timing}")
        timing = command("solve", _block(folder, 5000), "--period=1901:2000", "--format=csv", runs=1)
        print(f"A block of 5,000 with an implicit equation, 100 periods: {timing}")


def horizons() -> None:
    """Time a model of 100 sectors with lags and leads, over a short and a long period."""
    rules = [f'Y{i} = "0.4*Y{i}(+1) + 0.3*Y{i}(-1) + 0.2*log(1 + Y{(i + 1) % 100}) + G"' for i in range(100)]
    columns = {f"Y{i}": np.ones(1002) for i in range(100)}
    fit = cowles.estimate(_BUILDERS["model_of"]("\n".join(["[identities]", *rules]), G=np.ones(1002), **columns))
    first = pd.Period("1950Q2")
    short, long = (
        min(timeit.repeat(lambda count=count: cowles.solve(fit, f"{first}:{first + count - 1}"), number=1, repeat=2))
        for count in (100, 1000)
    )
    print(f"With leads, 100 periods: {short:.2f} s; 1,000 periods: {long:.2f} s, {long / short:.1f} times as long")


def _block(folder: Path, count: int) -> Path:
    """Write a model in which each variable depends on both neighbours, and the first is given implicitly."""
    rules = [f'Y{i} = "0.5*Y{i - 1} + 0.3*Y{(i + 1) % count} + 0.1*sqrt(Y{i}(-1)) + G"' for i in range(1, count)]
    starts = [f"Y{i} = 5" for i in range(count)]
    implicit = f'Y0 = "Y0 + log(Y0) = 0.5*Y{count - 1} + 0.3*Y1 + G + 0.01*trend()"'
    lines = ['periods = "1901:2000"', "[series]", "G = 1", "[initial]", *starts, "[identities]", implicit, *rules]
    (folder / "block.toml").write_text("\n".join(lines))
    return folder / "block.toml"
