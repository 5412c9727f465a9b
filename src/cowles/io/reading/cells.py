"""CSV, TSV and xlsx files as numbered rows of cells."""

import csv
import io
import re
from typing import Any

from cowles.errors import InputError
from cowles.io.decoding import decode
from cowles.io.reading.workbooks import data_sheet

Row = tuple[int, list[Any]]
_DELIMITERS = "\t;|,"
_WEB_PAGE = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|!--|html|head|body|meta|script|title)", re.IGNORECASE)


def read_rows(content: bytes, encoding: str | None, left_out: list[str] | None = None) -> tuple[list[Row], str | None]:
    """The rows that are not empty, and the delimiter if the file is text. `left_out` gains what was passed over."""
    left_out = [] if left_out is None else left_out
    delimiter = None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        rows = list(enumerate(data_sheet(content, left_out), 1))
    else:
        text = decode(content, encoding)
        if _WEB_PAGE.match(text):
            raise InputError("this is a web page (HTML), not a workbook or a table; download the data file itself")
        delimiter = _delimiter(text)
        rows = _text_rows(text, delimiter)
        left_out += described([row for row in rows if row[1][0].startswith("#")], "comments")
        rows = [row for row in rows if not row[1][0].startswith("#")]
    trimmed = ((line, [cell if type(cell) is float else _trim(cell) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in trimmed if any(cell != "" for cell in cells)], delimiter


def described(rows: list[Row], what: str) -> list[str]:
    """A note that names `rows` by their lines and quotes the first, or none if there are none."""
    if not rows:
        return []
    runs: list[list[int]] = []
    for line, _ in rows:
        if runs and runs[-1][-1] == line - 1:
            runs[-1][1:] = [line]
        else:
            runs.append([line])
    lines = ", ".join("-".join(map(str, run)) for run in runs)
    text = " ".join(str(cell) for cell in rows[0][1] if cell != "")
    return [f"line{'s' * (len(rows) > 1)} {lines} ({what}): {text[:60] + '...' * (len(text) > 60)!r}"]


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
        return [(reader.line_num, list(cells)) for cells in reader if cells]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
