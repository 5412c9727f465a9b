"""The conversion of LaTeX to MathML, which browsers lay out with no script."""

import html
import re
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

# latex2mathml leaves a lone letter italic, unless something follows it in the braces.
_LONE_LETTER = re.compile(r"\\mathrm\{(\w)\}")


def mathml(latex: str, display: str = "inline") -> str:
    """Return a LaTeX formula as a <math> element. `display` is "inline", or "block" for a line of its own."""
    root = convert_to_element(_LONE_LETTER.sub(r"\\mathrm{\1{}}", latex), display=display)
    del root.attrib["xmlns"]
    for node in root.iter():
        node.text = node.text and html.unescape(node.text)
        if node.text == "Δ":
            node.set("mathvariant", "normal")
    # The library's own serialiser unescapes all text, which would let markup through.
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
