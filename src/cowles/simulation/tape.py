"""Many expressions and their exact derivatives over many periods, in a few NumPy calls and with no compilation.

The nodes of all the trees are rows of one array. Those with the same operation and depth are computed together, and
derivatives flow back from each root to its leaves.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cowles.model.algebra import derivative
from cowles.model.expressions import Apply, Coefficient, Expr, Number, Variable
from cowles.model.operations import OPERATIONS, basic, value_of

# So many numbers stay in the processor's cache.
_NUMBERS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Slopes:
    """`values` and `terms` have a row an expression, and `slopes` one for each of the tape's entries.

    `terms` sums |derivative × value| over an expression's nodes, which bounds its rounding error over ε.
    """

    values: np.ndarray
    slopes: np.ndarray
    terms: np.ndarray


class Tape:
    """`series` numbers the rows of the tables that are passed in, and `coefficients` the entries of their vector.

    An entry is one variable at one lag in one expression: `owners`, `series` and `lags` describe each.
    """

    def __init__(self, exprs: Sequence[Expr], series: Mapping[str, int], coefficients: Sequence[str] = ()) -> None:
        nodes, starts, groups = _laid_out(exprs)
        self.roots, self.size = np.array(starts, dtype=int), len(nodes)
        self.steps = [_Step(key[1], np.array(groups[key])) for key in sorted(groups, reverse=True)]
        numbers = {name: number for number, name in enumerate(coefficients)}
        self.coefficients = np.zeros(len(coefficients))
        self.constants = np.array([[node.value if isinstance(node, Number) else 0.0] for node in nodes]).reshape(-1, 1)
        named = [(at, numbers[node.name]) for at, node in enumerate(nodes) if isinstance(node, Coefficient)]
        self.coefficient_nodes, self.coefficient_numbers = np.array(named, dtype=int).reshape(-1, 2).T
        read = [(at, series[node.name], node.lag) for at, node in enumerate(nodes) if isinstance(node, Variable)]
        leaves = np.array(read, dtype=int).reshape(-1, 3)
        keys = np.column_stack([np.searchsorted(self.roots, leaves[:, 0], "right") - 1, leaves[:, 1:]])
        order = np.lexsort(keys.T[::-1])
        self.leaves, self.leaf_series, self.leaf_lags = leaves[order].T
        self.first_leaves = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
        self.owners, self.series, self.lags = keys[order][self.first_leaves].T

    def set_coefficients(self, values: np.ndarray) -> None:
        self.coefficients = values
        self.constants[self.coefficient_nodes, 0] = values[self.coefficient_numbers]

    def values(self, table: np.ndarray, rows: range) -> np.ndarray:
        """Of shape (expressions, rows). `table` is (series, periods), and must hold every value that is read."""
        return np.hstack([self._forward(table, part)[self.roots] for part in self._parts(rows)])

    def slopes(self, table: np.ndarray, rows: range) -> Slopes:
        """A derivative that is not finite, as of a root at zero, is given as zero."""
        parts = [self._backward(self._forward(table, part)) for part in self._parts(rows)]
        return Slopes(*map(np.hstack, zip(*parts, strict=True)))

    def _parts(self, rows: range) -> Iterator[np.ndarray]:
        size = max(_NUMBERS_AT_ONCE // max(self.size, 1), 8)
        return (np.array(rows[start : start + size]) for start in range(0, len(rows), size))

    def _forward(self, table: np.ndarray, rows: np.ndarray) -> np.ndarray:
        work = np.repeat(self.constants, len(rows), axis=1)
        periods = np.clip(rows - self.leaf_lags[:, np.newaxis], 0, table.shape[1] - 1)
        work[self.leaves] = table[self.leaf_series[:, np.newaxis], periods]
        with np.errstate(all="ignore"):
            for step in self.steps:
                step.forward(work)
        return work

    def _backward(self, work: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        adjoints = np.ones_like(work)
        with np.errstate(all="ignore"):
            for step in reversed(self.steps):
                step.backward(work, adjoints)
            slopes, terms = adjoints[self.leaves], np.abs(adjoints * work)
        # A branch that is not taken may have no value, and must not spoil the others.
        slopes[~np.isfinite(slopes)], terms[~np.isfinite(terms)] = 0.0, 0.0
        merged = np.add.reduceat(slopes, self.first_leaves) if len(slopes) else slopes
        return work[self.roots], merged, np.add.reduceat(terms, self.roots)


def _laid_out(exprs: Sequence[Expr]) -> tuple[list[Expr], list[int], dict[tuple[int, str], list[list[int]]]]:
    """The nodes, tree after tree; where each tree starts; and the rows of a `_Step` for each depth and operation."""
    nodes, depths, starts = list[Expr](), list[int](), []
    groups: dict[tuple[int, str], list[list[int]]] = {}
    for expr in exprs:
        starts.append(position := len(nodes))
        nodes.append(expr)
        depths.append(0)
        while position < len(nodes):
            if isinstance(node := nodes[position], Apply):
                node = nodes[position] = basic(node)
            if isinstance(node, Apply):
                depth, count = depths[position], len(node.operands)
                groups.setdefault((depth, node.operation), []).append([position, len(nodes), count])
                nodes += node.operands
                depths += [depth + 1] * count
            position += 1
    return nodes, starts, groups


class _Step:
    """A row of `nodes` is a result, its first operand, and the number of operands, which are neighbours."""

    def __init__(self, operation: str, nodes: np.ndarray) -> None:
        self.results, firsts, self.counts = nodes.T.copy()
        self.starts = np.cumsum(self.counts) - self.counts
        self.operands = np.repeat(firsts - self.starts, self.counts) + np.arange(self.counts.sum())
        # A sum has any number of operands.
        self.value = None if operation == "add" else OPERATIONS[operation].value
        if self.value:
            self.operands = self.operands.reshape(len(nodes), -1).T.copy()
            self.slopes = _slopes_of(operation, len(self.operands))

    def forward(self, work: np.ndarray) -> None:
        operands = work[self.operands]
        work[self.results] = self.value(*operands) if self.value else np.add.reduceat(operands, self.starts)

    def backward(self, work: np.ndarray, adjoints: np.ndarray) -> None:
        own = adjoints[self.results]
        if not self.value:
            adjoints[self.operands] = np.repeat(own, self.counts, axis=0)
            return

        def of_leaf(leaf: Any) -> Any:
            return leaf.value if isinstance(leaf, Number) else work[self.operands[leaf.lag]]

        for operands, slope in zip(self.operands, self.slopes, strict=True):
            adjoints[operands] = own * value_of(slope, of_leaf)


@cache
def _slopes_of(operation: str, count: int) -> list[Expr]:
    """The derivative by each operand, where a variable's lag is an operand's position."""
    operands = tuple(Variable("operand", position) for position in range(count))
    return [derivative(Apply(operation, operands), operand) for operand in operands]
