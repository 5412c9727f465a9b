"""Where the reader's notes go. This needs none of the reader, which a deck never imports."""

from collections.abc import Iterable

from cowles.notes import log_note

NOTES = "reader_notes"
_BRIEF = 220


def tell(notes: Iterable[str]) -> None:
    """Log the reader's notes, with the middle of a long list cut out."""
    for note in notes:
        source, _, text = note.partition(": ")
        if len(text) > _BRIEF:
            text = f"{text[: _BRIEF // 2]} ... {text[-_BRIEF // 2 :]} [cowles data gives it in full]"
        log_note(f"{source}: {text}")
