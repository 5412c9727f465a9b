"""Which of the point and the comma is a table's decimal mark."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from math import log
from typing import Any

from cowles.errors import InputError
from cowles.tabular.account import Account
from cowles.tabular.numbers import marks_of, undressed
from cowles.tabular.options import spelt

Place = Callable[[str, int], str]
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_MAY_DECIDE = re.compile(rf"^(?!{_EITHER}$)[^.,\n]*[.,].*", re.MULTILINE)
_SMALL_WHOLE = re.compile(r"^-?[1-9]\d{0,2}$", re.MULTILINE)


def decimal_mark(series: Mapping[str, Sequence[Any]], place: Place, delimiter: str | None, account: Account) -> str:
    """The mark of the first cell that has only one reading."""
    marked = {}
    for name, cells in series.items():
        text = _joined_texts(cells)
        if "." in text or "," in text:
            for found in _MAY_DECIDE.finditer(text):
                if len(marks := marks_of(found[0])) == 1:
                    return marks[0]
            marked[name] = text
    for name, text in marked.items():
        # Where commas or tabs part the cells, 1.234 has a decimal point unless its neighbours say otherwise.
        if "," in text or delimiter == ";" or (_SMALL_WHOLE.search(text) and _crosses_a_thousand(text)):
            for offset, cell in enumerate(series[name]):
                if isinstance(cell, str) and re.search("[.,]", undressed(cell)[0]) and len(marks_of(cell)) == 2:
                    raise InputError(
                        f"{place(name, offset)}: {cell!r} could have a decimal mark or a thousands separator; "
                        f'set {spelt("decimal")} to "." or ","'
                    )
    # Spreadsheets of every country save with tabs.
    first = re.search(rf"^{_EITHER}$", "\n".join(marked.values()), re.MULTILINE) if delimiter == "\t" else None
    if first:
        account.note(f'{first[0]} is read with a decimal point; if that marks thousands, set {spelt("decimal")} to ","')
    return "."


def _joined_texts(cells: Sequence[Any]) -> str:
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join([cell for cell in cells if type(cell) is str])


def _crosses_a_thousand(text: str) -> bool:
    """Whether 1.012 stands beside 987, and so is nearer to its neighbours as a thousand than as one."""
    sizes = [
        (abs(float(cell)), "." in cell)
        for cell in text.split("\n")
        if re.fullmatch(_EITHER, cell) or _SMALL_WHOLE.fullmatch(cell)
    ]
    ratios = [
        log(one / other if pointed else other / one)
        for (one, pointed), (other, other_pointed) in pairwise(sizes)
        if pointed != other_pointed
    ]
    return sum(abs(ratio + log(1000)) for ratio in ratios) < sum(map(abs, ratios))
