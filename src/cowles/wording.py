"""Wording that notes and pages share."""

from collections.abc import Iterable


def join_words(words: Iterable[str]) -> str:
    """Join words as a sentence would: "A, B and C"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
