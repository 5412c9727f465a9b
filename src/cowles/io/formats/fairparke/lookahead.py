"""The commands that estimate or solve, in a part of a deck that is not carried out, and may not even be readable."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from cowles.errors import InputError
from cowles.io.formats.fairparke.files import DEFAULT_FILES, DeckFiles
from cowles.io.formats.fairparke.script import WIDTH, Command, Position, Script

INCLUDE_DEPTH = 10
_MOST = 10_000
_MARK = re.compile(
    r"""(?:^|(?<=;))[ \t]*(?:
        TITLE[ \t]*;.*\n.*
      | (?P<bare>QUIT|EXIT|RETURN|KEYBOARD|ENDDO)(?=[ \t]*;)
      | (?P<name>EST(?=\s+\d)|DO(?=\s+\d)|(?:SOLVE|INPUT|FIML|3SLS)(?=[\s;]))(?=(?P<text>[^;]{0,400}))
    )""",
    re.MULTILINE | re.VERBOSE,
)


@dataclass
class Frame:
    """A file being run. `loops` has the start of each open DO, and the rounds left with this one."""

    name: str
    script: Script
    loops: list[tuple[Position, int]] = field(default_factory=list)


def commands_ahead(files: DeckFiles, frames: Sequence[Frame]) -> list[Command]:
    """In the order in which they would run, from where the innermost file stands."""
    search, found = _Search(files), []
    for frame in reversed(frames):
        marks = _marks(frame.script, frame.script.position)
        own = search.block(frame.script, marks)
        for start, rounds in reversed(frame.loops):
            own += _repeated(search.block(frame.script, _marks(frame.script, start)), rounds - 1)
            own += search.block(frame.script, marks)
        found += _until(own, "RETURN", "KEYBOARD")
    return _until(found, "QUIT", "EXIT")


class _Search:
    def __init__(self, files: DeckFiles) -> None:
        self.files = files
        self.included: dict[str, list[Command]] = {}

    def block(self, script: Script, marks: Iterator[Command], depth: int = 0) -> list[Command]:
        """Up to an ENDDO that closes no DO of its own, with loops and included files spelt out."""
        found: list[Command] = []
        for mark in takewhile(lambda mark: mark.name != "ENDDO", marks):
            if depth > 5 * INCLUDE_DEPTH or len(found) > _MOST:
                break
            if mark.name == "DO":
                rounds = int(re.findall(r"\d{1,9}", mark.text + " 1")[0])
                found += _repeated(self.block(script, marks, depth + 1), rounds)
            elif mark.name == "INPUT":
                found += self._file(mark.option("FILE", DEFAULT_FILES["INPUT"]), script, depth)
            else:
                found.append(mark)
        return found

    def _file(self, name: str, outer: Script, depth: int) -> list[Command]:
        if name not in self.included:
            self.included[name] = []
            try:
                script = Script(self.files.text(name), self.files.label(name), outer.notes)
            except InputError:
                return []
            self.included[name] = _until(self.block(script, _marks(script, (0, "")), depth + 1), "RETURN", "KEYBOARD")
        return self.included[name]


def _marks(script: Script, position: Position) -> Iterator[Command]:
    index, rest = position
    text = "\n".join([rest, *("" if line.startswith("@") else line[:WIDTH] for line in script.lines[index:])])
    counted = 0
    for match in _MARK.finditer(text):
        index, counted = index + text.count("\n", counted, match.start()), match.start()
        if name := match["bare"] or match["name"]:
            yield Command(name, match["text"] or "", f"{script.label}: line {index}")


def _repeated(commands: list[Command], rounds: int) -> list[Command]:
    return commands * min(rounds, _MOST // max(len(commands), 1) + 1)


def _until(commands: list[Command], *endings: str) -> list[Command]:
    return list(takewhile(lambda command: command.name not in endings, commands))
