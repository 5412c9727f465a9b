"""Changes written as text: "G = G + 0.01*X", or with periods of their own, "G = G + 10 @ 2020Q1:2020Q4"."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cowles.errors import InputError, located, suggestion
from cowles.model import calendar
from cowles.model.constants import bound
from cowles.model.expressions import Expr, Number, variables
from cowles.model.model import Model
from cowles.model.names import require_quotes, split_name, split_unquoted
from cowles.model.periods import Span, label


@dataclass(frozen=True)
class Quoted:
    """A text from a file, which messages name. `period` serves if the text has none.

    `announced` is a period, "start" or "surprise".
    """

    text: str
    source: str
    period: str | None = None
    announced: str | None = None


Texts = str | Sequence[str | Quoted]


@dataclass(frozen=True)
class Change:
    name: str
    expr: Expr
    span: Span
    place: str
    announced: str | None = None


def parse_changes(model: Model, texts: Texts, period: Span, require: Callable[[Model, str], None]) -> list[Change]:
    """`require` checks the variable on the left. A change applies throughout `period`, unless it has its own."""
    changes = []
    for given in [texts] if isinstance(texts, str) else texts:
        quoted = given if isinstance(given, Quoted) else Quoted(given, "")
        place = f"{quoted.source}: the change {quoted.text!r}".removeprefix(": ")
        with located(place):
            text, span = with_period(model, quoted.text, Span.parse(quoted.period or period))
            name, right = split_name(text, "=")
            if right is None:
                raise InputError("write it as VARIABLE=EXPRESSION")
            if name not in model.data:
                require_quotes(text, (column for column in model.data.columns if "=" in column))
            require(model, name)
            changes.append(Change(name, checked(model, _parsed(model, right)), span, place, quoted.announced))
    return changes


def _parsed(model: Model, text: str) -> Expr:
    """Most changes are a plain number, which saves loading the parser."""
    if re.fullmatch(r" *[0-9]{1,15}(\.[0-9]{1,15})? *", text) and text.strip() not in model.data:
        return Number(float(text))
    from cowles.model.parser import parse_expression

    return parse_expression(text, series=model.data.columns)


def with_period(model: Model, text: str, default: Span) -> tuple[str, Span]:
    """The text before an @, and the periods after it."""
    before, *periods = split_unquoted(text, "@")
    if periods:
        require_quotes(text, (column for column in model.data.columns if "@" in column))
    span = Span.parse("@".join(periods)) if periods else default
    span.require_frequency(model.series.index[0])
    if span.first < model.series.index[0]:
        raise InputError(f"its period {span} starts before the data do, in {label(model.series.index[0])}")
    return before, span


def checked(model: Model, expr: Expr) -> Expr:
    """With the model's constants in place, and no unknown name."""
    expr = bound(expr, model.constants)
    for variable in variables(expr):
        if variable.name not in model.data and not calendar.is_calendar(variable.name):
            raise InputError(f"unknown variable {variable.name}.{suggestion(variable.name, model.data.columns)}")
    return expr
