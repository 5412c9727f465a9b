"""The reading of a BEHAVIORAL> group of bimets' language as a stochastic equation.

EQ> is the equation and COEFF> lists its coefficients. IV> gives instruments, ERROR> an autoregressive error, PDL> a
polynomial distributed lag, and RESTRICT> linear restrictions on the coefficients.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.formats.bimets.expressions import equation_dialect, require_left_side, require_name, restriction_dialect
from cowles.io.formats.bimets.statements import Group
from cowles.io.formats.infix import Text, node_count
from cowles.model.equation import Equation
from cowles.model.expressions import require_node_limit
from cowles.model.periods import Span, frequency, parse_period
from cowles.model.polynomial_lags import PolynomialLag
from cowles.model.restrictions import Restriction

# For each frequency, the periods in a year, and how a year and one of its periods are written.
_PERIOD_FORMATS = {"annual": (1, "{}"), "quarterly": (4, "{}Q{}"), "monthly": (12, "{}M{}")}


def read_equation(group: Group, name: str, endogenous: Collection[str]) -> Equation:
    """Return the equation of the variable `name`, without its sample, which needs the frequency of the data."""
    coefficient_text, equation_text = group.text("COEFF"), group.text("EQ")
    with located(f"line {coefficient_text.line}"):
        coefficients = dict.fromkeys(map(require_name, coefficient_text.content.split()))
        if not coefficients or name in coefficients:
            raise InputError(f"COEFF> must list the equation's coefficients, and {name} cannot be one")
    left, right = equation_dialect(coefficients, endogenous).parse_equation(equation_text)
    with located(f"line {equation_text.line}"):
        require_left_side(left, name)
    instrument_dialect = equation_dialect((), endogenous)
    instruments = tuple(
        instrument_dialect.parse_expression(part) for text in group.texts("IV") for part in _split(text, ";")
    )
    with located(f"line {coefficient_text.line}"):
        equation = Equation(name, left, right, tuple(coefficients), instruments=instruments)
    for text in group.texts("ERROR"):
        with located(f"line {text.line}"):
            equation = replace(equation, ar=_parse_ar_order(text.content))
    equation = _with_polynomial_lags(equation, group)
    return _with_restrictions(equation, group, coefficients)


def read_sample(heading: Text, index: pd.PeriodIndex) -> Span | None:
    """Return the sample of a heading such as `c TSRANGE 1954 1 1993 2`, at the frequency of `index`, or None."""
    words = heading.content.replace(",", " ").split()[1:]
    if not words:
        return None
    with located(f"line {heading.line_of(words[0])}"):
        if not re.fullmatch(r"TSRANGE(?: [0-9]{1,4}){4}", " ".join(words), re.IGNORECASE):
            raise InputError("after the name, write TSRANGE and the first year and period, then the last of each")
        periods_per_year, period_format = _PERIOD_FORMATS[frequency(index)]
        ends = []
        for year, period in (words[1:3], words[3:]):
            if not 1 <= int(period) <= periods_per_year:
                raise InputError(f"TSRANGE has period {period} of {year}, but the data are {frequency(index)}")
            ends.append(parse_period(period_format.format(year, int(period))))
        return Span(*ends)


def _with_polynomial_lags(equation: Equation, group: Group) -> Equation:
    """Return the equation with the lags of the group's PDL> statements."""
    for text in group.texts("PDL"):
        for part in _split(text, ";\n"):
            with located(f"line {part.line}"):
                coefficient, polynomial = _parse_polynomial_lag(part.content)
                require_node_limit(polynomial.length * node_count(equation.regressors.get(coefficient)))
                equation = equation.with_polynomial_lag(coefficient, polynomial)
    return equation


def _with_restrictions(equation: Equation, group: Group, coefficients: Collection[str]) -> Equation:
    """Return the equation with the group's RESTRICT> statements. `coefficients` are the names in its COEFF>."""
    polynomials = equation.polynomial_lags
    dialect = restriction_dialect(
        {name: polynomials[name].terms(name) if name in polynomials else (name,) for name in coefficients}
    )
    for text in group.texts("RESTRICT"):
        for part in _split_restrictions(text):
            left, right = dialect.parse_equation(part)
            with located(f"line {part.line}"):
                equation = replace(equation, restrictions=(*equation.restrictions, Restriction(left, right)))
    return equation


def _parse_ar_order(text: str) -> int:
    match = re.fullmatch(r"AUTO\(([0-9]{1,9})\)", "".join(text.split()), re.IGNORECASE)
    if not match or not 1 <= int(match[1]) <= limits.AR_ORDER:
        raise InputError(f"write ERROR> AUTO(n), with an order n from 1 to {limits.AR_ORDER}")
    return int(match[1])


def _parse_polynomial_lag(text: str) -> tuple[str, PolynomialLag]:
    """Parse `coefficient degree length [N] [F]`, where N makes the nearest lag's weight zero and F the farthest's."""
    match = re.fullmatch(r"(\S+) ([0-9]{1,9}) ([0-9]{1,9})((?: [NnFf]){0,2})", " ".join(text.split()))
    if not match:
        raise InputError("write PDL> coefficient degree length, and then perhaps N, F or both")
    coefficient, degree, length, ends = match.groups()
    return coefficient, PolynomialLag(int(degree), int(length), "N" in ends.upper(), "F" in ends.upper())


def _split(text: Text, separators: str) -> Iterator[Text]:
    """Yield the parts of a statement between any of the `separators`, each with its own line."""
    if not text.content.strip(separators + " \t\n"):
        raise InputError(f"line {text.line}: nothing follows the keyword")
    for match in re.finditer(rf"[^{separators}\s][^{separators}]*", text.content):
        yield Text(match[0], text.line_at(match.start()))


def _split_restrictions(text: Text) -> Iterator[Text]:
    """Yield the restrictions of a statement: one a line, or between semicolons. A line without its '=' runs on."""
    unfinished = None
    for part in _split(text, ";\n"):
        if unfinished:
            line_breaks = "\n" * (part.line - unfinished.line_at(len(unfinished.content)))
            part = Text(f"{unfinished.content} {line_breaks}{part.content}", unfinished.line)
        if "=" in part.content:
            unfinished = None
            yield part
        else:
            unfinished = part
    if unfinished:
        yield unfinished
