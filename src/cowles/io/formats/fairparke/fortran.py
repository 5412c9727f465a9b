"""Numbers as Fortran reads them: alone, in a free list, or in the fields of a format."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cowles.errors import InputError

# The exponent needs no letter where it has a sign, as in 0.5+001.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[EDQ]([-+]?\d+)|([-+]\d+))?", re.ASCII)
_FORMAT_TOKEN = re.compile(
    r"(?P<count>\d{0,4})(?:[FEDG](?P<width>\d{1,3})\.(?P<decimals>\d{1,2})|(?P<symbol>[X/(]))|[,)]", re.ASCII
)
_MAX_DESCRIPTORS = 100_000


def parse_number(word: str) -> float:
    """Parse a finite number in any of Fortran's forms, such as 1.5, 1D3 or 0.5+001."""
    match = _NUMBER.fullmatch(word)
    value = float(f"{match[1]}E{match[2] or match[3] or 0}") if match else math.nan
    if not math.isfinite(value):
        raise InputError(f"{word[:40]!r} is not a number")
    return value


def parse_whole_number(word: str) -> int:
    """Parse a whole number, which may be written as a real one, such as 3. or 1E2."""
    value = parse_number(word)
    if not value.is_integer() or abs(value) > 1e9:
        raise InputError(f"{word[:40]!r} is not a whole number of at most nine digits")
    return int(value)


def parse_free_list(text: str, needed: int) -> np.ndarray:
    """Parse Fortran's list-directed input: numbers separated by blanks or commas, where 12*0 is twelve zeros.

    NaN marks a value that the list leaves as it was: by `1,,3`, by `2*`, or by a slash, which stands for all the rest
    of the `needed` values. The caller checks the length of the result.
    """
    # Most lists hold only plain numbers, which Python reads faster. But it would also take 1_000.
    if "_" not in text:
        with suppress(ValueError):
            plain = np.fromiter(map(float, text.split()), float)
            if np.isfinite(plain).all():
                return plain
    text, slash, _ = text.partition("/")
    *before_commas, after_last_comma = text.split(",")
    words = [word for part in before_commas for word in part.split() or ["1*"]]
    values: list[float] = []
    for word in words + after_last_comma.split():
        repeats, star, value = word.rpartition("*")
        count = parse_whole_number(repeats) if star else 1
        if not 0 < count <= needed or (count > 1 and len(values) > needed):
            raise InputError(f"{word[:40]} does not fit the {needed} values that are needed")
        values += [parse_number(value) if value else math.nan] * count
    if slash:
        values += [math.nan] * (needed - len(values))
    return np.array(values)


class _Descriptor(NamedTuple):
    """One step of a format: F reads a number from `width` columns, X skips as many, and / moves on as many lines.

    A number without a decimal point has `decimals` implied ones.
    """

    kind: str
    width: int
    decimals: int = 0


class Format:
    """A Fortran format such as (5X,4F12.3): the fields Fw.d, Ew.d, Dw.d and Gw.d, with nX, / and repeated groups.

    `descriptors` are its steps, with every repeat written out. `restart` is where among them the last outermost group
    begins: a format that runs out starts a new line, and goes on from there.
    """

    def __init__(self, text: str) -> None:
        self.text = "".join(text.split())
        self.descriptors, self.restart = self._parse()
        if not any(descriptor.kind == "F" for descriptor in self.descriptors[self.restart :]):
            raise InputError(f"the format {self.text[:80]} has no field for a number")

    def read(self, next_line: Callable[[], str], needed: int) -> np.ndarray:
        """Read `needed` numbers from the lines that `next_line` returns. A blank field is zero."""
        values: list[float] = []
        line = next_line()
        for kind, width, decimals in self._endless_descriptors():
            if len(values) == needed:
                break
            if kind == "/":
                for _ in range(width):
                    line = next_line()
                continue
            field, line = line[:width].replace(" ", ""), line[width:]
            if kind == "F":
                values.append(parse_number(field or "0") / (1 if "." in field else 10**decimals))
        return np.array(values)

    def _parse(self) -> tuple[list[_Descriptor], int]:
        """Return `descriptors` and `restart`."""
        descriptors: list[_Descriptor] = []  # Those of the innermost open group.
        # For each open parenthesis, its repeat count and the descriptors of the group around it.
        open_groups: list[tuple[int, list[_Descriptor]]] = []
        position, restart = 0, 0
        while position == 0 or open_groups:
            token = _FORMAT_TOKEN.match(self.text, position)
            if not token or not self.text.startswith("(") or len(descriptors) > _MAX_DESCRIPTORS:
                raise InputError(f"the format {self.text[:80]} is not supported; it may have Fw.d, Ew.d, nX and /")
            position, count = token.end(), int(token["count"] or 1)
            if token["width"]:
                descriptors += [_Descriptor("F", int(token["width"]), int(token["decimals"]))] * count
            elif token["symbol"] == "(":
                if len(open_groups) == 1:
                    restart = len(descriptors)
                open_groups.append((count, descriptors))
                descriptors = []
            elif token["symbol"]:
                descriptors.append(_Descriptor(token["symbol"], count))
            elif token[0] == ")":
                count, enclosing = open_groups.pop()
                most_repeats = _MAX_DESCRIPTORS // max(len(descriptors), 1) + 1
                enclosing += descriptors * min(count, most_repeats)
                descriptors = enclosing
        return descriptors, restart

    def _endless_descriptors(self) -> Iterator[_Descriptor]:
        yield from self.descriptors
        while True:
            yield _Descriptor("/", 1)
            yield from self.descriptors[self.restart :]
