"""CSV, TSV and xlsx files as numbered rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from typing import Any

from cowles import limits
from cowles.errors import InputError
from cowles.io.decoding import decode

Row = tuple[int, list[Any]]
_DELIMITERS = "\t;|,"


def read_rows(content: bytes, encoding: str | None) -> tuple[list[Row], str | None]:
    """The rows that are not empty, and the delimiter if the file is text."""
    delimiter = None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        rows = _workbook_rows(content)
    else:
        text = decode(content, encoding)
        delimiter = _delimiter(text)
        rows = _text_rows(text, delimiter)
    trimmed = ((line, [_trim(cell) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in trimmed if any(cell != "" for cell in cells)], delimiter


def _trim(cell: Any) -> Any:
    return "" if cell is None else cell.strip(" \t\n\u00a0\u200b\ufeff") if isinstance(cell, str) else cell


def _delimiter(text: str) -> str:
    """The first candidate that most lines of data hold. Commas come last: they may be decimal marks."""
    declared = re.match(r"sep=(.)\n", text)
    if declared and declared[1] in _DELIMITERS:
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "", line).strip() for line in text.split("\n", 300)[:300] if re.search(r"\d", line)]
    return next((mark for mark in _DELIMITERS if 2 * sum(mark in line for line in lines) > len(lines)), ",")


def _text_rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, list(cells)) for cells in reader if cells and not cells[0].startswith("#")]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _workbook_rows(content: bytes) -> list[Row]:
    """Of the one sheet that holds a table of numbers. FRED's workbooks have a sheet of notes besides."""
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > limits.DATA_FILE_BYTES:
            raise InputError(f"the workbook unpacks to over the limit of {limits.DATA_FILE_BYTES // 1_000_000} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                sheets[sheet.title] = list(enumerate(map(list, sheet.iter_rows(values_only=True)), 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise InputError(f"not a readable xlsx workbook ({error})") from None
    tables = [name for name, rows in sheets.items() if sum(any(map(_is_number, cells)) for _, cells in rows) > 2]
    if len(tables) > 1:
        raise InputError(f"the sheets {', '.join(tables)} all hold data; save each as its own file, and list them")
    return sheets[tables[0]] if tables else next(iter(sheets.values()), [])


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float)
