"""Standard output and error that may be full, closed, or unable to show a letter."""

import codecs
import io
import json
import logging
import os
import sys
from contextlib import suppress
from typing import TextIO

from cowles.errors import InputError
from cowles.notes import LOGGER

# What a shell reports for a program that SIGPIPE ended.
CLOSED_PIPE = 141
_ESCAPE = "cowles-escape"


class _NotePrinter(logging.Handler):
    """Prints the library's notes on standard error, among the command's own."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


_NOTE_PRINTER = _NotePrinter()


def prepare() -> None:
    """Make both streams safe to write to, and send the library's notes to standard error."""
    LOGGER.addHandler(_NOTE_PRINTER)
    codecs.register_error(_ESCAPE, _escaped)
    if sys.stderr is None:
        # Else `print` would put the notes among the results.
        sys.stderr = io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ESCAPE)


def show(text: str) -> None:
    """Write a result to standard output."""
    if sys.stdout is None:
        raise InputError("standard output: cannot write: it is closed")
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        sys.exit(CLOSED_PIPE)
    except OSError as error:
        raise InputError(f"standard output: cannot write: {error.strerror}") from None
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeError:
        note(f"letters that {sys.stdout.encoding} lacks are shown by their Unicode numbers; --out writes UTF-8")


def tell(line: str) -> None:
    """A remark that cannot be shown must not cost the result."""
    with suppress(OSError):
        print(line, file=sys.stderr)


def note(text: str) -> None:
    tell(f"note: {text}")


def finish() -> None:
    """Drop what could not be written, or Python would try again at exit and complain."""
    LOGGER.removeHandler(_NOTE_PRINTER)
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            _flush_or_drop(stream)


def _flush_or_drop(stream: TextIO) -> None:
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _escaped(error: UnicodeError) -> tuple[str, int]:
    """JSON's escapes, so that JSON output keeps its meaning."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end
