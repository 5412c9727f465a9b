"""A deck's text as commands, and as the lines of values that follow some of them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from cowles.errors import InputError, located, suggestion
from cowles.io.formats.fairparke.commands import COMMANDS
from cowles.io.formats.fairparke.fortran import number, whole_number
from cowles.io.formats.fairparke.notes import Notes, short

WIDTH = 80
# The next line, and what is left of the last line of a command.
Position = tuple[int, str]


@dataclass(frozen=True)
class Command:
    """`runs_on` marks a SETUP command that lacks its semicolon."""

    name: str
    text: str
    place: str
    runs_on: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({short(self.place)})"

    @cached_property
    def options(self) -> dict[str, str]:
        """`FILE=A.DAT COV` as {"FILE": "A.DAT", "COV": ""}."""
        words = re.sub(r"\s*=\s*", "=", self.text).replace(",", " ").split()
        return {key: value for key, _, value in (word.partition("=") for word in words)}

    def allow(self, allowed: Collection[str] = ()) -> None:
        """Refuse every other option. One that takes a value is listed as `FILE=`."""
        for key, value in self.options.items():
            if key + "=" * bool(value) in allowed:
                continue
            if key in allowed or f"{key}=" in allowed:
                raise InputError(f"the option {key} of {self.name} {'takes no' if value else 'needs a'} value")
            hint = " Is a semicolon missing?" if key in COMMANDS else suggestion(key, allowed)
            raise InputError(f"the option {key[:40]} of {self.name} is not supported.{hint}")

    def option(self, key: str, default: str | None = None) -> str:
        value = self.options.get(key) or default
        if value is None:
            raise InputError(f"{self.name} needs {key}=")
        return value

    def number(self, key: str, default: float) -> float:
        with located(f"{key}="):
            return number(self.options[key]) if key in self.options else default

    def whole_number(self, key: str, default: int) -> int:
        with located(f"{key}="):
            return whole_number(self.options[key]) if key in self.options else default


class Script:
    """The program ignores letter case, lines with @ in the first column and, except in data, columns past 80."""

    def __init__(self, text: str, label: str, notes: Notes) -> None:
        self.label, self.notes = label, notes
        self.lines = text.upper().split("\n")
        self.position: Position = (0, "")

    @property
    def place(self) -> str:
        """Of the line last read."""
        return f"{self.label}: line {max(self.position[0], 1)}"

    def command(self) -> Command | None:
        """Up to the next semicolon. A SETUP command that lacks one ends where another command begins."""
        line = self._command_start()
        if line is None:
            return None
        place, parts, runs_on = self.place, [line], False
        while ";" not in parts[-1]:
            line = self._line()
            if line is None:
                raise InputError(f"{place}: the command {parts[0].split()[0][:40]} has no closing semicolon")
            runs_on = parts[0].startswith("SETUP") and _first_word(line) in COMMANDS
            # Lines are padded to their full width, so only a word that reaches the last column runs on.
            parts.append(";" * runs_on + line)
        text, _, rest = "".join(parts).partition(";")
        self.position = self.position[0], rest
        name = text.split()[0]
        return Command(name, text[len(name) :].strip(), place, runs_on)

    def fields(self) -> list[str] | None:
        """Of the next line that is not blank, apart by blanks or commas; None at the end."""
        rest = self.position[1].lstrip("; \t")
        if rest and not rest.startswith("@") and _first_word(rest) not in COMMANDS:
            self.position = self.position[0], ""
            line: str | None = rest
        else:
            line = self._line()
        while line is not None and not line.replace(",", " ").strip():
            line = self._line()
        return None if line is None else line.replace(",", " ").replace(";", " ; ").split()

    def entries(self) -> Iterator[list[str]]:
        """The lines of a list, up to one that starts with a semicolon, or the end of the file."""
        while (fields := self.fields()) and fields[0] != ";":
            yield fields

    def values(self, count: int) -> list[float]:
        """One a line. The program reads nothing more from a line."""
        values, first = [], self.position[0]
        for _ in range(count):
            fields = self.fields() or ["the end of the file"]
            with located(self.place):
                values.append(number(fields[0]))
        if self.position[0] - first > count:
            self.notes.add(
                "a blank line or a comment among the values is passed over; the program would stop reading them",
                self.place,
            )
        return values

    def whole_line(self) -> str | None:
        """The next line, whatever it holds."""
        index, rest = self.position
        if index == len(self.lines):
            return None
        self.position = index + 1, rest
        return self.lines[index]

    def plain_lines(self) -> list[str]:
        """The next lines, up to one that could end a series' values or is a comment."""
        (first, rest), lines = self.position, self.lines
        stop = first
        while stop < len(lines) and not ("END" in (line := lines[stop]) or ";" in line or "@" in line):
            stop += 1
        self.position = stop, rest
        return lines[first:stop]

    def take_rest(self) -> str:
        """What follows the last command on its line."""
        index, rest = self.position
        self.position = index, ""
        return rest

    def _command_start(self) -> str | None:
        line: str | None = self.take_rest()
        while line is not None:
            line = line.lstrip().lstrip("; \t")
            if line.startswith("@"):
                _, semicolon, line = line.partition(";")
                if not semicolon:
                    self.notes.add(
                        "a comment must start in the first column: the program would skip the command after it, "
                        "which is carried out here",
                        self.place,
                    )
            elif line.strip():
                return line.lstrip() if line[0].isspace() else line
            else:
                line = self._line()
        return None

    def _line(self) -> str | None:
        while (line := self.whole_line()) is not None:
            if line.strip() and not line.startswith("@"):
                beyond = line[WIDTH:].strip()
                # Card numbers stand there, after a blank or a semicolon.
                if beyond and not (beyond.isdigit() and line[WIDTH - 1] in " ;"):
                    self.notes.add(f"{beyond[:40]!r} is past column {WIDTH}, and is not read", self.place)
                return line[:WIDTH].ljust(WIDTH)
        return None


def _first_word(line: str) -> str:
    return re.split(r"[\s;]", line.lstrip(), maxsplit=1)[0]
