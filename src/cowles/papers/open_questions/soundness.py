"""Signs that a model's estimates on a sample cannot be trusted."""

import numpy as np

from cowles.estimation.equation_tests.diagnostics import diagnostics
from cowles.estimation.results import Fit
from cowles.experiments.median_unbiased.focus import lag_coefficient
from cowles.model.expressions import Number

_WEAK = 10
_SIGNIFICANCE = 0.05


def explosive(fit: Fit) -> list[str]:
    """The equations whose lag coefficient, or error's largest root, is one or more."""
    lags = {name: lag_coefficient(fit.model, own.equation) for name, own in fit.equations.items()}
    return [
        name
        for name, own in fit.equations.items()
        if (lags[name] and own.params[lags[name]] >= 1) or not own.equation.has_stationary_error(own.values)
    ]


def soundness(fit: Fit, main: Fit) -> dict[str, str | int]:
    """`reversed` names the equations in which a slope that is significant in `main` has the other sign."""
    tests = diagnostics(fit.model)
    sargan, stages = (tests[tests["test"] == name] for name in ("sargan", "first_stage_F"))

    def is_reversed(name: str) -> bool:
        own, other = main.equations[name], fit.equations[name]
        slopes = [not isinstance(regressor, Number) for regressor in own.equation.regressors.values()]
        significant = np.abs(own.values) > 1.96 * own.std_errors
        return bool(np.any((significant & (own.values * other.values < 0))[: len(slopes)] & slopes))

    return {
        "explosive": ", ".join(explosive(fit)),
        "reversed": ", ".join(filter(is_reversed, fit.equations)),
        "weak": ", ".join(stages.loc[stages["statistic"] < _WEAK, "equation"].unique()),
        "rejected": int((sargan["p_value"] < _SIGNIFICANCE).sum()),
        "tested": len(sargan),
    }
