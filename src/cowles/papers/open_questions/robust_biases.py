"""A question that joins Fair (1973) and Fair (1992): are robust estimates of lag coefficients less biased?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.experiments.median_unbiased.focus import choose_focus
from cowles.experiments.resampling.replication import Replicator, draws_of_job
from cowles.model.model import Model
from cowles.simulation.shocks import Draws, Shocks

BASE = "2sls"
_RESAMPLES = 400


def robust_biases(
    model: Model, methods: Sequence[str], focus: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, Any]:
    """Measure each method's bias in the lag coefficients, with normal errors and with resampled residuals.

    The 2SLS estimates are the truth, and every method is given the same simulated histories. A bias is the median
    estimate less the truth. The result has each equation's bias, and each method's means over the equations.
    """
    truth = estimate(model, BASE)
    terms = choose_focus(truth, focus)
    positions = {name: model.equations[name].terms.index(term) for name, term in terms.items()}
    true_values = np.array([truth.coefficients[name][position] for name, position in positions.items()])
    replicators = {method: Replicator(replace(truth, method=method), list(terms)) for method in (BASE, *methods)}
    bias_rows, mean_rows = [], []
    for draws in Draws:
        shocks, errors = Shocks(truth.residuals, draws, seed), {}
        for method, replicator in replicators.items():
            estimates = replicator.run(truth.coefficients, shocks, draws_of_job(repetitions), threads).estimates
            lag_estimates = np.column_stack([estimates[name][:, position] for name, position in positions.items()])
            errors[method] = lag_estimates - true_values
        for method, biases, means in _compare_methods(errors, list(terms), seed):
            labels = {"draws": str(draws), "method": method}
            bias_rows += [labels | {"equation": name, "bias": bias} for name, bias in zip(terms, biases, strict=True)]
            mean_rows.append(labels | means)
    summary = pd.DataFrame(mean_rows).assign(equations=len(terms), repetitions=repetitions, sample=str(model.span))
    return {"method_biases": pd.DataFrame(bias_rows), "method_means": summary}


def _compare_methods(
    errors: Mapping[str, np.ndarray], equations: list[str], seed: int
) -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
    """Yield each method, its bias in each equation, and its means over the equations.

    `errors` has each method's estimates less the truth, with a row a history and a column an equation. A history on
    which any method failed is left out for all. Methods are compared by the sizes of their biases, since those of
    opposite signs cancel in a mean. Monte Carlo errors come from resampling the histories.
    """
    failed = {method: np.isnan(values).any(axis=1) for method, values in errors.items()}
    is_usable = ~np.any(list(failed.values()), axis=0)
    usable = {method: values[is_usable] for method, values in errors.items()}
    resamples = np.random.default_rng(seed).integers(is_usable.sum(), size=(_RESAMPLES, is_usable.sum()))
    biases, resampled_biases = {}, {}
    for method, values in usable.items():
        biases[method] = np.median(values, axis=0)
        resampled_biases[method] = np.array([np.median(values[rows], axis=0) for rows in resamples])
    for method, values in usable.items():
        gaps = np.abs(biases[method]) - np.abs(biases[BASE])
        resampled_gaps = np.abs(resampled_biases[method]) - np.abs(resampled_biases[BASE])
        means = {
            "bias": biases[method].mean(),
            "error": resampled_biases[method].mean(axis=1).std(ddof=1),
            "size": np.abs(biases[method]).mean(),
            **_differences(gaps, resampled_gaps, equations),
            "absolute_error": np.median(np.abs(values), axis=0).mean(),
            "failed": int(failed[method].sum()),
            "used": int(is_usable.sum()),
        }
        yield method, biases[method], means


def _differences(gaps: np.ndarray, resampled_gaps: np.ndarray, equations: list[str]) -> dict[str, Any]:
    """Return the mean of the equations' `gaps`, and that of the `rest` without the one that adds most to it.

    A gap is the size of a method's bias less that of 2SLS. Both means get a Monte Carlo error from `resampled_gaps`,
    which has a row a resample.
    """
    largest = int(np.argmax(np.sign(gaps.mean()) * gaps))
    # A single equation is its own rest.
    rest = (np.arange(len(gaps)) != largest) | (len(gaps) == 1)
    return {
        "difference": gaps.mean(),
        "difference_error": resampled_gaps.mean(axis=1).std(ddof=1),
        "largest": equations[largest] if gaps.any() else "",
        "rest": gaps[rest].mean(),
        "rest_error": resampled_gaps[:, rest].mean(axis=1).std(ddof=1),
    }
