"""Reading TOML text, with allowance for the odd characters that word processors and web pages put into it."""

import re
import tomllib
from typing import Any

from cowles.errors import InputError
from cowles.model.parser import character_name

# A string that is never closed runs to its end, so that no text is searched twice.
_STRINGS_AND_COMMENTS = "|".join(
    [r'"""(?:\\.|.)*?(?:"{3,5}|\Z)', r"'''.*?(?:'{3,5}|\Z)", r'"(?:\\.|[^"\\\n])*"?', r"'[^'\n]*'?", r"#[^\n]*"]
)
_ODD_SPACE = "[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]"


def read_toml(content: str) -> dict[str, Any]:
    """Parse TOML text. Outside strings, a no-break space or any like it counts as a space."""
    if re.search(_ODD_SPACE, content):
        # Strings and comments are matched whole and put back, so only the odd spaces outside them change.
        content = re.sub(f"(?s)({_STRINGS_AND_COMMENTS})|{_ODD_SPACE}", lambda match: match[1] or " ", content)
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_hint(content, str(error))}") from None


def _hint(content: str, message: str) -> str:
    """Return what to add to tomllib's message: the name of an odd character, and a reminder to quote an odd key."""
    place = re.search(r"at line (\d+), column (\d+)", message)
    if not place:
        return ""
    line, column = content.split("\n")[int(place[1]) - 1], int(place[2])
    character = line[column - 1 : column]
    hint = "" if character.isascii() else f": {character_name(character)}"
    is_in_key = "=" not in line[:column] and ("=" in line or line.lstrip().startswith("[equations."))
    if is_in_key:
        hint += '. A name with characters other than A-Z, digits and _ goes in quotes here: "Real GDP"'
    return hint
