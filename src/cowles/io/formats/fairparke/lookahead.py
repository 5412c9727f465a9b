"""A look ahead in a Fair–Parke deck, for the commands that estimate or solve in the part that has not been run.

The reader needs them to know whether it may stop, and whether an error matters. That part may not even be readable,
so it is searched with a regular expression, not parsed. The commands that the search finds are its *landmarks*: those
that estimate or solve, and those that decide which line runs next.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from cowles.errors import InputError
from cowles.io.formats.fairparke.files import DEFAULT_FILES, DeckFiles
from cowles.io.formats.fairparke.script import LINE_WIDTH, Command, Position, Script

MAX_INCLUDE_DEPTH = 10
# The search cuts its list short at about this length, and at this depth of loops and included files.
_MAX_COMMANDS = 10_000
_MAX_NESTING = 5 * MAX_INCLUDE_DEPTH
# TITLE is matched only to pass over the line after it, which may hold anything.
_LANDMARK = re.compile(
    r"""(?:^|(?<=;))[ \t]*(?:
        TITLE[ \t]*;.*\n.*
      | (?P<bare>QUIT|EXIT|RETURN|KEYBOARD|ENDDO)(?=[ \t]*;)
      | (?P<name>EST(?=\s+\d)|DO(?=\s+\d)|(?:SOLVE|INPUT|FIML|3SLS)(?=[\s;]))(?=(?P<text>[^;]{0,400}))
    )""",
    re.MULTILINE | re.VERBOSE,
)


@dataclass
class OpenFile:
    """A file being run. `loops` has, for each open DO, where its body starts and the rounds left, counting this one."""

    name: str
    script: Script
    loops: list[tuple[Position, int]] = field(default_factory=list)


def commands_ahead(files: DeckFiles, open_files: Sequence[OpenFile]) -> list[Command]:
    """Return the EST, FIML, 3SLS and SOLVE commands still to come, in the order in which they would run.

    `open_files` starts with the main file and ends with the one being read.
    """
    search, ahead = _Search(files), []
    for file in reversed(open_files):
        script = file.script
        landmarks = _landmarks(script, script.position)
        in_file = search.unroll(script, landmarks)
        # Each open loop ends its present round, runs its other rounds, and is followed by what comes after its ENDDO.
        for start, rounds in reversed(file.loops):
            in_file += _repeated(search.unroll(script, _landmarks(script, start)), rounds - 1)
            in_file += search.unroll(script, landmarks)
        ahead += _until(in_file, "RETURN", "KEYBOARD")
    return _until(ahead, "QUIT", "EXIT")


class _Search:
    """One look ahead. `included` keeps the commands of each included file, so that it is searched once."""

    def __init__(self, files: DeckFiles) -> None:
        self.files = files
        self.included: dict[str, list[Command]] = {}

    def unroll(self, script: Script, landmarks: Iterator[Command], depth: int = 0) -> list[Command]:
        """Consume `landmarks` up to an unmatched ENDDO, and return them with loops and included files written out."""
        commands: list[Command] = []
        for landmark in landmarks:
            if landmark.name == "ENDDO" or depth > _MAX_NESTING or len(commands) > _MAX_COMMANDS:
                break
            if landmark.name == "DO":
                digits = re.search(r"\d{1,9}", landmark.text)
                commands += _repeated(self.unroll(script, landmarks, depth + 1), int(digits[0]) if digits else 1)
            elif landmark.name == "INPUT":
                commands += self._included_commands(landmark.option("FILE", DEFAULT_FILES["INPUT"]), script, depth)
            else:
                commands.append(landmark)
        return commands

    def _included_commands(self, name: str, including: Script, depth: int) -> list[Command]:
        """Return the commands of an included file, or none if it cannot be read."""
        if name not in self.included:
            self.included[name] = []  # This ends the search of a file that includes itself.
            try:
                script = Script(self.files.text(name), self.files.label(name), including.notes)
            except InputError:
                return []
            commands = self.unroll(script, _landmarks(script, (0, "")), depth + 1)
            self.included[name] = _until(commands, "RETURN", "KEYBOARD")
        return self.included[name]


def _landmarks(script: Script, position: Position) -> Iterator[Command]:
    """Yield the landmarks of a file from `position` on, without moving the script."""
    line_number, rest = position
    lines = ["" if line.startswith("@") else line[:LINE_WIDTH] for line in script.lines[line_number:]]
    text = "\n".join([rest, *lines])
    previous_start = 0
    for match in _LANDMARK.finditer(text):
        line_number += text.count("\n", previous_start, match.start())
        previous_start = match.start()
        if name := match["bare"] or match["name"]:
            yield Command(name, match["text"] or "", f"{script.label}: line {line_number}")


def _repeated(commands: list[Command], rounds: int) -> list[Command]:
    return commands * min(rounds, _MAX_COMMANDS // max(len(commands), 1) + 1)


def _until(commands: list[Command], *endings: str) -> list[Command]:
    return list(takewhile(lambda command: command.name not in endings, commands))
