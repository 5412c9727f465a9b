"""The conversion of Stata's .dta files into grids."""

import io
import re
import warnings

import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.tabular.frames import frame_grid
from cowles.tabular.grid import Grid

# A file starts with a tag, or before Stata 13 with the format's number, the byte order, and the type of file.
_SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]")


def is_stata(content: bytes) -> bool:
    """Tell from its first bytes whether a file is Stata's."""
    return bool(_SIGNATURE.match(content))


def stata_grid(content: bytes) -> Grid:
    """Read a Stata file. Dates follow their display format, such as %tq, and labelled values are their numbers."""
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
    single_precision = [name for name, dtype in frame.dtypes.items() if dtype == "float32"]
    as_typed = frame.astype(dict.fromkeys(single_precision, str))
    return frame_grid(as_typed.astype(dict.fromkeys(single_precision, float)))
