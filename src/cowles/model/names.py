"""How names are written. A series can have any name: between backticks, unless it is a plain one.

A series whose name reads as a trend or a dummy keeps its backticks inside the model, so the two never meet.
"""

import re
from collections.abc import Iterable

from cowles.errors import InputError

NAME = r"[^\W\d]\w*"
# A backtick within a name is written twice.
QUOTED = r"`(?:[^`\x00]|``)+`"
_PERIOD = r"[1-9][0-9]{3}(?:Q[1-4]|M(?:0[1-9]|1[0-2]))?"
CALENDAR = rf"trend\((?:{_PERIOD})?\)|dummy\({_PERIOD}(?:, {_PERIOD})?\)|step\({_PERIOD}\)|season\((?:[1-9]|1[0-2])\)"
# No name in an expression can hold this character.
_INTERNAL = "\0"
QUOTING_HINT = "A name with characters other than letters, digits and _ goes between backticks"


def internal(kind: str, name: str) -> str:
    """The name of a series that the solver adds for the variable `name`."""
    return f"{_INTERNAL}{kind}({name})"


def shown(name: str) -> str:
    """For a message."""
    return name.removeprefix(_INTERNAL)


def coefficient_key(variable: str, term: str) -> str:
    """A coefficient's name in the whole model."""
    return f"{written(variable)}.{term}"


def series_name(column: str) -> str:
    """What a model calls a column of its data."""
    return f"`{column}`" if re.fullmatch(CALENDAR, column) else column


def is_plain(name: str) -> bool:
    return re.fullmatch(NAME, name) is not None


def written(name: str) -> str:
    """A variable's name as it stands in an expression."""
    if is_plain(name) or name.startswith(_INTERNAL) or re.fullmatch(f"{CALENDAR}|`(?:{CALENDAR})`", name):
        return name.removeprefix(_INTERNAL)
    return "`" + name.replace("`", "``") + "`"


def read_name(text: str) -> str:
    """A name that stands alone, as in an option. Backticks around it are optional."""
    text = text.strip()
    return series_name(text[1:-1].replace("``", "`")) if re.fullmatch(QUOTED, text) else text


def split_unquoted(text: str, separator: str) -> list[str]:
    """`text.split(separator)`, but never within backticks."""
    parts: list[list[str]] = [[]]
    for position, piece in enumerate(text.split("`")):
        # Backticks pair up, doubled ones too, so every second piece is within a name.
        first, *others = [piece] if position % 2 else piece.split(separator)
        parts[-1].append(first)
        parts += [[other] for other in others]
    return ["`".join(pieces) for pieces in parts]


def split_name(text: str, separator: str) -> tuple[str, str | None]:
    """The name before the first separator, and what follows it, if there is one."""
    name, *rest = split_unquoted(text, separator)
    return read_name(name), separator.join(rest).strip() if rest else None


def require_quotes(source: str, series: Iterable[str]) -> None:
    """Raise if `source`, which has proved wrong, holds the name of one of `series` without the backticks it needs."""
    unquoted = "`".join(source.split("`")[::2])
    odd = [name for name in series if name in unquoted and written(name) != name and re.search(r"[^\W\d]", name)]
    for name in sorted(odd, key=len, reverse=True):
        if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", unquoted):
            raise InputError(f"the name {name} needs backticks around it: write {written(name)}")
