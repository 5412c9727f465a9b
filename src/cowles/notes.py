"""The library's notes: remarks that a user should see, though the work goes on.

They are warnings of the logger `cowles`, so a program can silence, catch or redirect them with `logging`. Where it
configures nothing, Python prints them on standard error.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

LOGGER = logging.getLogger("cowles")


def log_note(text: str) -> None:
    """Give the user one note."""
    LOGGER.warning("note: %s", text)


@contextmanager
def without_notes() -> Iterator[None]:
    """Drop the notes that are given inside, for work whose notes reach the user in another way."""
    level = LOGGER.level
    LOGGER.setLevel(logging.ERROR)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
