"""One cell as a number, with either decimal mark, any thousands separator, and a flag or a sign of its unit."""

import re
from typing import Any

MISSING = {"", ".", "..", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.a.", "-", "–", "#nv", "<na>", "n/e"}
# Eurostat's flags, such as p for provisional. "bn" would be a scale, and "dr" a sign.
_LETTERS = r"(?!bn|usd|eur|[cd]r)[bcdefinprsuvz]{1,3}"
FOOTNOTE_MARK = r" ?[⁰¹²³⁴-⁹]+[)⁾/]?| ?\(\d\)| ?\[(?:note )?\d\d?\]| \d/"
_OTHER_MISSING = re.compile(
    rf"[-–—.…_]+|:(?: ?(?:{_LETTERS}|m|@?[a-z]))?|n\.? ?[/.]? ?[acdv]\.?|[(\[](?:[a-z]|na|nm|n\.a\.|low)[)\]]"
    r"|x|/|\.[a-z]|#n/a n/a|#n/[dv]|#na|\\n"
)
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_DRESSED = re.compile(
    r"(?P<minus>-?)(?P<before>[$€£¥]?) ?(?P<number>[-+(]?[\d.,][\d.,' ]*?(?:e[-+]?\d+)?\)?)"
    r" ?(?P<after>[%$€£¥]|usd|eur|gbp|jpy|chf|)"
    rf"(?P<flag> {_LETTERS}|[pre]| ?\((?!bn|mn|[km]\))[a-z]{{1,3}}\)| ?\[[a-z]{{1,3}}\]| ?[*†]+"
    rf"|(?<=^0)s|{FOOTNOTE_MARK})?"
)
_SPELLING = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def is_missing(cell: Any) -> bool:
    if not isinstance(cell, str):
        return False
    text = cell.lower()
    return text in MISSING or bool(_OTHER_MISSING.fullmatch(text)) or _plain(text) in MISSING


def is_number(cell: Any) -> bool:
    """A bare number, under either decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    return any(pattern.fullmatch(_plain(cell)) for pattern in _NUMBER.values())


def is_value(cell: Any) -> bool:
    """A number, perhaps with a flag or a sign of its unit."""
    return is_number(cell) or (isinstance(cell, str) and is_number(undressed(cell)[0]))


def marks_of(text: str) -> list[str]:
    """The decimal marks under which a text is a number."""
    bare = _plain(undressed(text)[0])
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare)]


def undressed(text: str) -> tuple[str, str, str]:
    """The number, its sign of per cent or currency, and its flag."""
    found = _DRESSED.fullmatch(text.lower().translate(_SPELLING)) if len(text) < 60 else None
    if not found:
        return text, "", ""
    return found["minus"] + found["number"], found["before"] + found["after"], (found["flag"] or "").strip()


def read_number(cell: Any, mark: str) -> float | None:
    """NaN for a missing value, and None for what is no bare number."""
    if not isinstance(cell, str):
        return _float(cell) if is_number(cell) else None
    if not _NUMBER[mark].fullmatch(cell):
        if is_missing(cell):
            return float("nan")
        cell = _plain(cell)
        if not _NUMBER[mark].fullmatch(cell):
            return None
    return _float(cell.replace(" ", "").replace("'", "").replace("," if mark == "." else ".", "").replace(",", "."))


def _float(number: str | float) -> float | None:
    try:
        value = float(number)
    except OverflowError:
        return None
    return None if abs(value) == float("inf") else value


def _plain(text: str) -> str:
    text = text.lower().translate(_SPELLING)
    text = text[0] + text[2:] if text.startswith(("+ ", "- ")) else text
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
