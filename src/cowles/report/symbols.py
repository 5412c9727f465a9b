"""Text that pdflatex sets as it reads, with no package."""

import re
import unicodedata

_NAMES = (
    "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho "
    "σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega"
)
GREEK = dict(re.findall(r"(\S) (\S+)", _NAMES))
_SIGNS = {"±": "pm", "×": "times", "·": "cdot", "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∞": "infty", "→": "to"}
_SUBSCRIPTS, _SUPERSCRIPTS, _PLAIN = "₀₁₂₃₄₅₆₇₈₉₊₋ₜ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵗ", "0123456789+-t"
_SPECIAL = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"$\\{name}$" for character, name in (GREEK | _SIGNS).items()},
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
_UNSCRIPTED = str.maketrans(_SUBSCRIPTS + _SUPERSCRIPTS, _PLAIN * 2)


def subscript(number: int) -> str:
    return str(number).translate(str.maketrans(_PLAIN, _SUBSCRIPTS))


def latex_text(text: str) -> str:
    latex = " ".join(text.split()).translate(_SPECIAL)
    latex = re.sub(f"[{_SUBSCRIPTS}]+", lambda run: f"$_{{{run[0].translate(_UNSCRIPTED)}}}$", latex)
    return re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: f"$^{{{run[0].translate(_UNSCRIPTED)}}}$", latex)


def for_pdflatex(latex: str) -> str:
    """A character that its default fonts lack would stop pdflatex, so its code point stands in."""
    return "".join(character if _is_known(character) else f"(U+{ord(character):04X})" for character in latex)


def _is_known(character: str) -> bool:
    parts = unicodedata.normalize("NFD", character)
    is_accented = character < "ſ" and parts[0].isascii() and "\N{COMBINING OGONEK}" not in parts
    return (is_accented and (character.isprintable() or character == "\n")) or character in "ßæÆøØœŒłŁ£€°§—‘’“”…"
