"""Multipliers: a scenario's solution less the base solution, both with history's residuals added back."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.estimation.results import Fit
from cowles.experiments.draws import failure_notes, require_repetitions
from cowles.experiments.forecast.coefficient_draws import coefficient_draws, residual_changes
from cowles.experiments.forecast.future_data import require_inputs
from cowles.experiments.forecast.solution import chosen_variables, model_and_span, with_history
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.texts import Texts
from cowles.kernels.threads import in_threads
from cowles.kernels.tiles import WIDTH, from_tiles, to_tiles
from cowles.model.expressions import Variable
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario
from cowles.simulation.solver import Solver

# Draws are solved several tiles at a time, which spreads the cost of evaluating each equation's residuals. A task has
# at most this many shocks, unless one tile has more.
_SHOCKS_A_TASK = 250_000
_ONLY_A_BASELINE = (
    "multipliers need a change from the baseline, and these options only give the baseline its values; "
    'give those with --extend, --paths or --set, and the change as --shock "G=G+1"'
)


def multipliers(
    fit: Fit,
    period: Span | str | None,
    change: Texts | Scenario,
    *,
    repetitions: int | None = None,
    seed: int = 0,
    variables: Sequence[str] | None = None,
    threads: int | None = None,
    covariance_of: Fit | None = None,
) -> pd.DataFrame:
    """Measure the effects of a change: its solution less the base path, both with history's residuals added back.

    Standard errors follow Fair (1980): coefficients are drawn from N(θ̂, V), and two solutions are differenced for
    each draw.

    Parameters
    ----------
    fit, period, variables
        As in `solve`.
    change
        A `Scenario`, or shocks such as "G = G + 1".
    repetitions, seed, threads
        The number of draws, if standard errors are wanted. They depend on the seed alone.
    covariance_of
        Another fit to take V from. Give the base fit for median-unbiased estimates: they are about as uncertain as it
        is, but their own covariance treats the corrected coefficients as known.

    Returns
    -------
    period, variable, change and percent_change. With draws there are std_error and percent_std_error, and `attrs` has
    `failed` and `notes`.
    """
    experiment = MultiplierExperiment(fit, period, change, variables)
    table = experiment.table()
    if repetitions is not None:
        require_repetitions(repetitions, seed, 2 * len(table))
        changes, percents, attrs = experiment.at_coefficients(
            coefficient_draws(fit, repetitions, seed, covariance_of), threads
        )
        table["std_error"] = changes.std(axis=0, ddof=1)
        table["percent_std_error"] = percents.std(axis=0, ddof=1)
        table.attrs = attrs
    return table


class MultiplierExperiment:
    """The effects of one change, which can be measured at the estimates or at any other coefficients.

    `solvers` holds the solver of the base path and then that of the changed one. The arguments are as in `multipliers`.
    """

    def __init__(
        self, fit: Fit, period: Span | str | None, change: Texts | Scenario, variables: Sequence[str] | None
    ) -> None:
        self.fit = fit
        scenario = change if isinstance(change, Scenario) else scenario_of(fit, period, shocks=change, residuals=True)
        self.model, self.span = model_and_span(fit, period, scenario)
        self.rows, self.names = self.span.rows(self.model.series.index), chosen_variables(self.model, variables)
        if not scenario:
            raise InputError(
                _ONLY_A_BASELINE if scenario.baseline else 'multipliers need a change, such as --shock "G=G+1"'
            )
        observed = list(map(Variable, self.names))
        history = with_history(fit, self.model)
        self.solvers = [
            Solver(self.model, observed, variant.then(history), shocked=True) for variant in (scenario.base, scenario)
        ]
        require_inputs(self.solvers[0], self.rows)

    def table(self) -> pd.DataFrame:
        """Return the effects at the estimates: period, variable, change and percent_change."""
        base, changed = (
            solver.solve(solver.stack_coefficients(self.fit.coefficients), self.rows[:1], len(self.rows))
            for solver in self.solvers
        )
        changes, percents = _differences(base, changed)
        return pd.DataFrame(
            {
                "period": self.span.index.repeat(len(self.names)),
                "variable": self.names * len(self.rows),
                "change": changes[0],
                "percent_change": percents[0],
            }
        )

    def at_coefficients(
        self, draws: dict[str, np.ndarray], threads: int | None
    ) -> tuple[np.ndarray, np.ndarray, dict[str, object]]:
        """Return the changes and percentage changes at each draw of the coefficients, and an account of failed draws.

        `draws` has an array of (draws, terms) for each equation. Both results have a row for each draw that solves, and
        a column for each row of `table()`. The account has the keys `failed` and `notes`.
        """
        count, origins = len(next(iter(draws.values()))), to_tiles(np.array([self.rows.start]))
        draws_a_task = WIDTH * max(_SHOCKS_A_TASK // (WIDTH * len(self.rows) * len(draws)), 1)

        def inputs(part: slice) -> tuple[np.ndarray, np.ndarray]:
            """Return some draws' coefficients, and the shocks that keep their base paths on history."""
            drawn = {name: values[part] for name, values in draws.items()}
            return self.solvers[0].stack_coefficients(drawn), residual_changes(self.fit, self.model, drawn, self.rows)

        def solve_task(first: int) -> tuple[np.ndarray, ...]:
            """Solve both paths for one task's draws, which start at `first`."""
            coefficients, shocks = map(to_tiles, inputs(slice(first, first + draws_a_task)))
            base, changed = (solver.run(coefficients, origins, len(self.rows), shocks) for solver in self.solvers)
            return (
                *_differences(from_tiles(base.values), from_tiles(changed.values)),
                base.failed,
                changed.failed,
            )

        parts = zip(*in_threads(solve_task, range(0, count, draws_a_task), threads), strict=True)
        changes, percents, base_failed, changed_failed = (np.concatenate(part)[:count] for part in parts)
        failed = base_failed | changed_failed

        def cause() -> str:
            draw = int(failed.argmax())
            coefficients, shocks = inputs(slice(draw, draw + 1))
            failing_solver = self.solvers[0 if base_failed[draw] else 1]
            return failing_solver.explain(coefficients[0], self.rows.start, len(self.rows), shocks[0])

        notes = failure_notes(int(failed.sum()), count, cause)
        return changes[~failed], percents[~failed], {"failed": int(failed.sum()), "notes": notes}


def _differences(base: np.ndarray, changed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the changes and the percentage changes between two solutions of shape (paths, variables, periods).

    Each has a row a path, in the order of the table: by period, and within it by variable.
    """
    base, changed = (values.swapaxes(1, 2).reshape(len(values), -1) for values in (base, changed))
    with np.errstate(all="ignore"):
        return changed - base, 100 * (changed - base) / np.where(base == 0, np.nan, base)
