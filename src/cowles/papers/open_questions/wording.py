"""The form of an answer, and the small turns of phrase that answers share."""

from typing import NamedTuple

# How the page words each way to draw errors.
DRAWS = {"normal": "normal", "resample": "resampled"}


class Answer(NamedTuple):
    """An answer to one question.

    `verdict` is a few words, such as "In part." `reasons` follow it under the question's heading. `summary` stands in
    the page's opening paragraph, where the reader knows no term.
    """

    verdict: str
    reasons: str
    summary: str


def count_of(count: int, total: int) -> str:
    """Return "3 of the 24", or "none of the 24" or "all 24"."""
    return f"all {total}" if count == total else f"{count or 'none'} of the {total}"
