"""Each series' cells as numbers, and what becomes of a series that has text among them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic_core import SchemaValidator, core_schema

from cowles.errors import InputError
from cowles.tabular.account import Account, listed
from cowles.tabular.dates import is_date, is_plainly_date
from cowles.tabular.decimals import Place, decimal_mark
from cowles.tabular.numbers import MISSING, is_missing, is_value, read_number, undressed
from cowles.tabular.options import Options

_AS_NAN = dict.fromkeys(("", ".", "..", "...", ":", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "ND", "null"), "nan")
_BARE_CHARACTERS = b"0123456789+-eEna\n"
# As exact as `float`, and on numbers of 17 digits four times as quick.
_FLOATS = SchemaValidator(core_schema.list_schema(core_schema.float_schema()))
# R100.5 and EUR 250 are values in some unit; Q1 and note 2 are labels.
_AMOUNT = re.compile(r"[^\W\d_]{1,3}[$.]? ?-?(?:\d[\d ',.]*[.,]\d+|[1-9][\d ]+)")
_CURRENCY = re.compile(r"(?:r|rs|rp|rm|kr|fr|zł|chf|usd|eur|gbp|jpy|dm|[a-z]{1,2}\$)\.? ?-?\d", re.IGNORECASE)
_MISSING_CODES = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -999999)
_COMPUTED = re.compile(r"#[A-Z/0]+[!?]|=.+|[-+]?inf(?:inity)?", re.IGNORECASE)


def holds_labels(cells: Sequence[Any]) -> bool:
    """Words or dates, and not one number."""
    texts = set()
    for cell in cells:
        if cell != "" and cell not in texts:
            if is_value(cell):
                return False
            texts.add(cell)
    words = [text for text in map(str, texts) if text.lower() not in MISSING]
    words = [text for text in words if text[0].isalpha() or not is_missing(text)]
    if not words or any(map(_COMPUTED.fullmatch, words)) or _are_amounts(words):
        return False
    if any(text[0].isalpha() for text in words):
        return not all(is_missing(text) and len(text) > 1 for text in words)
    return all(is_plainly_date(text) or not re.search(r"\d", text) for text in words)


def read_values(
    series: Mapping[str, Sequence[Any]],
    place: Place,
    delimiter: str | None,
    options: Options,
    account: Account,
    noun: str = "column",
) -> dict[str, np.ndarray]:
    """`place` names a series' cell by its offset. A series with stray text is left out, unless the caller needs it."""
    typed = {
        name: numbers for name, cells in series.items() if not delimiter and (numbers := _floats(cells)) is not None
    }
    texts = {name: cells for name, cells in series.items() if name not in typed}
    mark = options.decimal or decimal_mark(texts, place, delimiter, account)
    parse = lru_cache(maxsize=None, typed=True)(lambda cell: _parse(cell, mark))
    values, faults, flagged, signed, bracketed = {}, {}, [], [], []
    for name, cells in series.items():
        if (numbers := typed[name] if name in typed else _bare_numbers(cells, mark)) is not None:
            values[name] = numbers
            continue
        numbers = np.array([cell if type(cell) is float else parse(cell)[0] for cell in cells])
        if len(bad := np.flatnonzero(np.isinf(numbers)).tolist()):
            fault = f"{place(name, bad[0])}: {_cause(cells[bad[0]], mark)}"
            if not _can_be_spared(name, [cells[offset] for offset in bad], np.isfinite(numbers).sum(), options):
                raise InputError(fault)
            faults[name] = fault
            continue
        dress = {cell: parse(cell) for cell in set(cells) if type(cell) is str}
        if any(sign for _, sign, _ in dress.values()):
            _require_one_unit(name, cells, place)
            signed.append(name)
        if any(flag for _, _, flag in dress.values()):
            flagged.append(name)
        if any(cell.startswith("(") and number < 0 for cell, (number, _, _) in dress.items()):
            _require_no_footnote(name, cells, place, account)
            bracketed.append(name)
        values[name] = numbers
    if faults and not values:
        raise InputError(next(iter(faults.values())))
    account.faults |= faults
    account.leave_named(noun, list(faults), "text among the numbers: " + "; ".join(faults.values()))
    if flagged:
        account.leave(f"the flags beside numbers in {listed(noun, flagged)}; the numbers are read")
    if signed:
        account.leave(f"the signs of per cent or currency in {listed(noun, signed)}; 5% is read as 5")
    if bracketed:
        account.note(f"a number in brackets is read as negative, in {listed(noun, bracketed)}")
    if coded := [name for name, numbers in values.items() if _has_missing_code(numbers)]:
        account.note(
            f"a value such as {np.nanmin(values[coded[0]]):g} in {listed(noun, coded)} is read as a number; "
            "if it means missing, empty the cell"
        )
    return values


