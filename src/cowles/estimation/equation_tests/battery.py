"""Every chosen test of every chosen equation, in one table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import CowlesError, InputError, NumericalError, located
from cowles.estimation.equation_tests import candidates
from cowles.estimation.equation_tests.additions import added_terms
from cowles.estimation.equation_tests.andrews_ploberger import andrews_ploberger
from cowles.estimation.equation_tests.choices import (
    ADDITIONS,
    CLASSIC,
    TESTS,
    TREND,
    Choices,
    Names,
    chosen_equations,
    chosen_tests,
    dates,
    expressions,
    listed,
    unused_options,
    with_calendar,
)
from cowles.estimation.equation_tests.chow import chow_break, chow_forecast
from cowles.estimation.equation_tests.diagnostics import classic_tests
from cowles.estimation.equation_tests.end_of_sample import end_of_sample
from cowles.estimation.equation_tests.estimates import Estimate, estimate_of, require_errors
from cowles.estimation.equation_tests.results import BREAK_COLUMNS, COLUMNS, FORECAST_COLUMNS, EquationTests, Outcome
from cowles.estimation.equation_tests.splits import first_row_from
from cowles.estimation.regression import Regression
from cowles.model.expressions import Expr, Variable, substitute
from cowles.model.model import Model
from cowles.model.periods import Span, frequency

_TWO_YEARS = {"annual": 2, "quarterly": 8, "monthly": 24}
# A test's name, and its row or a note.
Finding = tuple[str, Outcome | str]


def equation_tests(
    model: Model,
    tests: Names | None = None,
    equations: Names | None = None,
    *,
    method: str | None = None,
    lags: int | None = None,
    add: Names = (),
    add_instruments: Names | None = None,
    ar: int | None = None,
    breaks: str | Span | None = None,
    trim: float | None = None,
    end_length: int | None = None,
    chow: str | None = None,
) -> EquationTests:
    """Test each equation's specification and stability. docs/equation-tests.md has the algebra.

    Parameters
    ----------
    model
        From `load_model`.
    tests
        Default: those of `diagnostics`; lags, rho and trend; and andrews_ploberger, end_of_sample, chow_break and
        chow_forecast, which "stability" stands for.
    equations
        Default: all; but one with nothing to estimate gets only the tests of `diagnostics` unless it is named.
    method
        "ols" or "2sls". Default: 2SLS where an equation has instruments.
    lags
        The order of breusch_godfrey. Default: 4.
    add
        Expressions to add as regressors, in one further test called added.
    add_instruments
        Replaces the instruments that lags, rho, trend and added bring in; [] is none.
    ar
        The order of autoregression that rho tests. Default: one more than the equation's.
    breaks, trim
        The dates, as "A:B", at which andrews_ploberger lets a second regime start. Default: all but a share `trim` of
        the sample, or 0.15, at each end.
    end_length
        The number of periods that end_of_sample tests. Default: two years, or at most a tenth of the sample.
    chow
        The first period of the second regime. Default: the middle for chow_break, and for chow_forecast the first of
        the last `end_length` periods.
    """
    for option, value in (("lags", lags), ("ar", ar), ("end_length", end_length)):
        if value is not None and (not isinstance(value, int | np.integer) or value < 1):
            raise InputError(f"{option} must be a whole number of at least 1, not {value}")
    if ar is not None and ar > limits.AR_ORDER:
        raise InputError(f"ar must be at most {limits.AR_ORDER}, not {ar}")
    if trim is not None and not 0 < trim <= 0.5:
        raise InputError(f"trim must be above 0 and at most 0.5, not {trim}")
    names, chosen = chosen_tests(tests, bool(listed(add))), chosen_equations(model, equations, method)
    date = dates("chow", chow, chosen.values())
    if date and len(date) > 1:
        raise InputError(f"chow is one period, the first of the second regime, not the range {date}")
    choices = Choices(
        expressions(model, "add", add),
        None if add_instruments is None else expressions(model, "add_instruments", add_instruments),
        ar,
        dates("breaks", breaks, chosen.values()),
        trim or 0.15,
        end_length,
        date.first if date else None,
    )
    model = with_calendar(model, [TREND, *choices.added, *(choices.instruments or ())])

    findings: dict[str, list[Finding]] = {}
    calibrated: list[str] = []
    for name, equation in chosen.items():
        with located(model.place(name)):
            regression = Regression(model, equation)
            own = _as_estimated(choices, model.equations[name].estimated_on)
            findings[name] = list(_classic(regression, names, lags or 4, tests is not None))
            if regression.names or equations is not None:
                findings[name] += _others(regression, names, own)
            elif set(names).difference(CLASSIC):
                calibrated.append(name)
    unused = unused_options(
        names,
        lags=lags,
        add_instruments=add_instruments,
        ar=ar,
        breaks=breaks,
        trim=trim,
        end_length=end_length,
        chow=chow,
    )
    found = _collected(findings, {name: str(equation.sample) for name, equation in chosen.items()}, unused)
    note = f"nothing is estimated in {', '.join(calibrated)}: tests of added terms and stability are made only by name"
    return replace(found, notes=(*found.notes, note)) if calibrated else found


def _as_estimated(choices: Choices, stand_ins: Mapping[str, str]) -> Choices:
    def stand_in(node: Expr) -> Expr | None:
        return Variable(stand_ins.get(node.name, node.name), node.lag) if isinstance(node, Variable) else None

    def read(exprs: Sequence[Expr]) -> tuple[Expr, ...]:
        return tuple(substitute(expr, stand_in) for expr in exprs)

    return replace(choices, added=read(choices.added), instruments=choices.instruments and read(choices.instruments))


def _classic(regression: Regression, names: Sequence[str], lags: int, by_name: bool) -> Iterator[Finding]:
    wanted = [name for name in names if name in CLASSIC]
    rows = [row for row in classic_tests(regression, lags) if row[0] in wanted] if wanted else []
    for name, term, statistic, degrees, p_value in rows:
        yield name, Outcome(statistic, degrees, p_value, {"term": term})
    needs = {
        "first_stage_F": "instruments, more periods than those, and a regressor that is not among them",
        "sargan": "more instruments than coefficients, and more periods than instruments",
        "breusch_godfrey": f"residuals, in more periods than {lags} lags and the instruments or regressors",
    }
    for name in wanted:
        # Unasked, a test of instruments is not missed where there is nothing for it to test.
        if (by_name or name == "breusch_godfrey") and not any(row[0] == name for row in rows):
            yield name, f"not made: it needs {needs[name]}"


def _others(regression: Regression, names: Sequence[str], choices: Choices) -> Iterator[Finding]:
    names = [name for name in names if name not in CLASSIC]
    if not names:
        return
    try:
        whole = estimate_of(regression)
        require_errors(regression, whole)
    except NumericalError as error:
        yield from ((name, f"not made: {error}") for name in names)
        return
    for name in names:
        try:
            outcome = _RUNNERS[name](regression, whole, choices)
        except CowlesError as error:
            yield name, f"not made: {error}"
            continue
        yield name, outcome
        yield from ((name, text) for text in outcome.notes)
        if name in ADDITIONS and choices.instruments and not regression.equation.instruments:
            yield name, "made by OLS, so the added instruments have no effect"
        if regression.equation.white_errors and name != "end_of_sample":
            yield name, "assumes a constant variance, whatever white_errors says"


def _with(regression: Regression, choices: Choices, added: Sequence[Expr], if_collinear: str = "") -> Outcome:
    instruments: Sequence[Expr] | None = choices.instruments
    if instruments is None:
        instruments = candidates.instruments_for(regression.model, regression.equation, added)
    return added_terms(regression, added, regression.equation.ar, instruments, if_collinear)


def _lags(regression: Regression, whole: Estimate, choices: Choices) -> Outcome:
    added = candidates.next_lags(regression.model, regression.equation)
    if not added:
        raise InputError("it has no regressor to lag but constants, trends and dummies")
    return _with(regression, choices, added)


def _rho(regression: Regression, whole: Estimate, choices: Choices) -> Outcome:
    equation = regression.equation
    order = choices.ar or equation.ar + 1
    if order <= equation.ar:
        raise InputError(f"its error already has an autoregression of order {equation.ar}")
    instruments: Sequence[Expr] | None = choices.instruments
    if instruments is None:
        instruments = candidates.instruments_for_rhos(regression.model, equation, order)
    return added_terms(regression, (), order, instruments)


def _end_length(regression: Regression, choices: Choices) -> int:
    two_years = _TWO_YEARS[frequency(regression.span.first)]
    return choices.end_length or max(min(two_years, regression.observations // 10), 1)


def _chow_row(regression: Regression, choices: Choices, default: int) -> int:
    return default if choices.chow is None else first_row_from(regression, choices.chow)


_RUNNERS: dict[str, Callable[[Regression, Estimate, Choices], Outcome]] = {
    "lags": _lags,
    "rho": _rho,
    "trend": lambda own, whole, choices: _with(own, choices, [TREND], "it already has a trend"),
    "added": lambda own, whole, choices: _with(own, choices, choices.added),
    "andrews_ploberger": lambda own, whole, choices: andrews_ploberger(own, whole, choices.breaks, choices.trim),
    "end_of_sample": lambda own, whole, choices: end_of_sample(own, whole, _end_length(own, choices)),
    "chow_break": lambda own, whole, choices: chow_break(own, whole, _chow_row(own, choices, own.observations // 2)),
    "chow_forecast": lambda own, whole, choices: chow_forecast(
        own, whole, _chow_row(own, choices, own.observations - _end_length(own, choices))
    ),
}


def _collected(
    findings: Mapping[str, Sequence[Finding]], samples: Mapping[str, str], unused: Mapping[str, str]
) -> EquationTests:
    blank = {column: "" if kind is str else np.nan for column, kind in COLUMNS.items()}
    rows, breaks, forecasts = [], [], []
    notes: dict[tuple[str, str], list[str]] = {}
    for name, own in findings.items():
        for test, found in own:
            if isinstance(found, str):
                notes.setdefault((test, found), []).append(name)
                continue
            numbers = {"statistic": found.statistic, "degrees": found.degrees, "p_value": found.p_value}
            rows.append(blank | {"equation": name, "test": test, "sample": samples[name]} | numbers | found.details)
            breaks += [] if found.breaks is None else [found.breaks.assign(equation=name)]
            forecasts += [] if found.forecasts is None else [found.forecasts.assign(equation=name)]
    in_order = sorted(notes.items(), key=lambda note: TESTS.index(note[0][0]))
    return EquationTests(
        pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS),
        _stacked(breaks, BREAK_COLUMNS),
        _stacked(forecasts, FORECAST_COLUMNS),
        tuple(f"{test} of {', '.join(names)}: {text}" for (test, text), names in in_order),
        unused,
    )


def _stacked(tables: Sequence[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)[list(columns)] if tables else pd.DataFrame(columns=list(columns))
