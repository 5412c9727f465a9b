"""Small models for tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from cowles.io.formats.toml.model_file import ModelFile

ROOT = Path(__file__).parents[2]


def quarterly(**columns):
    length = len(next(iter(columns.values())))
    return pd.DataFrame(columns, pd.period_range("1950Q1", periods=length, freq="Q"), dtype=float)


def model_of(text, **columns):
    return ModelFile.parse(text).build(quarterly(**columns), "test.toml")


def equation(name, text, coefficients, extra=""):
    return f'[equations.{name}]\nequation = "{text}"\ncoefficients = {coefficients.split()}\n{extra}\n'


def autoregression(rhos, noise):
    values = np.array(noise)
    for t in range(len(rhos), len(values)):
        values[t] += np.dot(rhos, values[t - len(rhos) : t][::-1])
    return values


def regions(count, periods=120):
    """One simultaneous block: each region's spending depends on its neighbour's, and on the total."""
    generator = np.random.default_rng(0)
    spending = np.zeros((periods, count))
    own = generator.normal(10, 1, (periods, count))
    inverse = np.linalg.inv(np.eye(count) - 0.2 * np.roll(np.eye(count), 1, axis=0) - 0.1 / count)
    for t in range(1, periods):
        spending[t] = inverse @ (1 + own[t] + 0.3 * spending[t - 1] + generator.normal(0, 0.1, count))
    text, columns = "", {}
    for i in range(count):
        j = (i - 1) % count
        instruments = f'instruments = ["1", "G{i}", "G{j}", "Y{i}(-1)", "Y{j}(-1)", "GMEAN"]'
        text += equation(f"Y{i}", f"Y{i} = a + b*Y{j} + c*MEAN + d*G{i} + e*Y{i}(-1)", "a b c d e", instruments)
        columns |= {f"Y{i}": spending[:, i], f"G{i}": own[:, i]}
    total = " + ".join(f"Y{i}" for i in range(count))
    return model_of(f'{text}[identities]\nMEAN = "({total})/{count}"', GMEAN=own.mean(axis=1), **columns)
