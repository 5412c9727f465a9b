"""The χ² test of whether an equation lacks some regressors, or further ρs, as Fair's program makes it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from cowles.errors import InputError, NumericalError
from cowles.estimation.equation_tests.estimates import Estimate, as_start, estimate_of, refuse_exact_fit
from cowles.estimation.equation_tests.results import Outcome
from cowles.estimation.rank import independent_columns
from cowles.estimation.regression import Regression
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, add, expression_text, lagged, mul, variables
from cowles.model.periods import Span


def added_terms(
    regression: Regression,
    regressors: Sequence[Expr],
    ar_order: int,
    instruments: Sequence[Expr],
    message_if_collinear: str = "",
) -> Outcome:
    """Test the equation against a wider one, which adds `regressors` and has an autoregression of order `ar_order`.

        χ² = (S before − S after) / (SSR after/(T − k)),

    with a degree of freedom for each added term. Both estimates use the same periods, and the equation's instruments
    with `instruments` added. An equation without instruments stays with OLS. An addition that is zero or collinear is
    left out, and if all are, the error is `message_if_collinear`.
    """
    model, equation = regression.model, regression.equation
    instruments = list(dict.fromkeys(instruments)) if equation.instruments else []
    span = _span_with_data(regression, regressors, ar_order, instruments)
    narrow = Regression(model, replace(equation, instruments=(*equation.instruments, *instruments)), span)
    if equation.instruments and len(narrow.instruments) >= narrow.observations:
        raise InputError(f"{span} has {narrow.observations} periods, too few for the enlarged instruments")
    before = estimate_of(narrow)

    independent = _independent_additions(narrow, before, regressors)
    collinear = ", ".join(expression_text(expr) for expr in regressors if expr not in independent)
    if regressors and not independent:
        raise InputError(
            message_if_collinear or f"the additions ({collinear}) are zero or collinear with the regressors"
        )
    # From the narrow estimate, the search can only lower S.
    wide = Regression(model, _widened(narrow.equation, independent, ar_order, as_start(narrow, before)), span)
    after = estimate_of(wide)
    refuse_exact_fit(wide, after)
    statistic = (before.minimand - after.minimand) / after.variance
    if statistic < -1e-6:
        raise NumericalError("the search ended higher with the additions than without them")

    statistic, degrees = max(statistic, 0.0), after.term_count - before.term_count
    new_instruments = [expr for expr in instruments if expr in narrow.instruments and expr not in equation.instruments]
    details = {
        "sample": str(span),
        "added": ", ".join([*map(expression_text, independent), *wide.equation.rhos[equation.ar :]]),
        "added_instruments": ", ".join(map(expression_text, new_instruments)),
    }
    notes = (f"left out {collinear}: zero or collinear with the other regressors",) if collinear else ()
    return Outcome(statistic, degrees, chdtrc(degrees, statistic), details, notes)


def _widened(equation: Equation, regressors: Sequence[Expr], ar_order: int, start: dict[str, float]) -> Equation:
    """Return the equation with the regressors added, each with a new coefficient that starts from zero."""
    prefix = "added"
    while any(name.startswith(prefix) for name in equation.coefficients):
        prefix += "_"
    names = [f"{prefix}{number}" for number in range(1, len(regressors) + 1)]
    products = [mul(Coefficient(name), regressor) for name, regressor in zip(names, regressors, strict=True)]
    return replace(
        equation,
        right=add(equation.right, *products),
        coefficients=(*equation.coefficients, *names),
        ar=ar_order,
        start={**start, **dict.fromkeys(names, 0.0)},
    )


def _span_with_data(
    regression: Regression, regressors: Sequence[Expr], ar_order: int, instruments: Sequence[Expr]
) -> Span:
    """Return the sample, less the periods at its ends in which an addition has no value."""
    wide_error = add(regression.equation.error, *regressors)
    needed = variables(*instruments, *(lagged(wide_error, lag) for lag in range(ar_order + 1)))
    has_data = np.isfinite([regression.evaluate(variable) for variable in needed]).all(axis=0)
    # If no period has the data, `Regression` will name what is missing.
    return Span.of(regression.periods[has_data]) if has_data.any() else regression.span


def _independent_additions(narrow: Regression, before: Estimate, regressors: Sequence[Expr]) -> list[Expr]:
    """Return the regressors that add something to the equation's own, once the error's autoregression is taken out."""
    rhos = narrow.rho_values(before.theta)
    existing = narrow.derivatives(before.theta)[:, ~narrow.is_rho]
    quasi_differenced = [
        narrow.require(expr) - sum(rho * narrow.require(lagged(expr, lag)) for lag, rho in enumerate(rhos, 1))
        for expr in regressors
    ]
    independent = independent_columns(np.column_stack([existing, *quasi_differenced]))
    return [expr for column, expr in enumerate(regressors, existing.shape[1]) if column in independent]
