"""The sheet of an xlsx workbook that holds its data."""

import io
import re
import warnings
import zipfile
from typing import Any

from cowles import limits
from cowles.errors import InputError
from cowles.io.data.superscripts import with_raised_digits
from cowles.io.data.vintage_dates import split_column
from cowles.tabular.account import Account
from cowles.tabular.finding import find_dates
from cowles.tabular.grid import Grid, Row, filled_rows
from cowles.tabular.options import spelt

_SPREADSHEET_ERROR = re.compile(rb">#(?!N/A<)")
_FORMULA_WITHOUT_RESULT = re.compile(
    rb"(?:f>|<(?:\w+:)?f [^>]*/>)(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v>0?</(?:\w+:)?v>)?</(?:\w+:)?c>"
)
_ABOUT = re.compile(r"read ?me|index|contents|notes?|about|info\w*|inquiries|enquiries|metadata.*|summary|structure")


def sheet_grid(content: bytes, wanted: str | int | None, account: Account) -> Grid:
    """The sheet `wanted`, by name or by number from 1, or else the one sheet that holds a table."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(content)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise InputError(f"not a readable xlsx workbook ({error})") from None
    if not sheets:
        return Grid([])
    name = _named(list(sheets), wanted, account) or _data_sheet(sheets)
    others = [other for other, rows in sheets.items() if other != name and rows]
    if others:
        account.leave(f"the sheet{'s' * (len(others) > 1)} {', '.join(others)}; the data are from the sheet {name}")
    return Grid(sheets[name])


def _named(names: list[str], wanted: str | int | None, account: Account) -> str | None:
    if wanted is None:
        return None
    text = str(wanted).strip().casefold()
    found = [name for name in names if name.strip().casefold() == text]
    found += [name for number, name in enumerate(names, 1) if str(number) == text]
    if not found:
        account.misfits["sheet"] = f"there is no sheet {wanted}, only {', '.join(names)}"
        return None
    account.followed.add("sheet")
    return found[0]


def _data_sheet(sheets: dict[str, list[Row]]) -> str:
    """Agencies add sheets of notes and contents, and these may hold numbers and dates too."""
    if len(sheets) == 1:
        return next(iter(sheets))
    numeric = [name for name, rows in sheets.items() if sum(any(map(_is_number, cells)) for _, cells in rows) > 2]
    dated = [name for name, rows in sheets.items() if find_dates(rows)]
    names = [name for name in numeric if name in dated] or dated or numeric or list(sheets)
    names = [name for name in names if not _ABOUT.fullmatch(name.strip().lower())] or names
    if len(names) > 1 and (dated or numeric):
        raise InputError(f"the sheets {', '.join(names)} all hold data; choose one with {spelt('sheet')}")
    return names[0]


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    texts = {name: archive.read(name) for name in archive.namelist() if re.search("worksheets/|sharedStrings", name)}
    content, markup = (
        with_raised_digits(content, texts),
        [text for name, text in texts.items() if "worksheets/" in name],
    )
    has_formulas = any(b"f>" in text and _FORMULA_WITHOUT_RESULT.search(text) for text in markup)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        cell_count = (sheet.max_row or 0) * (sheet.max_column or 0)
        sheet.reset_dimensions()
        if has_formulas:
            rows = _with_bare_formulas(content, sheet, bool(book.calculation and book.calculation.fullCalcOnLoad))
        elif 0 < cell_count <= limits.TABLE_CELLS and _heads_vintages(sheet) and not _has_errors(markup):
            rows = _read_quickly(content, sheet.title)
        else:
            rows = sheet.iter_rows(values_only=True)
        sheets[sheet.title] = filled_rows(enumerate(rows, 1))
    return sheets


def _with_bare_formulas(content: bytes, sheet: Any, awaits_calculation: bool) -> Any:
    """A formula that was never calculated is kept as its text, so that it cannot pass for a missing value."""
    import openpyxl

    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
    written.reset_dimensions()
    rows, formulas = [], []
    for results, sources in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
        rows.append([cell.value for cell in results])
        formulas += [
            (rows[-1], position, source.value if isinstance(source.value, str) else "=...")
            for position, (result, source) in enumerate(zip(results, sources, strict=True))
            if source.data_type == "f" and result.data_type != "str"
        ]
    # XlsxWriter stores 0 as every result.
    all_zero = awaits_calculation and all(row[position] == 0 for row, position, _ in formulas)
    for row, position, formula in formulas:
        if all_zero or row[position] is None:
            row[position] = formula
    return rows


def _read_quickly(content: bytes, name: str) -> Any:
    """Calamine is ten times as quick as openpyxl, but blanks #DIV/0!, turns years into floats and fills every gap."""
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name).to_python(skip_empty_area=False)


def _heads_vintages(sheet: Any) -> bool:
    header = next(sheet.iter_rows(max_row=1, values_only=True), ())
    return len(header) > 2 and all(split_column(str(name)) for name in header[1:])


def _has_errors(markup: list[bytes]) -> bool:
    return any(map(_SPREADSHEET_ERROR.search, markup))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float)
