"""Text files as grids: CSV and its kin, and columns apart by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from cowles.errors import InputError
from cowles.io.data.delimiters import SPACES, find_delimiter
from cowles.io.decoding import decode, guesses_code_page
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.dates import is_date, is_part_of_year, is_plainly_date
from cowles.tabular.grid import BLANKS, Grid, Row
from cowles.tabular.numbers import is_value

_WEB_PAGE = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|!--|html|head|body|meta|script|title)", re.IGNORECASE)
# A row may start with a spreadsheet's #N/A.
_COMMENT = re.compile(r' *"?#(?!N/A|NV\b|[A-Z/0]+[!?])')


def text_grid(content: bytes, encoding: str | None, account: Account) -> Grid:
    text = decode(content, encoding)
    if _WEB_PAGE.match(text):
        raise InputError("this is a web page (HTML), not a workbook or a table; download the data file itself")
    if re.match(r'\s*(?:\[\s*)?\{\s*"|\s*<\?xml', text):
        raise InputError("this is JSON or XML, not a table; download the data as CSV")
    lines = text.split("\n")
    delimiter = find_delimiter(lines)
    rows, comments = _rows(lines, delimiter)
    if delimiter == SPACES:
        rows = _rejoined(rows, lines)
    names = _commented_names(comments, rows, delimiter)
    account.leave_rows([row for row in comments if row[0] not in dict(names)], "comments")
    rows = names + rows
    if len(rows) > 1 and (delimiter in "\t " or lines[rows[0][0] - 1].startswith('"')) and _lacks_first_name(rows):
        rows[0][1].insert(0, "")
    return Grid(rows, delimiter, guesses_code_page(content, encoding))


def _rows(lines: list[str], delimiter: str) -> tuple[list[Row], list[Row]]:
    """The rows that are not empty, and the comments."""
    rows: list[Row] = []
    comments: list[Row] = []
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if _COMMENT.match(line):
            comments.append((number, [line.strip(BLANKS + delimiter)]))
        elif any(cells := _cells(line, number, numbered, delimiter)):
            rows.append((number, cells))
    return rows, comments


def _cells(line: str, number: int, later: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    # `split` is thrice as quick as the csv module, and serves wherever quotation marks guard nothing.
    bare = _without_idle_quotes(line, delimiter) if '"' in line else line
    if bare is None:
        return [cell.strip(BLANKS) for cell in _quoted_cells(line, number, later, delimiter)]
    cells = bare.split(delimiter)
    if not bare.isascii() or (delimiter != "\t" and "\t" in bare) or bare.count(" ") > cells[0].strip().count(" "):
        return [cell.strip(BLANKS) for cell in cells]
    return cells


def _without_idle_quotes(line: str, delimiter: str) -> str | None:
    """For lines that quote their first cell alone, or every cell."""
    if not line.startswith('"'):
        return None
    first, closed, rest = line[1:].partition(f'"{delimiter}')
    if closed and '"' not in rest and '"' not in first and delimiter not in first:
        return first + delimiter + rest
    bare = line[1:-1].replace(f'"{delimiter}"', delimiter)
    is_all_quoted = line.endswith('"') and '"' not in bare and line.count('"') == 2 * bare.count(delimiter) + 2
    return bare if is_all_quoted else None


def _quoted_cells(line: str, number: int, later: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """A quoted cell may run on into `later` lines, but not over rows of data or to the end of the file."""

    def continuation() -> Iterator[str]:
        for _, more in later:
            first, *rest = more.split(delimiter)
            if is_date(first.strip()) and any(map(is_value, rest)):
                break
            yield more + "\n"
        raise InputError(f"line {number}: a quotation mark opens a cell, and none closes it")

    try:
        return next(csv.reader(chain([line + "\n"], continuation()), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _rejoined(rows: list[Row], lines: list[str]) -> list[Row]:
    """Put together what spaces should not have parted: `1954 Q1`, a date and its time, and `Real GDP`."""
    dated = [cells for _, cells in rows if len(cells) > 2 and _is_split_date(cells)]
    has_two_headings = any(
        dated and len(cells) == len(dated[0]) and all(map(_heads_part_of_date, cells[:2])) for _, cells in rows
    )
    for cells in () if has_two_headings else dated:
        cells[:2] = [" ".join(cells[:2])]
    widths = Counter(len(cells) for _, cells in rows if is_date(cells[0]))
    for line, cells in rows if widths else ():
        apart = re.split(r"\s{2,}|\t", lines[line - 1].strip())
        if len(cells) > len(apart) == widths.most_common(1)[0][0] and not is_date(cells[0]):
            cells[:] = apart
    return rows


def _is_split_date(cells: list[str]) -> bool:
    has_part = is_part_of_year(cells[0]) or is_part_of_year(cells[1]) or ":" in cells[1]
    return has_part and is_plainly_date(" ".join(cells[:2]))


def _heads_part_of_date(cell: str) -> bool:
    return headings.heads_dates(cell) or headings.plain(cell) in (*headings.QUARTERS, *headings.MONTHS)


def _commented_names(comments: list[Row], rows: list[Row], delimiter: str) -> list[Row]:
    """NumPy writes the names as a comment. Where no other row is above the data, comments of their width count."""
    if not rows or not is_date(rows[0][1][0]):
        return []
    above = [
        (line, _cells(text.lstrip("# "), line, iter(()), delimiter)) for line, [text] in comments if line < rows[0][0]
    ]
    return [(line, cells) for line, cells in above if len(cells) == len(rows[0][1]) and any(cells)]


def _lacks_first_name(rows: list[Row]) -> bool:
    """R's `write.table` gives the row names no heading."""
    (_, header), *body = rows
    if any(len(cells) != len(header) + 1 for _, cells in body) or not any(cells[-1] for _, cells in body):
        return False
    numbers_rows = all(cells[0].isdigit() and not is_date(cells[0]) for _, cells in body[:5])
    return numbers_rows or (is_date(body[0][1][0]) and not headings.heads_dates(header[0]) and bool(header[0]))
