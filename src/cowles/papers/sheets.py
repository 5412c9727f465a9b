"""One of a paper's tables, with our figures in the same shape."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Sheet:
    """`formats` is as for `paired`."""

    paper: str
    exhibit: str
    ours: pd.DataFrame
    printed: pd.DataFrame
    formats: Any = ".4g"


def printed_and_ours(sheets: Iterable[Sheet]) -> pd.DataFrame:
    """A row for each printed number. Ours is empty where these data have no such series."""
    rows = []
    for sheet in sheets:
        ours = sheet.ours.reindex(index=sheet.printed.index, columns=sheet.printed.columns)
        for key, printed, own in zip(sheet.printed.index, sheet.printed.to_numpy(), ours.to_numpy(), strict=True):
            row = ", ".join(map(str, key)) if isinstance(key, tuple) else key
            cells = zip(sheet.printed.columns, printed, own, strict=True)
            rows += [(sheet.paper, sheet.exhibit, row, *cell) for cell in cells if pd.notna(cell[1])]
    table = pd.DataFrame(rows, columns=["paper", "exhibit", "row", "column", "printed", "ours"])
    return table.astype({"printed": float, "ours": float})
