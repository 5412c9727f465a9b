"""The χ² of added regressors or ρs: (S before − S after)/(SSR after/(T − k)), both with the enlarged instruments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from cowles.errors import InputError, NumericalError
from cowles.estimation.equation_tests.estimates import (
    Estimate,
    as_start,
    estimate_of,
    instrument_matrix,
    named_values,
    periods_of,
    require_errors,
)
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.rank import independent_columns
from cowles.estimation.regression import Regression
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, add, lagged, mul, text, variables
from cowles.model.periods import Span


def added_terms(
    regression: Regression, regressors: Sequence[Expr], order: int, instruments: Sequence[Expr], if_collinear: str = ""
) -> Outcome:
    """Add `regressors`, and raise the error's autoregression to `order`. `if_collinear` words that failure."""
    model, equation = regression.model, regression.equation
    instruments = [expr for expr in dict.fromkeys(instruments) if equation.instruments]
    span = _span_with_data(regression, regressors, order, instruments)
    narrow = Regression(model, replace(equation, instruments=(*equation.instruments, *instruments)), span)
    if equation.instruments and instrument_matrix(narrow).shape[1] >= narrow.observations:
        raise InputError(f"{span} has {narrow.observations} periods, too few for the enlarged instruments")
    before = estimate_of(narrow)

    kept = _independent(narrow, before, regressors)
    collinear = ", ".join(text(expr) for expr in regressors if expr not in kept)
    if regressors and not kept:
        raise InputError(if_collinear or f"the additions ({collinear}) are zero or collinear with the regressors")
    # From the narrow estimate, the search can only lower S.
    wide = Regression(model, _widened(narrow.equation, kept, order, as_start(narrow, before)), span)
    after = estimate_of(wide)
    require_errors(wide, after)
    statistic = (before.minimand - after.minimand) / (after.squares / after.spare)
    if statistic < -1e-6:
        raise NumericalError("the search ended higher with the additions than without them")

    statistic, degrees = max(statistic, 0.0), after.count - before.count
    new = [expr for expr in instruments if expr in narrow.instruments and expr not in equation.instruments]
    details = {
        "sample": str(span),
        "added": ", ".join([*map(text, kept), *wide.equation.rhos[equation.ar :]]),
        "added_instruments": ", ".join(map(text, new)),
    }
    notes = (f"left out {collinear}: zero or collinear with the other regressors",) if collinear else ()
    return Outcome(statistic, degrees, chdtrc(degrees, statistic), details, notes)


def _widened(equation: Equation, regressors: Sequence[Expr], order: int, start: dict[str, float]) -> Equation:
    stem = "added"
    while any(name.startswith(stem) for name in equation.coefficients):
        stem += "_"
    names = [f"{stem}{number}" for number in range(1, len(regressors) + 1)]
    return replace(
        equation,
        right=add(equation.right, *map(mul, map(Coefficient, names), regressors)),
        coefficients=(*equation.coefficients, *names),
        ar=order,
        start={**start, **dict.fromkeys(names, 0.0)},
    )


def _span_with_data(
    regression: Regression, regressors: Sequence[Expr], order: int, instruments: Sequence[Expr]
) -> Span:
    """The sample, less the periods at its ends in which an addition has no value."""
    needed = variables(
        *instruments, *(lagged(add(regression.equation.error, *regressors), lag) for lag in range(order + 1))
    )
    usable = np.isfinite([regression.evaluate(variable) for variable in needed]).all(axis=0)
    # Where none is usable, `Regression` will name what is missing.
    return Span.of(periods_of(regression)[usable]) if usable.any() else regression.span


def _independent(narrow: Regression, before: Estimate, regressors: Sequence[Expr]) -> list[Expr]:
    """Those that add something to the equation's own derivatives, once the error's autoregression is taken out."""
    values, rhos = named_values(narrow, before.theta), narrow.equation.rhos
    own = narrow.derivatives(before.theta)[:, ~np.isin(narrow.names, rhos)]
    filtered = [
        narrow.require(expr) - sum(values[rho] * narrow.require(lagged(expr, lag)) for lag, rho in enumerate(rhos, 1))
        for expr in regressors
    ]
    kept = independent_columns(np.column_stack([own, *filtered]))
    return [regressors[position - own.shape[1]] for position in kept if position >= own.shape[1]]
