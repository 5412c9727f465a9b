"""XML as a tree that knows its lines. No entity is expanded, and no other file or address is opened."""

from dataclasses import dataclass, field
from xml.parsers import expat

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.infix import Text


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> Text:
        return Text("".join(self.pieces), self.line)

    def every(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element | None":
        found = self.every(tag)
        if len(found) > 1:
            raise InputError(f"line {found[1].line}: a second <{tag}>, after that of line {found[0].line}")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        if (found := self.optional(tag)) is None:
            raise InputError(f"line {self.line}: this <{self.tag}> has no <{tag}>")
        return found

    def words(self, tag: str) -> str:
        """The text of a child on one line, or nothing."""
        found = self.optional(tag)
        return " ".join(found.text.content.split()) if found else ""


def read_elements(content: bytes) -> Element:
    """The root."""
    parser, open_ = expat.ParserCreate(), [Element("", 0)]
    count = 0

    def start(tag: str, _: object) -> None:
        nonlocal count
        count += 1
        element = Element(tag, parser.CurrentLineNumber)
        if len(open_) > limits.XML_DEPTH:
            raise InputError(f"line {element.line}: elements are nested deeper than the limit of {limits.XML_DEPTH}")
        if count > limits.XML_ELEMENTS:
            raise InputError(f"line {element.line}: there are more than the limit of {limits.XML_ELEMENTS:,} elements")
        open_[-1].children.append(element)
        open_.append(element)

    def refuse_declarations(*_: object) -> None:
        # Entities, and references to other files, can be declared nowhere else.
        raise InputError(
            f"line {parser.CurrentLineNumber}: a DOCTYPE is refused, as entities are not expanded; remove it"
        )

    def comment(text: str) -> None:
        open_[-1].pieces.append("\n" * text.count("\n"))

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_declarations
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_.pop()
    parser.CharacterDataHandler = lambda text: open_[-1].pieces.append(text)
    parser.CommentHandler = comment
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: not well-formed XML: {expat.ErrorString(error.code)}") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"line 1: the declared encoding cannot be read: {error}") from None
    return open_[0].children[0]
