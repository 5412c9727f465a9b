"""Our writers of CSV and of aligned text, against those of pandas."""

import numpy as np
import pandas as pd
import pytest

from cowles.io.output.tables import csv_text
from cowles.report.export import table_text


def mixed(rows):
    """Return a table of awkward words and of numbers of every size."""
    generator = np.random.default_rng(0)
    numbers = generator.normal(size=rows) * 10.0 ** generator.integers(-20, 20, rows)
    numbers[:7] = np.nan, np.inf, -0.0, 3, 1e15, 1e-4, 1e16
    words = np.resize(["a", 'say "b", then', "Ω"], rows)
    return pd.DataFrame({"word": words, "number": numbers, "count": np.arange(rows), "flag": numbers > 0})


@pytest.mark.parametrize(("rows", "digits"), [(50, None), (5000, None), (5000, 8)])
def test_csv(rows, digits):
    pandas_text = mixed(rows).to_csv(index=False, lineterminator="\n", float_format=digits and f"%.{digits}g")
    assert csv_text(mixed(rows), digits).splitlines() == pandas_text.splitlines()


@pytest.mark.parametrize(
    "columns",
    [
        {"only": [1.0, np.nan]},
        {"only": ["", None, "a"]},
        {"a,b": ["two\nlines", None, " x ", "'"], 3: [1, "x", 2.5, (1, 2)], "": pd.array([1, None, 3, 4], "Int64")},
        {"kind": pd.Categorical(["a,b", None]), "small": np.float32([0.5, np.nan])},
        {"no": [], "rows": []},
    ],
)
def test_csv_of_odd_cells(columns):
    table = pd.DataFrame(columns)
    assert csv_text(table) == table.to_csv(index=False, lineterminator="\n")


def test_aligned_text():
    pandas_text = mixed(50).to_string(index=False, na_rep="", float_format="{:.6g}".format)
    assert table_text(mixed(50), "table").splitlines() == pandas_text.splitlines()
