"""The note that an estimate on the cap of the stationary region has passed over an optimum inside it.

With `stationary`, an estimator takes the best point within the cap. That can be the cap itself although a local optimum
lies well below it, with very different coefficients. Estimating again with `prefers_interior` finds such an optimum.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from cowles.errors import NumericalError
from cowles.estimation.results import HELD_AT_CAP, EquationFit, Fit
from cowles.model.model import Model

# Estimates at least the named equations of a model, by the method of the fit at hand.
Reestimator = Callable[[Model, list[str]], Mapping[str, EquationFit]]


def with_passed_optima_noted(fit: Fit, estimate_again: Reestimator) -> Fit:
    """Add a note to each equation that is on the cap and has an interior optimum. No estimate changes."""
    capped = [
        name
        for name, fitted in fit.equations.items()
        if HELD_AT_CAP in fitted.notes and not fitted.equation.prefers_interior
    ]
    if not capped:
        return fit
    equations = {name: replace(equation, prefers_interior=True) for name, equation in fit.model.equations.items()}
    try:
        alternatives = estimate_again(replace(fit.model, equations=equations), capped)
    except NumericalError as error:
        note = f"the search for an optimum below the cap on the errors' roots failed: {error}"
        return replace(fit, system_notes=(*fit.system_notes, note))
    noted = {
        name: replace(fit.equations[name], notes=(*fit.equations[name].notes, _note_on(alternatives[name])))
        for name in capped
        if alternatives[name].converged and HELD_AT_CAP not in alternatives[name].notes
    }
    return replace(fit, equations={**fit.equations, **noted})


def _note_on(interior: EquationFit) -> str:
    rhos = ", ".join(f"{rho} = {interior.params[rho]:.3f}" for rho in interior.equation.rhos)
    return f"the estimate on the cap passed over an interior optimum at {rhos}"
