"""Plain text with Greek letters and signs, rewritten so that pdflatex sets it as it reads, with no package."""

import re
import unicodedata

_GREEK_NAMES = (
    "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho "
    "σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega"
)
# The name of each letter in LaTeX, such as {"α": "alpha"}.
GREEK = dict(re.findall(r"(\S) (\S+)", _GREEK_NAMES))
_SIGNS = {"±": "pm", "×": "times", "·": "cdot", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∞": "infty", "→": "to"}
_SUBSCRIPTS, _SUPERSCRIPTS, _PLAIN = "₀₁₂₃₄₅₆₇₈₉₊₋ₜ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵗ", "0123456789+-t"
_TO_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"$\\{name}$" for character, name in (GREEK | _SIGNS).items()},
        # LaTeX has no commands for the Greek letters that look like Latin ones.
        **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "−": "$-$",
        "′": "$'$",
        "–": "--",
    }
)
_TO_PLAIN = str.maketrans(_SUBSCRIPTS + _SUPERSCRIPTS, _PLAIN * 2)


def subscript(number: int) -> str:
    """Write a whole number in Unicode subscripts, such as ₁₂."""
    return str(number).translate(str.maketrans(_PLAIN, _SUBSCRIPTS))


def latex_text(text: str) -> str:
    """Return text as LaTeX on one line, with special characters escaped, and signs, subscripts and powers as math."""
    latex = " ".join(text.split()).translate(_TO_LATEX)
    latex = re.sub(f"[{_SUBSCRIPTS}]+", lambda run: f"$_{{{run[0].translate(_TO_PLAIN)}}}$", latex)
    return re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: f"$^{{{run[0].translate(_TO_PLAIN)}}}$", latex)


def for_pdflatex(latex: str) -> str:
    """Replace each character that the default fonts lack, which would stop pdflatex, by its code point: (U+4E2D)."""
    return "".join(character if _is_in_default_fonts(character) else f"(U+{ord(character):04X})" for character in latex)


def _is_in_default_fonts(character: str) -> bool:
    """Tell whether pdflatex can set a character: ASCII, a Latin letter with a common accent, or one of a few others."""
    if character in "\nßæÆøØœŒłŁ£€°§—‘’“”…":
        return True
    # The plain letter comes first, and then its accents.
    parts = unicodedata.normalize("NFD", character)
    # The long s ends Unicode's block Latin Extended-A.
    is_latin = character < "\N{LATIN SMALL LETTER LONG S}" and parts[0].isascii()
    return is_latin and character.isprintable() and "\N{COMBINING OGONEK}" not in parts
