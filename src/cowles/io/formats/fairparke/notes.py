"""What a reader of the results must be told about a deck."""

import re


class Notes:
    """`place` is that of the command being carried out."""

    def __init__(self) -> None:
        self.place = ""
        self.texts: dict[str, None] = {}

    def add(self, text: str, place: str | None = None) -> None:
        place = self.place if place is None else place
        self.texts[f"{short(place)}: {text}" if place else text] = None


def short(place: str) -> str:
    """Without the folder, so that stored notes do not depend on where the deck is."""
    return re.split(r"[/\\]", place)[-1]
