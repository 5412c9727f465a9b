"""The fast path of `refits.py`: many estimates of one linear equation at once, from data that are evaluated once.

Let D be the equation's regressors and left side at every lag, on a block's rows, and let Q be an orthonormal basis of
the instruments Z there. S depends only on the *reduced data* Q′D, which have one row an instrument. They are the top
rows of the triangle in the QR factorisation of [Z D]. For OLS, the whole triangle of D serves.

A design is *regular* if it has enough periods, its regressors are clearly independent, and its search converges within
any stationary region. Any other is left to `refit`, whose `Regression` can name the cause.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cowles.estimation.equation_tests.estimates import Block, Design, Estimate, rows_of
from cowles.estimation.rank import orthonormal_basis
from cowles.estimation.regression import Regression
from cowles.estimation.search.stationary_region import StationaryRegion
from cowles.estimation.single.least_squares_solver import rho_starts

# This is above the share at which `rank.py` calls a column dependent, so that `rank.py` decides every close case.
_CLEARLY_INDEPENDENT = 1e-8
_BLOCKS_AT_ONCE = 16


def linear_refits(regression: Regression, designs: Sequence[Design]) -> list[Estimate | None]:
    """Return the estimate on each design, or None where the design is not regular."""
    blocks = dict.fromkeys(block for design in designs for block in design if not block.saturated)
    reduced_data = _reduced_data(regression, blocks)
    design_rows = [rows_of(design) for design in designs]

    # Designs are solved together if the same regressors are *active* in them: not zero throughout.
    is_nonzero = regression.linear_data[:, :, :-1].any(axis=0).astype(float)
    groups: dict[tuple[bool, ...], dict[int, np.ndarray]] = defaultdict(dict)
    for i, design in enumerate(designs):
        if all(block in reduced_data for block in design):
            active = tuple((design_rows[i] @ is_nonzero > 0).tolist())
            groups[active][i] = np.concatenate([reduced_data[block] for block in design])

    estimates: list[Estimate | None] = [None] * len(designs)
    region = StationaryRegion([regression])
    for active, data_by_design in groups.items():
        dropped = tuple(name for name, is_active in zip(regression.names, active, strict=False) if not is_active)
        thetas, minimands = _minima(regression, active, list(data_by_design.values()))
        for i, theta, minimand in zip(data_by_design, thetas, minimands.tolist(), strict=True):
            if np.isfinite(minimand) and region.contains(theta):
                residuals = regression.residuals(theta)[design_rows[i]]
                estimate = Estimate(theta, minimand, float(residuals @ residuals), len(residuals), dropped)
                estimates[i] = estimate if estimate.residual_degrees > 0 else None
    return estimates


def _reduced_data(regression: Regression, blocks: Iterable[Block]) -> dict[Block, np.ndarray]:
    """Return Q′D for each block that has more periods than instruments. Its columns run by lag, then by part."""
    instruments, data = regression.instrument_matrix, regression.linear_data
    instrument_count = instruments.shape[1]
    data_columns = list(data.transpose(0, 2, 1).reshape(-1, data.shape[1]))
    # Most of the data are instruments too, and need no column of their own.
    distinct = {column.tobytes(): column for column in [*instruments.T, *data_columns]}
    data_positions = np.array([list(distinct).index(column.tobytes()) for column in data_columns])

    reduced_data: dict[Block, np.ndarray] = {}
    for batch, is_nonzero, triangles in _triangles(np.column_stack(list(distinct.values())), blocks):
        if not instrument_count:
            reduced_data.update(zip(batch, triangles[..., data_positions], strict=True))
            continue
        instrument_positions = np.flatnonzero(is_nonzero[:instrument_count])
        has_full_rank = _has_clearly_full_rank(triangles[:, :, instrument_positions])
        for i, rotated_data in enumerate(triangles[..., data_positions]):
            if has_full_rank[i]:
                reduced = rotated_data[: len(instrument_positions)]
            else:
                reduced = orthonormal_basis(triangles[i][:, instrument_positions]).T @ rotated_data
            if len(reduced) < np.count_nonzero(batch[i].rows):
                reduced_data[batch[i]] = reduced
    return reduced_data


def _triangles(columns: np.ndarray, blocks: Iterable[Block]) -> Iterator[tuple[list[Block], np.ndarray, np.ndarray]]:
    """Factorise `columns` on each block's rows, for a batch of blocks at a time.

    Yield the batch, a flag for each column that is not zero in its blocks, and the triangle R of each block. A zero
    column takes no part in the factorisation, and is zero in R.
    """
    has_value, groups = (columns != 0).astype(float), defaultdict(list)
    # Blocks of like length go together, since each is padded with zeros to the longest of its batch.
    for block in sorted(blocks, key=lambda block: np.count_nonzero(block.rows)):
        groups[(block.rows @ has_value > 0).tobytes()].append(block)
    for flags_as_bytes, group in groups.items():
        is_nonzero = np.frombuffer(flags_as_bytes, dtype=bool)
        if not is_nonzero.any():
            continue
        nonzero_columns = columns[:, is_nonzero]
        width = nonzero_columns.shape[1]
        for first in range(0, len(group), _BLOCKS_AT_ONCE):
            batch = group[first : first + _BLOCKS_AT_ONCE]
            padded = _padded([nonzero_columns[block.rows] for block in batch], fewest_rows=width)
            triangles = np.zeros((len(batch), width, len(is_nonzero)))
            triangles[..., is_nonzero] = np.linalg.qr(padded, mode="r")
            yield batch, is_nonzero, triangles


def _padded(matrices: list[np.ndarray], fewest_rows: int) -> np.ndarray:
    """Stack matrices of unequal heights, adding rows of zeros, which change no sum of squares."""
    height = max(fewest_rows, *map(len, matrices))
    padded = np.zeros((len(matrices), height, matrices[0].shape[1]))
    for target, matrix in zip(padded, matrices, strict=True):
        target[: len(matrix)] = matrix
    return padded


def _has_clearly_full_rank(triangles: np.ndarray) -> np.ndarray:
    """Say, for each triangle of a QR factorisation, whether its columns are all clearly independent."""
    pivots = np.abs(np.diagonal(triangles, axis1=-2, axis2=-1))
    return (pivots > _CLEARLY_INDEPENDENT * np.linalg.norm(triangles, axis=-2)).all(axis=-1)


def _minima(
    regression: Regression, active: tuple[bool, ...], reduced_data: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return θ and S for each design's reduced data, with S NaN where there is no regular minimum.

    The coefficients of the regressors that are not `active` are zero.
    """
    lag_count, k = regression.equation.ar + 1, sum(active)
    padded = _padded(reduced_data, fewest_rows=k + 1)
    # Its shape is (designs, rows, lags, the k active regressors and the left side).
    data = padded.reshape(*padded.shape[:2], lag_count, -1)[..., [*active, True]]
    triangles = np.asarray(np.linalg.qr(data[:, :, 0], mode="r"))
    is_estimated = np.ones(len(regression.names), dtype=bool)
    is_estimated[: len(active)] = active
    has_enough_rows = np.array([len(reduced) for reduced in reduced_data]) >= is_estimated.sum()
    regular = _has_clearly_full_rank(triangles[:, :k, :k]) & has_enough_rows

    thetas, minimands = np.zeros((len(reduced_data), len(is_estimated))), np.full(len(reduced_data), np.nan)
    if not regular.any():
        return thetas, minimands
    estimated = np.ix_(regular, is_estimated)
    if regression.equation.ar:
        thetas[estimated], minimands[regular] = _minimise_over_rho(regression, data[regular])
    else:
        triangles = triangles[regular]
        thetas[estimated] = np.linalg.solve(triangles[:, :k, :k], triangles[:, :k, k:])[..., 0]
        minimands[regular] = triangles[:, k, k] ** 2
    return thetas, minimands


