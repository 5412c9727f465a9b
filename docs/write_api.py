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
    """Return the whole reference as Markdown: the public functions, and then the public classes."""
    public = {name: getattr(cowles, name) for name in cowles.__all__}
    functions = [_function_section(name, value) for name, value in public.items() if inspect.isfunction(value)]
    classes = [_class_section(name, value) for name, value in public.items() if inspect.isclass(value)]
    return "\n".join([_OPENING, "## Functions\n", *functions, "## Classes\n", *classes]).rstrip() + "\n"


def members(cls: type) -> Iterator[tuple[str, Any]]:
    """Yield a class's public methods and properties with their names, inherited ones too."""
    for name, member in inspect.getmembers(cls):
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            yield name, member


def _function_section(name: str, function: Any) -> str:
    """Return a function's heading, signature and docstring."""
    description = _markdown(inspect.getdoc(function) or "")
    return f"### {name}\n\n```python\n{name}{_arguments(function)}\n```\n\n{description}\n"


def _class_section(name: str, cls: type) -> str:
    """Return a class's heading and docstring, and a line for each of its documented members."""
    bullets = []
    for member_name, member in members(cls):
        if member.__doc__:
            arguments = _arguments(member) if inspect.isfunction(member) else ""
            bullets.append(f"- `{member_name}{arguments}`: {' '.join(member.__doc__.split())}")
    paragraphs = [f"### {name}", _markdown(inspect.getdoc(cls) or ""), "\n".join(bullets)]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _arguments(function: Any) -> str:
    """Return a function's parameters in brackets, with their defaults but without types or `self`."""
    parameters = inspect.signature(function).parameters.values()
    unannotated = [
        parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"
    ]
    return str(inspect.Signature(unannotated))


def _markdown(docstring: str) -> str:
    """Turn a docstring in NumPy's style into Markdown: its sections become bold lines, and their entries a list."""
    text = re.sub(r"(?m)^(\w+)\n-{3,}\n", r"**\1**\n\n", docstring.replace("*", r"\*"))
    return re.sub(r"(?m)^([\w, \\*]+)\n((?:    .*\n?)+)", _parameter_bullet, text)


def _parameter_bullet(match: re.Match[str]) -> str:
    """Turn a line of parameter names and the indented description under it into one item of a list."""
    names, description = match[1].replace("\\", ""), match[2]
    ending = "\n" if description.endswith("\n") else ""
    return f"- `{names}`: {' '.join(description.split())}{ending}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
