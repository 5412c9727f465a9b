"""An XML reader whose elements know their line in the file, so that errors can name it.

No entity is expanded, and no other file or address is opened.
"""

from dataclasses import dataclass, field
from xml.parsers import expat

from cowles import limits
from cowles.errors import InputError
from cowles.io.formats.infix import Text


@dataclass(slots=True)
class Element:
    """An XML element, without its attributes. `line` is that of its start tag."""

    tag: str
    line: int
    text_pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> Text:
        """The text directly within the element, with its line in the file."""
        return Text("".join(self.text_pieces), self.line)

    def children_named(self, tag: str) -> list["Element"]:
        """Return all the children that have this tag."""
        return [child for child in self.children if child.tag == tag]

    def optional_child(self, tag: str) -> "Element | None":
        """Return the child that has this tag, or None. Refuse a second one."""
        matches = self.children_named(tag)
        if len(matches) > 1:
            raise InputError(f"line {matches[1].line}: a second <{tag}>, after that of line {matches[0].line}")
        return matches[0] if matches else None

    def child(self, tag: str) -> "Element":
        """Return the child that has this tag, of which there must be exactly one."""
        child = self.optional_child(tag)
        if child is None:
            raise InputError(f"line {self.line}: this <{self.tag}> has no <{tag}>")
        return child

    def child_text(self, tag: str) -> str:
        """Return a child's text on one line, or an empty string if there is no such child."""
        child = self.optional_child(tag)
        return " ".join(child.text.content.split()) if child else ""


def read_elements(content: bytes) -> Element:
    """Parse an XML document, and return its root element."""
    parser = expat.ParserCreate()
    # The elements whose end tag is still to come, below one that stands for the whole document.
    open_elements = [Element("", 0)]
    element_count = 0

    def start_element(tag: str, _: object) -> None:
        nonlocal element_count
        element_count += 1
        element = Element(tag, parser.CurrentLineNumber)
        if len(open_elements) > limits.XML_DEPTH:
            raise InputError(f"line {element.line}: elements are nested deeper than the limit of {limits.XML_DEPTH}")
        if element_count > limits.XML_ELEMENTS:
            raise InputError(f"line {element.line}: there are more than the limit of {limits.XML_ELEMENTS:,} elements")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_declarations(*_: object) -> None:
        # Entities, and references to other files, can be declared nowhere else.
        raise InputError(
            f"line {parser.CurrentLineNumber}: a DOCTYPE is refused, as entities are not expanded; remove it"
        )

    def keep_line_breaks(text: str) -> None:
        # The lines of a comment stay in the text, so that what follows it keeps its line number.
        open_elements[-1].text_pieces.append("\n" * text.count("\n"))

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_declarations
    parser.StartElementHandler = start_element
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda text: open_elements[-1].text_pieces.append(text)
    parser.CommentHandler = keep_line_breaks
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: not well-formed XML: {expat.ErrorString(error.code)}") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"line 1: the declared encoding cannot be read: {error}") from None
    return open_elements[0].children[0]
