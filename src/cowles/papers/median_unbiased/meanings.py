"""What the variables of Fair's model and of the bundled one stand for, in words."""

from collections.abc import Iterable

MEANINGS = {
    "CS": "consumption of services",
    "CN": "consumption of nondurables",
    "CD": "consumption of durables",
    "IHH": "residential investment",
    "IKF": "business investment",
    "KK": "the capital stock",
    "IVF": "inventory investment",
    "IM": "imports",
    "Y": "output",
    "GDPR": "real GDP",
    "YD": "disposable income",
    "JF": "jobs",
    "HF": "hours",
    "E": "people employed",
    "LF": "the labour force",
    "L1": "the labour force of men aged 25 to 54",
    "L2": "the labour force of women aged 25 to 54",
    "L3": "the rest of the labour force",
    "LM": "people with two jobs",
    "UR": "the unemployment rate",
    "PF": "prices",
    "WF": "wages",
    "RS": "the bill rate",
    "RB": "the Aaa bond rate",
    "RM": "the mortgage rate",
    "MF": "firms' money",
    "CUR": "currency",
    "PIEF": "profits",
    "DF": "dividends",
}


def listed(words: Iterable[str]) -> str:
    """Join words as a sentence would: "CD, IM and L2"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
