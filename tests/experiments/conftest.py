"""A small linear model with its solution in plain NumPy, and a way to read a command's table."""

import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

MODEL = """data = "data.csv"
[equations.C]
equation = "C = a + b*Y + c*C(-1)"
coefficients = ["a", "b", "c"]
[equations.I]
equation = "I = d + e*R(-1) + f*trend()"
coefficients = ["d", "e", "f"]
[identities]
Y = "C + I + G"
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """m.toml on 2010Q1:2019Q4 in the working folder, with its estimates and its solution in plain NumPy."""
    monkeypatch.chdir(tmp_path)
    generator, time = np.random.default_rng(0), np.arange(1, 41)
    g, r = 20 + 0.2 * time + generator.normal(size=40), 4 + generator.normal(size=40)
    i, c = 15 - 0.8 * np.roll(r, 1) + 0.1 * time + 0.3 * generator.normal(size=40), np.full(40, 50.0)
    for t in range(1, 40):
        c[t] = (3 + 0.3 * (i[t] + g[t]) + 0.45 * c[t - 1] + 0.3 * generator.normal()) / 0.7
    data = pd.DataFrame(
        {"C": c, "I": i, "G": g, "R": r, "Y": c + i + g}, pd.period_range("2010Q1", periods=40, freq="Q")
    )
    data.rename_axis("period").to_csv("data.csv")
    Path("m.toml").write_text(MODEL)
    regressors = np.c_[np.ones(39), data["Y"][1:], c[:-1]], np.c_[np.ones(39), r[:-1], time[1:]]
    (a, b, lag), (d, e, f) = (np.linalg.lstsq(x, y[1:])[0] for x, y in zip(regressors, (c, i), strict=True))
    residuals = np.c_[c[1:] - regressors[0] @ [a, b, lag], i[1:] - regressors[1] @ [d, e, f]]

    def solution(spending, rates=None, on_c=0.0, on_i=0.0, start=40):
        rates = np.r_[r[start - 1], np.broadcast_to(r[start - 1] if rates is None else rates, len(spending))]
        investment, consumption = d + e * rates[:-1] + f * (start + 1 + np.arange(len(spending))) + on_i, [c[start - 1]]
        for other, added in zip(investment + spending, np.broadcast_to(on_c, len(spending)), strict=True):
            consumption.append((a + b * other + lag * consumption[-1] + added) / (1 - b))
        return pd.DataFrame({"C": consumption[1:], "I": investment, "Y": consumption[1:] + investment + spending})

    return SimpleNamespace(data=data, g=g, r=r, b=b, e=e, residuals=residuals, solution=solution, regressors=regressors)


@pytest.fixture
def table(run):
    """A command's CSV, with its standard error in attrs."""

    def read(command, *more):
        status, output, errors = run(*command.split(), *more, "--format", "csv")
        assert status == 0, errors
        frame = pd.read_csv(io.StringIO(output))
        frame.attrs["notes"] = errors
        return frame

    return read
