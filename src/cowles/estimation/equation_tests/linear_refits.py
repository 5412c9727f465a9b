"""Many estimates of one linear equation at once, from data that are evaluated once.

With Z the instruments and D the equation's data at every lag, the triangle of [Z D] on a block's rows holds Q′D,
which is all that S depends on. Anything irregular is left to `Regression`, which can name the cause.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from cowles.estimation.equation_tests.designs import Block, Design, rows_of
from cowles.estimation.equation_tests.estimates import Estimate, instrument_matrix
from cowles.estimation.minimise import rho_starts
from cowles.estimation.rank import independent_columns
from cowles.estimation.regression import Regression
from cowles.estimation.stationary import Region

# Above the share at which `rank` calls a column dependent, so that `rank` decides every close case.
_CLEARLY_INDEPENDENT = 1e-8


def linear_refits(regression: Regression, designs: Sequence[Design]) -> list[Estimate | None]:
    """None where a design is not regular."""
    reduce = cache(_Reducer(regression))
    has_value = regression.linear_data[:, :, :-1].any(axis=0)
    batches: dict[tuple[bool, ...], dict[int, np.ndarray]] = defaultdict(dict)
    for position, design in enumerate(designs):
        reduced = [part for block in design if (part := reduce(block)) is not None]
        if len(reduced) == len(design):
            batches[tuple(has_value[rows_of(design)].any(axis=0).tolist())][position] = np.vstack(reduced)

    found: list[Estimate | None] = [None] * len(designs)
    region = Region([regression])
    for active, batch in batches.items():
        dropped = tuple(name for name, flag in zip(regression.names, active, strict=False) if not flag)
        for position, (theta, minimand) in zip(batch, _minima(regression, active, list(batch.values())), strict=True):
            if np.isfinite(minimand) and region.contains(theta):
                residuals = regression.residuals(theta)[rows_of(designs[position])]
                estimate = Estimate(theta, minimand, float(residuals @ residuals), len(residuals), dropped)
                found[position] = estimate if estimate.spare > 0 else None
    return found


class _Reducer:
    def __init__(self, regression: Regression) -> None:
        instruments, data = instrument_matrix(regression), regression.linear_data
        self.count = instruments.shape[1]
        # Most of the data are instruments too, and need no column of their own.
        listed = [*instruments.T, *data.transpose(0, 2, 1).reshape(-1, data.shape[1])]
        distinct = {column.tobytes(): column for column in listed}
        places = {key: place for place, key in enumerate(distinct)}
        self.columns = np.column_stack(list(distinct.values()))
        self.places = np.array([places[column.tobytes()] for column in listed[self.count :]])

    def __call__(self, block: Block) -> np.ndarray | None:
        """Q′D. For OLS, Q spans the data."""
        columns = self.columns[block.rows]
        if block.saturated or not len(columns):
            return None
        used = columns.any(axis=0)
        instruments = np.flatnonzero(used[: self.count])
        triangle = np.zeros((min(len(columns), int(used.sum())), len(used)))
        triangle[:, used] = np.linalg.qr(columns[:, used], mode="r")
        if not self.count:
            return triangle[:, self.places]
        if len(instruments) < len(columns) and _is_regular(triangle[:, instruments]):
            return triangle[: len(instruments), self.places]
        own = np.linalg.qr(triangle[:, independent_columns(triangle[:, : self.count])])[0]
        return own.T @ triangle[:, self.places] if own.shape[1] < len(columns) else None


def _is_regular(triangles: np.ndarray) -> np.ndarray:
    pivots = np.abs(np.diagonal(triangles, axis1=-2, axis2=-1))
    return (pivots > _CLEARLY_INDEPENDENT * np.linalg.norm(triangles, axis=-2)).all(axis=-1)


def _minima(
    regression: Regression, active: tuple[bool, ...], reduced: list[np.ndarray]
) -> Iterator[tuple[np.ndarray, float]]:
    """θ and S of each problem, with S NaN where there is no regular minimum."""
    lags, count = regression.equation.ar + 1, sum(active)
    heights = np.array([len(own) for own in reduced])
    padded = np.zeros((len(reduced), max(heights.max(), count + 1), reduced[0].shape[1]))
    for target, own in zip(padded, reduced, strict=True):
        target[: len(own)] = own
    data = padded.reshape(*padded.shape[:2], lags, -1)[..., [*active, True]]
    triangles = np.linalg.qr(data[:, :, 0], mode="r")
    free = np.array([*active, *[True] * (len(regression.names) - len(active))], dtype=bool)
    regular = _is_regular(triangles[:, :count, :count]) & (heights >= free.sum())
    thetas, minimands = np.zeros((len(reduced), len(free))), np.full(len(reduced), np.nan)
    if regular.any():
        chosen = np.ix_(regular, free)
        if lags > 1:
            thetas[chosen], minimands[regular] = _over_rho(regression, data[regular])
        else:
            own = triangles[regular]
            thetas[chosen] = np.linalg.solve(own[:, :count, :count], own[:, :count, count:])[..., 0]
            minimands[regular] = own[:, count, count] ** 2
    return zip(thetas, minimands.tolist(), strict=True)


def _over_rho(regression: Regression, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`data` is (problems, rows, lags, parts). As in `least_squares`, only OLS searches beyond its first start."""
    from cowles.estimation.concentrated import minimise_tile
    from cowles.kernels.lanes import WIDTH
    from cowles.kernels.tiles import empty_lanes, to_tiles

    problems, _, lags, parts = data.shape
    starts = rho_starts(regression, regression.start)[: 1 if regression.equation.instruments else None]
    start_lanes, free_rhos = to_tiles(starts[np.newaxis])[0], regression.free[1 - lags :]
    best, results = empty_lanes(parts + lags - 1), []
    for tile in to_tiles(data.transpose(0, 2, 3, 1)):
        converged = minimise_tile(tile, start_lanes, free_rhos, best)
        results += [best[:, lane] * (1.0 if converged >> lane & 1 else np.nan) for lane in range(WIDTH)]
    found = np.array(results[:problems])
    return found[:, :-1][:, [*[True] * (parts - 1), *free_rhos]], found[:, -1]
