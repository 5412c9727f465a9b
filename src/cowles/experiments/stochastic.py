"""Stochastic simulation: the distribution of the solution when the residuals are drawn."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.estimation.results import Fit
from cowles.experiments.draws import failure_notes, require_repetitions
from cowles.experiments.solution import chosen_variables, setting
from cowles.kernels.lanes import WIDTH
from cowles.kernels.tiles import in_threads, tile_count, to_tiles
from cowles.model.expressions import Variable
from cowles.model.periods import Span
from cowles.simulation.scenario import Scenario
from cowles.simulation.shocks import Shocks
from cowles.simulation.solver import DRAW_TOLERANCE, Solver

QUANTILES = {"q05": 0.05, "q16": 0.16, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q84": 0.84, "q95": 0.95}
# Exact quantiles need every draw, so the variables are simulated in groups of about this many numbers.
_NUMBERS_A_GROUP = 30_000_000
# A task of this many instructions takes milliseconds, which hides the cost of starting it.
_INSTRUCTIONS_A_TASK = 30_000


def simulate(
    fit: Fit,
    period: Span | str | None = None,
    repetitions: int = 1000,
    seed: int = 0,
    *,
    draws: str = "normal",
    scenario: Scenario | None = None,
    variables: Sequence[str] | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """period, variable, mean, sd and quantiles of dynamic solutions. `attrs` has `failed` and `notes`."""
    model, span = setting(fit, period)
    if not model.equations:
        raise InputError(f"{model.source}: the model has no stochastic equation to draw residuals for")
    require_repetitions(repetitions, seed, len(span))
    rows, names = span.rows(model.series.index), chosen_variables(model, variables)
    shocks = Shocks(fit.residuals[list(model.equations)], draws, seed)
    size = max(_NUMBERS_A_GROUP // (repetitions * len(rows)), 1)
    statistics: list[np.ndarray] = []
    for first in range(0, len(names), size):
        observed = list(map(Variable, names[first : first + size]))
        # Every group solves for all the variables, so that all leave out the same draws.
        solver = Solver(model, observed, scenario, shocked=True, tolerance=DRAW_TOLERANCE, checked=names)
        solver.require_data(rows[:1], rows.stop)
        coefficients = solver.stack(fit.coefficients)
        values, failed = _draw_paths(solver, coefficients, rows, shocks, repetitions, threads)

        def cause(draw: int = int(failed.argmax()), solver: Solver = solver) -> str:
            return solver.explain(solver.stack(fit.coefficients), rows.start, len(rows), shocks.draw(draw, len(rows)))

        notes = failure_notes(int(failed.sum()), repetitions, cause)
        statistics += in_threads(partial(_statistics, failed=failed), list(values), threads)
    table = pd.DataFrame(
        np.stack(statistics, axis=1).reshape(-1, 2 + len(QUANTILES)), columns=["mean", "sd", *QUANTILES]
    )
    table.insert(0, "period", span.index.repeat(len(names)))
    table.insert(1, "variable", names * len(rows))
    table.attrs = {"failed": int(failed.sum()), "notes": notes}
    return table


def _draw_paths(
    solver: Solver,
    coefficients: np.ndarray,
    rows: range,
    shocks: Shocks,
    repetitions: int,
    threads: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Values of shape (variables, periods, draws), and which draws failed."""
    tiles = range(tile_count(repetitions))
    values = np.empty((len(solver.observed), len(rows), len(tiles), WIDTH))
    inputs = to_tiles(coefficients[np.newaxis]), to_tiles(np.array([rows.start]))

    def work(part: range) -> np.ndarray:
        result = solver.run(*inputs, len(rows), shocks.tiles(part, len(rows)))
        values[:, :, part.start : part.stop] = np.moveaxis(result.values, 0, 2)
        return result.failed

    size = max(_INSTRUCTIONS_A_TASK // (len(rows) * solver.program.code.registers), 1)
    failed = np.concatenate(list(in_threads(work, [tiles[start : start + size] for start in tiles[::size]], threads)))
    return values.reshape(*values.shape[:2], -1)[..., :repetitions], failed[:repetitions]


def _statistics(values: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """One row a period. Sorting once is several times quicker than np.quantile."""
    values = values[:, ~failed] if failed.any() else values
    mean, sd = values.mean(axis=1), values.std(axis=1, ddof=1)
    values.sort(axis=1)
    share, below = np.modf(np.array(list(QUANTILES.values())) * (values.shape[1] - 1))
    lower, upper = values[:, below.astype(int)], values[:, below.astype(int) + 1]
    return np.column_stack([mean, sd, lower + share * (upper - lower)])
