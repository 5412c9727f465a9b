"""LaTeX as MathML, which browsers lay out with no script."""

import html
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element


def mathml(latex: str, display: str = "inline") -> str:
    # The library's own serialiser unescapes all text, which would let markup through.
    root = convert_to_element(latex, display=display)
    del root.attrib["xmlns"]
    for node in root.iter():
        node.text = node.text and html.unescape(node.text)
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
