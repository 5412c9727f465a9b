"""Numbers as Fortran reads them: alone, in a free list, or in the fields of a format."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from cowles.errors import InputError

# The exponent needs no letter where it has a sign, as in 0.5+001.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[EDQ]([-+]?\d+)|([-+]\d+))?", re.ASCII)
_DESCRIPTOR = re.compile(r"(\d{0,4})(?:([FEDG])(\d{1,3})\.(\d{1,2})|([X/(]))|[,)]", re.ASCII)
_FIELDS = 100_000


def number(word: str) -> float:
    match = _NUMBER.fullmatch(word)
    value = float(f"{match[1]}E{match[2] or match[3] or 0}") if match else math.nan
    if not math.isfinite(value):
        raise InputError(f"{word[:40]!r} is not a number")
    return value


def whole_number(word: str) -> int:
    value = number(word)
    if not value.is_integer() or abs(value) > 1e9:
        raise InputError(f"{word[:40]!r} is not a whole number of at most nine digits")
    return int(value)


def free_list(text: str, wanted: int) -> np.ndarray:
    """The values in `text`. NaN marks one that is left as it was: by `1,,3`, by `2*`, or after a slash."""
    if "_" not in text:
        with suppress(ValueError):
            plain = np.fromiter(map(float, text.split()), float)
            if np.isfinite(plain).all():
                return plain
    text, slash, _ = text.partition("/")
    *groups, last = (group.split() for group in text.split(","))
    values: list[float] = []
    for word in [word for group in groups for word in group or ["1*"]] + last:
        repeats, star, value = word.rpartition("*")
        count = whole_number(repeats) if star else 1
        if not 0 < count <= wanted or (count > 1 and len(values) > wanted):
            raise InputError(f"{word[:40]} does not fit the {wanted} values that are needed")
        values += [number(value) if value else math.nan] * count
    return np.array(values + [math.nan] * (wanted - len(values) if slash else 0))


class Format:
    """Fields Fw.d, Ew.d, Dw.d and Gw.d, with nX, / and repeated groups."""

    def __init__(self, text: str) -> None:
        self.text = "".join(text.split())
        # Each item is a kind (F, X or /), a width and the implied decimals.
        groups: list[tuple[int, list[tuple[str, int, int]]]] = [(1, [])]
        position, self.restart = 0, 0
        while not position or len(groups) > 1:
            match = _DESCRIPTOR.match(self.text, position)
            if not match or not self.text.startswith("(") or len(groups[-1][1]) > _FIELDS:
                raise InputError(f"the format {self.text[:80]} is not supported; it may have Fw.d, Ew.d, nX and /")
            position, count = match.end(), int(match[1] or 1)
            if match[2]:
                groups[-1][1].extend([("F", int(match[3]), int(match[4]))] * count)
            elif match[5] == "(":
                if len(groups) == 2:
                    self.restart = len(groups[-1][1])
                groups.append((count, []))
            elif match[5]:
                groups[-1][1].append((match[5], count, 0))
            elif match[0] == ")":
                count, items = groups.pop()
                groups[-1][1].extend(items * min(count, _FIELDS // max(len(items), 1) + 1))
        self.items = groups[0][1]
        if not any(kind == "F" for kind, _, _ in self.items[self.restart :]):
            raise InputError(f"the format {self.text[:80]} has no field for a number")

    def read(self, next_line: Callable[[], str], wanted: int) -> np.ndarray:
        """A blank field is zero."""
        values: list[float] = []
        line = next_line()
        for kind, width, decimals in self._repeated():
            if len(values) == wanted:
                break
            if kind == "/":
                for _ in range(width):
                    line = next_line()
                continue
            field, line = line[:width].replace(" ", ""), line[width:]
            if kind == "F":
                values.append(number(field or "0") / (1 if "." in field else 10**decimals))
        return np.array(values)

    def _repeated(self) -> Iterator[tuple[str, int, int]]:
        """A format that runs out starts a new line, at its last outermost group."""
        yield from self.items
        while True:
            yield "/", 1, 0
            yield from self.items[self.restart :]
