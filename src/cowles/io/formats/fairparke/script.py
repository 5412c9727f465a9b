"""The text of a Fair–Parke deck, read as commands and as the lines of values that follow some of them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from cowles.errors import InputError, located, suggestion
from cowles.io.formats.fairparke.commands import COMMANDS
from cowles.io.formats.fairparke.fortran import parse_number, parse_whole_number
from cowles.io.formats.fairparke.notes import Notes, short_place

LINE_WIDTH = 80
# How far a file has been read: the index of the next line, and what follows the last command on its own line.
Position = tuple[int, str]


@dataclass(frozen=True)
class Command:
    """One command of a deck: its first word, the `text` from there to its semicolon, and its file and line.

    Only a SETUP command may lack its semicolon.
    """

    name: str
    text: str
    place: str
    lacks_semicolon: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({short_place(self.place)})"

    @cached_property
    def options(self) -> dict[str, str]:
        """The text as options: `FILE=A.DAT COV` gives {"FILE": "A.DAT", "COV": ""}."""
        words = re.sub(r"\s*=\s*", "=", self.text).replace(",", " ").split()
        return {key: value for key, _, value in (word.partition("=") for word in words)}

    def allow_only(self, allowed: Collection[str]) -> None:
        """Refuse every option that is not in `allowed`, where one that takes a value is listed as `FILE=`."""
        for key, value in self.options.items():
            if (f"{key}=" if value else key) in allowed:
                continue
            if key in allowed or f"{key}=" in allowed:
                raise InputError(f"the option {key} of {self.name} {'takes no' if value else 'needs a'} value")
            hint = " Is a semicolon missing?" if key in COMMANDS else suggestion(key, allowed)
            raise InputError(f"the option {key[:40]} of {self.name} is not supported.{hint}")

    def option(self, key: str, default: str | None = None) -> str:
        """Return an option's value as text. Without a default, the option is required."""
        value = self.options.get(key) or default
        if value is None:
            raise InputError(f"{self.name} needs {key}=")
        return value

    def number(self, key: str, default: float) -> float:
        """Return an option's value as a number."""
        with located(f"{key}="):
            return parse_number(self.options[key]) if key in self.options else default

    def whole_number(self, key: str, default: int) -> int:
        """Return an option's value as a whole number."""
        with located(f"{key}="):
            return parse_whole_number(self.options[key]) if key in self.options else default


class Script:
    """One file of a deck, and how far it has been read. `label` names it in messages.

    As in the program, letter case is ignored, a line with @ in the first column is a comment and, except in data,
    columns past 80 are not read.
    """

    def __init__(self, text: str, label: str, notes: Notes) -> None:
        self.label, self.notes = label, notes
        self.lines = text.upper().split("\n")
        self.position: Position = (0, "")

    @property
    def place(self) -> str:
        """The file and the number of the line last read."""
        return f"{self.label}: line {max(self.position[0], 1)}"

    def read_command(self) -> Command | None:
        """Read the next command up to its semicolon, or return None at the end of the file.

        A SETUP command that lacks its semicolon ends where another command begins.
        """
        line = self._read_command_start()
        if line is None:
            return None
        place, parts, lacks_semicolon = self.place, [line], False
        while ";" not in parts[-1]:
            line = self._read_line()
            if line is None:
                raise InputError(f"{place}: the command {parts[0].split()[0][:40]} has no closing semicolon")
            lacks_semicolon = parts[0].startswith("SETUP") and _first_word(line) in COMMANDS
            parts.append(f";{line}" if lacks_semicolon else line)
        # Lines are padded to their full width, so only a word that reaches the last column runs on into the next.
        text, _, rest = "".join(parts).partition(";")
        self.position = self.position[0], rest
        name = text.split()[0]
        return Command(name, text[len(name) :].strip(), place, lacks_semicolon)

    def read_fields(self) -> list[str] | None:
        """Read the next line that is not blank, split at blanks and commas, or return None at the end of the file.

        A semicolon is a field of its own. What follows the last command on its line counts as a line, unless it is a
        comment or another command.
        """
        rest = self.position[1].lstrip("; \t")
        if rest and not rest.startswith("@") and _first_word(rest) not in COMMANDS:
            self.position = self.position[0], ""
            line: str | None = rest
        else:
            line = self._read_line()
        while line is not None and not line.replace(",", " ").strip():
            line = self._read_line()
        return None if line is None else line.replace(",", " ").replace(";", " ; ").split()

    def read_list(self) -> Iterator[list[str]]:
        """Yield the fields of each line, up to a line that starts with a semicolon or to the end of the file."""
        while (fields := self.read_fields()) and fields[0] != ";":
            yield fields

    def read_values(self, count: int) -> list[float]:
        """Read `count` numbers, one a line. The program reads nothing more from such a line."""
        values, first_line = [], self.position[0]
        for _ in range(count):
            fields = self.read_fields() or ["the end of the file"]
            with located(self.place):
                values.append(parse_number(fields[0]))
        if self.position[0] - first_line > count:
            self.notes.add(
                "a blank line or a comment among the values is passed over; the program would stop reading them",
                self.place,
            )
        return values

    def read_raw_line(self) -> str | None:
        """Read the next line whole, even if it is blank or a comment, or return None at the end of the file."""
        index, rest = self.position
        if index == len(self.lines):
            return None
        self.position = index + 1, rest
        return self.lines[index]

    def read_data_lines(self) -> list[str]:
        """Read lines in bulk, stopping before one that could end a series' values or is a comment."""
        first, rest = self.position
        stop = first
        while stop < len(self.lines):
            line = self.lines[stop]
            if "END" in line or ";" in line or "@" in line:
                break
            stop += 1
        self.position = stop, rest
        return self.lines[first:stop]

    def read_rest_of_line(self) -> str:
        """Read what follows the last command on its line."""
        index, rest = self.position
        self.position = index, ""
        return rest

    def _read_command_start(self) -> str | None:
        """Pass over blanks, empty commands and comments, and return the line from the next command on."""
        line: str | None = self.read_rest_of_line()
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
                return line.lstrip()
            else:
                line = self._read_line()
        return None

    def _read_line(self) -> str | None:
        """Read the next line that is neither blank nor a comment, cut or padded to 80 columns."""
        while (line := self.read_raw_line()) is not None:
            if not line.strip() or line.startswith("@"):
                continue
            overflow = line[LINE_WIDTH:].strip()
            # Punched cards were numbered there, after a blank or a semicolon.
            is_card_number = overflow.isdigit() and line[LINE_WIDTH - 1] in " ;"
            if overflow and not is_card_number:
                self.notes.add(f"{overflow[:40]!r} is past column {LINE_WIDTH}, and is not read", self.place)
            return line[:LINE_WIDTH].ljust(LINE_WIDTH)
        return None


def _first_word(line: str) -> str:
    return re.split(r"[\s;]", line.lstrip(), maxsplit=1)[0]
