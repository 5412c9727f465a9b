"""The search for the delimiter that parts the cells of a text file."""

import re

from cowles.tabular.date_cells import is_date
from cowles.tabular.number_cells import is_missing, is_value

# As a delimiter, this stands for any run of white space.
SPACES = " "
# Commas come last: they may be decimal marks.
_DELIMITERS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_WIDTH = 300, 400


def find_delimiter(lines: list[str]) -> str:
    """Return the first delimiter that most lines with digits hold, or else the one that gives most rows of data.

    A first line such as `sep=;`, which Excel understands, settles the matter.
    """
    if (declared := re.fullmatch(r"sep=(.)", lines[0])) and declared[1] in _DELIMITERS:
        return declared[1]
    sample = [_shorten(line) for line in lines[:_SAMPLE_LINES] if re.search(r"\d", line)]
    # A quoted cell may hold any delimiter, so a letter stands in for it.
    unquoted = [re.sub(r'"[^"]*"?', "q", line).strip() for line in sample]
    for delimiter in _DELIMITERS:
        if 2 * sum(delimiter in line for line in unquoted) <= len(sample):
            continue
        if delimiter != ",":
            return delimiter
        if 2 * sum(map(_is_spaced_data, sample)) > len(sample):
            return SPACES
        # Decimal commas and the commas of footnotes may outnumber the true delimiter.
        return _best_delimiter(",\t;|", sample[:30])
    # The top of the file may be all notes, so look at its end too.
    sample += [_shorten(line) for line in lines[_SAMPLE_LINES:][-_SAMPLE_LINES:]]
    return _best_delimiter(",\t;|" + SPACES, sample)


def _best_delimiter(delimiters: str, sample: list[str]) -> str:
    """Return the delimiter that splits most lines into rows of data. The first wins a tie."""
    return max(delimiters, key=lambda delimiter: sum(_is_data(_first_cells(line, delimiter)) for line in sample))


def _shorten(line: str) -> str:
    """Cut a long line, unless that might leave a quotation mark open."""
    return line if len(line) <= _SAMPLE_WIDTH or '"' in line else line[:_SAMPLE_WIDTH]


def _first_cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split(None if delimiter == SPACES else delimiter)[:20]]


def _is_data(cells: list[str]) -> bool:
    """Tell whether a row has a number after its first cell, and either a date near its start or another number."""
    if not any(map(is_value, cells[1:])):
        return False
    return any(map(is_date, cells[:-1][:2])) or sum(map(is_value, cells)) > 1


def _is_spaced_data(line: str) -> bool:
    """Tell whether a line is like `1954Q1  100,5  60,1`, which has commas, but only within its numbers."""
    date, *rest = _first_cells(line, SPACES)
    if rest and is_date(f"{date} {rest[0]}") and not is_value(rest[0]):
        date, rest = f"{date} {rest[0]}", rest[1:]
    are_numbers = all((is_value(cell) or is_missing(cell)) and cell.strip(",") == cell for cell in rest)
    return bool(rest) and are_numbers and "," not in date and is_date(date)
