"""Helpers that read the command line's results as tables, and compare them with stored ones."""

import io

import numpy as np
import pandas as pd


def csv_of(run, *arguments):
    """Run a command that must succeed, and return its table, indexed by the first column as text.

    What it printed on standard error is in `attrs["notes"]`.
    """
    status, output, errors = run(*arguments, "--format", "csv")
    assert status == 0, errors
    table = pd.read_csv(io.StringIO(output), index_col=0).rename(index=str)
    table.attrs["notes"] = errors
    return table


def read_reference(path):
    """Read a stored CSV file, indexed as the tables of `csv_of` are."""
    return pd.read_csv(path, index_col=0).rename(index=str)


def assert_paths(ours, expected, share=1e-5, floor=0.0):
    """Assert that paths agree to within `share` of each column's peak. `floor` serves a column of mere rounding."""
    gaps = (ours.loc[expected.index, expected.columns] - expected).abs().max(skipna=False)
    allowed = np.maximum(share * expected.abs().max(), floor)
    assert (gaps <= allowed).all(), (gaps / allowed).nlargest(5)
