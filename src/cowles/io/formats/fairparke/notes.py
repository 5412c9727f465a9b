"""Notes for the user about a deck, chiefly on where our results differ from the Fair–Parke program's."""

import re


class Notes:
    """The notes gathered while a deck runs.

    `place` is the file and line of the command being carried out. The keys of `texts` are the notes, in order and
    without repeats.
    """

    def __init__(self) -> None:
        self.place = ""
        self.texts: dict[str, None] = {}

    def add(self, text: str, place: str | None = None) -> None:
        """Add a note, headed by `place`: by default that of the current command, and none if it is empty."""
        place = self.place if place is None else place
        self.texts[f"{short_place(place)}: {text}" if place else text] = None


def short_place(place: str) -> str:
    """Return a place without its folder, so that stored notes do not depend on where the deck is."""
    return re.split(r"[/\\]", place)[-1]
