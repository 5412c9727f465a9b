"""Stata's .dta files."""

import io
import re
import warnings

import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.tabular.frames import frame_grid
from cowles.tabular.grid import Grid

# Before Stata 13: the format's number, the byte order, and the type of file.
_START = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]")


def is_stata(content: bytes) -> bool:
    return bool(_START.match(content))


def stata_grid(content: bytes) -> Grid:
    """Dates follow their display format, such as %tq. Labelled values are read as their numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    except Exception as error:  # pandas raises many kinds on a damaged file
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"not a readable Stata file ({cause}); save it again, or export it as CSV") from None
    if frame.size > limits.TABLE_CELLS:
        raise InputError(f"the table is over the limit of {limits.TABLE_CELLS:,} cells")
    if frame.empty:
        raise InputError("the Stata file has no observations")
    # Stata's floats have seven digits: take 60.1 as it was typed, not as 60.099998.
    typed = {name: str for name, kind in frame.dtypes.items() if kind == "float32"}
    return frame_grid(frame.astype(typed).astype(dict.fromkeys(typed, float)))
