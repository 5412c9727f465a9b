"""Which coefficient of each equation is made median-unbiased."""

from collections.abc import Mapping, Sequence

from cowles.errors import InputError, located, suggestion
from cowles.estimation.results import Fit
from cowles.model.equation import Equation
from cowles.model.expressions import Expr, Variable, lagged, substitute
from cowles.model.model import Model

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


def choose_focus(fit: Fit, focus: Focus) -> dict[str, str]:
    """From `{"CS": None, "RB": "b1"}` or `["CS", "RB=b1"]`. By default, every equation that has a focus or a lag."""
    model = fit.model
    if focus and not isinstance(focus, Mapping):
        pairs = [text.partition("=") for text in ([focus] if isinstance(focus, str) else focus)]
        focus = {name.strip(): term.strip() or None for name, _, term in pairs}
    chosen = {}
    for name, asked in (focus or dict.fromkeys(model.equations)).items():
        if name not in model.equations:
            raise InputError(f"there is no equation for {name}.{suggestion(name, model.equations)}")
        equation = model.equations[name]
        term = asked or equation.focus or lag_coefficient(model, equation)
        held = term in equation.fixed or term in fit.equations[name].dropped
        if term in equation.terms and not held:
            chosen[name] = term
        elif focus:
            with located(model.place(name)):
                if term is None:
                    raise InputError(f"it has no lagged left side; name a coefficient, as in {name}=TERM")
                if held:
                    raise InputError(f"{term} is held fixed or was dropped, so it has no bias")
                raise InputError(f"there is no coefficient {term}.{suggestion(term, equation.terms)}")
    if not chosen:
        with located(model.source):
            raise InputError("no equation has a lagged left side; name a coefficient with --focus VARIABLE=TERM")
    return chosen
