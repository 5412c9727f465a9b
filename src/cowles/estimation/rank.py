"""Finding the columns of a matrix that add nothing to the ones before them."""

from collections.abc import Sequence

import numpy as np

# Data have about ten significant figures at best, so a smaller independent part is rounding.
_INDEPENDENT_SHARE = 1e-9


def unit_columns(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix with columns of length one, and the lengths that were divided out."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths = np.where(lengths > 0, lengths, 1.0)
    return matrix / lengths, lengths


def first_dependent(matrix: np.ndarray) -> int | None:
    if not matrix.shape[1]:
        return None
    pivots = np.abs(np.diag(np.linalg.qr(unit_columns(matrix)[0], mode="r")))
    small = np.flatnonzero(pivots < _INDEPENDENT_SHARE)
    return int(small[0]) if len(small) else len(pivots) if len(pivots) < matrix.shape[1] else None


def independent_columns(matrix: np.ndarray) -> list[int]:
    kept = np.flatnonzero(matrix.any(axis=0)).tolist()
    while (dependent := first_dependent(matrix[:, kept])) is not None:
        del kept[dependent]
    return kept


def basis(matrix: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the same space."""
    return np.linalg.qr(matrix[:, independent_columns(matrix)])[0]


def dependence(matrix: np.ndarray, names: Sequence[str]) -> str | None:
    """Which column is a combination of which others, if any is."""
    dependent = first_dependent(matrix)
    if dependent is None:
        return None
    unit = unit_columns(matrix)[0]
    weights = np.linalg.lstsq(unit[:, :dependent], unit[:, dependent])[0]
    others = [name for name, weight in zip(names, weights, strict=False) if abs(weight) > 1e-6]
    return (
        f"{names[dependent]} is a combination of {', '.join(others)}" if others else f"{names[dependent]} has no effect"
    )


def inverse_gram(matrix: np.ndarray) -> np.ndarray:
    """(A′A)⁻¹, without forming A′A."""
    if not matrix.shape[1]:
        return np.zeros((0, 0))
    unit, lengths = unit_columns(matrix)
    root = np.linalg.inv(np.linalg.qr(unit, mode="r")) / lengths[:, np.newaxis]
    return root @ root.T
