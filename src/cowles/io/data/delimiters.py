"""What parts the cells of a text file."""

import re

from cowles.tabular.dates import is_date
from cowles.tabular.numbers import is_missing, is_value

SPACES = " "
# Commas come last: they may be decimal marks.
_MARKS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_WIDTH = 300, 400


def find_delimiter(lines: list[str]) -> str:
    """The first mark that most lines of data hold. Failing that, the one that lays bare most dates and numbers."""
    if (declared := re.fullmatch(r"sep=(.)", lines[0])) and declared[1] in _MARKS:
        return declared[1]
    sample = [_start(line) for line in lines[:_SAMPLE_LINES] if re.search(r"\d", line)]
    unquoted = [re.sub(r'"[^"]*"?', "q", line).strip() for line in sample]
    for mark in _MARKS:
        if 2 * sum(mark in line for line in unquoted) > len(sample):
            spaced = mark == "," and 2 * sum(map(_is_spaced_data, sample)) > len(sample)
            if spaced:
                return SPACES
            # Decimal commas and the commas of footnotes may outnumber the true delimiter.
            return mark if mark != "," else max(",\t;|", key=lambda other: _count_data(sample[:30], other))
    sample += [_start(line) for line in lines[_SAMPLE_LINES:][-_SAMPLE_LINES:]]
    return max(f",{_MARKS}{SPACES}", key=lambda mark: _count_data(sample, mark))


def _count_data(sample: list[str], mark: str) -> int:
    return sum(_is_data(_parts(line, mark)) for line in sample)


def _start(line: str) -> str:
    return line if len(line) <= _SAMPLE_WIDTH or '"' in line else line[:_SAMPLE_WIDTH]


def _parts(line: str, mark: str) -> list[str]:
    return [part.strip(' "') for part in line.split(None if mark == SPACES else mark)[:20]]


def _is_data(parts: list[str]) -> bool:
    dated = any(map(is_date, parts[: min(2, len(parts) - 1)]))
    return len(parts) > 1 and any(map(is_value, parts[1:])) and (dated or sum(map(is_value, parts)) > 1)


def _is_spaced_data(line: str) -> bool:
    """`1954Q1  100,5  60,1` has commas, but only within its numbers."""
    date, *rest = _parts(line, SPACES)
    if rest and is_date(f"{date} {rest[0]}") and not is_value(rest[0]):
        date = f"{date} {rest.pop(0)}"
    numbers = all((is_value(part) or is_missing(part)) and part.strip(",") == part for part in rest)
    return bool(rest) and numbers and "," not in date and is_date(date)
