"""The bootstrap of Fair (1996, footnote 9): simulate the whole model, estimate it again, and repeat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.estimation.results import Fit
from cowles.experiments.changes import Texts
from cowles.experiments.draws import Progress, failure_notes, require_repetitions, stage
from cowles.experiments.multipliers import MultiplierExperiment
from cowles.experiments.replication import Replicator, share
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario
from cowles.simulation.shocks import Shocks


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """`estimates[v]` has a row of terms for each draw that succeeded. Intervals are percentiles of the draws."""

    fit: Fit
    estimates: dict[str, np.ndarray]
    failed: int
    notes: list[str]

    def table(self, level: float = 0.9) -> pd.DataFrame:
        """equation, term, coefficient, lower, upper, and the draws' median and sd."""
        kept = [term not in fitted.dropped for fitted in self.fit.equations.values() for term in fitted.equation.terms]
        draws = np.hstack([self.estimates[name] for name in self.fit.equations])[:, kept]
        return self.fit.table().drop(columns="std_error").assign(**_spread(draws, level))

    def multipliers(
        self,
        period: Span | str | None,
        change: Texts | Scenario,
        level: float = 0.9,
        *,
        variables: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The multipliers at the estimates, with the spread of the change over the draws."""
        experiment = MultiplierExperiment(self.fit, period, change, variables)
        table = experiment.table()
        require_repetitions(len(next(iter(self.estimates.values()))), 0, 2 * len(table))
        changes, _, attrs = experiment.at(self.estimates, None)
        table = table.assign(**_spread(changes, level))
        table.attrs = attrs
        return table

    def __repr__(self) -> str:
        return "\n".join([self.table().to_string(index=False), *(f"note: {note}" for note in self.notes)])


def bootstrap(
    fit: Fit,
    repetitions: int = 500,
    seed: int = 0,
    *,
    draws: str = "resample",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Bootstrap:
    require_repetitions(repetitions, seed, sum(map(len, fit.coefficients.values())))
    replicator = Replicator(fit, list(fit.equations))
    shocks = Shocks(fit.residuals, draws, seed)
    report = stage(progress, "bootstrap", repetitions)
    result = replicator.run(fit.coefficients, shocks, share(repetitions), threads, report)
    failed = result.failed(replicator.names)
    notes = failure_notes(
        int(failed.sum()),
        repetitions,
        lambda: replicator.explain(fit.coefficients, shocks, result, int(failed.argmax())),
    )
    return Bootstrap(
        fit, {name: values[~failed] for name, values in result.estimates.items()}, int(failed.sum()), notes
    )


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, not {level}")


def _spread(draws: np.ndarray, level: float) -> dict[str, np.ndarray]:
    require_level(level)
    lower, median, upper = np.quantile(draws, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    return {"lower": lower, "upper": upper, "median": median, "sd": draws.std(axis=0, ddof=1)}
