"""Which coefficient of each equation is made median-unbiased."""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.errors import InputError, located, suggestion
from cowles.estimation.results import Fit
from cowles.model.algebra import derivative
from cowles.model.equation import Equation
from cowles.model.expressions import Expr, Variable, coefficient_names, lagged, substitute, variables
from cowles.model.model import Model
from cowles.model.names import split_name, written

Focus = Mapping[str, str | None] | Sequence[str] | None


def lag_coefficient(model: Model, equation: Equation) -> str | None:
    """The coefficient of the lagged left side, or of the left side with its own variable lagged.

    Either may be written out or hidden in an identity: a spread `R(-1) - S` explains `R - S`.
    """

    def forms(expr: Expr) -> set[Expr]:
        def define(node: Expr) -> Expr | None:
            if isinstance(node, Variable) and node.name in model.identities:
                return lagged(model.identities[node.name], node.lag)
            return None

        return {lagged(expr, 0), substitute(expr, define)}

    own, lefts = Variable(equation.variable), forms(equation.left)
    whole = {lagged(left, 1) for left in lefts}
    partly = {substitute(left, lambda node: lagged(own, 1) if node == own else None) for left in lefts} - lefts
    for candidates in (whole, partly):
        for name, regressor in equation.regressors.items():
            if forms(regressor) & candidates:
                return name
    return None


def error_correction_coefficient(model: Model, equation: Equation) -> str | None:
    """In f(y) − f(y₋₁) = c·(f(y₋₁) − target) + …, the c. One more than it plays the part of a lag coefficient."""
    lag, rows = Variable(equation.variable, 1), model.sample_of(equation).rows(model.series.index)
    if not equation.is_linear or coefficient_names(equation.left) or lag not in variables(equation.left):
        return None
    slope = model.series.evaluate(derivative(equation.left, lag), rows)
    for name, regressor in equation.regressors.items():
        own = [variable for variable in variables(regressor) if variable.name == lag.name]
        if own == [lag] and np.allclose(model.series.evaluate(derivative(regressor, lag), rows), -slope, 1e-9, 0):
            return name
    return None


def default_focus(fit: Fit) -> dict[str, str]:
    """Every equation that has a `focus` or a lagged left side, unless that coefficient is held."""
    terms = {name: _own_focus(fit, name) for name in fit.equations}
    return {name: term for name, term in terms.items() if term and not is_held(fit, name, term)}


def choose_focus(fit: Fit, focus: Focus) -> dict[str, str]:
    """From `{"CS": None, "RB": "b1"}` or `["CS", "RB=b1"]`, or else the default."""
    if not focus:
        if chosen := default_focus(fit):
            return chosen
        with located(fit.model.source):
            raise InputError("no equation has a lagged left side; name a coefficient with --focus VARIABLE=TERM")
    if not isinstance(focus, Mapping):
        focus = dict(split_name(text, "=") for text in ([focus] if isinstance(focus, str) else focus))
    return {name: _checked(fit, name, term) for name, term in focus.items()}


def _checked(fit: Fit, name: str, asked: str | None) -> str:
    if name not in fit.equations:
        raise InputError(f"there is no equation for {name}.{suggestion(name, fit.equations)}")
    term, terms = asked or _own_focus(fit, name), fit.model.equations[name].terms
    with located(fit.model.place(name)):
        if term is None:
            raise InputError(f"it has no lagged left side; name a coefficient, as in {written(name)}=TERM")
        if term not in terms:
            raise InputError(f"there is no coefficient {term}.{suggestion(term, terms)}")
        if term in fit.model.equations[name].elimination.pinned:
            raise InputError(f"the restrictions leave {term} only one value, so it has no bias")
        if is_held(fit, name, term):
            raise InputError(f"{term} is held fixed or was dropped, so it has no bias")
    return term


def _own_focus(fit: Fit, name: str) -> str | None:
    return fit.model.equations[name].focus or lag_coefficient(fit.model, fit.model.equations[name])


def is_held(fit: Fit, name: str, term: str) -> bool:
    equation, dropped = fit.model.equations[name], fit.equations[name].dropped
    # A coefficient that follows from restrictions moves only if one of those that it follows does.
    return term in equation.fixed or all(own in dropped for own in equation.elimination.weights.get(term, [term]))
