"""The command line's results as tables."""

import io

import numpy as np
import pandas as pd


def csv_of(run, *arguments):
    """Indexed by its first column, as text. Standard error is in attrs."""
    status, output, errors = run(*arguments, "--format", "csv")
    assert status == 0, errors
    table = pd.read_csv(io.StringIO(output), index_col=0).rename(index=str)
    table.attrs["notes"] = errors
    return table


def read_reference(path):
    return pd.read_csv(path, index_col=0).rename(index=str)


def assert_paths(ours, theirs, share=1e-5, floor=0.0):
    """Within `share` of each column's peak. `floor` serves a column that is rounding alone."""
    gaps = (ours.loc[theirs.index, theirs.columns] - theirs).abs().max(skipna=False)
    allowed = np.maximum(share * theirs.abs().max(), floor)
    assert (gaps <= allowed).all(), (gaps / allowed).nlargest(5)
