"""An MDL text as groups of statements: one group for each BEHAVIORAL> or IDENTITY>."""

import re
from dataclasses import dataclass, field

from cowles.errors import InputError, located, suggestion
from cowles.io.formats.infix import Text
from cowles.model.model import require_size

# The statements that each kind of group takes.
_MEMBERS = {"BEHAVIORAL": ("EQ", "COEFF", "ERROR", "STORE", "RESTRICT", "PDL", "IV"), "IDENTITY": ("EQ", "IF")}
_REPEATABLE = ("RESTRICT", "PDL", "IV")
_KEYWORDS = (*_MEMBERS, "EQUATION", "IF", *_MEMBERS["BEHAVIORAL"], "COMMENT")
_COMMENT = re.compile(r"\$|COMMENT\s*>", re.IGNORECASE)
_START = re.compile(r"([A-Za-z]+)\s*>")


@dataclass
class Group:
    """`heading` is what follows its own keyword."""

    kind: str
    heading: Text
    statements: dict[str, list[Text]] = field(default_factory=dict)

    def every(self, keyword: str) -> list[Text]:
        return self.statements.get(keyword, [])

    def one(self, keyword: str) -> Text:
        if keyword not in self.statements:
            raise InputError(f"line {self.heading.line}: this {self.kind}> has no {keyword}>")
        return self.statements[keyword][0]


def read_groups(content: str) -> list[Group]:
    groups: list[Group] = []
    for keyword, source in _statements(content):
        with located(f"line {source.line}"):
            if keyword in _MEMBERS:
                groups.append(Group(keyword, source))
                require_size(len(groups))
            elif not groups:
                raise InputError(f"{keyword}> comes before any BEHAVIORAL> or IDENTITY>")
            elif keyword not in _MEMBERS[groups[-1].kind]:
                raise InputError(
                    f"{keyword}> cannot be part of the {groups[-1].kind}> of line {groups[-1].heading.line}"
                )
            elif keyword not in _REPEATABLE and groups[-1].every(keyword):
                raise InputError(f"a second {keyword}>, after that of line {groups[-1].one(keyword).line}")
            else:
                groups[-1].statements.setdefault(keyword, []).append(source)
    return groups


def _statements(content: str) -> list[tuple[str, Text]]:
    """Each runs until the next keyword. Comments stay as empty lines, which keeps the count."""
    lines = ["" if _COMMENT.match(line) else line for line in map(str.strip, content.split("\n"))]
    filled = [number for number, line in enumerate(lines, 1) if line] or [1]
    if lines[filled[0] - 1] != "MODEL":
        raise InputError(f"line {filled[0]}: a bimets model starts with MODEL, on a line of its own")
    if lines[filled[-1] - 1] != "END":
        if "END" in lines:
            raise InputError(f"line {lines.index('END') + 1}: END is followed by more than comments")
        raise InputError(f"line {filled[-1]}: a bimets model ends with END, on a line of its own")
    found: list[tuple[str, int, list[str]]] = []
    for number, line in enumerate(lines[filled[0] : filled[-1] - 1], filled[0] + 1):
        start = _START.match(line)
        if start and (keyword := start[1].upper()) in _KEYWORDS:
            found.append(("BEHAVIORAL" if keyword == "EQUATION" else keyword, number, [line[start.end() :]]))
        elif start and not (found and _may_compare(found[-1][0], found[-1][2])):
            raise InputError(f"line {number}: unknown keyword {start[1][:40]}>.{suggestion(start[1][:40], _KEYWORDS)}")
        elif found:
            found[-1][2].append(line)
        elif line:
            raise InputError(f"line {number}: expected BEHAVIORAL> or IDENTITY>, and found {line[:40]!r}")
    if not found:
        raise InputError(f"line {filled[-1]}: the model has no BEHAVIORAL> and no IDENTITY>")
    return [(keyword, Text("\n".join(own), number)) for keyword, number, own in found]


def _may_compare(keyword: str, lines: list[str]) -> bool:
    """Whether a line such as `X > 0` can carry this statement on: it is an expression that awaits an operand."""
    last = next((line for line in reversed(lines) if line), "")
    return keyword in ("IF", "EQ", "IV") and (not last or last[-1] in "&|!(+-*/^=,")
