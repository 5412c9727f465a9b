"""The decision whether a table's decimal mark is the point or the comma."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from cowles.errors import InputError
from cowles.tabular.number_cells import possible_decimal_marks, split_value
from cowles.tabular.options import with_flag
from cowles.tabular.reading_log import ReadingLog

# A function that names a cell for a message, given its series and its offset within the series.
PlaceOfCell = Callable[[str, int], str]

# For speed, these patterns search all of a series' cells at once, joined as lines.
# 1.234 and 1,234 are numbers under either decimal mark.
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_MAY_DECIDE = re.compile(rf"^(?!{_AMBIGUOUS}$)[^.,\n]*[.,].*", re.MULTILINE)
_WHOLE_BELOW_THOUSAND = re.compile(r"^-?[1-9]\d{0,2}$", re.MULTILINE)


def find_decimal_mark(
    series: Mapping[str, Sequence[Any]], place: PlaceOfCell, delimiter: str | None, log: ReadingLog
) -> str:
    """Return the decimal mark of the first cell that is a number under one mark only.

    If no cell decides, the mark is the point, unless there is a reason for doubt. Then an error asks for `decimal`.
    """
    undecided = {}
    for name, cells in series.items():
        text = _as_lines(cells)
        if "." not in text and "," not in text:
            continue
        for match in _MAY_DECIDE.finditer(text):
            marks = possible_decimal_marks(match[0])
            if len(marks) == 1:
                return marks[0]
        undecided[name] = text
    for name, text in undecided.items():
        # Where commas or tabs part the cells, 1.234 has a decimal point unless its neighbours say otherwise.
        if "," in text or delimiter == ";" or (_WHOLE_BELOW_THOUSAND.search(text) and _crosses_a_thousand(text)):
            _require_unambiguous(name, series[name], place)
    # Spreadsheets of every country save with tabs.
    if delimiter == "\t" and (example := re.search(rf"^{_AMBIGUOUS}$", "\n".join(undecided.values()), re.MULTILINE)):
        log.note(
            f'{example[0]} is read with a decimal point; if that marks thousands, set {with_flag("decimal")} to ","'
        )
    return "."


def _require_unambiguous(name: str, cells: Sequence[Any], place: PlaceOfCell) -> None:
    """Raise an error at the first cell whose point or comma could be read in two ways."""
    for offset, cell in enumerate(cells):
        has_mark = isinstance(cell, str) and re.search("[.,]", split_value(cell)[0])
        if has_mark and len(possible_decimal_marks(cell)) == 2:
            raise InputError(
                f"{place(name, offset)}: {cell!r} could have a decimal mark or a thousands separator; "
                f'set {with_flag("decimal")} to "." or ","'
            )


def _as_lines(cells: Sequence[Any]) -> str:
    """Join the cells that are text, one to a line."""
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join([cell for cell in cells if type(cell) is str])


def _crosses_a_thousand(text: str) -> bool:
    """Tell whether numbers such as 1.012 are nearer to whole neighbours such as 987 if the point marks thousands."""
    cells = [
        cell for cell in text.split("\n") if re.fullmatch(_AMBIGUOUS, cell) or _WHOLE_BELOW_THOUSAND.fullmatch(cell)
    ]
    log_ratios = []
    for cell, following in pairwise(cells):
        if ("." in cell) != ("." in following):
            with_point, whole = (cell, following) if "." in cell else (following, cell)
            log_ratios.append(math.log(abs(float(with_point)) / abs(float(whole))))
    return sum(abs(ratio + math.log(1000)) for ratio in log_ratios) < sum(map(abs, log_ratios))
