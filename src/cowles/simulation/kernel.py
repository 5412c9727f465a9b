"""The compiled loop over tiles, periods and blocks."""

from typing import Any

from cowles.kernels.jit import kernel
from cowles.kernels.lanes import ALL, WIDTH, load, store
from cowles.simulation.blocks import solve_block
from cowles.simulation.instructions import compute, finite_lanes, read
from cowles.simulation.residuals import take_own_values

# A Jacobian from a few periods ago is nearly as good a start as a new one.
_PERIODS_A_JACOBIAN = 16
# The entries of `place`. One more follows for each segment: the lanes that Broyden's method has lately failed.
TILE, STEP, SEGMENT, ALIVE, UNSOLVED, PLACE_ENTRIES = range(6)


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
    place: Any,
) -> bool:
    """Fill `values` (tiles, observed, steps, WIDTH) and `failures` (tiles, 2, WIDTH).

    A failure is the step and the segment at which a path stopped; segment −1 is a value that is not finite.
    `origins` is (tiles, WIDTH), `coefficients` (tiles, terms, WIDTH) and `shocks` (tiles, steps, equations,
    WIDTH). An input with a single tile serves every tile.

    `place` starts as zeros. True is returned where a large block needs sparse algebra: the caller solves the
    UNSOLVED lanes of that SEGMENT, leaves there those that it could not, and calls again.
    """
    steps, alive = values.shape[2], place[ALIVE]
    resuming = alive != 0
    for tile in range(place[TILE], len(values)):
        starts, output = origins[tile % len(origins)], values[tile]
        if not resuming:
            read(code.setup, registers, series, starts, 0, code.constants, coefficients[tile % len(coefficients)])
            alive = ALL
        for step in range(place[STEP] if resuming else 0, steps):
            if not resuming:
                read(code.reads, registers, series, starts, step, code.constants, shocks[tile % len(shocks), step])
            for segment in range(place[SEGMENT] if resuming else 0, len(code.segments) + 1):
                if segment == len(code.segments):
                    failed = alive & ~finite_lanes(code.checked, registers)
                else:
                    first, last, row, end_row, matrix, end_matrix = code.segments[segment]
                    lines, feedback = code.arithmetic[first:last], code.feedback[row:end_row]
                    if not len(feedback):
                        compute(lines, registers)
                        continue
                    if resuming:
                        failed, resuming = place[UNSOLVED], False
                    else:
                        refresh, inverse = step % _PERIODS_A_JACOBIAN == 0, inverses[matrix:end_matrix]
                        hard = 0 if refresh else alive & place[PLACE_ENTRIES + segment]
                        easy = alive & ~hard
                        failed = hard | solve_block(
                            lines, feedback, registers, inverse, refresh, scratch, tolerance, easy
                        )
                        if not len(inverse):
                            place[PLACE_ENTRIES + segment] = failed
                            if failed:
                                place[TILE], place[STEP], place[SEGMENT] = tile, step, segment
                                place[ALIVE], place[UNSOLVED] = alive, failed
                                return True
                    take_own_values(feedback, registers, tolerance)
                for lane in range(WIDTH if failed else 0):
                    if failed >> lane & 1:
                        failures[tile, 0, lane] = step
                        failures[tile, 1, lane] = segment if segment < len(code.segments) else -1
                alive &= ~failed
            for position, register in enumerate(code.observed):
                store(output, position * steps + step, load(registers, register))
            compute(code.shifts, registers)
    return False
