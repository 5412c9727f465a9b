"""Reading changes written as text: "G = G + 0.01*X", or with their own periods, "G = G + 10 @ 2020Q1:2020Q4"."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cowles.errors import InputError, located, suggestion
from cowles.model import calendar
from cowles.model.constants import bind_constants
from cowles.model.expressions import Expr, Number, variables
from cowles.model.model import Model
from cowles.model.names import require_quotes, split_name, split_unquoted
from cowles.model.periods import Span, period_label


@dataclass(frozen=True)
class FileChange:
    """The text of a change that comes from a scenario file, with what the file says about it.

    `source` names the file in messages. `period` serves if the text has none. `announced` says when the change becomes
    known: a period, "start" or "surprise".
    """

    text: str
    source: str
    period: str | None = None
    announced: str | None = None


Texts = str | Sequence[str | FileChange]


@dataclass(frozen=True)
class Change:
    """A parsed change, `name` = `expr` in the periods of `span`.

    `place` is how a message refers to it, and `announced` is as in `FileChange`.
    """

    name: str
    expr: Expr
    span: Span
    place: str
    announced: str | None = None


def parse_changes(model: Model, texts: Texts, period: Span, require: Callable[[Model, str], None]) -> list[Change]:
    """Parse texts of the form VARIABLE=EXPRESSION. Each applies throughout `period`, unless it has its own periods.

    `require` checks the variable on the left, and raises an error if it is of the wrong kind.
    """
    changes = []
    for written in [texts] if isinstance(texts, str) else texts:
        quoted = written if isinstance(written, FileChange) else FileChange(written, "")
        place = f"{quoted.source}: the change {quoted.text!r}".removeprefix(": ")
        with located(place):
            text, span = split_period(model, quoted.text, Span.parse(quoted.period or period))
            name, right = split_name(text, "=")
            if right is None:
                raise InputError("write it as VARIABLE=EXPRESSION")
            if name not in model.data:
                require_quotes(text, (column for column in model.data.columns if "=" in column))
            require(model, name)
            expr = with_names_resolved(model, _parse_right_side(model, right))
            changes.append(Change(name, expr, span, place, quoted.announced))
    return changes


def _parse_right_side(model: Model, text: str) -> Expr:
    """Parse an expression. Most changes are a plain number, which is read without loading the parser."""
    if re.fullmatch(r" *[0-9]{1,15}(\.[0-9]{1,15})? *", text) and text.strip() not in model.data:
        return Number(float(text))
    from cowles.model.parser import parse_expression

    return parse_expression(text, series=model.data.columns)


def split_period(model: Model, text: str, default: Span) -> tuple[str, Span]:
    """Return the text before an @ and the periods after it, or the whole text and `default` if it has no @."""
    before, *periods = split_unquoted(text, "@")
    if periods:
        require_quotes(text, (column for column in model.data.columns if "@" in column))
    span = Span.parse("@".join(periods)) if periods else default
    span.require_frequency(model.series.index[0])
    if span.first < model.series.index[0]:
        raise InputError(f"its period {span} starts before the data do, in {period_label(model.series.index[0])}")
    return before, span


def with_names_resolved(model: Model, expr: Expr) -> Expr:
    """Return the expression with the model's constants replaced by their values, and refuse any unknown name in it."""
    expr = bind_constants(expr, model.constants)
    for variable in variables(expr):
        if variable.name not in model.data and not calendar.is_calendar(variable.name):
            raise InputError(f"unknown variable {variable.name}.{suggestion(variable.name, model.data.columns)}")
    return expr