def _has_missing_code(numbers: np.ndarray) -> bool:
    """Such as −999, far below every other value."""
    if np.fmin.reduce(numbers, initial=0) not in _MISSING_CODES:
        return False
    is_code = np.isin(numbers, _MISSING_CODES)
    return not (numbers[~is_code] < numbers[is_code].max() / 2).any()


def _require_no_footnote(name: str, cells: Sequence[Any], place: Place, account: Account) -> None:
    marks = {f"({number})" for number in account.footnotes}
    for offset in (offset for offset, cell in enumerate(cells) if cell in marks):
        raise InputError(
            f"{place(name, offset)}: {cells[offset]!r} could be a negative number or the mark of a footnote; "
            "write a minus sign, or empty the cell"
        )


def _floats(cells: Sequence[Any]) -> np.ndarray | None:
    """The quick way for workbooks and frames. A file of vintages has #N/A a million times."""
    swapped = [np.nan if type(cell) is str and cell in _AS_NAN else cell for cell in cells]
    if set(map(type, swapped)) != {float}:
        return None
    numbers = np.array(swapped)
    return None if np.isinf(numbers).any() else numbers


def _bare_numbers(cells: Sequence[Any], mark: str) -> np.ndarray | None:
    """The quick way for text, whose characters leave a plain parser nothing to read otherwise than `read_number`."""
    for has_marks in (False, True) if all(cells) else (True,):
        with suppress(TypeError, ValueError):
            texts: Sequence[Any] = list(map(_AS_NAN.get, cells, cells)) if has_marks else cells
            text = "\n".join(texts)
            if not text.encode().translate(None, _BARE_CHARACTERS + mark.encode()):
                texts = texts if mark == "." else text.replace(",", ".").split("\n")
                numbers = np.array(_FLOATS.validate_python(texts))
                return numbers if len(numbers) == len(cells) and not np.isinf(numbers).any() else None
    return None


def _parse(cell: Any, mark: str) -> tuple[float, str, str]:
    """The number, or infinity if there is none, with its sign of a unit and its flag."""
    sign = flag = ""
    number = read_number(cell, mark)
    if number is None and isinstance(cell, str):
        bare, sign, flag = undressed(cell)
        number = read_number(bare, mark)
    return np.inf if number is None else number, sign, flag


def _cause(cell: Any, mark: str) -> str:
    if str(cell).startswith("="):
        return f"the formula {cell} has no stored result; open the workbook in a spreadsheet program, and save it"
    fix = "; remove the letters before it" if _AMOUNT.fullmatch(str(cell)) else ""
    return f"{str(cell)!r} is not a number with the decimal mark {mark!r}{fix}"


def _can_be_spared(name: str, texts: list[Any], number_count: int, options: Options) -> bool:
    # A number under the other decimal mark casts doubt on every column.
    if options.strict or options.uses(name) or any(isinstance(text, str) and is_value(text) for text in texts):
        return False
    are_words = not any(re.search(r"\d", str(text)) or _COMPUTED.fullmatch(str(text)) for text in texts)
    return bool(options.named) or (are_words and len(texts) < number_count)


def _are_amounts(texts: list[str]) -> bool:
    amounts = [
        text
        for text in texts
        if _AMOUNT.fullmatch(text) and not is_date(text) and (_CURRENCY.match(text) or re.search(r"\d[.,]\d", text))
    ]
    return 2 * len(amounts) > len(texts) and (len(amounts) > 1 or bool(_CURRENCY.match(amounts[0])))


def _require_one_unit(name: str, cells: Sequence[Any], place: Place) -> None:
    """0.05 beside 5% could be either of two sizes."""
    first_with: dict[str, int] = {}
    for offset, cell in enumerate(cells):
        if is_value(cell) and re.search("[1-9]", str(cell)):
            first_with.setdefault(undressed(str(cell))[1], offset)
    if len(first_with) > 1:
        one, other, *_ = first_with.values()
        raise InputError(
            f"{place(name, other)}: {str(cells[other])!r} may not be in the same unit as {str(cells[one])!r}; "
            "write the sign on all values or on none"
        )
