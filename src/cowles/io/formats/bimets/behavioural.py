"""A BEHAVIORAL> group as a stochastic equation."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.formats.bimets.expressions import dialect, require_left_side, require_name, restriction_dialect
from cowles.io.formats.bimets.statements import Group
from cowles.io.formats.infix import Text, require_nodes
from cowles.model.equation import Equation
from cowles.model.expressions import Apply
from cowles.model.periods import Span, frequency, parse_period
from cowles.model.polynomial_lags import PolynomialLag
from cowles.model.restrictions import Restriction

_PARTS_OF_YEAR = {"annual": (1, "{}"), "quarterly": (4, "{}Q{}"), "monthly": (12, "{}M{}")}


def read_equation(group: Group, name: str, endogenous: Collection[str]) -> Equation:
    """Without its sample, which needs the data's frequency."""
    listed, source = group.one("COEFF"), group.one("EQ")
    with located(f"line {listed.line}"):
        coefficients = dict.fromkeys(map(require_name, listed.content.split()))
        if not coefficients or name in coefficients:
            raise InputError(f"COEFF> must list the equation's coefficients, and {name} cannot be one")
    left, right = dialect(coefficients, endogenous).equation(source)
    with located(f"line {source.line}"):
        require_left_side(left, name)
    instruments = tuple(
        dialect((), endogenous).expression(own) for text in group.every("IV") for own in _parts(text, ";")
    )
    with located(f"line {listed.line}"):
        equation = Equation(name, left, right, tuple(coefficients), instruments=instruments)
    for error in group.every("ERROR"):
        with located(f"line {error.line}"):
            equation = replace(equation, ar=_order(error.content))
    for own in (own for text in group.every("PDL") for own in _parts(text, ";\n")):
        with located(f"line {own.line}"):
            term, polynomial = _polynomial(own.content)
            regressor = equation.regressors.get(term)
            require_nodes(polynomial.length * (regressor.size if isinstance(regressor, Apply) else 1))
            equation = equation.with_polynomial_lag(term, polynomial)
    shapes = equation.polynomial_lags
    linear = restriction_dialect({own: shapes[own].terms(own) if own in shapes else (own,) for own in coefficients})
    for own in (own for text in group.every("RESTRICT") for own in _restrictions(text)):
        sides = linear.equation(own)
        with located(f"line {own.line}"):
            equation = replace(equation, restrictions=(*equation.restrictions, Restriction(*sides)))
    return equation


def read_sample(heading: Text, index: pd.PeriodIndex) -> Span | None:
    """The TSRANGE after the equation's name."""
    words = heading.content.replace(",", " ").split()[1:]
    if not words:
        return None
    with located(f"line {heading.line_of(words[0])}"):
        if not re.fullmatch(r"TSRANGE(?: [0-9]{1,4}){4}", " ".join(words), re.IGNORECASE):
            raise InputError("after the name, write TSRANGE and the first year and period, then the last of each")
        count, form = _PARTS_OF_YEAR[frequency(index)]
        ends = []
        for year, part in (words[1:3], words[3:]):
            if not 1 <= int(part) <= count:
                raise InputError(f"TSRANGE has period {part} of {year}, but the data are {frequency(index)}")
            ends.append(parse_period(form.format(year, int(part))))
        return Span(*ends)


def _order(text: str) -> int:
    found = re.fullmatch(r"AUTO\(([0-9]{1,9})\)", "".join(text.split()), re.IGNORECASE)
    if not found or not 1 <= int(found[1]) <= limits.AR_ORDER:
        raise InputError(f"write ERROR> AUTO(n), with an order n from 1 to {limits.AR_ORDER}")
    return int(found[1])


def _polynomial(text: str) -> tuple[str, PolynomialLag]:
    found = re.fullmatch(r"(\S+) ([0-9]{1,9}) ([0-9]{1,9})((?: [NnFf]){0,2})", " ".join(text.split()))
    if not found:
        raise InputError("write PDL> coefficient degree length, and then perhaps N, F or both")
    return found[1], PolynomialLag(int(found[2]), int(found[3]), "N" in found[4].upper(), "F" in found[4].upper())


def _parts(text: Text, separators: str) -> Iterator[Text]:
    if not text.content.strip(separators + " \t\n"):
        raise InputError(f"line {text.line}: nothing follows the keyword")
    for found in re.finditer(rf"[^{separators}\s][^{separators}]*", text.content):
        yield Text(found[0], text.line_at(found.start()))


def _restrictions(text: Text) -> Iterator[Text]:
    """One a line, or apart by semicolons. A line without its '=' runs on."""
    pending = None
    for part in _parts(text, ";\n"):
        if pending:
            breaks = part.line - pending.line_at(len(pending.content))
            part = Text(pending.content + " " + "\n" * breaks + part.content, pending.line)
        pending = None if "=" in part.content else part
        if not pending:
            yield part
    if pending:
        yield pending
