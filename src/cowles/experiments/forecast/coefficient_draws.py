"""Coefficients drawn from their estimated distribution, and the residuals that go with them."""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.errors import InputError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import on_history
from cowles.model.model import Model
from cowles.simulation.shocks import covariance_root


def coefficient_draws(
    fit: Fit, repetitions: int, seed: int | Sequence[int], covariance_of: Fit | None = None
) -> dict[str, np.ndarray]:
    """Normal draws around the fit's coefficients, one row a draw."""
    source = covariance_of or fit
    if not source.equations or not source.has_covariance:
        raise InputError(f"{source.method} gives no covariance matrix to draw coefficients from; use the bootstrap")
    if _terms(source) != _terms(fit):
        raise InputError("covariance_of must be a fit of the same equations and terms")
    ends, generator = np.cumsum([len(values) for values in fit.coefficients.values()]), np.random.default_rng(seed)
    if source.joint_covariance is None:
        deviations = source.across_equations.deviations(repetitions, generator)
    else:
        deviations = generator.standard_normal((repetitions, ends[-1])) @ covariance_root(source.joint_covariance).T
    parts = np.split(deviations, ends[:-1], axis=1)
    return {name: values + part for (name, values), part in zip(fit.coefficients.items(), parts, strict=True)}


def residual_changes(fit: Fit, model: Model, draws: Mapping[str, np.ndarray], rows: range) -> np.ndarray:
    """What keeps the base path on history at each of the `draws`, as (draws, rows, equations)."""
    changes = []
    for name, equation in model.equations.items():
        stacked = equation.with_fixed(np.vstack([fit.coefficients[name], draws[name]]))
        named = dict(zip(equation.terms, stacked.T[..., np.newaxis], strict=True))
        residuals = on_history(fit, model, equation.innovation, named) + np.zeros((len(stacked), 1))
        changes.append((residuals[1:] - residuals[0])[:, rows])
    return np.stack(changes, -1)


def _terms(fit: Fit) -> list[tuple[str, tuple[str, ...]]]:
    return [(name, fitted.equation.terms) for name, fitted in fit.equations.items()]
