"""Cells as numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from typing import Any

from cowles.errors import InputError

MISSING = {"", ".", "..", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.a.", "-", "–", "#nv", "<na>"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_SPELLING = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def is_value(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(pattern.fullmatch(_plain(str(cell))) for pattern in _NUMBER.values())


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str | None) -> str:
    """The mark of the first cell that has only one reading. `cells` are (text, place)."""
    doubtful = None
    for text, place in cells:
        if "." in text or "," in text:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_plain(text))]
            if len(marks) == 1:
                return marks[0]
            # Where commas or tabs part the cells, 1.234 has a decimal point; 1,234 is never certain.
            if marks and ("," in text or delimiter == ";"):
                doubtful = doubtful or (text, place)
    if doubtful:
        raise InputError(
            f"{doubtful[1]}: {doubtful[0]!r} could have a decimal mark or a thousands separator; "
            'set decimal (--decimal) to "." or ","'
        )
    return "."


def read_number(cell: Any, mark: str) -> float | None:
    """NaN for a missing value, and None for what is no number."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    if not _NUMBER[mark].fullmatch(cell):
        cell = _plain(cell)
        if not _NUMBER[mark].fullmatch(cell):
            return float("nan") if cell in MISSING else None
    return float(cell.replace(" ", "").replace("'", "").replace("," if mark == "." else ".", "").replace(",", "."))


def _plain(text: str) -> str:
    text = text.lower().translate(_SPELLING)
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
