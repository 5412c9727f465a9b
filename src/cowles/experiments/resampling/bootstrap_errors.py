"""Standard errors from the bootstrap, for the estimators that have no formula for them."""

from dataclasses import replace

import numpy as np

from cowles.estimation.results import Fit
from cowles.experiments.draws import Progress
from cowles.experiments.resampling.bootstrap import bootstrap


def with_bootstrap_errors(
    fit: Fit,
    repetitions: int = 200,
    seed: int = 0,
    *,
    draws: str = "resample",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Give a fit the covariance of its bootstrap draws, within and between equations.

    Parameters
    ----------
    fit, repetitions, seed, draws, threads, progress
        As in `bootstrap`.

    Returns
    -------
    The same estimates. The summary says where their errors come from, and the notes count the draws that failed.
    """
    result = bootstrap(fit, repetitions, seed, draws=draws, threads=threads, progress=progress)
    stacked = np.hstack([result.estimates[name] for name in fit.equations])
    # Measuring from a draw leaves a held term exactly without variance.
    covariance = np.atleast_2d(np.cov(stacked - stacked[0], rowvar=False))
    source = f"{len(stacked)} bootstrap draws (seed {seed})"
    equations, first = {}, 0
    for name, fitted in fit.equations.items():
        block = slice(first, first + len(fitted.values))
        equations[name] = replace(fitted, covariance=covariance[block, block], errors_from=source)
        first = block.stop
    notes = (*fit.system_notes, f"standard errors are from {source}", *result.notes)
    return replace(fit, equations=equations, joint_covariance=covariance, system_notes=notes)
