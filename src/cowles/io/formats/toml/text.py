"""TOML as it arrives from word processors and web pages."""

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
    """A no-break space, or any like it, counts as a space outside strings."""
    if re.search(_ODD_SPACE, content):
        content = re.sub(f"(?s)({_STRINGS_AND_COMMENTS})|{_ODD_SPACE}", lambda match: match[1] or " ", content)
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_hint(content, str(error))}") from None


def _hint(content: str, message: str) -> str:
    place = re.search(r"at line (\d+), column (\d+)", message)
    if not place:
        return ""
    line, column = content.split("\n")[int(place[1]) - 1], int(place[2])
    found = line[column - 1 : column]
    hint = "" if found.isascii() else f": {character_name(found)}"
    in_key = "=" not in line[:column] and ("=" in line or line.lstrip().startswith("[equations."))
    return hint + '. A name with characters other than A-Z, digits and _ goes in quotes here: "Real GDP"' * in_key
