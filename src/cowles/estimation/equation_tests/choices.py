"""The options of the tests, checked against the model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from cowles.errors import InputError, located, suggestion
from cowles.model import calendar
from cowles.model.equation import Equation
from cowles.model.expressions import Expr, Variable, variables
from cowles.model.model import Model
from cowles.model.parser import parse_expression
from cowles.model.periods import Span

CLASSIC = ("first_stage_F", "sargan", "breusch_godfrey")
ADDITIONS = ("lags", "rho", "trend", "added")
STABILITY = ("andrews_ploberger", "end_of_sample", "chow_break", "chow_forecast")
TESTS = (*CLASSIC, *ADDITIONS, *STABILITY)
GROUPS = {"ap": STABILITY[:1], "chow": STABILITY[2:], "stability": STABILITY}
TREND = Variable("trend()")
_READERS: dict[str, tuple[str, ...]] = {
    "lags": ("breusch_godfrey",),
    "add_instruments": ADDITIONS,
    "ar": ("rho",),
    "breaks": ("andrews_ploberger",),
    "trim": ("andrews_ploberger",),
    "end_length": ("end_of_sample", "chow_forecast"),
    "chow": GROUPS["chow"],
}
Names = str | Sequence[str]


@dataclass(frozen=True)
class Choices:
    """None leaves the choice to each test."""

    added: tuple[Expr, ...]
    instruments: tuple[Expr, ...] | None
    ar: int | None
    breaks: Span | None
    trim: float
    end_length: int | None
    chow: pd.Period | None


def chosen_tests(names: Names | None, has_additions: bool) -> list[str]:
    chosen = {*TESTS} - {"added"} if names is None else set()
    for name in listed(names):
        if name not in (*TESTS, *GROUPS):
            known = [*TESTS, *GROUPS]
            raise InputError(f"unknown test {name!r}; the tests are {', '.join(known)}.{suggestion(name, known)}")
        chosen.update(GROUPS.get(name, [name]))
    if "added" in chosen and not has_additions:
        raise InputError("the test 'added' needs regressors to add; give them with add (--add)")
    return [name for name in TESTS if name in chosen or (name == "added" and has_additions)]


def chosen_equations(model: Model, names: Names | None, method: str | None) -> dict[str, Equation]:
    for name in listed(names):
        if name not in model.equations:
            hint = (
                " An identity has nothing to test." if name in model.identities else suggestion(name, model.equations)
            )
            with located(model.source):
                raise InputError(f"there is no equation for {name}.{hint}")
    chosen = {name: own for name, own in model.equations.items() if names is None or name in listed(names)}
    method = method and method.lower()
    if method not in (None, "ols", "2sls"):
        raise InputError(f"the tests are made by ols or 2sls, not by {method!r}")
    if method == "2sls" and not any(own.instruments for own in chosen.values()):
        raise InputError(f"too few instruments: 2sls needs them, and no equation ({', '.join(chosen)}) has any")
    # Only solutions read `solution`, and it need not fit an equation with additions.
    chosen = {name: replace(own, solution=None, sample=model.sample_of(own)) for name, own in chosen.items()}
    chosen = {name: own.as_estimated() for name, own in chosen.items()}
    return {name: replace(own, instruments=()) for name, own in chosen.items()} if method == "ols" else chosen


def unused_options(tests: Sequence[str], **options: object) -> dict[str, str]:
    """Each option that is given but can have no effect, and why."""
    given = [name for name, value in options.items() if value is not None]
    readers = _READERS | ({"end_length": ("end_of_sample",)} if "chow" in given else {})
    unused = {
        name: f"without the test {' or '.join(readers[name])}" for name in given if not {*readers[name]} & {*tests}
    }
    return unused | ({"trim": "when the breaks are given"} if {"trim", "breaks"} <= {*given} else {})


def expressions(model: Model, option: str, sources: Names) -> tuple[Expr, ...]:
    found = []
    for source in listed(sources):
        with located(f"{option} {source!r}"):
            found.append(parse_expression(source, series=model.data.columns))
            for name in (variable.name for variable in variables(found[-1])):
                if calendar.is_calendar(name):
                    calendar.values(name, model.data.index)
                elif name not in model.data:
                    raise InputError(f"unknown variable {name}.{suggestion(name, model.data.columns)}")
    return tuple(dict.fromkeys(found))


def dates(option: str, given: str | Span | None, equations: Iterable[Equation]) -> Span | None:
    """A date that suits some equations gets a note in the others. One that suits none is a mistake."""
    if given is None:
        return None
    samples = [equation.sample for equation in equations if equation.sample]
    with located(option):
        span = Span.parse(given)
        if samples and not any(span.overlap(sample) for sample in samples):
            raise InputError(f"{given} is outside the sample, {' or '.join(dict.fromkeys(map(str, samples)))}")
    return span


def with_calendar(model: Model, exprs: Iterable[Expr]) -> Model:
    """With the trends and dummies that `exprs` use among its data."""
    absent = {variable.name for variable in variables(*exprs)}.difference(model.data.columns)
    columns = {name: calendar.values(name, model.data.index) for name in sorted(absent)}
    return replace(model, data=model.data.assign(**columns)) if columns else model


def listed(names: Names | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()
