"""The made-up Fair–Parke decks of reference/decks.toml, as files.

Decks are written in shorthand: | is a line break, and <start> stands for the text of that name in `PARTS`.
"""

import tomllib
from pathlib import Path

_CONTENT = tomllib.loads((Path(__file__).parents[1] / "reference/decks.toml").read_text(encoding="utf-8"))
PARTS, CASES = _CONTENT["parts"], _CONTENT["cases"]


def expand_shorthand(text):
    """Return the text that a shorthand stands for."""
    for name, part in reversed(PARTS.items()):
        text = text.replace(f"<{name}>", part)
    return text.replace("|", "\n")


def files_of(case):
    """Return the text of each of a case's files by name: the deck J.INP, the data D.DAT, and any others."""
    return {
        "J.INP": expand_shorthand(f"MADE-UP CASE|{case['deck']}|QUIT;|"),
        "D.DAT": PARTS["data"].replace(*map(expand_shorthand, case.get("data", ["", ""]))),
        **{name: expand_shorthand(text + "|") for name, text in case.get("files", {}).items()},
    }


def write_case(folder, case):
    """Write the files of a case, and return the deck's path. `case` is a name in `CASES`, or a deck in shorthand."""
    for name, text in files_of(CASES.get(case) or {"deck": case}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "J.INP"
