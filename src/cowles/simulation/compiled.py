"""A model compiled for the kernel, which solves tiles of paths without leads."""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.kernels.tiles import WIDTH, empty_lanes
from cowles.model.assignments import Assignment
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr
from cowles.simulation.blocks import Scratch
from cowles.simulation.kernel import solve_tiles
from cowles.simulation.newton import usual_size
from cowles.simulation.program import compile_program, first_guess


class Compiled:
    def __init__(
        self,
        rules: Mapping[str, Assignment],
        series: Series,
        observed: Sequence[Expr],
        coefficients: Sequence[str],
        shocks: Sequence[str],
    ) -> None:
        sizes = {name: usual_size(series.columns[name]) for name in rules}
        self.program = compile_program(rules, observed, coefficients, shocks, sizes)
        guesses = {
            first_guess(name).name: _without_gaps(series.columns[name])
            for block in self.program.blocks
            for name in block.feedback
        }
        known = Series(series.index, {**series.columns, **guesses})
        self.table = np.array([known.evaluate(expr) for expr in self.program.series]).reshape(-1, len(known.index))
        segments = self.program.code.segments
        feedback, entries = segments[:, 3] - segments[:, 2], segments[:, 5] - segments[:, 4]
        self._largest_block = int(feedback.max()), int(entries.max())
        # The blocks for which the kernel keeps no Jacobian, and so has only Broyden's method.
        self.large = np.flatnonzero((feedback > 0) & (entries == 0))

    def run(
        self, coefficients: np.ndarray, origins: np.ndarray, shocks: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values and failures of `solve_tiles`."""
        code, table, steps = self.program.code, self.table, shocks.shape[1]
        tiles = max(len(coefficients), len(origins), len(shocks))
        # The kernel does not check bounds, and reads a first guess before the origin and steps past the data.
        before = int(code.setup[:, 3].max(initial=0))
        if origins.min() < before or origins.max() + steps > table.shape[1]:
            table = np.pad(table, ((0, 0), (before, steps)), mode="edge")
            origins = origins + before
        values, failures = empty_lanes(tiles, len(code.observed), steps), np.full((tiles, 2, WIDTH), -1)
        scratch = Scratch.for_blocks_of(*self._largest_block)
        work = empty_lanes(2 * code.registers), empty_lanes(code.segments[-1, 5]), scratch
        solve_tiles(code, table, origins, coefficients, shocks, tolerance, *work, values, failures)
        return values, failures


def _without_gaps(values: np.ndarray) -> np.ndarray:
    """Each gap takes the value before it or, at the start, after it."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return np.ones(len(values))
    return values[known[np.maximum(np.searchsorted(known, np.arange(len(values)), "right") - 1, 0)]]
