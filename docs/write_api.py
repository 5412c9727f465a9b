"""Write api.md from the docstrings of the public names. A test fails while it is out of date."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import cowles

PAGE = Path(__file__).with_name("api.md")
_OPENING = """# API reference

Made from the docstrings by `python docs/write_api.py`. [The Python interface](python.md) is the guide.
"""


def page() -> str:
    found = {name: getattr(cowles, name) for name in cowles.__all__}
    functions = [_function(name, own) for name, own in found.items() if inspect.isfunction(own)]
    classes = [_class(name, own) for name, own in found.items() if inspect.isclass(own)]
    return "\n".join([_OPENING, "## Functions\n", *functions, "## Classes\n", *classes]).rstrip() + "\n"


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """Public methods and properties, inherited ones too."""
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            yield name, member


def _function(name: str, function: Any) -> str:
    return (
        f"### {name}\n\n```python\n{name}{_arguments(function)}\n```\n\n{_markdown(inspect.getdoc(function) or '')}\n"
    )


def _class(name: str, kind: type) -> str:
    rows = [
        f"- `{own}{_arguments(member) if inspect.isfunction(member) else ''}`: {' '.join(member.__doc__.split())}"
        for own, member in members(kind)
        if member.__doc__
    ]
    return "\n\n".join(filter(None, [f"### {name}", _markdown(inspect.getdoc(kind) or ""), "\n".join(rows)])) + "\n"


def _arguments(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = [own.replace(annotation=own.empty) for own in parameters if own.name != "self"]
    return str(inspect.Signature(plain))


def _markdown(docstring: str) -> str:
    """NumPy's sections become bold lines, and their entries a list."""
    text = re.sub(r"(?m)^(\w+)\n-{3,}\n", r"**\1**\n\n", docstring.replace("*", r"\*"))
    return re.sub(r"(?m)^([\w, \\*]+)\n((?:    .*\n?)+)", _entry, text)


def _entry(match: re.Match[str]) -> str:
    names = match[1].replace("\\", "")
    return f"- `{names}`: {' '.join(match[2].split())}" + "\n" * match[2].endswith("\n")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
