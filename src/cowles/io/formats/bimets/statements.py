"""The splitting of a model in bimets' language, MDL, into groups of statements.

    MODEL
    BEHAVIORAL> c TSRANGE 1921 1 1941 1
    EQ> c = a + b*y
    COEFF> a b
    IDENTITY> y
    EQ> y = c + g
    END

A *statement* is a keyword such as EQ> and the text up to the next keyword. A *group* is a BEHAVIORAL> or an IDENTITY>
with the statements that follow it.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from cowles.errors import InputError, located, suggestion
from cowles.io.formats.infix import Text
from cowles.model.model import require_model_size

# The statements that each kind of group takes.
_STATEMENTS_OF = {"BEHAVIORAL": ("EQ", "COEFF", "ERROR", "STORE", "RESTRICT", "PDL", "IV"), "IDENTITY": ("EQ", "IF")}
_REPEATABLE = ("RESTRICT", "PDL", "IV")
_KEYWORDS = (*_STATEMENTS_OF, "EQUATION", "IF", *_STATEMENTS_OF["BEHAVIORAL"], "COMMENT")
_COMMENT = re.compile(r"\$|COMMENT\s*>", re.IGNORECASE)
_STATEMENT_START = re.compile(r"([A-Za-z]+)\s*>")


@dataclass
class Group:
    """A BEHAVIORAL> or IDENTITY>, as `kind` says, with its statements by keyword.

    `heading` is the text after the group's own keyword: the variable's name, and perhaps a TSRANGE.
    """

    kind: str
    heading: Text
    statements: dict[str, list[Text]] = field(default_factory=dict)

    def texts(self, keyword: str) -> list[Text]:
        """Return the texts of all the statements with this keyword, of which there may be none."""
        return self.statements.get(keyword, [])

    def text(self, keyword: str) -> Text:
        """Return the text of a statement that the group must have."""
        if keyword not in self.statements:
            raise InputError(f"line {self.heading.line}: this {self.kind}> has no {keyword}>")
        return self.statements[keyword][0]


class _Statement(NamedTuple):
    """A keyword, the number of its line, and the lines of text that follow it."""

    keyword: str
    line_number: int
    lines: list[str]


def read_groups(content: str) -> list[Group]:
    """Split the text of a model into its groups, and refuse a statement that is out of place."""
    groups: list[Group] = []
    for keyword, line_number, lines in _read_statements(content):
        text = Text("\n".join(lines), line_number)
        with located(f"line {line_number}"):
            if keyword in _STATEMENTS_OF:
                groups.append(Group(keyword, text))
                require_model_size(len(groups))
                continue
            if not groups:
                raise InputError(f"{keyword}> comes before any BEHAVIORAL> or IDENTITY>")
            group = groups[-1]
            if keyword not in _STATEMENTS_OF[group.kind]:
                raise InputError(f"{keyword}> cannot be part of the {group.kind}> of line {group.heading.line}")
            if keyword not in _REPEATABLE and group.texts(keyword):
                raise InputError(f"a second {keyword}>, after that of line {group.text(keyword).line}")
            group.statements.setdefault(keyword, []).append(text)
    return groups


def _read_statements(content: str) -> list[_Statement]:
    """Return the statements between MODEL and END. EQUATION> is another name for BEHAVIORAL>."""
    # Comments stay as empty lines, which keeps the numbering.
    lines = ["" if _COMMENT.match(line) else line for line in map(str.strip, content.split("\n"))]
    model_line, end_line = _find_model_and_end(lines)
    statements: list[_Statement] = []
    for number, line in enumerate(lines[model_line : end_line - 1], model_line + 1):
        start = _STATEMENT_START.match(line)
        if start and start[1].upper() in _KEYWORDS:
            keyword = "BEHAVIORAL" if start[1].upper() == "EQUATION" else start[1].upper()
            statements.append(_Statement(keyword, number, [line[start.end() :]]))
        elif start and not (statements and _awaits_operand(statements[-1])):
            raise InputError(f"line {number}: unknown keyword {start[1][:40]}>.{suggestion(start[1][:40], _KEYWORDS)}")
        elif statements:
            statements[-1].lines.append(line)
        elif line:
            raise InputError(f"line {number}: expected BEHAVIORAL> or IDENTITY>, and found {line[:40]!r}")
    if not statements:
        raise InputError(f"line {end_line}: the model has no BEHAVIORAL> and no IDENTITY>")
    return statements


def _find_model_and_end(lines: list[str]) -> tuple[int, int]:
    """Return the numbers, from 1, of the lines MODEL and END, which must be the first and last that are not empty."""
    numbers = [number for number, line in enumerate(lines, 1) if line] or [1]
    first, last = numbers[0], numbers[-1]
    if lines[first - 1] != "MODEL":
        raise InputError(f"line {first}: a bimets model starts with MODEL, on a line of its own")
    if lines[last - 1] != "END":
        if "END" in lines:
            raise InputError(f"line {lines.index('END') + 1}: END is followed by more than comments")
        raise InputError(f"line {last}: a bimets model ends with END, on a line of its own")
    return first, last


def _awaits_operand(statement: _Statement) -> bool:
    """Return whether a statement is an unfinished expression, so that a next line `X > 0` is no keyword X>."""
    last_line = next((line for line in reversed(statement.lines) if line), "")
    return statement.keyword in ("IF", "EQ", "IV") and (not last_line or last_line[-1] in "&|!(+-*/^=,")
