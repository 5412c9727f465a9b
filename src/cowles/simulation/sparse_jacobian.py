"""The exact Jacobian of a block's instructions, as one sparse matrix.

Every instruction's result is an unknown beside the n feedback variables, so that a row has at most four
entries however densely the variables depend on each other. The first n rows set the changes in the gaps.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from cowles.kernels.lanes import WIDTH
from cowles.simulation.instructions import Op
from cowles.simulation.residuals import GAP, GUESS

# The derivatives by each operand, from the result and the operands a and b.
_SLOPES: dict[int, Callable[[Any, Any, Any], tuple[Any, ...]]] = {
    Op.MUL_ADD: lambda result, a, b: (b, a, 1.0),
    Op.MUL_SUB: lambda result, a, b: (-b, -a, 1.0),
    Op.ADD: lambda result, a, b: (1.0, 1.0),
    Op.ADD3: lambda result, a, b: (1.0, 1.0, 1.0),
    Op.SUB: lambda result, a, b: (1.0, -1.0),
    Op.MUL: lambda result, a, b: (b, a),
    Op.DIV: lambda result, a, b: (1 / b, -result / b),
    Op.LOG: lambda result, a, b: (1 / a,),
    Op.EXP: lambda result, a, b: (result,),
    Op.COPY: lambda result, a, b: (1.0,),
    Op.NEG: lambda result, a, b: (-1.0,),
    Op.ABS: lambda result, a, b: (np.copysign(1.0, a),),
    Op.SQRT: lambda result, a, b: (0.5 / result,),
    Op.POW: lambda result, a, b: (b * a ** (b - 1), result * np.log(a)),
    Op.MIN: lambda result, a, b: (a <= b, a > b),
    Op.MAX: lambda result, a, b: (a >= b, a < b),
    Op.SELECT: lambda result, a, b: (0.0, a > 0, a <= 0),
}
_BALANCING_ROUNDS = 8
# From changes in the gaps, as (n, paths), to the changes in the guesses that cause them.
Inverse = Callable[[np.ndarray], np.ndarray]


class SparseJacobian:
    def __init__(self, lines: np.ndarray, feedback: np.ndarray) -> None:
        self.n, self.size = len(feedback), len(feedback) + len(lines)
        # A running total is written several times, and each reader means the latest.
        unknown = {register: number for number, register in enumerate(feedback[:, GUESS].tolist())}
        sources = np.empty((len(lines), 3), dtype=int)
        for number, (_, target, *operands) in enumerate(lines[:, :5].tolist()):
            sources[number] = [unknown.get(operand, -1) for operand in operands]
            unknown[target] = self.n + number
        gaps = np.array([unknown.get(register, -1) for register in feedback[:, GAP].tolist()])
        results = np.arange(self.n, self.size)
        rows, columns = [np.flatnonzero(gaps >= 0), results], [gaps[gaps >= 0], results]
        self.units = np.repeat([1.0, -1.0], [len(rows[0]), len(results)])
        self.groups = []
        for op in np.unique(lines[:, 0]).tolist():
            own = np.flatnonzero(lines[:, 0] == op)
            iterated = [sources[own, operand] >= 0 for operand in range(len(_SLOPES[op](1.0, 1.0, 1.0)))]
            rows += [results[own[chosen]] for chosen in iterated]
            columns += [sources[own[chosen], operand] for operand, chosen in enumerate(iterated)]
            self.groups.append((_SLOPES[op], lines[own, 1:4].T, iterated))
        self.rows, self.columns = np.concatenate(rows), np.concatenate(columns)
        # Lanes often share a matrix, and a linear block has the same one in every period.
        self.inverse = lru_cache(WIDTH)(self._inverse)

    def inverses(self, registers: np.ndarray, lanes: np.ndarray) -> dict[Inverse, list[int]]:
        """The inverses at the registers' values, each with its lanes. A lane with a singular matrix has none."""
        entries = [np.zeros((0, WIDTH))]
        for slopes, operands, iterated in self.groups:
            for slope, chosen in zip(slopes(*registers[operands]), iterated, strict=True):
                entries.append(np.broadcast_to(slope, (len(chosen), WIDTH))[chosen])
        by_lane = np.concatenate(entries).T.copy()
        # A branch that is not taken may have no value, and must not spoil the others.
        by_lane[~np.isfinite(by_lane)] = 0.0
        found: dict[Inverse, list[int]] = {}
        for lane in np.flatnonzero(lanes).tolist():
            if inverse := self.inverse(by_lane[lane].tobytes()):
                found.setdefault(inverse, []).append(lane)
        return found

    def _inverse(self, slopes: bytes) -> Inverse | None:
        # Few models need this, and it takes longer to import than most take to solve.
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        entries = np.concatenate([self.units, np.frombuffer(slopes)])
        row_scale, column_scale = self._balance(np.abs(entries))
        entries *= row_scale[self.rows] * column_scale[self.columns]
        try:
            factors = splu(csc_array((entries, (self.rows, self.columns)), shape=(self.size, self.size)))
        except RuntimeError:
            return None

        def inverse(changes: np.ndarray) -> np.ndarray:
            # One path at a time, so that its rounding cannot depend on its neighbours.
            distinct: dict[bytes, np.ndarray] = {}
            for change in changes.T:
                if change.tobytes() not in distinct:
                    right = np.concatenate([change * row_scale[: self.n], np.zeros(self.size - self.n)])
                    distinct[change.tobytes()] = (factors.solve(right) * column_scale)[: self.n]
            return np.column_stack([distinct[change.tobytes()] for change in changes.T])

        return inverse

    def _balance(self, entries: np.ndarray) -> np.ndarray:
        """Ruiz's scaling of rows and columns, which makes pivots comparable whatever the units."""
        scales = np.ones((2, self.size))
        for _ in range(_BALANCING_ROUNDS):
            scaled = entries * scales[0, self.rows] * scales[1, self.columns]
            for scale, positions in zip(scales, (self.rows, self.columns), strict=True):
                largest = np.zeros(self.size)
                np.maximum.at(largest, positions, scaled)
                scale /= np.sqrt(np.where(largest > 0, largest, 1.0))
        return scales
