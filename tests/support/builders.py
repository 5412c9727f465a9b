"""Small models for tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from cowles.io.formats.toml.model_file import ModelFile

ROOT = Path(__file__).parents[2]


def quarterly(**columns):
    """Return the columns as a frame of quarterly data from 1950Q1."""
    length = len(next(iter(columns.values())))
    return pd.DataFrame(columns, pd.period_range("1950Q1", periods=length, freq="Q"), dtype=float)


def model_of(text, **columns):
    """Build a model from the text of a model file, with the columns as its quarterly data."""
    return ModelFile.parse(text).build(quarterly(**columns), "test.toml")


def equation(name, text, coefficients, extra=""):
    """Return a model file's section for one equation. `coefficients` are separated by spaces; `extra` adds lines."""
    return f'[equations.{name}]\nequation = "{text}"\ncoefficients = {coefficients.split()}\n{extra}\n'


def autoregression(rhos, noise):
    """Return the series yₜ = ρ₁yₜ₋₁ + … + ρₚyₜ₋ₚ + noiseₜ, whose first p values are the noise itself."""
    values = np.array(noise)
    for t in range(len(rhos), len(values)):
        values[t] += np.dot(rhos, values[t - len(rhos) : t][::-1])
    return values


def regions(count, periods=120):
    """Build a model of one simultaneous block: each region's spending depends on its neighbour's, and on the mean."""
    generator = np.random.default_rng(0)
    spending = np.zeros((periods, count))
    exogenous = generator.normal(10, 1, (periods, count))
    inverse = np.linalg.inv(np.eye(count) - 0.2 * np.roll(np.eye(count), 1, axis=0) - 0.1 / count)
    for t in range(1, periods):
        spending[t] = inverse @ (1 + exogenous[t] + 0.3 * spending[t - 1] + generator.normal(0, 0.1, count))
    text, columns = "", {}
    for i in range(count):
        j = (i - 1) % count
        instruments = f'instruments = ["1", "G{i}", "G{j}", "Y{i}(-1)", "Y{j}(-1)", "GMEAN"]'
        text += equation(f"Y{i}", f"Y{i} = a + b*Y{j} + c*MEAN + d*G{i} + e*Y{i}(-1)", "a b c d e", instruments)
        columns |= {f"Y{i}": spending[:, i], f"G{i}": exogenous[:, i]}
    total = " + ".join(f"Y{i}" for i in range(count))
    return model_of(f'{text}[identities]\nMEAN = "({total})/{count}"', GMEAN=exogenous.mean(axis=1), **columns)
