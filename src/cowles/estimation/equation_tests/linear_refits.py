"""Many estimates of one linear equation at once, from data that are evaluated once.

With Z the instruments and D the equation's data at every lag, the triangle of [Z D] on a block's rows holds Q′D,
which is all that S depends on. Anything irregular is left to `Regression`, which can name the cause.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cowles.estimation.equation_tests.designs import Block, Design, rows_of
from cowles.estimation.equation_tests.estimates import Estimate, instrument_matrix
from cowles.estimation.rank import basis
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import Region
from cowles.estimation.single.sum_of_squares import rho_starts

# Above the share at which `rank` calls a column dependent, so that `rank` decides every close case.
_CLEARLY_INDEPENDENT = 1e-8
_BATCH = 16


def linear_refits(regression: Regression, designs: Sequence[Design]) -> list[Estimate | None]:
    """None where a design is not regular."""
    reduced = dict(
        _reduced(regression, dict.fromkeys(own for design in designs for own in design if not own.saturated))
    )
    has_value = regression.linear_data[:, :, :-1].any(axis=0).astype(float)
    used = [rows_of(design) for design in designs]
    batches: dict[tuple[bool, ...], dict[int, np.ndarray]] = defaultdict(dict)
    for position, design in enumerate(designs):
        if all(block in reduced for block in design):
            active = tuple((used[position] @ has_value > 0).tolist())
            batches[active][position] = np.concatenate([reduced[block] for block in design])

    found: list[Estimate | None] = [None] * len(designs)
    region = Region([regression])
    for active, batch in batches.items():
        dropped = tuple(name for name, flag in zip(regression.names, active, strict=False) if not flag)
        for position, (theta, minimand) in zip(batch, _minima(regression, active, list(batch.values())), strict=True):
            if np.isfinite(minimand) and region.contains(theta):
                residuals = regression.residuals(theta)[used[position]]
                estimate = Estimate(theta, minimand, float(residuals @ residuals), len(residuals), dropped)
                found[position] = estimate if estimate.spare > 0 else None
    return found


def _reduced(regression: Regression, blocks: Iterable[Block]) -> Iterator[tuple[Block, np.ndarray]]:
    """Q′D of each block that has more periods than instruments. For OLS, Q spans the data."""
    instruments, data = instrument_matrix(regression), regression.linear_data
    count = instruments.shape[1]
    # Most of the data are instruments too, and need no column of their own.
    listed = [*instruments.T, *data.transpose(0, 2, 1).reshape(-1, data.shape[1])]
    distinct = {column.tobytes(): column for column in listed}
    places = np.array([list(distinct).index(column.tobytes()) for column in listed[count:]])
    for batch, used, triangles in _triangles(np.column_stack(list(distinct.values())), blocks):
        own = np.flatnonzero(used[:count])
        regular = _is_regular(triangles[:, :, own])
        for block, triangle, reduced, is_regular in zip(batch, triangles, triangles[..., places], regular, strict=True):
            if count and is_regular:
                reduced = reduced[: len(own)]
            elif count:
                reduced = basis(triangle[:, own]).T @ reduced
            if not count or len(reduced) < np.count_nonzero(block.rows):
                yield block, reduced


def _triangles(columns: np.ndarray, blocks: Iterable[Block]) -> Iterator[tuple[list[Block], np.ndarray, np.ndarray]]:
    """Batches of blocks, the columns that are not zero in them, and the triangles of those columns."""
    has_value, groups = (columns != 0).astype(float), defaultdict(list)
    for block in sorted(blocks, key=lambda block: np.count_nonzero(block.rows)):
        groups[(block.rows @ has_value > 0).tobytes()].append(block)
    for key, group in groups.items():
        used = np.frombuffer(key, dtype=bool)
        own = columns[:, used]
        for first in range(0, len(group) if used.any() else 0, _BATCH):
            batch = group[first : first + _BATCH]
            stack = np.zeros((len(batch), max(np.count_nonzero(batch[-1].rows), own.shape[1]), own.shape[1]))
            for target, block in zip(stack, batch, strict=True):
                target[: np.count_nonzero(block.rows)] = own[block.rows]
            triangles = np.zeros((len(batch), own.shape[1], len(used)))
            triangles[..., used] = np.linalg.qr(stack, mode="r")
            yield batch, used, triangles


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
    triangles = np.asarray(np.linalg.qr(data[:, :, 0], mode="r"))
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
    from cowles.estimation.batch.rho_search import minimise_tile
    from cowles.kernels.tiles import WIDTH, empty_lanes, to_tiles

    problems, _, lags, parts = data.shape
    starts = rho_starts(regression, regression.start)[: 1 if regression.equation.instruments else None]
    start_lanes, free_rhos = to_tiles(starts[np.newaxis])[0], regression.free[1 - lags :]
    best, results = empty_lanes(parts + lags - 1), []
    for tile in to_tiles(data.transpose(0, 2, 3, 1)):
        converged = minimise_tile(tile, start_lanes, free_rhos, best)
        results += [best[:, lane] * (1.0 if converged >> lane & 1 else np.nan) for lane in range(WIDTH)]
    found = np.array(results[:problems])
    return found[:, :-1][:, [*[True] * (parts - 1), *free_rhos]], found[:, -1]
