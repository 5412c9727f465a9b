"""Linear algebra for matrices whose columns may be collinear, or of very different sizes.

A column is *dependent* if it is a combination of the columns before it. Columns are scaled to length one before that
is judged, so the units of the data do not matter.
"""

from collections.abc import Sequence

import numpy as np

# A column is dependent if the earlier ones leave less than this share of its length unexplained. Data have about ten
# significant figures at best, so a smaller part is rounding.
_INDEPENDENT_SHARE = 1e-9


def unit_columns(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix with columns of length one, and the lengths that were divided out. A zero column stays."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths = np.where(lengths > 0, lengths, 1.0)
    return matrix / lengths, lengths


def first_dependent(matrix: np.ndarray) -> int | None:
    """Return the position of the first dependent column, or None if the matrix has full column rank."""
    rows, columns = matrix.shape
    if not columns:
        return None
    # The diagonal of R in A = QR holds the length of each column's unexplained part.
    unexplained = np.abs(np.diag(np.linalg.qr(unit_columns(matrix)[0], mode="r")))
    dependent = np.flatnonzero(unexplained < _INDEPENDENT_SHARE)
    if len(dependent):
        return int(dependent[0])
    return rows if rows < columns else None


def independent_columns(matrix: np.ndarray) -> list[int]:
    """Return the positions of the columns that are neither zero nor dependent."""
    kept = np.flatnonzero(matrix.any(axis=0)).tolist()
    while (dependent := first_dependent(matrix[:, kept])) is not None:
        del kept[dependent]
    return kept


def orthonormal_basis(matrix: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span the same space as the matrix's columns."""
    return np.linalg.qr(matrix[:, independent_columns(matrix)])[0]


def describe_dependence(matrix: np.ndarray, names: Sequence[str]) -> str | None:
    """Describe the first dependent column, as in "c is a combination of a, b", or return None if there is none."""
    dependent = first_dependent(matrix)
    if dependent is None:
        return None
    unit = unit_columns(matrix)[0]
    weights = np.linalg.lstsq(unit[:, :dependent], unit[:, dependent])[0]
    others = [name for name, weight in zip(names, weights, strict=False) if abs(weight) > 1e-6]
    if not others:
        return f"{names[dependent]} has no effect"
    return f"{names[dependent]} is a combination of {', '.join(others)}"


def inverse_gram(matrix: np.ndarray) -> np.ndarray:
    """Return (A′A)⁻¹ from a QR factorisation of A, since forming A′A would lose twice as many digits."""
    if not matrix.shape[1]:
        return np.zeros((0, 0))
    unit, lengths = unit_columns(matrix)
    root = np.linalg.inv(np.linalg.qr(unit, mode="r")) / lengths[:, np.newaxis]
    return root @ root.T
