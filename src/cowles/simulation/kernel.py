"""The compiled loop over tiles, periods and blocks."""

from typing import Any

import numpy as np

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import ALL, load, store
from cowles.kernels.tiles import WIDTH
from cowles.simulation.blocks import solve_block
from cowles.simulation.instructions import compute, finite_lanes, read
from cowles.simulation.residuals import take_own_values

# A Jacobian from a few periods ago is nearly as good a start as a new one.
_PERIODS_A_JACOBIAN = 16


@kernel
def solve_tiles(
    code: Any,
    series: Any,
    origins: Any,
    coefficients: Any,
    shocks: Any,
    tolerance: float,
    registers: Any,
    inverses: Any,
    scratch: Any,
    values: Any,
    failures: Any,
) -> None:
    """Fill `values` (tiles, observed, steps, WIDTH) and `failures` (tiles, 2, WIDTH).

    A failure is the step and the segment at which a path stopped; segment −1 is a value that is not finite.
    `origins` is (tiles, WIDTH), `coefficients` (tiles, terms, WIDTH) and `shocks` (tiles, steps, equations,
    WIDTH). An input with a single tile serves every tile.
    """
    steps = values.shape[2]
    for tile in range(len(values)):
        starts, output, alive = origins[tile % len(origins)], values[tile], np.int64(ALL)
        read(code.setup, registers, series, starts, 0, code.constants, coefficients[tile % len(coefficients)])
        for step in range(steps):
            read(code.reads, registers, series, starts, step, code.constants, shocks[tile % len(shocks), step])
            for segment in range(len(code.segments) + 1):
                if segment == len(code.segments):
                    failed = alive & ~finite_lanes(code.checked, registers)
                else:
                    first, last, row, end_row, matrix, end_matrix = code.segments[segment]
                    lines, feedback = code.arithmetic[first:last], code.feedback[row:end_row]
                    if not len(feedback):
                        compute(lines, registers)
                        continue
                    refresh, inverse = step % _PERIODS_A_JACOBIAN == 0, inverses[matrix:end_matrix]
                    failed = solve_block(lines, feedback, registers, inverse, refresh, scratch, tolerance, alive)
                    take_own_values(feedback, registers, tolerance)
                for lane in range(WIDTH if failed else 0):
                    if failed >> lane & 1:
                        failures[tile, 0, lane] = step
                        failures[tile, 1, lane] = segment if segment < len(code.segments) else -1
                alive &= ~failed
            for position, register in enumerate(code.observed):
                store(output, position * steps + step, load(registers, register))
            compute(code.shifts, registers)
