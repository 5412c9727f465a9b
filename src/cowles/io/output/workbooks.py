"""The writing of a table as an xlsx workbook of one sheet."""

import io
import math
import re
import zipfile
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell

from cowles.errors import InputError
from cowles.io.output.tables import with_period_labels

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
# The earliest date of a ZIP entry. With the clock's, the same table would not give the same bytes.
_FIXED_DATE = datetime(1980, 1, 1)


def workbook_bytes(table: pd.DataFrame) -> bytes:
    """Return a table's workbook. Numbers have full precision, text is never a formula, and missing cells are empty."""
    table = with_period_labels(table)
    if len(table) >= _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
        raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; write CSV instead")
    book = Workbook()
    book.properties.creator, book.properties.created = "cowles", _FIXED_DATE
    sheet = book.active
    sheet.title, sheet.freeze_panes = "cowles", "A2"
    rows = [list(table.columns), *table.astype(object).to_numpy().tolist()]
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            is_missing = pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")
            if not is_missing:
                _set_cell(sheet.cell(row, column), value)
    saved = io.BytesIO()
    book.save(saved)
    return _with_fixed_dates(saved)


def _set_cell(cell: Cell, value: Any) -> None:
    """Store a Boolean, an integer or a finite float as such, and anything else as text."""
    if pd.api.types.is_bool(value):
        cell.value = bool(value)
    elif pd.api.types.is_integer(value):
        cell.value = int(value)
    elif pd.api.types.is_float(value) and math.isfinite(value):
        # Given a float, openpyxl would keep only 16 digits.
        cell.value, cell.data_type = repr(float(value)), "n"
    else:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value).encode(errors="replace").decode())
        cell.data_type = "s"


def _with_fixed_dates(saved: io.BytesIO) -> bytes:
    """Repack a saved workbook with a fixed date in place of every time stamp."""
    result = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]{8}", _FIXED_DATE.isoformat().encode(), content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return result.getvalue()
