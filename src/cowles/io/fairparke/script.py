"""A deck's text as commands, and as the lines of values that follow some of them."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from cowles.errors import InputError


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    place: str

    @property
    def options(self) -> dict[str, str]:
        """`FILE=A.DAT COV` as {"FILE": "A.DAT", "COV": ""}."""
        words = re.sub(r"\s*=\s*", "=", self.text).replace(",", " ").split()
        return {key: value for key, _, value in (word.partition("=") for word in words)}

    def option(self, key: str) -> str:
        if not self.options.get(key):
            raise InputError(f"{self.name} needs {key}=")
        return self.options[key]


class Script:
    """The program ignores letter case, and lines with @ in the first column."""

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self._lines = [
            (number, line.upper()) for number, line in enumerate(text.split("\n"), 1) if not line.startswith("@")
        ]
        # The next line, and what is left of the one before it.
        self.position: tuple[int, str] = (0, "")

    @property
    def place(self) -> str:
        """Of the line last read."""
        return f"{self.label}: line {self._lines[max(self.position[0] - 1, 0)][0] if self._lines else 1}"

    def line(self) -> str | None:
        """The next line that is not blank, or None at the end."""
        index, rest = self.position
        while not rest.strip():
            if index == len(self._lines):
                return None
            index, rest = index + 1, self._lines[index][1]
        self.position = index, ""
        return rest.strip()

    def push_back(self, text: str) -> None:
        self.position = self.position[0], text

    def command(self, known: Collection[str] = ()) -> Command | None:
        """Up to the next semicolon. A SETUP command that lacks one ends where a `known` command begins."""
        line = self.line()
        while line is not None and line.startswith(";"):
            self.push_back(line[1:])
            line = self.line()
        if line is None:
            return None
        place, parts = self.place, [line]
        while ";" not in parts[-1]:
            line = self.line()
            if line is None:
                raise InputError(f"{place}: the command {parts[0].split()[0][:40]} has no closing semicolon")
            if parts[0].startswith("SETUP") and first_word(line) in known:
                line = ";" + line
            parts.append(line)
        text, _, rest = " ".join(parts).partition(";")
        self.push_back(rest)
        name = text.split()[0]
        return Command(name, text[len(name) :].strip(), place)

    def skip_names(self, known: Collection[str]) -> None:
        """Pass over the list of variables, one a line, that may follow a command that prints."""
        while (line := self.line()) is not None:
            if first_word(line) in known or not re.fullmatch(r"[\w()+ -]*|;", line):
                self.push_back(line)
                return


def first_word(line: str) -> str:
    return re.split(r"[\s;]", line, maxsplit=1)[0]
