"""A table as an xlsx workbook of one sheet."""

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
from cowles.io.output.tables import flatten

_ROWS, _COLUMNS = 1_048_576, 16_384
# The earliest date of a ZIP entry. With the clock's, the same table would not give the same bytes.
_DATE = datetime(1980, 1, 1)


def workbook_bytes(table: pd.DataFrame) -> bytes:
    """Numbers have full precision, text is never a formula, and missing cells are empty."""
    table = flatten(table)
    if len(table) >= _ROWS or table.shape[1] > _COLUMNS:
        raise InputError(f"a sheet holds at most {_ROWS:,} rows and {_COLUMNS:,} columns; write CSV instead")
    book = Workbook()
    book.properties.creator, book.properties.created = "cowles", _DATE
    sheet = book.active
    sheet.title, sheet.freeze_panes = "cowles", "A2"
    for row, values in enumerate([list(table.columns), *table.astype(object).to_numpy().tolist()], 1):
        for column, value in enumerate(values, 1):
            if not (pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")):
                _fill(sheet.cell(row, column), value)
    saved = io.BytesIO()
    book.save(saved)
    return _undated(saved)


def _fill(cell: Cell, value: Any) -> None:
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


def _undated(saved: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]{8}", _DATE.isoformat().encode(), content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return result.getvalue()