def _minimise_over_rho(regression: Regression, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each design's coefficients and free ρs, and its S, by the compiled search over ρ. NaN marks a failure.

    `data` has the shape (designs, rows, lags, parts). The search takes a *tile* of `WIDTH` designs at a time, one in
    each *lane*. As in `single/least_squares.py`, OLS takes the lowest minimum from a grid, and 2SLS the nearest.
    """
    # These load compiled code, which an equation without ρs does not need.
    from cowles.estimation.batch.rho_search import minimise_tile
    from cowles.kernels.tiles import WIDTH, empty_lanes, to_tiles

    design_count, _, lag_count, part_count = data.shape
    starts = rho_starts(regression, regression.start)
    if regression.equation.instruments:
        starts = starts[:1]
    start_lanes = to_tiles(starts[np.newaxis])[0]
    free_rhos = regression.free[len(regression.equation.coefficients) :]
    # A solution is the coefficients, then all the ρs, then S.
    tile_solutions, rows = empty_lanes(part_count + lag_count - 1), []
    for tile in to_tiles(data.transpose(0, 2, 3, 1)):
        converged_bits = minimise_tile(tile, start_lanes, free_rhos, tile_solutions)
        converged = np.array([converged_bits >> lane & 1 for lane in range(WIDTH)], dtype=bool)
        rows.append(np.where(converged, tile_solutions, np.nan).T)
    solutions = np.vstack(rows)[:design_count]
    is_free = np.concatenate([np.ones(part_count - 1, dtype=bool), free_rhos])
    return solutions[:, :-1][:, is_free], solutions[:, -1]
