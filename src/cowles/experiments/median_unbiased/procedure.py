"""Running the passes to their end, and the result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.results import Fit
from cowles.experiments.draws import Progress, stage
from cowles.experiments.median_unbiased.focus import Focus
from cowles.experiments.median_unbiased.inversion import confidence_intervals
from cowles.experiments.median_unbiased.means import MeanBiases, mean_biases
from cowles.experiments.median_unbiased.passes import CAPPED, CONVERGED, Procedure, Settings, State
from cowles.experiments.resampling.replication import Replications, share


@dataclass(frozen=True, eq=False, repr=False)
class MedianUnbiased:
    """`estimates` has a row an equation. Its bias is estimate − median_unbiased, with Monte Carlo error
    `bias_std_error`; `capped_bias` is the same, but estimate − 1 where a lag coefficient passed one.
    `lower` and `upper` are the 5% and 95% quantiles of the estimator, from the last pass's `draws`: they are
    not a confidence interval. With `intervals=True`, `ci_lower` and `ci_upper` are one, with Monte Carlo errors
    `ci_lower_error` and `ci_upper_error`; `ci_status` is `found`, or says what is wrong with it.
    `fit` is the whole model at the corrected coefficients, and `history` has every pass.
    """

    estimates: pd.DataFrame
    fit: Fit
    history: pd.DataFrame
    draws: pd.DataFrame
    failed: int
    notes: list[str]

    def table(self) -> pd.DataFrame:
        """`estimates`."""
        return self.estimates

    @property
    def mean_biases(self) -> MeanBiases:
        return mean_biases(self.estimates)

    @property
    def legend(self) -> list[str]:
        """What is printed under every table, after the `notes` on what went wrong."""
        interval = (
            "ci_lower and ci_upper are one"
            if "ci_lower" in self.estimates
            else "--intervals (intervals=True) gives one"
        )
        quantiles = f"lower and upper are the estimator's 5% and 95% quantiles, not a confidence interval; {interval}"
        return [str(self.mean_biases), quantiles]

    def __repr__(self) -> str:
        notes = (f"note: {note}" for note in [*self.notes, *self.legend])
        return "\n".join([self.estimates.to_string(index=False, na_rep=""), *notes])

    def _repr_html_(self) -> str:
        from html import escape

        notes = "".join(f"<p>Note: {escape(note)}</p>" for note in [*self.notes, *self.legend])
        return str(self.estimates.to_html(index=False, na_rep="")) + notes


def median_unbiased(
    fit: Fit,
    repetitions: int = 500,
    seed: int = 0,
    *,
    focus: Focus = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> MedianUnbiased:
    """Find the coefficients α* under which the median of the simulated estimates is the estimate α̂ (Fair 1996).

    Each pass simulates the whole model at α*, estimates it again, and adds α̂ − median to α*.

    Parameters
    ----------
    fit
        Estimates by a single-equation method, which is used again.
    repetitions, seed, threads
        A draw depends on the seed and its own number alone. Default threads: all cores.
    focus
        Equations, or the term of each. Default: every equation with a lagged left side, and that term.
    progress
        Called with a stage's name, the repetitions done in it, and their total.
    **settings
        `intervals=True` adds a confidence interval at `level`. `cap=True` sets a lag coefficient that passes one to
        one. `all_coefficients=True` corrects them all. `draws` is "normal" or "resample". `tolerance`, `min_passes` and
        `max_passes` end the passes.
    """
    return run_passes(Procedure(fit, focus, Settings(repetitions, seed, **settings)), threads, progress)


def run_passes(procedure: Procedure, threads: int | None = None, progress: Progress | None = None) -> MedianUnbiased:
    state, repetitions = procedure.begin(), procedure.settings.repetitions
    while True:
        report = stage(progress, f"pass {state.passes + 1}", repetitions)
        result = procedure.simulate(state, share(repetitions), threads, report)
        state = procedure.update(state, result)
        if state.finished:
            return conclude(procedure, state, result, threads, progress)


def conclude(
    procedure: Procedure,
    state: State,
    result: Replications,
    threads: int | None = None,
    progress: Progress | None = None,
) -> MedianUnbiased:
    """From a finished state and the draws of its last pass."""
    fit, history = procedure.fit, pd.DataFrame(state.history)
    failed = result.failed(list(state.trials))
    draws = pd.DataFrame({name: result.estimates[name][~failed, procedure.position[name]] for name in state.trials})
    corrected, rows = procedure.assumed(state), []
    for name, term in procedure.focus.items():
        position = procedure.position[name]
        estimate, unbiased = fit.coefficients[name][position], corrected.coefficients[name][position]
        row = {"equation": name, "term": term, "estimate": estimate, "median_unbiased": unbiased}
        row |= {
            "status": state.held.get(name, CONVERGED),
            "std_error": fit.equations[name].std_errors[position],
        }
        if name in draws:
            own = history[(history["equation"] == name) & (history["pass"] >= state.start)]
            row |= {
                "bias": estimate - unbiased,
                "bias_std_error": _monte_carlo_error(draws[name].to_numpy(), own),
            }
            row |= dict(zip(("lower", "median", "upper"), draws[name].quantile([0.05, 0.5, 0.95]), strict=True))
            if procedure.settings.cap and procedure.reaches_one(name, state.trials[name]):
                row |= {"status": CAPPED, "bias_std_error": np.nan}
        passed = name in state.above_one or (name in draws and procedure.reaches_one(name, state.trials[name]))
        row["capped_bias"] = estimate - procedure.unit_root(name) if passed else row.get("bias", np.nan)
        rows.append(row)
    columns = [
        "equation",
        "term",
        "estimate",
        "median_unbiased",
        "bias",
        "lower",
        "upper",
        "status",
        "bias_std_error",
        "std_error",
        "median",
        "capped_bias",
    ]
    notes = [
        f"not converged ({cause}), and held at the {fit.method} estimate: "
        + ", ".join(name for name, own in state.held.items() if own == cause)
        for cause in dict.fromkeys(state.held.values())
    ]
    if capped := [row["equation"] for row in rows if row["status"] == CAPPED]:
        notes.append(f"{CAPPED}, where the median is still below the estimate: {', '.join(capped)}")
    table, notes = pd.DataFrame(rows, columns=columns), notes + state.notes
    if procedure.settings.intervals:
        intervals, own_notes = confidence_intervals(procedure, state, result, threads, progress)
        table, notes = pd.concat([table, intervals], axis=1), notes + own_notes
    return MedianUnbiased(table, corrected, history, draws, int(failed.sum()), notes)


def _monte_carlo_error(estimates: np.ndarray, passes: pd.DataFrame) -> float:
    """The median's standard error from the order statistics, over the slope of the median in α*."""
    width = min(1.5 / np.sqrt(len(estimates)), 0.5)
    lower, upper = np.quantile(estimates, [0.5 - width, 0.5 + width])
    error = (upper - lower) / (4 * width * np.sqrt(len(estimates)))
    move = passes[["trial", "median"]].iloc[-1] - passes[["trial", "median"]].iloc[0]
    # Over a short move the other equations' changes swamp the slope, which is near one anyway.
    slope = np.clip(move["median"] / move["trial"], 0.1, 1.5) if abs(move["trial"]) > 0.25 * estimates.std() else 1.0
    return float(error / slope)
