"""The showing of the reader's notes to the user.

This stands apart from `reading_log.py` so that loading a Fair-Parke deck, which has its own data, imports no reader.
"""

from collections.abc import Iterable

from cowles.notes import log_note

# The key of the notes in a table's `attrs`.
NOTES_KEY = "reader_notes"
_LONGEST_NOTE = 220


def log_reader_notes(notes: Iterable[str]) -> None:
    """Log the reader's notes, each of the form "source: text", with the middle of a long text cut out."""
    for note in notes:
        source, _, text = note.partition(": ")
        if len(text) > _LONGEST_NOTE:
            half = _LONGEST_NOTE // 2
            text = f"{text[:half]} ... {text[-half:]} [cowles data gives it in full]"
        log_note(f"{source}: {text}")
