"""Random residuals for stochastic simulation.

Draw i is lane i mod WIDTH of tile i div WIDTH, and each tile has its own stream. So a draw's numbers depend
on the seed and its index alone, never on threads, chunks or jobs.
"""

from enum import StrEnum

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.kernels.tiles import WIDTH

_BYTES_KEPT = 50_000_000


class Draws(StrEnum):
    NORMAL = "normal"
    RESAMPLE = "resample"


def tile_generator(seed: int, tile: int) -> np.random.Generator:
    return np.random.default_rng((seed, tile))


def covariance_root(covariance: np.ndarray) -> np.ndarray:
    """R with RR′ = covariance. It is unique and smooth in the covariance, which may be singular."""
    scale = np.sqrt(np.diag(covariance))
    unit = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
    return scale[:, np.newaxis] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


class Shocks:
    """Residual vectors like `residuals` (periods × equations, NaN outside an equation's sample).

    Normal draws have covariance Σ = U′U/T. An equation with a shorter sample has its variance from its own
    periods, and counts as zero in the others' cross-products, which keeps Σ positive semi-definite.
    Resampling takes whole centred vectors from the periods that all equations share.
    Shocks that are given one dictionary as `kept` share their standard normals, and do not draw them again.
    """

    def __init__(
        self, residuals: pd.DataFrame, draws: str, seed: int, kept: dict[tuple, np.ndarray] | None = None
    ) -> None:
        if draws not in list(Draws):
            raise InputError(f"draws must be normal or resample, not {draws!r}")
        self.draws, self.seed, self.kept = draws, seed, kept
        values = residuals.to_numpy(float)
        missing = np.isnan(values)
        scaled = np.where(missing, 0.0, values) / np.sqrt(np.maximum((~missing).sum(axis=0), 1))
        self.covariance = scaled.T @ scaled
        self.root = covariance_root(self.covariance)
        shared = values[~missing.any(axis=1)]
        if draws == Draws.RESAMPLE and len(shared) < 2:
            raise InputError("residual vectors cannot be resampled: the equations' samples do not overlap")
        self.vectors = shared - shared.mean(axis=0) if len(shared) else shared

    def tiles(self, tiles: range, steps: int) -> np.ndarray:
        """Shape (tiles, steps, equations, WIDTH)."""
        shocks = np.empty((len(tiles), steps, len(self.root), WIDTH))
        for tile, out in zip(tiles, shocks, strict=True):
            if self.draws == Draws.NORMAL:
                np.matmul(self.root, self._normals(tile, out.shape), out=out)
            else:
                generator = tile_generator(self.seed, tile)
                out[:] = self.vectors[generator.integers(len(self.vectors), size=(steps, WIDTH))].swapaxes(1, 2)
        return shocks

    def draw(self, index: int, steps: int) -> np.ndarray:
        """Shape (steps, equations)."""
        tile, lane = divmod(index, WIDTH)
        return self.tiles(range(tile, tile + 1), steps)[0, :, :, lane]

    def _normals(self, tile: int, shape: tuple[int, ...]) -> np.ndarray:
        key = (self.seed, tile, shape)
        if self.kept is not None and key in self.kept:
            return self.kept[key]
        normals = tile_generator(self.seed, tile).standard_normal(shape)
        if self.kept is not None and (len(self.kept) + 1) * normals.nbytes <= _BYTES_KEPT:
            self.kept[key] = normals
        return normals
