"""A model compiled for the kernel, which solves tiles of paths without leads."""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.kernels.tiles import WIDTH, empty_lanes
from cowles.model.assignments import Assignment
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr
from cowles.simulation.block_solver import Scratch
from cowles.simulation.kernel import solve_tiles
from cowles.simulation.newton import usual_size
from cowles.simulation.program import compile_program, first_guess


class CompiledSolver:
    """A model's `program` for the kernel, with the `table` of data that it reads, of shape (series, periods).

    `coefficients` and `shocks` name the rows of those inputs to `run`. `large_segments` numbers the segments whose
    blocks are so large that the kernel keeps no Jacobian, and has only Broyden's method for them.
    """

    def __init__(
        self,
        rules: Mapping[str, Assignment],
        series: Series,
        observed: Sequence[Expr],
        coefficients: Sequence[str],
        shocks: Sequence[str],
    ) -> None:
        usual_sizes = {name: usual_size(series.columns[name]) for name in rules}
        self.program = compile_program(rules, observed, coefficients, shocks, usual_sizes)
        guesses = {
            first_guess(name).name: _fill_missing(series.columns[name])
            for block in self.program.blocks
            for name in block.feedback
        }
        inputs = Series(series.index, {**series.columns, **guesses})
        self.table = np.array([inputs.evaluate(expr) for expr in self.program.series]).reshape(-1, len(inputs.index))
        _, _, first_feedback, end_feedback, first_inverse, end_inverse = self.program.code.segments.T
        feedback_counts, inverse_sizes = end_feedback - first_feedback, end_inverse - first_inverse
        self._largest_block = int(feedback_counts.max()), int(inverse_sizes.max())
        self._inverse_rows = int(end_inverse[-1])
        self.large_segments = np.flatnonzero((feedback_counts > 0) & (inverse_sizes == 0))

    def run(
        self, coefficients: np.ndarray, origins: np.ndarray, shocks: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Run the kernel, and return its values and failures. `solve_tiles` gives the shapes of all the arrays."""
        code, table, steps = self.program.code, self.table, shocks.shape[1]
        tiles = max(len(coefficients), len(origins), len(shocks))
        # The kernel does not check bounds, and reads a first guess before the origin and steps past the data.
        longest_lag = int(code.setup[:, 3].max(initial=0))
        if origins.min() < longest_lag or origins.max() + steps > table.shape[1]:
            table = np.pad(table, ((0, 0), (longest_lag, steps)), mode="edge")
            origins = origins + longest_lag
        inputs = map(np.ascontiguousarray, (table, origins, coefficients, shocks))
        registers, inverses = empty_lanes(2 * code.registers), empty_lanes(self._inverse_rows)
        scratch = Scratch.for_blocks_of(*self._largest_block)
        values, failures = empty_lanes(tiles, len(code.observed), steps), np.full((tiles, 2, WIDTH), -1)
        solve_tiles(code, *inputs, tolerance, registers, inverses, scratch, values, failures)
        return values, failures


def _fill_missing(values: np.ndarray) -> np.ndarray:
    """Replace each NaN by the last value before it or, at the start, the first after it. With no value, return ones."""
    known_rows = np.flatnonzero(~np.isnan(values))
    if not len(known_rows):
        return np.ones(len(values))
    last_known = np.searchsorted(known_rows, np.arange(len(values)), "right") - 1
    return values[known_rows[np.maximum(last_known, 0)]]
