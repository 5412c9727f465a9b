"""Files to text, however they were saved."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from cowles.errors import InputError, located

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ENCODING_KEY = re.compile(rb"""^[ \t]*encoding *= *["']([\w-]+)["']""", re.MULTILINE)


def read_bytes(path: str | Path, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit // 1_000_000} MB")
    return content


def read_text(path: str | Path, limit: int, encoding: str | None = None) -> str:
    content = read_bytes(path, limit)
    with located(str(path)):
        return decode(content, encoding)


def read_model_text(path: str | Path, limit: int, encoding: str | None = None) -> str:
    """`encoding`, given or declared in the file, is the data's too, so it counts only where the file is not UTF-8."""
    content = read_bytes(path, limit)
    with located(str(path)):
        with suppress(UnicodeError):
            content.decode()
            return decode(content)
        declared = _ENCODING_KEY.search(content)
        encoding = encoding or (declared[1].decode() if declared else None)
        return decode(content, None if re.match("(?i)utf", encoding or "") else encoding)


def guesses_code_page(content: bytes, encoding: str | None) -> bool:
    """Whether `decode` falls back on Windows-1252."""
    if encoding or content.isascii() or _unicode_kind(content):
        return False
    with suppress(UnicodeError):
        content.decode()
        return False
    return True


def _unicode_kind(content: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:200]
    if not marked and head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines. What is not Unicode is read as Windows-1252, unless `encoding` is given.

    A code page changes letters in names and titles only, never a number or a date.
    """
    marked = _unicode_kind(content)
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except ValueError as error:
        if marked or encoding:
            raise InputError(f"not valid {marked or encoding} text: {error}") from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file; save data as CSV or xlsx")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")
