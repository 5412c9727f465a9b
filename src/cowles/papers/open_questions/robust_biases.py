"""A question that joins Fair (1973) and Fair (1992): are robust estimates of lag coefficients less biased?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.experiments.median_unbiased.focus import choose_focus
from cowles.experiments.resampling.replication import Replicator, share
from cowles.model.model import Model
from cowles.simulation.shocks import Draws, Shocks

BASE = "2sls"
_RESAMPLES = 400


def robust_biases(
    model: Model, methods: Sequence[str], focus: Sequence[str], repetitions: int, seed: int, threads: int
) -> dict[str, Any]:
    """The 2SLS estimates are the truth, and every method is given the same simulated histories.

    A bias is the median estimate less the truth. Methods are compared by the sizes of their biases, since those of
    opposite signs cancel in a mean. Monte Carlo errors come from resampling the histories.
    """
    truth = estimate(model, BASE)
    terms = choose_focus(truth, focus)
    positions = {name: model.equations[name].terms.index(term) for name, term in terms.items()}
    true = np.array([truth.coefficients[name][position] for name, position in positions.items()])
    replicators = {method: Replicator(replace(truth, method=method), list(terms)) for method in (BASE, *methods)}
    rows, means = [], []
    for draws in Draws:
        shocks, errors = Shocks(truth.residuals, draws, seed), {}
        for method, replicator in replicators.items():
            found = replicator.run(truth.coefficients, shocks, share(repetitions), threads).estimates
            errors[method] = np.column_stack([found[name][:, position] for name, position in positions.items()]) - true
        kept = ~np.any([np.isnan(own).any(axis=1) for own in errors.values()], axis=0)
        picks = np.random.default_rng(seed).integers(kept.sum(), size=(_RESAMPLES, kept.sum()))
        biases = {method: np.median(own[kept], axis=0) for method, own in errors.items()}
        again = {name: np.array([np.median(own[kept][pick], axis=0) for pick in picks]) for name, own in errors.items()}
        for method, own in errors.items():
            labels = {"draws": str(draws), "method": method}
            rows += [labels | {"equation": name, "bias": at} for name, at in zip(terms, biases[method], strict=True)]
            gaps, redrawn = (np.abs(table[method]) - np.abs(table[BASE]) for table in (biases, again))
            means.append(
                labels
                | {"bias": biases[method].mean(), "error": again[method].mean(axis=1).std(ddof=1)}
                | {"size": np.abs(biases[method]).mean(), **_differences(gaps, redrawn, list(terms))}
                | {"absolute_error": np.median(np.abs(own[kept]), axis=0).mean()}
                | {"failed": int(np.isnan(own).any(axis=1).sum()), "used": int(kept.sum())}
            )
    summary = pd.DataFrame(means).assign(equations=len(terms), repetitions=repetitions, sample=str(model.span))
    return {"method_biases": pd.DataFrame(rows), "method_means": summary}


def _differences(gaps: np.ndarray, redrawn: np.ndarray, equations: list[str]) -> dict[str, Any]:
    """The mean of the equations' `gaps` in size, and the same without the one that adds most to it."""
    largest = int(np.argmax(np.sign(gaps.mean()) * gaps))
    rest = (np.arange(len(gaps)) != largest) | (len(gaps) == 1)
    return {
        "difference": gaps.mean(),
        "difference_error": redrawn.mean(axis=1).std(ddof=1),
        "largest": equations[largest] if gaps.any() else "",
        "rest": gaps[rest].mean(),
        "rest_error": redrawn[:, rest].mean(axis=1).std(ddof=1),
    }
