"""The sheet of an xlsx workbook that holds its data."""

import io
import re
import warnings
import zipfile
from typing import Any

from cowles import limits
from cowles.errors import InputError
from cowles.io.reading.vintage_dates import split_column

Sheet = list[list[Any]]
_SPREADSHEET_ERROR = re.compile(rb">#(?!N/A<)")


def data_sheet(content: bytes, left_out: list[str]) -> Sheet:
    """The one sheet that holds a table of numbers. FRED's and ALFRED's workbooks have a sheet of notes besides."""
    try:
        sheets = _sheets(content)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise InputError(f"not a readable xlsx workbook ({error})") from None
    tables = [name for name, rows in sheets.items() if sum(any(map(_is_number, cells)) for cells in rows) > 2]
    candidates = tables or list(sheets)
    candidates = [name for name in candidates if name.strip().lower() != "readme"] or candidates
    if tables and len(candidates) > 1:
        raise InputError(f"the sheets {', '.join(candidates)} all hold data; save each as its own file, and list them")
    if not candidates:
        return []
    left_out += [
        f"the sheet {name}; the data are from the sheet {candidates[0]}"
        for name, rows in sheets.items()
        if name != candidates[0] and any(map(any, rows))
    ]
    return sheets[candidates[0]]


def _sheets(content: bytes) -> dict[str, Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        raise InputError(
            "not a readable xlsx workbook: it is truncated or damaged; download or save it again"
        ) from None
    if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_FILE_BYTES:
        raise InputError(f"the workbook unpacks to over the limit of {limits.DATA_FILE_BYTES // 1_000_000} MB")
    if "[Content_Types].xml" not in archive.namelist():
        raise InputError("this is a ZIP archive, not an xlsx workbook; unpack it, and name the data file inside")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            cell_count = (sheet.max_row or 0) * (sheet.max_column or 0)
            sheet.reset_dimensions()
            if 0 < cell_count <= limits.TABLE_CELLS and _heads_vintages(sheet) and not _has_errors(archive):
                sheets[sheet.title] = _read_quickly(content, sheet.title)
            else:
                sheets[sheet.title] = list(map(list, sheet.iter_rows(values_only=True)))
    return sheets


def _read_quickly(content: bytes, name: str) -> Sheet:
    """Calamine is ten times as quick as openpyxl, but blanks #DIV/0!, turns years into floats and fills every gap."""
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name).to_python(skip_empty_area=False)


def _heads_vintages(sheet: Any) -> bool:
    header = next(sheet.iter_rows(max_row=1, values_only=True), ())
    return len(header) > 2 and all(split_column(str(name)) for name in header[1:])


def _has_errors(archive: zipfile.ZipFile) -> bool:
    return any(_SPREADSHEET_ERROR.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float)
