"""A data file of any format as a grid. The format is told from the content, never from the name."""

from cowles.errors import InputError, located
from cowles.io.data import archives
from cowles.io.data.stata import is_stata, stata_grid
from cowles.io.data.text import text_grid
from cowles.io.data.workbooks import sheet_grid
from cowles.tabular.account import Account
from cowles.tabular.finding import find_dates
from cowles.tabular.grid import Grid
from cowles.tabular.options import Options, spelt

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as xlsx or CSV",
    b"%PDF-": "a PDF document; download the data as CSV or xlsx",
    b"PAR1\x15": "a Parquet file; save it as CSV, or read it with pandas and pass the frame",
}


def read_cells(content: bytes, options: Options, account: Account) -> tuple[Grid, str]:
    """The grid, and the name of its file if that is inside a ZIP archive."""
    if content.startswith(_GZIP):
        content = archives.gunzipped(content)
    if not content.startswith(_ZIP) or archives.is_workbook(content):
        return _grid(content, options, account), ""
    files = archives.files_in(content)
    name = _data_file(files, options, account)
    account.leave_named("file", [other for other in files if other != name], f"the data are from {name}")
    with located(name):
        return _grid(files[name], options, account), name


def _grid(content: bytes, options: Options, account: Account) -> Grid:
    for start, what in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"this is {what}")
    if content.startswith(_ZIP):
        if not archives.is_workbook(content):
            raise InputError("this is an archive within an archive; unpack it")
        return sheet_grid(content, None if "sheet" in account.followed else options.sheet, account)
    return stata_grid(content) if is_stata(content) else text_grid(content, options.encoding, account)


def _data_file(files: dict[str, bytes], options: Options, account: Account) -> str:
    if options.sheet is not None:
        wanted = str(options.sheet).casefold()
        for name in files:
            base = name.rpartition("/")[2]
            if wanted in (name.casefold(), base.casefold()) or (wanted, len(files) > 1) == (_stem(base), True):
                account.followed.add("sheet")
                return name
        account.misfits["sheet"] = f"the archive has no file {options.sheet}, only {', '.join(files)}"
    names = [name for name in files if not archives.describes_others(name)] or list(files)
    if len(names) > 1:
        names = [name for name in names if _holds_table(files[name], options)]
    if len(names) > 1:
        raise InputError(f"the files {', '.join(names)} all hold data; choose one with {spelt('sheet')}")
    if not names:
        raise InputError(f"the archive holds no table; it has {', '.join(files) or 'no files'}")
    return names[0]


def _stem(name: str) -> str:
    return name.rpartition(".")[0].casefold()


def _holds_table(content: bytes, options: Options) -> bool:
    try:
        return content.startswith(_ZIP) or find_dates(_grid(content, options, Account()).rows) is not None
    except InputError:
        # A damaged table must not make another look like the only one.
        return b"\0" not in content and b"<html" not in content[:1000].lower() and not content.startswith(b"%PDF")
