"""The made-up decks of reference/decks.toml, as files."""

import tomllib
from pathlib import Path

_CONTENT = tomllib.loads((Path(__file__).parents[1] / "reference/decks.toml").read_text(encoding="utf-8"))
PARTS, CASES = _CONTENT["parts"], _CONTENT["cases"]


def spelt_out(text):
    for name, part in reversed(PARTS.items()):
        text = text.replace(f"<{name}>", part)
    return text.replace("|", "\n")


def files_of(case):
    return {
        "J.INP": spelt_out(f"MADE-UP CASE|{case['deck']}|QUIT;|"),
        "D.DAT": PARTS["data"].replace(*map(spelt_out, case.get("data", ["", ""]))),
        **{name: spelt_out(text + "|") for name, text in case.get("files", {}).items()},
    }


def write_case(folder, case):
    """`case` is a name, or the text of a deck. Returns the deck's path."""
    for name, text in files_of(CASES.get(case) or {"deck": case}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "J.INP"
