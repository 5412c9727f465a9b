"""Tests of restrictions, against the same method's estimates without them.

With q restrictions Rθ = r, and S the minimand of OLS or 2SLS:

    F = ((S restricted − S unrestricted)/q) / (e′e unrestricted/(T − k)),   with q and T − k degrees of freedom
    χ² = (Rθ − r)′(RVR′)⁻¹(Rθ − r) at the unrestricted estimates,           with q

The first serves OLS and 2SLS. The second, Wald's, serves White's errors, LIML and the system estimators, whose
unrestricted estimates have no restriction at all. Held coefficients stay held.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.results import EquationFit, Fit
from cowles.model.equation import Equation
from cowles.model.joint_restrictions import owners, qualified
from cowles.model.model import Model
from cowles.model.names import coefficient_key
from cowles.model.restrictions import Restriction, eliminate, matrix_of


def tested_equation(
    fitted: EquationFit, estimator: Callable[[Equation], EquationFit], equation: Equation
) -> EquationFit:
    """`fitted`, with the test among its statistics, or with a note on why there is none."""
    if not equation.elimination.binding:
        return fitted
    try:
        _require_covariance(fitted.method, fitted.covariance is not None, fitted.converged)
        return _with_test(fitted, estimator(equation.unrestricted()))
    except CowlesError as error:
        return replace(fitted, notes=(*fitted.notes, _untested(error)))


def tested_system(fit: Fit, estimator: Callable[[Model], Fit]) -> Fit:
    """The same for each equation's restrictions, and for those across equations."""
    model = fit.model
    restricted = [name for name, equation in model.equations.items() if equation.elimination.binding]
    if not restricted and not model.restrictions:
        return fit
    try:
        _require_covariance(fit.method, fit.has_covariance, fit.converged)
        equations = {name: equation.unrestricted() for name, equation in model.equations.items()}
        free = estimator(replace(model, equations=equations, restrictions=()))
        tested = {name: _with_test(fit.equations[name], free.equations[name]) for name in restricted}
        return replace(fit, equations={**fit.equations, **tested}, across_test=_across(model, free))
    except CowlesError as error:
        return replace(fit, system_notes=(*fit.system_notes, _untested(error)))


def _with_test(fitted: EquationFit, free: EquationFit) -> EquationFit:
    from scipy.special import fdtrc

    equation, binding = fitted.equation, fitted.equation.elimination.binding
    _require_estimates(free, binding)
    if fitted.method in ("ols", "2sls") and not equation.white_errors:
        degrees = int(free.statistics["observations"]) - (len(equation.terms) - len(equation.fixed) - len(free.dropped))
        gain = max(fitted.statistics["objective"] - free.statistics["objective"], 0.0)
        if not free.statistics["sum_of_squares"] or free.statistics["r_squared"] == 1:
            raise InputError("without them, the equation fits exactly")
        statistic = gain / len(binding) / (free.statistics["sum_of_squares"] / degrees)
        test = {"restrictions": len(binding), "restrictions_F": statistic, "restrictions_denominator": degrees}
        test["restrictions_p"] = float(fdtrc(len(binding), degrees, statistic))
    else:
        test = _wald(binding, equation.terms, free.values, np.asarray(free.covariance))
    return replace(fitted, statistics={**fitted.statistics, **test})


def _across(model: Model, free: Fit) -> dict[str, float]:
    equations = model.equations
    held = {coefficient_key(name, term): value for name, own in equations.items() for term, value in own.fixed.items()}
    binding = eliminate([*qualified(equations), *model.restrictions], held).binding
    across = [restriction for restriction in model.restrictions if restriction in binding]
    if not across:
        return {}
    for fitted in free.equations.values():
        _require_estimates(fitted, ())
    values = np.concatenate(list(free.coefficients.values()))
    return _wald(across, list(owners(equations)), values, np.asarray(free.joint_covariance))


def _wald(
    restrictions: Sequence[Restriction], terms: Sequence[str], values: np.ndarray, covariance: np.ndarray
) -> dict[str, float]:
    from scipy.special import chdtrc

    matrix, targets = matrix_of(restrictions, terms)
    # A polynomial's differences are nearly dependent, and an orthonormal basis tests the same.
    basis, triangle = np.linalg.qr((matrix * np.sqrt(np.diag(covariance))).T)
    sizes = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1.0))
    try:
        gaps = np.linalg.solve(triangle.T, matrix @ values - targets)
        statistic = float(gaps @ np.linalg.solve(basis.T @ (covariance / np.outer(sizes, sizes)) @ basis, gaps))
    except np.linalg.LinAlgError:
        raise InputError("the restricted combinations have no variance") from None
    p_value = float(chdtrc(len(targets), statistic))
    return {"restrictions": len(targets), "restrictions_chi2": statistic, "restrictions_p": p_value}


def _require_covariance(method: str, has_covariance: bool, converged: bool) -> None:
    if not converged:
        raise InputError(f"{method} did not converge")
    if not has_covariance:
        raise InputError(f"{method} has no standard errors")


def _require_estimates(free: EquationFit, restrictions: Sequence[Restriction]) -> None:
    _require_covariance(f"without them, {free.method}", free.covariance is not None, free.converged)
    for name in free.dropped:
        if any(name in restriction.weights for restriction in restrictions):
            raise InputError(f"the regressor of {name} is zero throughout {free.span}")


def _untested(error: CowlesError) -> str:
    return f"the restrictions are imposed, but cannot be tested: {error}"
