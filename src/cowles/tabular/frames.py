"""A pandas frame as a grid, so that it is read as a file is."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError, located
from cowles.model.periods import frequency
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import is_date, is_plainly_date
from cowles.tabular.down import read_down
from cowles.tabular.finding import Down
from cowles.tabular.frequencies import Block, one_table
from cowles.tabular.grid import Grid, trim
from cowles.tabular.layout import read_grid
from cowles.tabular.notes import tell
from cowles.tabular.options import FREQUENCIES, Options


def read_frame(frame: pd.DataFrame, options: Options, account: Account) -> list[Block]:
    """The dates may be in the index, in a column, or be the columns' names."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    if frame.empty:
        raise InputError("the table is empty")
    grid = frame_grid(frame)
    if options.date_column is None and _index_holds_dates(frame):
        return read_down(grid, 0, Down(1, 0), options, account, is_settled=True)
    return read_grid(grid, options, account)


def frame_block(frame: pd.DataFrame, source: str, options: Options) -> Block:
    """For callers that judge skipped periods themselves. Notes go to standard error."""
    account = Account()
    with located(source):
        if isinstance(index := getattr(frame, "index", None), pd.PeriodIndex) and frequency(index) not in FREQUENCIES:
            # No file may have days or weeks, but a VAR has no need of the calendar.
            numeric = frame.select_dtypes(["number", "bool"]).astype(float).rename(columns=str)
            return Block.of(numeric, [f"row {number + 1}" for number in range(len(frame))])
        blocks = read_frame(frame, options, account)
        block = blocks[0] if len(blocks) == 1 else Block.by_periods(one_table(blocks, options, account))
    tell(f"{source}: {note}" for note in account.notes)
    return block


def frame_paths(paths: pd.DataFrame, periods: pd.PeriodIndex) -> pd.DataFrame:
    """Paths may skip periods, and a single date is read at the frequency of `periods`."""
    if isinstance(paths, pd.DataFrame) and paths.empty:
        return paths
    attrs = getattr(paths, "attrs", {})
    table = frame_block(paths, attrs.get("source", "paths"), Options(frequency=frequency(periods), strict=True)).table
    table.attrs = attrs
    return table


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The index makes the first columns, unless it only numbers the rows."""
    index = frame.index
    is_counter = index.nlevels == 1 and index.dtype.kind in "iu" and not _index_holds_dates(frame)
    levels = [] if is_counter else [index.get_level_values(level) for level in range(index.nlevels)]
    names = [*(level.name for level in levels), *frame.columns]
    header = [
        name if is_date(name) and not isinstance(name, str) else trim(None if name is None else str(name))
        for name in names
    ]
    columns = [*map(_cells, levels), *(_cells(column) for _, column in frame.items())]
    rows = [(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    return Grid([(0, header), *(row for row in rows if any(cell != "" for cell in row[1]))])


def _index_holds_dates(frame: pd.DataFrame) -> bool:
    index = frame.index
    if index.nlevels > 1:
        return False
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return True
    if index.dtype.kind in "iu" and index.name is None:
        # Rows picked from a long frame keep numbers that look like years.
        first_row = zip(frame.columns, frame.iloc[0], strict=True)
        if any(headings.heads_dates(name) and is_plainly_date(cell) for name, cell in first_row):
            return False
    return is_date(index[0])


def _cells(column: pd.Series | pd.Index) -> list[Any]:
    if column.dtype.kind in "bf":
        cells = column.to_numpy(float, na_value=np.nan).tolist()
        return [cell if cell == cell else "" for cell in cells]
    return [_cell(cell) for cell in column]


def _cell(cell: Any) -> Any:
    if not pd.api.types.is_scalar(cell):
        return str(cell)
    if pd.isna(cell):
        return ""
    if isinstance(cell, numbers.Integral | np.bool_):
        return int(cell)
    return float(cell) if isinstance(cell, numbers.Real | Decimal) else trim(cell)
