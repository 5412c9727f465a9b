"""Footnote marks in a workbook's cells. They are digits in a raised font, so 105.3² would be read as 105.32."""

import io
import re
import zipfile
from collections.abc import Mapping

_RUN = re.compile(rb"<(?:\w+:)?r>(?P<font>.{0,2000}?<(?:\w+:)?t\b[^>]*>)(?P<text>[^<]*)", re.DOTALL)
_CELL_END = re.compile(rb"(</(?:\w+:)?(?:si|is)>)")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_raised_digits(content: bytes, texts: Mapping[str, bytes]) -> bytes:
    """The workbook with each raised digit as its own character, in cells that have other digits too.

    `texts` are its sheets and shared strings, unpacked.
    """
    marked = {name: text for name, text in texts.items() if b"superscript" in text}
    if not marked:
        return content
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for name in archive.namelist():
            cells = map(_raised, _CELL_END.split(marked[name])) if name in marked else [archive.read(name)]
            written.writestr(name, b"".join(cells))
    return copy.getvalue()


def _raised(cell: bytes) -> bytes:
    def replaced(run: re.Match[bytes]) -> bytes:
        if b"superscript" not in run["font"] or b"&" in run["text"]:
            return run[0]
        return run[0].removesuffix(run["text"]) + run["text"].decode().translate(_RAISED).encode()

    plain = b"".join(run["text"] for run in _RUN.finditer(cell) if b"superscript" not in run["font"])
    return _RUN.sub(replaced, cell) if re.search(rb"\d", plain) else cell
