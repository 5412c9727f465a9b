"""Where the reader's notes go. This needs none of the reader, which a deck never imports."""

import sys
from collections.abc import Iterable

NOTES = "reader_notes"
_BRIEF = 220


def tell(notes: Iterable[str]) -> None:
    """Print notes on standard error, with the middle of a long list cut out."""
    for note in notes:
        source, _, text = note.partition(": ")
        if len(text) > _BRIEF:
            text = f"{text[: _BRIEF // 2]} ... {text[-_BRIEF // 2 :]} [cowles data gives it in full]"
        print(f"note: {source}: {text}", file=sys.stderr)
